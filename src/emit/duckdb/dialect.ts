/** DuckDB SQL that gives what Spark gives. What has no such form raises `Unsupported`. */
import { type Argument, DuckDbCall, unified } from "../../functions/duckdb/call.ts";
import { castSql } from "../../functions/duckdb/casts.ts";
import { arithmeticSql, comparisonSql } from "../../functions/duckdb/numbers.ts";
import { structSql, textSql, typeSql } from "../../functions/duckdb/types.ts";
import type { Writer } from "../../functions/duckdb/writer.ts";
import { aggregateNamed, functionNamed } from "../../functions/index.ts";
import { translateRegex } from "../../functions/semantics/regex.ts";
import { rlike } from "../../functions/semantics/texts.ts";
import { parseDate, parseTimestamp } from "../../functions/semantics/times.ts";
import { unsupported } from "../../functions/semantics/unsupported.ts";
import * as sql from "../../ir/build.ts";
import type {
  Aggregate,
  Binary,
  Call,
  Expr,
  Literal,
  SortKey,
  UnknownCall,
} from "../../ir/expr.ts";
import { isNumeric, sameType } from "../../ir/types.ts";
import {
  type Dialect,
  operand,
  RANK,
  row,
  type Shape,
  STANDARD_FORMS,
  unlessEmpty,
  windowShape,
  word,
} from "../sql/dialect.ts";
import { Printer } from "../sql/printer.ts";

type Atom = (part: Expr) => string;

/** A test this short is cheap to write and to compute twice. */
const MAX_GUARD = 60;

function literalSql({ value, type }: Literal): string {
  if (value === null) return type.kind === "null" ? "NULL" : `CAST(NULL AS ${typeSql(type)})`;
  if (typeof value === "boolean") return String(value);
  if (type.kind === "string") return textSql(value);
  const number =
    type.kind === "date"
      ? parseDate(value)
      : type.kind === "timestamp"
        ? parseTimestamp(value)
        : value;
  return `CAST('${number}' AS ${typeSql(type)})`;
}

function binarySql(
  writer: Writer,
  { operator, type }: Binary,
  left: Argument,
  right: Argument,
): string {
  if (operator === "RLIKE") {
    const re2 = right.text === undefined ? undefined : translateRegex(right.text).re2;
    return re2 === undefined
      ? writer.script(rlike, [left.sql(), right.sql()], type)
      : `regexp_matches(${left.sql()}, ${textSql(re2)})`;
  }
  if (type.kind === "boolean") return comparisonSql(writer, left, operator, right);
  return isNumeric(type)
    ? arithmeticSql(writer, left, operator, right, type)
    : unsupported(`${operator} on a ${type.kind}`);
}

const direction = ({ isDescending }: SortKey): string =>
  isDescending ? " DESC NULLS LAST" : " NULLS FIRST";

/**
 * `names` has DuckDB's name for each column, by its own in lower case. A column that it lacks is added
 * with a number, so that no name of a model needs quoting. `variables` has the SQL for lambdas' parameters.
 */
export function duckDbDialect(
  writer: Writer,
  names: Map<string, string>,
  variables: ReadonlyMap<string, string> = new Map(),
): Dialect {
  const name = (own: string): string => {
    const known = names.get(own.toLowerCase()) ?? `c${names.size}`;
    names.set(own.toLowerCase(), known);
    return known;
  };
  const argument = (expr: Expr, atom: Atom): Argument => ({
    ...sql.typeAndConstant(expr),
    text: sql.textOf(expr),
    sql: () => atom(expr),
    apply: (...values) => {
      if (expr.kind !== "lambda") return unsupported("this lambda");
      const bound = expr.parameters.map((each, at) => [each.name, values[at] ?? "NULL"] as const);
      const inner = duckDbDialect(writer, names, new Map([...variables, ...bound]));
      return new Printer(inner).atom(expr.body);
    },
    argumentsOf: (callee) =>
      expr.kind === "call" && expr.name === callee
        ? expr.args.map((arg) => argument(arg, atom))
        : undefined,
  });
  const call = (node: Call | UnknownCall | Aggregate, atom: Atom): Shape => {
    const definition = (node.kind === "aggregate" ? aggregateNamed : functionNamed)(node.name);
    const form = definition?.duckdb ?? unsupported(`the function ${node.name}`);
    const args = node.args.map((arg) => argument(arg, atom));
    return word(form(new DuckDbCall(writer, node.name, args, node.type)));
  };
  const forms: Dialect["forms"] = {
    ...STANDARD_FORMS,
    literal: (node) => word(literalSql(node)),
    column: (node) => word(name(node.name)),
    variable: (node) => word(variables.get(node.name) ?? unsupported("this lambda")),
    lambda: () => unsupported("this lambda"),
    field: (node, atom) => {
      const { type } = node.operand;
      const at = type.kind === "struct" ? type.fields.findIndex((f) => f.name === node.name) : -1;
      return at < 0
        ? unsupported(`the field ${node.name}`)
        : word(`(${atom(node.operand)}).f${at}`);
    },
    call,
    unknownCall: call,
    aggregate: (node, atom) =>
      !node.isDistinct
        ? call(node, atom)
        : node.name === "count" && node.args.length === 1
          ? word(`count(DISTINCT ${node.args.map(atom)})`)
          : unsupported(`${node.name} of distinct values`),
    window: (node) => windowShape(node, direction),
    userSql: ({ text }) => unsupported(text),
    hole: ({ path }) => unsupported(path),
    binary: (node, atom) =>
      word(binarySql(writer, node, argument(node.left, atom), argument(node.right, atom))),
    or: (node, atom) => {
      const [first = "", ...rest] = node.operands.map(atom);
      const whole = [first, ...rest].join(" OR ");
      // Outside a filter, DuckDB computes every operand for every row.
      const isGuard = first.length < MAX_GUARD && rest.some((each) => each.length > first.length);
      return word(isGuard ? `CASE WHEN ${first} THEN true ELSE ${whole} END` : `(${whole})`);
    },
    in: (node) => {
      const { operand: subject, values } = node;
      const isPlain =
        !("element" in subject.type || "fields" in subject.type) &&
        values.every(({ type }) => sameType(type, subject.type));
      if (isPlain) return STANDARD_FORMS.in(node);
      return row(
        operand(sql.any(values.map((each) => sql.compare(subject, "=", each))), RANK.atom),
      );
    },
    case: ({ branches, otherwise, type }, atom) => {
      const result = (value: Expr): string => unified(writer, argument(value, atom), type);
      const clauses = branches.map(({ when, value }) => `WHEN ${atom(when)} THEN ${result(value)}`);
      return word(`CASE ${clauses.join(" ")} ELSE ${result(otherwise)} END`);
    },
    cast: ({ operand: value, type, lenient }, atom) =>
      word(castSql(writer, atom(value), value.type, type, lenient)),
    struct: (node, atom) =>
      node.nullWhenEmpty ? unlessEmpty(node) : word(structSql(node.values.map(atom))),
  };
  return { forms, name, direction, hasLateralViews: false };
}
