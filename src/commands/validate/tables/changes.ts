/** Rows that are changes to a keyed table. Table rules judge the table that the changes leave. */
import * as sql from "../../../ir/build.ts";
import type { Entity } from "../../../ir/entity.ts";
import type { Expr } from "../../../ir/expr.ts";
import { deletionOf } from "../../../lower/deletion.ts";
import type { Settings } from "../../../settings.ts";

export interface Changes {
  readonly key: readonly Expr[];
  /** Of a key's rows, only the last in this order counts. Rows that tie for last all do. */
  readonly sequence: readonly Expr[];
  /** True for a row that deletes its key. */
  readonly deletes: Expr;
}

export function changesOf(entity: Entity, settings: Settings): Changes | undefined {
  const { scd, merge, sequenceBy, deleteWhen } = settings;
  if (entity.key.length === 0 || (scd === undefined && !merge)) return undefined;
  const columns = (names: readonly string[]): Expr[] =>
    names.flatMap((name) => entity.fields.filter((field) => field.name === name).map(sql.column));
  const deletion = deleteWhen === undefined ? undefined : deletionOf(entity, deleteWhen);
  return {
    key: columns(entity.key),
    sequence: columns(sequenceBy),
    deletes: deletion ? sql.compare(sql.column(deletion.column), "<=>", deletion.value) : sql.FALSE,
  };
}
