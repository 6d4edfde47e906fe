/** The steps from a source record to a valid or rejected row, which every executable target shares. */

import type { Selected } from "../emit/spark/format.ts";
import * as sql from "../ir/build.ts";
import {
  type Action,
  type Entity,
  HELPER_COLUMNS,
  MALFORMED_RULE,
  mapExpressions,
  type Rule,
  type Step,
} from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { hasLambda, isClock, readsClock, replace, sizeOf } from "../ir/traverse.ts";
import {
  arrayOf,
  BOOLEAN,
  containsType,
  type DataType,
  type Field,
  STRING,
  sameType,
  TIMESTAMP,
} from "../ir/types.ts";
import { optimizePredicate, optimizeValue } from "../optimize/expression.ts";
import { decode, isWellFormed, rawType } from "./decode.ts";

const NAMES = arrayOf(STRING);
export const NO_NAMES: Expr = sql.array([], STRING);

export const CORRUPT_RECORD: Field = {
  name: HELPER_COLUMNS.corruptRecord,
  type: STRING,
  nullable: true,
};
export const INPUT_VIOLATIONS: Field = {
  name: HELPER_COLUMNS.inputViolations,
  type: NAMES,
  nullable: true,
};
export const VIOLATIONS: Field = {
  name: HELPER_COLUMNS.violations,
  type: NAMES,
  nullable: true,
  description: "The logged rules that this row fails",
};
const LOADED_AT: Field = {
  name: HELPER_COLUMNS.loadedAt,
  type: TIMESTAMP,
  nullable: true,
  description: "The moment that rules take as now",
};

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

export const RAW_RECORD: Field = { name: HELPER_COLUMNS.rawRecord, type: STRING, nullable: true };

/** Whether `_input_violations` travels with the rows, from the reader or from the mapping. */
export function hasInputVerdicts({ inputRules, json }: Entity): boolean {
  return inputRules.length > 0 || json?.isEnforced === true;
}

/** What exact checks add when the source is read: their verdicts, and the text that they judged. */
export function exactColumns({ json }: Entity): Field[] {
  return json?.isEnforced ? [RAW_RECORD, INPUT_VIOLATIONS] : [];
}

export function isTextFormat(format: string): format is TextFormat {
  return format in READ_OPTIONS;
}

