/** Reading JSON as lines of text, for exact checks and for records that are not objects. */
import * as sql from "../ir/build.ts";
import { type Entity, MALFORMED_RULE, PARSED_JSON, type Rule } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { type Field, LONG, STRING, structOf, VARIANT } from "../ir/types.ts";
import { lowerValue } from "../passes/index.ts";
import type { Selected } from "./sql/query.ts";
import {
  CORRUPT_RECORD,
  failedRules,
  INPUT_VIOLATIONS,
  passThrough,
  RAW_RECORD,
  READ_OPTIONS,
  rawFields,
} from "./stages.ts";

/** The one column of Spark's text source. */
export const LINE: Field = { name: "value", type: STRING, nullable: true };
export const IS_NOT_BLANK: Expr = sql.rlike(sql.column(LINE), String.raw`\S`);

export function readsLines({ json }: Entity, format: string): boolean {
  return format === "json" && json !== undefined && (json.isEnforced || json.isWhole);
}

/**
 * NULL unless the text is exactly one JSON value. Spark ignores whatever follows a value, so the
 * text is parsed as the first item of an array whose second, its own hash, must then be found.
 */
export function parseJson(text: Expr): Expr {
  const hash = sql.call("xxhash64", [text], LONG);
  const pair = sql.call(
    "concat",
    [sql.string("["), text, sql.string(","), sql.cast(hash, STRING), sql.string("]")],
    STRING,
  );
  const parsed = sql.variable("pair", VARIANT);
  const item = (index: number): Expr =>
    sql.call("try_variant_get", [parsed, sql.string(`$[${index}]`)], VARIANT);
  const first = sql.when(sql.compare(sql.tryCast(item(1), LONG), "=", hash), item(0));
  // A lambda over one item names the parsed pair, so that it is parsed once.
  const results = sql.overItems(
    "transform",
    sql.array([sql.call("try_parse_json", [pair], VARIANT)]),
    parsed,
    first,
  );
  return lowerValue(sql.call("get", [results, sql.int(0)], VARIANT));
}

function fieldsColumn(entity: Entity): Field {
  return {
    name: "_fields",
    type: structOf([...rawFields(entity, "json"), CORRUPT_RECORD]),
    nullable: true,
  };
}

/** From a line to its text, its typed fields and, for exact checks, its VARIANT. */
export function parseStage(entity: Entity): Selected[] {
  const line = sql.column(LINE);
  const { name, type } = fieldsColumn(entity);
  const opening = sql.string(`{${JSON.stringify(entity.input[0]?.name)}:`);
  const object = entity.json?.isWhole
    ? sql.call("concat", [opening, line, sql.string("}")], STRING)
    : line;
  return [
    { name: RAW_RECORD.name, value: line },
    { name, value: sql.fromJson(object, type, READ_OPTIONS.json) },
    ...(entity.json?.isEnforced ? [{ name: PARSED_JSON.name, value: parseJson(line) }] : []),
  ];
}

/** From there to what Spark's JSON reader would have given. */
export function unpackStage(entity: Entity): Selected[] {
  const fields = sql.column(fieldsColumn(entity));
  const isExact = entity.json?.isEnforced === true;
  const isCorrupt = sql.or(
    sql.isNotNull(sql.field(fields, CORRUPT_RECORD.name)),
    isExact ? sql.isNull(sql.column(PARSED_JSON)) : sql.FALSE,
  );
  return [
    ...entity.input.map(({ name }) => ({ name, value: sql.field(fields, name) })),
    { name: CORRUPT_RECORD.name, value: sql.when(isCorrupt, sql.column(RAW_RECORD)) },
    ...(isExact ? [passThrough(RAW_RECORD)] : []),
  ];
}

export function jsonVerdicts(rules: readonly Rule[]): Selected {
  const value = sql.when(
    sql.isNull(sql.column(PARSED_JSON)),
    sql.array([sql.string(MALFORMED_RULE)]),
    failedRules(rules),
  );
  return { name: INPUT_VIOLATIONS.name, value };
}
