/** Which judged rows are valid, and which are rejected. */

import * as sql from "../ir/build.ts";
import type { Action, Entity, Rule } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import type { Plan } from "../ir/plan.ts";
import * as plans from "../ir/plan.ts";
import { passThrough } from "../ir/plan.ts";
import { columnsOf } from "../ir/plan-columns.ts";
import { replace } from "../ir/traverse.ts";
import type { Field } from "../ir/types.ts";
import { BOOLEAN, LONG, STRING } from "../ir/types.ts";
import { NamePool } from "../text.ts";
import type { Trace, Verdict } from "./columns.ts";
import {
  hasInputVerdicts,
  hasLoggedRules,
  inputVerdicts,
  NAMES,
  RAW_RECORD,
  rejectedColumns,
  tableColumns,
  VIOLATIONS,
  verdictsOf,
} from "./columns.ts";
import { computedOnce, IS_WELL_FORMED } from "./judge.ts";

/** Whether `_violations` has one of `chosen`, by the shorter of the two lists of names. */
function violates(entity: Entity, chosen: readonly Verdict[]): Expr {
  const violations = sql.column(VIOLATIONS);
  const inside = new Set(chosen.map(({ name }) => name));
  const outside = new Set(
    verdictsOf(entity).flatMap(({ name }) => (inside.has(name) ? [] : [name])),
  );
  const listOf = (names: ReadonlySet<string>): Expr => sql.array([...names].map(sql.string));
  if (inside.size === 0) return sql.FALSE;
  if (inside.size <= outside.size)
    return sql.call("arrays_overlap", [violations, listOf(inside)], BOOLEAN);
  const remaining =
    outside.size === 0
      ? violations
      : sql.call("array_except", [violations, listOf(outside)], NAMES);
  return sql.compare(sql.size(remaining), ">", sql.int(0));
}

function withAction(verdicts: readonly Verdict[], action: Action): Verdict[] {
  return verdicts.filter((verdict) => verdict.action === action);
}

const MAX_SHOWN_COLUMNS = 4;
const MAX_SHOWN_CHARACTERS = 1000;

/** What lets a reader of an error find the row: its file and its text, or else its key or its first values. */
function whereabouts({ key, fields }: Entity, trace: Trace | undefined): Expr[] {
  if (trace) {
    const text = [sql.column(RAW_RECORD), sql.int(MAX_SHOWN_CHARACTERS)];
    return [sql.column(trace.file), sql.call("left", text, STRING)];
  }
  const isScalar = ({ type }: Field): boolean => !("element" in type || "fields" in type);
  const shown =
    key.length > 0
      ? fields.filter(({ name }) => key.includes(name))
      : fields.filter(isScalar).slice(0, MAX_SHOWN_COLUMNS);
  const values = sql.struct(shown.map((field) => [field.name, sql.column(field)]));
  return shown.length === 0 ? [] : [sql.call("to_json", [values], STRING)];
}

/** Raises on a row that fails a `fail` rule, which stops the write that asked for it. */
function rejection(
  entity: Entity,
  verdicts: readonly Verdict[],
  negated: boolean,
  trace: Trace | undefined,
): Expr {
  const reasons = sql.call("array_join", [sql.column(VIOLATIONS), sql.string(", ")], STRING);
  const heading = sql.call(
    "concat",
    [sql.string(`A row of ${entity.table.name} fails: `), reasons],
    STRING,
  );
  const parts = [sql.string(" | "), heading, ...whereabouts(entity, trace)];
  const message = sql.call("concat_ws", parts, STRING);
  const dropped = violates(entity, withAction(verdicts, "drop"));
  const kept =
    dropped.kind === "binary" ? sql.compare(dropped.left, "=", dropped.right) : sql.not(dropped);
  return sql.when(
    violates(entity, withAction(verdicts, "fail")),
    sql.call("raise_error", [message], BOOLEAN),
    negated ? kept : dropped,
  );
}

export function isRejected(entity: Entity, trace?: Trace): Expr {
  return rejection(entity, verdictsOf(entity), false, trace);
}

export function isValid(entity: Entity, trace?: Trace): Expr {
  return rejection(entity, verdictsOf(entity), true, trace);
}

export function rejectingRules(entity: Entity): string[] {
  return [...new Set(withAction(verdictsOf(entity), "drop").map(({ name }) => name))];
}

/** The entity with `fail` in place of `drop`, for where a rejected row has no place to go. */
export function failingOnRejection(entity: Entity): Entity {
  const stricter = (action: Action): Action => (action === "drop" ? "fail" : action);
  const strict = (rules: readonly Rule[]): Rule[] =>
    rules.map((rule) => ({ ...rule, action: stricter(rule.action) }));
  return {
    ...entity,
    rules: strict(entity.rules),
    inputRules: strict(entity.inputRules),
    json: entity.json && { ...entity.json, rules: strict(entity.json.rules) },
    onMalformed: stricter(entity.onMalformed),
  };
}

function hasPlainInput(entity: Entity): boolean {
  return !hasInputVerdicts(entity) && entity.onMalformed === "drop";
}

/** The part of the verdict that expectations on the finished table cannot see. */
export function hasValidInput(entity: Entity, trace: Trace): Expr {
  return hasPlainInput(entity)
    ? IS_WELL_FORMED.predicate
    : rejection(entity, inputVerdicts(entity), true, trace);
}

/**
 * Whether a table with expectations reads `_violations`, to store it or for `hasValidInput`. Beside the
 * verdicts on the input it then needs only the rules that log, since it keeps no row that fails another.
 */
export function needsViolations(entity: Entity): boolean {
  return hasLoggedRules(entity) || !hasPlainInput(entity);
}

/** `carried` columns come last. */
export function validRows(
  entity: Entity,
  judged: Plan,
  test = isValid(entity),
  carried: readonly Field[] = [],
): Plan {
  const columns = [...tableColumns(entity), ...carried];
  return plans.project(plans.filter(judged, test), columns.map(passThrough));
}

export function rejectedRows(
  entity: Entity,
  judged: Plan,
  test = isRejected(entity),
  trace?: Trace,
  carried: readonly Field[] = [],
): Plan {
  const columns = [...rejectedColumns(entity, trace), ...carried];
  return plans.project(plans.filter(judged, test), columns.map(passThrough));
}

/**
 * The judged rows with a copy of `_violations`, and a way to put a test of it on the copy. A filter on the
 * column itself would make Spark run the rules again for each mention.
 */
export function judgedOnce(entity: Entity, judged: Plan): [Plan, (test: Expr) => Expr] {
  const names = new NamePool();
  for (const { name } of columnsOf(judged) ?? tableColumns(entity)) names.take(name.toLowerCase());
  const copy = { ...VIOLATIONS, name: names.take("_failed") };
  const isViolations = (node: Expr): boolean =>
    node.kind === "column" && node.name === VIOLATIONS.name;
  return [
    computedOnce(judged, VIOLATIONS, copy.name),
    (test) => replace(test, (node) => (isViolations(node) ? sql.column(copy) : undefined)),
  ];
}

/** The keys that several rows have, with the number of those rows in `_rows`. */
export function repeatedKeys({ key, fields }: Entity, rows: Plan): Plan {
  const count = { name: "_rows", type: LONG };
  const keys = key.flatMap((name) => fields.filter((field) => field.name === name));
  const values = [{ name: count.name, value: sql.aggregate("count", [sql.int(1)], LONG) }];
  return plans.filter(
    { kind: "aggregate", input: rows, keys, values },
    sql.compare(sql.column(count), ">", sql.int(1)),
  );
}
