/** From what a reader of text gives, or from the cells of a message, to the input's types. */

import * as sql from "../ir/build.ts";
import { decode, isWellFormed, rawType } from "../ir/decode.ts";
import type { Entity } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import type { Selected } from "../ir/plan.ts";
import {
  type DataType,
  isFloating,
  isInteger,
  isTemporal,
  STRING,
  sameType,
  structOf,
} from "../ir/types.ts";
import { optimizePredicate, optimizeValue } from "../optimize/expression.ts";
import { CORRUPT_RECORD } from "./columns.ts";

export const JSON_OPTIONS: Readonly<Record<string, string>> = {
  columnNameOfCorruptRecord: CORRUPT_RECORD.name,
  allowSingleQuotes: "false",
  allowNonNumericNumbers: "false",
};

export interface Conversion extends Selected {
  /** What a parser is asked for. */
  readonly raw: DataType;
  /** False where the raw value is not one of the field's type. */
  readonly isSound: Expr;
}

/** From a column with a field's raw value to the field's type. Released modules list every decimal here. */
export function conversionsOf({ input }: Entity): Conversion[] {
  return input.flatMap(({ name, type }) => {
    const text = sql.column({ name, type: type.kind === "decimal" ? STRING : rawType(type) });
    if (sameType(text.type, type)) return [];
    const value = optimizeValue(decode(text, type));
    return {
      name,
      raw: rawType(type),
      value,
      isSound: optimizePredicate(isWellFormed(text, type)),
    };
  });
}

const NUMBER = String.raw`[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`;

/** A message's cell in its type, or NULL if it has none. Spark's casts alone would take `1.5` for an integer and `1d` for a double. */
export function decodeCell(cell: Expr, type: DataType): Expr {
  const checked = (raw: Expr): Expr => sql.when(isWellFormed(raw, type), decode(raw, type));
  if (isTemporal(type)) return decode(cell, type);
  if ("element" in type || type.kind === "struct") {
    const text = sql.call("concat", [sql.string('{"v":'), cell, sql.string("}")], STRING);
    const record = sql.fromJson(
      text,
      structOf([{ name: "v", type: rawType(type), nullable: true }, CORRUPT_RECORD]),
      JSON_OPTIONS,
    );
    const typed = (parsed: Expr): Expr =>
      sql.when(sql.isNull(sql.field(parsed, CORRUPT_RECORD.name)), checked(sql.field(parsed, "v")));
    // A lambda over one item names the record, so that it is parsed once.
    const values = sql.eachItem("transform", sql.array([record]), typed, "parsed");
    return sql.call("get", [values, sql.int(0)], type);
  }
  if (isInteger(type)) {
    const digits = sql.call(
      "regexp_extract",
      [cell, sql.string(String.raw`^ *([+-]?\d+)(\.0*)? *\z`), sql.int(1)],
      STRING,
    );
    return sql.tryCast(digits, type);
  }
  if (!isFloating(type) && type.kind !== "decimal") return sql.tryCast(cell, type);
  const spelling = isFloating(type) ? `(${NUMBER}|NaN|[+-]?(INF|Infinity))` : NUMBER;
  return sql.when(
    sql.rlike(cell, `^ *${spelling} *\\z`),
    checked(sql.tryCast(cell, rawType(type))),
  );
}
