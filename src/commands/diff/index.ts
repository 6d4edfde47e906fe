/** Compares two models, table by table. */
import { fullName, type NamedEntity, type Version } from "../../ir/entity.ts";
import type { Difference } from "./change.ts";
import { columnDifferences } from "./columns.ts";
import { Comparison } from "./comparison.ts";
import { inputDifferences } from "./input.ts";
import type { Match, Renaming } from "./match.ts";
import { ruleDifferences } from "./rules.ts";
import { tableRuleDifferences } from "./table-rules.ts";
import { valueDifferences } from "./values.ts";

export interface Declarations {
  /** Old names to new ones. */
  readonly renames: ReadonlyMap<string, string>;
  readonly accepted: readonly string[];
}

export interface Change extends Difference {
  readonly entity: string;
  readonly table: string;
  /** What `--accept` takes. */
  readonly id: string;
  readonly accepted: boolean;
}

export interface ModelDiff {
  readonly added: readonly Version[];
  readonly removed: readonly Version[];
  readonly kept: readonly Comparison[];
  readonly changes: readonly Change[];
}

function namesOf({ name, table }: NamedEntity): string[] {
  return [table.name, name, name.split("@")[0]?.split("::").at(-1) ?? name];
}

function renamingFor(entities: readonly NamedEntity[], { renames }: Declarations): Renaming {
  const prefixes = [...entities.flatMap(namesOf).map((name) => `${name}.`), ""];
  return (path) => {
    if (renames.size === 0) return undefined;
    const key = prefixes.map((prefix) => prefix + path.join(".")).find((each) => renames.has(each));
    const target = renames.get(key ?? "");
    // The new name may be given alone, or with the same path before it.
    const parent = key?.slice(0, key.length - (path.at(-1)?.length ?? 0)) ?? "";
    return target?.startsWith(parent) ? target.slice(parent.length) : target;
  };
}

/** By table, then by entity, then by what was declared. */
function pairUp(
  olds: readonly Version[],
  news: readonly Version[],
  { renames }: Declarations,
): Map<Version, Version> {
  const pairs = new Map<Version, Version>();
  const left = new Set(olds);
  const pair = (
    oldKeys: (entity: NamedEntity) => (string | undefined)[],
    newKeys = oldKeys,
  ): void => {
    const byKey = new Map(
      [...left].flatMap((old) => oldKeys(old.entity).map((key) => [key, old] as const)),
    );
    for (const current of news.filter((each) => !pairs.has(each))) {
      const old = newKeys(current.entity)
        .map((key) => byKey.get(key))
        .find((each) => each && left.has(each));
      if (old && left.delete(old)) pairs.set(current, old);
    }
  };
  pair(({ table }) => [fullName(table).toLowerCase()]);
  pair(({ name }) => [name]);
  pair((entity) => namesOf(entity).map((name) => renames.get(name)), namesOf);
  return pairs;
}

function tableDifferences(comparison: Comparison): Difference[] {
  const [old, entity] = [comparison.before.entity, comparison.after.entity];
  const differ = (kind: Difference["kind"], breaking: boolean, reason: string): Difference => ({
    path: "",
    kind,
    breaking,
    reason,
    span: entity.span,
  });
  const renamed = (names: readonly string[]): string[] =>
    names.map((name) => comparison.newNameOf(name) ?? name);
  const [oldKey, newKey] = [renamed(old.key), entity.key].map(
    (key) => key.toSorted().join(", ") || "none",
  );
  const isRenamed = fullName(old.table).toLowerCase() !== fullName(entity.table).toLowerCase();
  const oldLayout = {
    ...old.layout,
    partitionBy: renamed(old.layout.partitionBy),
    clusterBy: renamed(old.layout.clusterBy),
  };
  return [
    isRenamed &&
      differ(
        "table-renamed",
        true,
        `it was ${fullName(old.table)}, which its readers still ask for`,
      ),
    !isRenamed &&
      old.name === entity.name &&
      old.stem !== entity.stem &&
      differ(
        "table-renamed",
        true,
        `its files and datasets were named after ${old.stem}, and now after ${entity.stem}`,
      ),
    oldKey !== newKey &&
      differ(
        "key-changed",
        true,
        `from ${oldKey} to ${newKey}, so rows are told apart in another way`,
      ),
    JSON.stringify(oldLayout) !== JSON.stringify(entity.layout) &&
      differ("layout-changed", false, "its partitions, clustering or properties change"),
    old.description !== entity.description &&
      differ("description-changed", false, "only its comment changes"),
    old.onMalformed !== entity.onMalformed &&
      differ(
        "action-changed",
        old.onMalformed === "log",
        `malformed records go from ${old.onMalformed} to ${entity.onMalformed}`,
      ),
  ].filter((difference) => difference !== false);
}

function differencesOf(comparison: Comparison, all: ReadonlyMap<string, Comparison>): Difference[] {
  const ofTable = tableDifferences(comparison);
  const isKeyChanged = ofTable.some(({ kind }) => kind === "key-changed");
  const demands = new Map<Match, string>();
  const ofRules = ruleDifferences(comparison, demands);
  return [
    ...ofTable,
    ...columnDifferences(comparison, demands),
    ...valueDifferences(comparison),
    ...inputDifferences(comparison),
    ...ofRules,
    ...tableRuleDifferences(comparison, all, isKeyChanged),
  ];
}

export function diffModels(
  olds: readonly Version[],
  news: readonly Version[],
  declared: Declarations,
): ModelDiff {
  const pairs = pairUp(olds, news, declared);
  const matched = new Set(pairs.values());
  const added = news.filter((version) => !pairs.has(version));
  const removed = olds.filter((version) => !matched.has(version));
  const kept = news.flatMap((after) => {
    const before = pairs.get(after);
    return before
      ? new Comparison(before, after, renamingFor([before.entity, after.entity], declared))
      : [];
  });
  const byOldName = new Map(kept.map((each) => [each.before.entity.name, each]));
  const changeOf = (
    entity: NamedEntity,
    { isDeclared = false, ...difference }: Difference,
  ): Change => {
    const { path, kind } = difference;
    const subjects = namesOf(entity).map((name) => (path ? `${name}.${path}` : name));
    const isAccepted = subjects.some(
      (each) => declared.accepted.includes(each) || declared.accepted.includes(`${each}:${kind}`),
    );
    const accepted = difference.breaking && (isDeclared || isAccepted);
    return {
      entity: entity.name,
      table: fullName(entity.table),
      ...difference,
      id: `${subjects[0]}:${kind}`,
      accepted,
    };
  };
  const isDeclared = ({ kind, isDeclared }: Difference, { entity }: Version): boolean =>
    isDeclared === true ||
    (kind === "table-renamed" && namesOf(entity).some((name) => declared.renames.has(name)));
  const changes = [
    ...removed.map(({ entity }) =>
      changeOf(entity, {
        path: "",
        kind: "table-removed",
        breaking: true,
        reason: "its readers fail, and its data is left behind",
        span: undefined,
      }),
    ),
    ...added.map(({ entity }) =>
      changeOf(entity, {
        path: "",
        kind: "table-added",
        breaking: false,
        reason: "it has no rows and no readers yet",
        span: entity.span,
      }),
    ),
    ...kept.flatMap((comparison) =>
      differencesOf(comparison, byOldName).map((difference) =>
        changeOf(comparison.after.entity, {
          ...difference,
          span: difference.span ?? comparison.after.entity.span,
          isDeclared: isDeclared(difference, comparison.before),
        }),
      ),
    ),
  ];
  return { added, removed, kept, changes };
}
