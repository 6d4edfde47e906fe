/** `CREATE TABLE IF NOT EXISTS` would let two entities share a table in silence, so each gets its own. */
import type { Reporter } from "../diagnostics/reporter.ts";
import { tableOf } from "../frontends/file-names.ts";
import type { Links } from "../frontends/links.ts";
import type { Entity, NamedEntity, TableName } from "../ir/entity.ts";
import type { Settings } from "../settings.ts";
import { DEFINITIONS } from "../targets/index.ts";
import { groupBy, NamePool, snakeCase } from "../text.ts";

interface Choice {
  readonly table: TableName;
  /** Why it is not the one that the model asks for. */
  readonly reason?: string | undefined;
}

const ILLEGAL = "Spark allows only the letters a to z, digits and _ there";

function legal(name: string): string {
  return name.replace(/\W/g, "_");
}

function display({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

function keyOf(table: TableName, suffix = ""): string {
  return (display(table) + suffix).toLowerCase();
}

/** The name that a table would have had, if the entity's own has letters that a table's cannot. */
function nameWithLostLetters({ name, table }: Entity): string | undefined {
  const own = name.split("::").at(-1) ?? "";
  const hasOthers = /(?![a-z])\p{L}/iu.test(own.normalize("NFKD"));
  return hasOthers && table.name === tableOf(name).name ? own : undefined;
}

function askedTable(entity: Entity, settings: Settings): TableName {
  return {
    catalog: settings.catalog,
    schema: settings.schema ?? entity.table.schema ?? (settings.catalog && "default"),
    name: settings.table ?? entity.table.name,
  };
}

function choose(entity: Entity, asked: TableName, isShared: boolean, settings: Settings): Choice {
  const table = {
    ...asked,
    schema: settings.schema ?? (asked.schema && legal(asked.schema)),
    name: isShared ? snakeCase(entity.name) || "entity" : legal(asked.name),
  };
  if (display(table) === display(asked)) return { table };
  return { table, reason: isShared ? "another entity has that table too" : ILLEGAL };
}

/** Hands out the words that files and datasets are named after. */
class Stems {
  readonly #pool = new NamePool();
  readonly #suffixes: readonly string[];

  constructor(settings: Settings) {
    // Of all targets, chosen or not, so that adding a target renames nothing.
    const all = Object.values(DEFINITIONS).flatMap(({ datasets }) => datasets?.(settings) ?? []);
    this.#suffixes = [...new Set(all)];
  }

  /** `number` is what had to be added to the table's name, such as `_2`. */
  take({ name }: TableName): { readonly stem: string; readonly number: string } {
    const word = name
      .toLowerCase()
      .slice(0, 120)
      .replace(/^(?=\d|$)/, "t");
    let stem = this.#pool.take(word);
    while (this.#suffixes.some((suffix) => this.#pool.has(`${stem}_${suffix}`)))
      stem = this.#pool.take(word);
    for (const suffix of this.#suffixes) this.#pool.take(`${stem}_${suffix}`);
    return { stem, number: stem.slice(word.length) };
  }
}

/** The names that an entity outside this run has when the whole model is compiled. */
export function namesOfOther(
  entity: Entity,
  isShared: boolean,
  given: Settings,
): Pick<NamedEntity, "table" | "stem"> {
  const settings = { ...given, table: undefined };
  const { table } = choose(entity, askedTable(entity, settings), isShared, settings);
  return { table, stem: new Stems(settings).take(table).stem };
}

/** `ofClashes` takes the error for names that cannot be told apart. */
export function nameTables(
  entities: readonly Entity[],
  settings: Settings,
  reporter: Reporter,
  ofClashes: Reporter,
  links: Links | undefined,
): Omit<NamedEntity, "layout" | "source">[] {
  const claims = groupBy(entities, (entity) => keyOf(askedTable(entity, settings)));
  const companions = Object.values(DEFINITIONS).flatMap((each) => each.companions ?? []);
  const stems = new Stems(settings);
  const owners = new Map<string, Entity>();
  const written = new Set<string>();
  const keysOf = (table: TableName): string[] =>
    ["", ...companions.map((word) => `_${word}`)].map((suffix) => keyOf(table, suffix));
  return entities.map((entity) => {
    const { name, span } = entity;
    const asked = askedTable(entity, settings);
    links?.claim(span.file, `table ${asked.name.toLowerCase()}`);
    const isShared = (claims.get(keyOf(asked))?.length ?? 0) > 1;
    let { table, reason } = choose(entity, asked, isShared, settings);
    const { stem, number } = stems.take(table);
    // A number would go by the order of names, so a new entity could take over another's table.
    const other = owners.get(keyOf(table))?.name;
    if (other === undefined) owners.set(keyOf(table), entity);
    else
      ofClashes.report("table-name-needed", span, { entity: name, other, table: display(table) });
    const taken = keysOf(table).find((key) => written.has(key));
    if (taken !== undefined) {
      table = { ...table, name: table.name + number };
      reason = `${taken} is needed for another entity's table or rejected rows`;
    }
    for (const key of keysOf(table)) written.add(key);
    const lost = settings.table === undefined ? nameWithLostLetters(entity) : undefined;
    if (other === undefined && (reason ?? lost) !== undefined)
      reporter.report("table-renamed", span, {
        entity: name,
        from: reason === undefined ? (lost ?? "") : display(asked),
        to: display(table),
        reason: reason ?? ILLEGAL,
      });
    return { ...entity, table, stem };
  });
}
