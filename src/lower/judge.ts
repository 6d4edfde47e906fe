/** Collecting the names of the rules that a row fails. */
import * as sql from "../ir/build.ts";
import type { Entity } from "../ir/entity.ts";
import { MALFORMED_RULE } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import type { Plan } from "../ir/plan.ts";
import * as plans from "../ir/plan.ts";
import { hasLambda, sizeOf } from "../ir/traverse.ts";
import type { Field } from "../ir/types.ts";
import { STRING } from "../ir/types.ts";
import {
  CORRUPT_RECORD,
  hasInputVerdicts,
  INPUT_VIOLATIONS,
  NAMES,
  VIOLATIONS,
} from "./columns.ts";
import { type Run, runsOf, type Test } from "./walks.ts";

export const NO_NAMES: Expr = sql.array([], STRING);

/** Spark interprets this, and all that it holds, so there is no code to compile first. */
export function interpretedFailures(rules: readonly Test[]): Expr {
  const names = rules.map(({ name, predicate }) => sql.when(sql.not(predicate), sql.string(name)));
  const open = names.filter((name) => !sql.isLiteral(name, null));
  return open.length === 0 ? NO_NAMES : sql.call("array_compact", [sql.array(open)], NAMES);
}

/** About as many nodes as fit in 8,000 bytes of bytecode, past which the JVM compiles no method. */
const MAX_IN_ONE_METHOD = 420;

/**
 * Without a lambda, Spark makes one method of it all, which is fastest. If that would be too large,
 * one `array_compact` makes Spark write many small methods instead.
 */
export function failedRules(rules: readonly Test[]): Expr {
  const open = rules.filter(({ predicate }) => !sql.isLiteral(predicate, true));
  const parts = runsOf(open).flatMap((run) => {
    const names = run.rules.map(({ name, predicate }) =>
      sql.when(predicate, NO_NAMES, sql.array([sql.string(name)])),
    );
    return run.walk ? sql.when(run.walk, NO_NAMES, sql.call("concat", names, NAMES)) : names;
  });
  const size = parts.reduce((total, part) => total + sizeOf(part), 0);
  if (size > MAX_IN_ONE_METHOD && !parts.some(hasLambda))
    parts[0] = interpretedFailures(open.slice(0, 1));
  return parts.length === 0 ? NO_NAMES : sql.call("concat", parts, NAMES);
}

export const IS_WELL_FORMED: Test = {
  name: MALFORMED_RULE,
  predicate: sql.isNull(sql.column(CORRUPT_RECORD)),
};

function violationsOf(entity: Entity): Expr {
  const failed = failedRules([IS_WELL_FORMED, ...entity.rules]);
  return hasInputVerdicts(entity)
    ? sql.call("array_union", [sql.column(INPUT_VIOLATIONS), failed], NAMES)
    : failed;
}

/** Adds the derived columns, and `_violations`. */
export function judge(entity: Entity, input: Plan): Plan {
  return plans.set(input, [
    ...entity.derived,
    { name: VIOLATIONS.name, value: violationsOf(entity) },
  ]);
}

/**
 * Sets `name` to a column's value, by exploding an array of that one item. Spark moves no filter below
 * an explosion, where it would compute the column, and all that it needs, anew.
 */
export function computedOnce(input: Plan, column: Field, name = column.name): Plan {
  return { kind: "explode", input, name, list: sql.array([sql.column(column)]), keepsEmpty: false };
}

/** Leaves room in a method for a batch's two uses of each rule: to test it, and to name it. */
const MAX_IN_BATCH = 130;
/** With more methods than this, compiling them takes longer than it saves. */
const MAX_COMPILED_BATCHES = 12;

/** How Python groups the rules. A row that passes a batch is tested once, and names are collected for others only. */
export interface Batches {
  /** The first rule of each batch but the first. */
  readonly starts: readonly string[];
  /** Spark can compile each batch into a method of its own. */
  readonly isCompiled: boolean;
}

export function batchesOf(runs: readonly Run<Test>[]): Batches {
  const starts: string[] = [];
  let room = MAX_IN_BATCH - sizeOf(IS_WELL_FORMED.predicate);
  for (const run of runs) {
    const [first] = run.rules;
    const size = first ? sizeOf(run.walk ?? first.predicate) : 0;
    if (first && size > room) {
      starts.push(first.name);
      room = MAX_IN_BATCH;
    }
    room -= size;
  }
  const rules = runs.flatMap((run) => run.rules);
  const isCompiled =
    starts.length < MAX_COMPILED_BATCHES && !rules.some(({ predicate }) => hasLambda(predicate));
  return { starts, isCompiled };
}
