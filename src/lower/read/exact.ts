/** The exact check of a record's JSON text. */

import * as sql from "../../ir/build.ts";
import {
  type Column,
  type Entity,
  type JsonContract,
  MALFORMED_RULE,
  PARSED_JSON,
  type Rule,
} from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Selected } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { layersOf } from "../../ir/steps.ts";
import { BOOLEAN, type Field, LONG, STRING, VARIANT } from "../../ir/types.ts";
import { optimizeValue } from "../../optimize/expression.ts";
import { INPUT_VIOLATIONS } from "../columns.ts";
import { computedOnce, interpretedFailures, NO_NAMES } from "../judge.ts";
import { withSteps } from "../transform.ts";
import { FAULT, RECORD, type Stage, setTo } from "./stage.ts";

const JSON_TEXT: Field = { name: "_json_text", type: STRING, nullable: true };
const IS_PLAIN: Field = { name: "_is_plainly_valid", type: BOOLEAN, nullable: true };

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

/** It adds `_input_violations`. */
export function exactCheck({ json }: Entity): Stage[] {
  if (!json?.isEnforced) return [];
  const verdicts = [sql.column(INPUT_VIOLATIONS), sql.string(MALFORMED_RULE)];
  const isNotJson = sql.call("array_contains", verdicts, BOOLEAN);
  const fault = sql.coalesce(
    FAULT,
    sql.when(isNotJson, sql.string("it is not exactly one JSON value")),
  );
  const apply: Stage["apply"] = (input) => {
    const steps = withSteps(
      plans.set(input, [setTo(JSON_TEXT, RECORD)]),
      layersOf(exactSteps(json)),
    );
    const judged = computedOnce(plans.set(steps, [jsonVerdicts(json.rules)]), INPUT_VIOLATIONS);
    return plans.set(judged, [setTo(FAULT, fault)]);
  };
  return [{ name: "_judged", comment: "The exact rules, on the text of each record.", apply }];
}
