import type { Reporter } from "../diagnostics/reporter.ts";
import { closestName } from "../diagnostics/suggest.ts";
import { tableOf } from "../frontends/file-names.ts";
import type { Candidate } from "../frontends/frontend.ts";
import type { Settings } from "../settings.ts";
import { groupBy, snakeCase } from "../text.ts";

/** The full name that `name` stands for: itself, the only one that ends in it, or else the only one of `others`. */
function complete(
  name: string,
  what: string,
  names: readonly string[],
  reporter: Reporter,
  others: () => string[] = () => [],
): string | undefined {
  if (names.includes(name)) return name;
  const endings = [...new Set(names)].filter(
    (full) => full.endsWith(`::${name}`) && full.includes("@") === name.includes("@"),
  );
  const candidates = endings.length > 0 ? endings : others();
  if (candidates.length > 1) reporter.report("ambiguous-entity", undefined, { name, candidates });
  if (candidates.length === 0) {
    const byShortName = groupBy(names, (full) => full.split("::").at(-1) ?? full);
    const closest =
      closestName(name, names) ?? byShortName.get(closestName(name, byShortName.keys()) ?? "")?.[0];
    reporter.report("unknown-entity", undefined, { what, name, closest });
  }
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** `diff` and the generated code speak of an entity by its table. This gives the entities' own names. */
function namesOfTable(given: string, all: readonly Candidate[]): string[] {
  const wanted = given.toLowerCase();
  const matching = all.filter(({ name, table = tableOf(name) }) =>
    [table.name, snakeCase(name), ...(table.schema ? [`${table.schema}.${table.name}`] : [])].some(
      (each) => each.toLowerCase() === wanted,
    ),
  );
  const tables = matching.filter(({ isDefault }) => isDefault);
  return [...new Set((tables.length > 0 ? tables : matching).map(({ name }) => name))];
}

export function select(
  all: readonly Candidate[],
  settings: Settings,
  reporter: Reporter,
): Candidate[] {
  const mappings = all.flatMap(({ mapping }) => mapping ?? []);
  const ofMapping = (name: string | undefined): Candidate[] =>
    all.filter(({ mapping }) => name !== undefined && mapping === name);
  const standalone = (candidates: readonly Candidate[]): Candidate[] =>
    candidates.filter(({ isAuxiliary }) => !isAuxiliary);
  let chosen: Candidate[];
  if (settings.mapping !== undefined) {
    const pool = ofMapping(complete(settings.mapping, "mapping with a table", mappings, reporter));
    const subjects = pool.map(({ subject }) => subject);
    const wanted =
      pool.length === 0
        ? []
        : settings.entities.map((name) =>
            complete(name, `class in ${settings.mapping}`, subjects, reporter),
          );
    chosen =
      wanted.length === 0
        ? standalone(pool)
        : pool.filter(({ subject }) => wanted.includes(subject));
  } else if (settings.entities.length > 0) {
    const byName = groupBy(all, ({ name }) => name);
    const names = [...byName.keys(), ...mappings];
    chosen = settings.entities.flatMap((given) => {
      const name = complete(given, "entity", names, reporter, () => namesOfTable(given, all));
      return byName.get(name ?? "") ?? standalone(ofMapping(name));
    });
  } else chosen = all.filter(({ isDefault }) => isDefault);
  const unique = new Set(chosen);
  return all.filter((candidate) => unique.has(candidate));
}
