/** Gives tables their partitions, clustering and properties. */
import type { Reporter } from "../diagnostics/reporter.ts";
import { closestName } from "../diagnostics/suggest.ts";
import type { NamedEntity, TableLayout } from "../ir/entity.ts";
import { type DataType, type Field, isNumeric, isTemporal } from "../ir/types.ts";
import { flagOf } from "../options/definitions.ts";
import type { Settings } from "../settings.ts";

type Table = Omit<NamedEntity, "layout" | "source">;
type Key = "partitionBy" | "clusterBy";

const MAX_CLUSTER_COLUMNS = 4;
/** Delta keeps statistics, which clustering needs, for this many leaf columns unless it is told otherwise. */
const INDEXED_BY_DEFAULT = 32;

function canHold(key: Key, type: DataType): boolean {
  const isOrdered = isNumeric(type) || isTemporal(type) || type.kind === "string";
  return isOrdered || (key === "partitionBy" && type.kind === "boolean");
}

function countLeaves(fields: readonly Field[]): number {
  return fields.reduce(
    (count, { type }) => count + (type.kind === "struct" ? countLeaves(type.fields) : 1),
    0,
  );
}

/** A name applies to each table that has such a column, or with `table.` before it to that table alone. */
export function layOutTables(
  tables: readonly Table[],
  settings: Settings,
  reporter: Reporter,
): Omit<NamedEntity, "source">[] {
  const refuse = (key: Key, problem: string, hint: string): void =>
    reporter.refuseOption(flagOf(key), problem, hint);
  const used = new Set<string>();
  const layoutOf = ({ table, fields, derived }: Table): TableLayout => {
    const columns = [...fields, ...derived];
    const [partitionBy = [], clusterBy = []] = (["partitionBy", "clusterBy"] as const).map(
      (key) => {
        const chosen = settings[key].flatMap((given) => {
          const column = columns.find(
            ({ name }) => given === name || given === `${table.name}.${name}`,
          );
          if (column) used.add(given);
          return column ?? [];
        });
        for (const { name } of chosen.filter(({ type }) => !canHold(key, type)))
          refuse(
            key,
            `${table.name}.${name} has a type that cannot be used for this`,
            "choose a number, a string, a date or a time",
          );
        return [...new Set(chosen)];
      },
    );
    if (partitionBy.length > 0 && clusterBy.length > 0)
      refuse(
        "clusterBy",
        `${table.name} cannot be both partitioned and clustered`,
        "write table.column to choose for one table",
      );
    if (clusterBy.length > MAX_CLUSTER_COLUMNS)
      refuse(
        "clusterBy",
        `${table.name} has more than ${MAX_CLUSTER_COLUMNS} such columns`,
        "Delta allows no more",
      );
    if (partitionBy.length === columns.length)
      refuse("partitionBy", `${table.name} would have no other column`, "Delta needs one");
    const indexed = countLeaves(
      columns.slice(0, Math.max(-1, ...clusterBy.map((each) => columns.indexOf(each))) + 1),
    );
    const statistics = indexed > INDEXED_BY_DEFAULT && {
      "delta.dataSkippingNumIndexedCols": String(indexed),
    };
    return {
      partitionBy: partitionBy.map(({ name }) => name),
      clusterBy: clusterBy.map(({ name }) => name),
      properties: { ...statistics, ...settings.tableProperties },
    };
  };
  const entities = tables.map((table) => ({ ...table, layout: layoutOf(table) }));
  for (const key of ["partitionBy", "clusterBy"] as const) {
    for (const given of settings[key].filter((each) => !used.has(each))) {
      const closest = closestName(
        given,
        tables.flatMap(({ fields }) => fields.map(({ name }) => name)),
      );
      refuse(
        key,
        `no table has a column '${given}'`,
        closest ? `did you mean '${closest}'?` : "name a top-level column",
      );
    }
  }
  return entities;
}
