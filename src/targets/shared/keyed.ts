/** What the SQL script and the pipelines do with a table's key. */

import { identifier, string, tableName } from "../../emit/spark/quote.ts";
import type { Entity, NamedEntity } from "../../ir/entity.ts";
import { tableColumns } from "../../lower/columns.ts";
import type { Settings } from "../../settings.ts";

export function keyList({ key }: Entity): string {
  return key.map(identifier).join(", ");
}

/** For `spark-sql.sql.hbs`. Rows that cannot be told apart or ordered raise: Delta would insert them all. */
export function mergeView(entity: NamedEntity, { sequenceBy }: Settings): object {
  const columns = tableColumns(entity).map(({ name }) => identifier(name));
  const order = sequenceBy && identifier(sequenceBy);
  const keyText = `to_json(struct(${keyList(entity)}))`;
  return {
    table: tableName(entity.table),
    columns: columns.join(",\n"),
    key: keyList(entity),
    order: order ?? "",
    problem: `concat(${string(`Rows of ${entity.table.name} differ, but share the key `)}, ${keyText})`,
    matches: entity.key
      .map((name) => `target.${identifier(name)} <=> source.${identifier(name)}`)
      .join("\n  AND "),
  };
}

/** The table that an AUTO CDC flow fills, if one is asked for. */
export function cdcTarget({ stem, key }: NamedEntity, { scd }: Settings): string | undefined {
  return scd === undefined || key.length === 0
    ? undefined
    : `${stem}_${scd === "1" ? "current" : "history"}`;
}

export function duplicatesTarget(
  { stem, key }: NamedEntity,
  { duplicates }: Settings,
): string | undefined {
  return duplicates && key.length > 0 ? `${stem}_duplicates` : undefined;
}
