/** Reading JSON as lines of text, for exact checks and for records that are not objects. */

import * as sql from "../ir/build.ts";
import {
  type Column,
  type Entity,
  type JsonContract,
  MALFORMED_RULE,
  PARSED_JSON,
  type Rule,
} from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import type { Plan, Selected } from "../ir/plan.ts";
import * as plans from "../ir/plan.ts";
import { passThrough } from "../ir/plan.ts";
import { layersOf } from "../ir/steps.ts";
import { BOOLEAN, type Field, LONG, STRING, structOf, VARIANT } from "../ir/types.ts";
import { optimizeValue } from "../optimize/expression.ts";
import { CORRUPT_RECORD, INPUT_VIOLATIONS, RAW_RECORD } from "./columns.ts";
import { READ_OPTIONS, rawFields } from "./decode.ts";
import { computedOnce, interpretedFailures, NO_NAMES } from "./judge.ts";
import { withSteps } from "./transform.ts";

/** The one column of Spark's text source. */
export const LINE: Field = { name: "value", type: STRING, nullable: true };
const JSON_TEXT: Field = { name: "_json_text", type: STRING, nullable: true };
const IS_PLAIN: Field = { name: "_is_plainly_valid", type: BOOLEAN, nullable: true };
export const IS_NOT_BLANK: Expr = sql.rlike(sql.column(LINE), String.raw`\S`);

export function readsLines({ json }: Entity, format: string): boolean {
  return format === "json" && json !== undefined && (json.isEnforced || json.isWhole);
}

/**
 * NULL unless the text is exactly one JSON value. Spark ignores whatever follows a value, so the
 * text is parsed as the first item of an array whose second, its own hash, must then be found.
 */
function parseJson(text: Expr): Expr {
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
  return optimizeValue(sql.call("get", [results, sql.int(0)], VARIANT));
}

function fieldsColumn(entity: Entity): Field {
  return {
    name: "_fields",
    type: structOf([...rawFields(entity, "json"), CORRUPT_RECORD]),
    nullable: true,
  };
}

/** From a line to its text and its typed fields. */
export function parseStage(entity: Entity): Selected[] {
  const line = sql.column(LINE);
  const { name, type } = fieldsColumn(entity);
  const opening = sql.string(`{${JSON.stringify(entity.input[0]?.name)}:`);
  const object = entity.json?.isWhole
    ? sql.call("concat", [opening, line, sql.string("}")], STRING)
    : line;
  return [
    { name: JSON_TEXT.name, value: line },
    { name, value: sql.fromJson(object, type, READ_OPTIONS.json) },
  ];
}

/** The columns that the exact rules read, each of which needs only the text and those before it. */
export function exactSteps({ shortcut, shared }: JsonContract): Column[] {
  const text = sql.column(JSON_TEXT);
  const pattern = shortcut && sql.call("concat", shortcut.map(sql.string), STRING);
  return [
    { ...IS_PLAIN, value: pattern ? sql.binary("RLIKE", text, pattern, BOOLEAN) : sql.FALSE },
    { ...PARSED_JSON, value: sql.when(sql.not(sql.column(IS_PLAIN)), parseJson(text)) },
    ...shared,
  ];
}

function jsonVerdicts(rules: readonly Rule[]): Selected {
  const branches = [
    { when: sql.column(IS_PLAIN), value: NO_NAMES },
    { when: sql.isNull(sql.column(PARSED_JSON)), value: sql.array([sql.string(MALFORMED_RULE)]) },
  ];
  return { name: INPUT_VIOLATIONS.name, value: sql.caseWhen(branches, interpretedFailures(rules)) };
}

/** From there, and from the verdicts of exact checks, to what Spark's JSON reader would have given. */
export function unpackStage(entity: Entity): Selected[] {
  const fields = sql.column(fieldsColumn(entity));
  const text = sql.column(JSON_TEXT);
  const isExact = entity.json?.isEnforced === true;
  const verdicts = [sql.column(INPUT_VIOLATIONS), sql.string(MALFORMED_RULE)];
  const isCorrupt = sql.or(
    sql.isNotNull(sql.field(fields, CORRUPT_RECORD.name)),
    isExact ? sql.call("array_contains", verdicts, BOOLEAN) : sql.FALSE,
  );
  return [
    ...entity.input.map(({ name }) => ({ name, value: sql.field(fields, name) })),
    { name: CORRUPT_RECORD.name, value: sql.when(isCorrupt, text) },
    ...(isExact ? [{ name: RAW_RECORD.name, value: text }, passThrough(INPUT_VIOLATIONS)] : []),
  ];
}

/** From lines to the raw fields. */
export function parseLines(entity: Entity, lines: Plan): Plan {
  let plan = plans.project(plans.filter(lines, IS_NOT_BLANK), parseStage(entity));
  if (entity.json?.isEnforced) {
    plan = withSteps(plan, layersOf(exactSteps(entity.json)));
    plan = computedOnce(plans.set(plan, [jsonVerdicts(entity.json.rules)]), INPUT_VIOLATIONS);
    plan = plans.project(
      plan,
      [JSON_TEXT, fieldsColumn(entity), INPUT_VIOLATIONS].map(passThrough),
    );
  }
  return plans.project(plan, unpackStage(entity));
}