export function passThrough(field: Field): Selected {
  return { name: field.name, value: sql.column(field) };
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
export function decodeStage(entity: Entity, format: TextFormat): Selected[] {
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

type Test = Pick<Rule, "name" | "predicate">;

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
function failedRules(rules: readonly Test[]): Expr {
  const open = rules.filter(({ predicate }) => !sql.isLiteral(predicate, true));
  const parts = open.map(({ name, predicate }) =>
    sql.when(predicate, NO_NAMES, sql.array([sql.string(name)])),
  );
  const size = parts.reduce((total, part) => total + sizeOf(part), 0);
  if (size > MAX_IN_ONE_METHOD && !parts.some(hasLambda))
    parts[0] = interpretedFailures(open.slice(0, 1));
  return parts.length === 0 ? NO_NAMES : sql.call("concat", parts, NAMES);
}

/** The column itself. Spark moves no filter below this, where it would compute the column anew. */
export function computedOnce(field: Field): Selected {
  const value = sql.opaque("explode", [sql.array([sql.column(field)])], field.type);
  return { name: field.name, value };
}

/** Every explosion keeps its row, and `needsItems` says which rows to leave out before it. */
export function stepValue({ name, type, value, explodes }: Step): Selected {
  return { name, value: explodes ? sql.opaque("explode_outer", [value], type) : value };
}

export function needsItems([step]: readonly Step[]): Expr | undefined {
  return step?.explodes === "inner"
    ? sql.compare(sql.size(step.value), ">", sql.int(0))
    : undefined;
}

/** The stored columns and, if the input has rules of its own, their verdicts. */
export function transformStage({ fields, inputRules }: Entity): Selected[] {
  return inputRules.length === 0
    ? [...fields]
    : [...fields, { name: INPUT_VIOLATIONS.name, value: failedRules(inputRules) }];
}

export const IS_WELL_FORMED: Test = {
  name: MALFORMED_RULE,
  predicate: sql.isNull(sql.column(CORRUPT_RECORD)),
};

export function violationsOf(entity: Entity): Expr {
  const failed = failedRules([IS_WELL_FORMED, ...entity.rules]);
  return hasInputVerdicts(entity)
    ? sql.call("array_union", [sql.column(INPUT_VIOLATIONS), failed], NAMES)
    : failed;
}

type Verdict = Pick<Rule, "name" | "action">;

function inputVerdicts({ inputRules, json, onMalformed }: Entity): Verdict[] {
  return [
    { name: MALFORMED_RULE, action: onMalformed },
    ...inputRules,
    ...(json?.isEnforced ? json.rules : []),
  ];
}

function verdictsOf(entity: Entity): Verdict[] {
  return [...inputVerdicts(entity), ...entity.rules];
}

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

/** Raises on a row that fails a `fail` rule, which stops the write that asked for it. */
function rejection(entity: Entity, verdicts: readonly Verdict[], negated: boolean): Expr {
  const reasons = sql.call("array_join", [sql.column(VIOLATIONS), sql.string(", ")], STRING);
  const message = sql.call(
    "concat",
    [sql.string(`A row of ${entity.table.name} fails: `), reasons],
    STRING,
  );
  const dropped = violates(entity, withAction(verdicts, "drop"));
  const kept =
    dropped.kind === "binary" ? sql.compare(dropped.left, "=", dropped.right) : sql.not(dropped);
  return sql.when(
    violates(entity, withAction(verdicts, "fail")),
    sql.call("raise_error", [message], BOOLEAN),
    negated ? kept : dropped,
  );
}

export function isRejected(entity: Entity): Expr {
  return rejection(entity, verdictsOf(entity), false);
}

export function isValid(entity: Entity): Expr {
  return rejection(entity, verdictsOf(entity), true);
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

/** The part of the verdict that expectations on the finished table cannot see. */
export function hasValidInput(entity: Entity): Expr {
  const isPlain = !hasInputVerdicts(entity) && entity.onMalformed === "drop";
  return isPlain ? IS_WELL_FORMED.predicate : rejection(entity, inputVerdicts(entity), true);
}

export function hasLoggedRules(entity: Entity): boolean {
  return verdictsOf(entity).some(({ action }) => action === "log");
}

/** A valid row keeps `_violations` only if some rule can fail it and still let it in. */
export function tableColumns(entity: Entity): Field[] {
  return [...entity.fields, ...entity.derived, ...(hasLoggedRules(entity) ? [VIOLATIONS] : [])];
}

export function rejectedColumns(entity: Entity): Field[] {
  return [
    ...entity.fields,
    ...entity.derived,
    CORRUPT_RECORD,
    ...(entity.json?.isEnforced ? [RAW_RECORD] : []),
    VIOLATIONS,
  ];
}

/**
 * A pipeline's flows run at different moments. If rules or steps read the clock, they read a column that
 * bronze stamps instead, or a row could miss both silver and quarantine.
 */
export function withFixedClock<E extends Entity>(entity: E): { entity: E; stamps: Field[] } {
  const predicates = [...entity.rules, ...entity.inputRules].map(({ predicate }) => predicate);
  if (![...predicates, ...(entity.steps ?? []).map(({ value }) => value)].some(readsClock))
    return { entity, stamps: [] };
  const fix = (predicate: Expr): Expr =>
    replace(predicate, (node) => (isClock(node) ? sql.column(LOADED_AT) : undefined));
  const steps = entity.steps?.map((step) => ({ ...step, value: fix(step.value) }));
  return {
    entity: { ...entity, ...mapExpressions(entity, fix, (value) => value), steps },
    stamps: [LOADED_AT],
  };
}

export function stampNow({ name }: Field): Selected {
  return { name, value: sql.call("current_timestamp", [], TIMESTAMP) };
}

/** Delta refuses these characters in a name unless the table maps its columns. */
export function needsColumnMapping(fields: readonly Field[]): boolean {
  const hasOddName = (list: readonly Field[]): boolean =>
    list.some(({ name }) => /[ ,;{}()=]/.test(name));
  return (
    hasOddName(fields) ||
    fields.some(({ type }) =>
      containsType(type, (inner) => inner.kind === "struct" && hasOddName(inner.fields)),
    )
  );
}

export function tableProperties(
  fields: readonly Field[],
  quality?: string,
): Record<string, string> {
  return {
    ...(quality && { quality }),
    ...(needsColumnMapping(fields) && { "delta.columnMapping.mode": "name" }),
  };
}

/** Where a pipeline looks for its files unless it is told otherwise. */
export function sourcePathOf(
  stem: string,
  sourcePath = "/Volumes/main/default/landing/{table}",
): string {
  return sourcePath.replaceAll("{table}", stem);
}

export function datasetComments({
  name,
  description,
}: Entity): Record<"bronze" | "silver" | "quarantine", string> {
  return {
    bronze: `Records of ${name}, as they arrived`,
    silver: description ?? `Valid rows of ${name}`,
    quarantine: `Rejected rows of ${name}, with the reasons`,
  };
}
