/** From what a reader of text gives, or from the cells of a message, to the input's types. */

import * as sql from "../ir/build.ts";
import { decode, isWellFormed, rawType } from "../ir/decode.ts";
import type { Entity } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import type { Selected } from "../ir/plan.ts";
import type { Field } from "../ir/types.ts";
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

export type TextFormat = "json" | "csv";

export const READ_OPTIONS: Readonly<Record<TextFormat, Readonly<Record<string, string>>>> = {
  json: {
    mode: "PERMISSIVE",
    columnNameOfCorruptRecord: CORRUPT_RECORD.name,
    allowSingleQuotes: "false",
    allowNonNumericNumbers: "false",
  },
  // Without `enforceSchema`, a header in another order is an error and not a silent swap of columns.
  csv: {
    mode: "PERMISSIVE",
    columnNameOfCorruptRecord: CORRUPT_RECORD.name,
    header: "true",
    enforceSchema: "false",
    escape: '"',
  },
};

export function isTextFormat(format: string): format is TextFormat {
  return format in READ_OPTIONS;
}

/** Spark's CSV reader would take `1,5` for the decimal 15, so there decimals are read as text too. */
export function rawFields({ input }: Entity, format: TextFormat): Field[] {
  return input.map(({ name, type }) => ({
    name,
    type: format === "csv" && type.kind === "decimal" ? STRING : rawType(type),
    nullable: true,
  }));
}

export interface Conversion extends Selected {
  /** What a JSON reader is asked for. */
  readonly raw: DataType;
  /** False where the raw value is not one of the field's type. */
  readonly isSound: Expr;
}

/** From each raw field to the input's type. */
export function conversionsOf(entity: Entity, format: TextFormat): Conversion[] {
  const raw = rawFields(entity, format).map(sql.column);
  return entity.input.map(({ name, type }, index) => {
    const text = raw[index] as Expr;
    if (sameType(text.type, type)) return { name, raw: type, value: text, isSound: sql.TRUE };
    return {
      name,
      raw: rawType(type),
      value: optimizeValue(decode(text, type)),
      isSound: optimizePredicate(isWellFormed(text, type)),
    };
  });
}

/** The input in its types, with the text of each malformed record in `_corrupt_record`. */
export function decodedColumns(entity: Entity, format: TextFormat): Selected[] {
  const conversions = conversionsOf(entity, format);
  const corrupt = sql.column(CORRUPT_RECORD);
  const isSound = sql.all([sql.isNull(corrupt), ...conversions.map((each) => each.isSound)]);
  // Naming every column here also stops Spark from skipping, and so not checking, those that a query leaves unused.
  const text = sql.call(
    "to_json",
    [sql.call("struct", rawFields(entity, format).map(sql.column), STRING)],
    STRING,
  );
  return [
    ...conversions,
    { name: CORRUPT_RECORD.name, value: sql.when(isSound, sql.NULL, sql.coalesce(corrupt, text)) },
  ];
}

const NUMBER = String.raw`[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`;

/** A message's cell in its type, or NULL if it has none. Spark's casts alone would take `1.5` for an integer and `1d` for a double. */
export function decodeCell(cell: Expr, type: DataType): Expr {
  const checked = (raw: Expr): Expr => sql.when(isWellFormed(raw, type), decode(raw, type));
  if (isTemporal(type)) return checked(cell);
  if ("element" in type || type.kind === "struct") {
    const text = sql.call("concat", [sql.string('{"v":'), cell, sql.string("}")], STRING);
    const record = sql.fromJson(
      text,
      structOf([{ name: "v", type: rawType(type), nullable: true }, CORRUPT_RECORD]),
      READ_OPTIONS.json,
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
