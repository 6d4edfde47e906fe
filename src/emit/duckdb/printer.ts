/** Prints expressions as DuckDB SQL that gives what Spark gives, or refuses them. */

import { translateRegex } from "../../functions/semantics/regex.ts";
import { type Script, TEXT_FUNCTIONS } from "../../functions/semantics/texts.ts";
import { parseDate, parseTimestamp } from "../../functions/semantics/times.ts";
import { unsupported } from "../../functions/semantics/unsupported.ts";
import * as sql from "../../ir/build.ts";
import type { Binary, Expr, Lambda, Literal } from "../../ir/expr.ts";
import { type DataType, isNumeric, sameType } from "../../ir/types.ts";
import { callSql } from "./calls.ts";
import { castSql } from "./casts.ts";
import { arithmeticSql, comparisonSql } from "./numbers.ts";
import { fromJsonSql, structSql, textSql, typeSql } from "./types.ts";

/** The name under which DuckDB calls back into JavaScript. */
export const SCRIPT_FUNCTION = "purec_script";
/** SQL that is longer is given a name where it is needed twice. */
const SHORT = 120;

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

export class Printer {
  /** The moment that rules take as now, in microseconds. */
  readonly now: bigint;
  readonly #scripts: Script[];
  readonly #column: (name: string) => string;
  readonly #variables = new Map<string, string>();
  #count = 0;

  constructor(scripts: Script[], now: bigint, column: (name: string) => string) {
    this.#scripts = scripts;
    this.now = now;
    this.#column = column;
  }

  print(expr: Expr): string {
    switch (expr.kind) {
      case "literal":
        return literalSql(expr);
      case "column":
        return this.#column(expr.name);
      case "variable":
        return this.#variables.get(expr.name) ?? unsupported("this lambda");
      case "field": {
        const { type } = expr.operand;
        const index =
          type.kind === "struct" ? type.fields.findIndex(({ name }) => name === expr.name) : -1;
        return index < 0
          ? unsupported(`the field ${expr.name}`)
          : `(${this.print(expr.operand)}).f${index}`;
      }
      case "call":
      case "opaque":
        return callSql(this, expr);
      case "lambda":
        return unsupported("this lambda");
      case "binary":
        return this.#binary(expr);
      case "and":
      case "or":
        return `(${expr.operands.map((each) => this.print(each)).join(` ${expr.kind.toUpperCase()} `)})`;
      case "not":
        return `(NOT ${this.print(expr.operand)})`;
      case "isNull":
        return `(${this.print(expr.operand)} IS ${expr.negated ? "NOT " : ""}NULL)`;
      case "in": {
        const { operand, values } = expr;
        const isPlain =
          !("element" in operand.type || "fields" in operand.type) &&
          values.every(({ type }) => sameType(type, operand.type));
        return isPlain
          ? `(${this.print(operand)} IN (${values.map((each) => this.print(each)).join(", ")}))`
          : this.print(sql.any(values.map((each) => sql.compare(operand, "=", each))));
      }
      case "case": {
        const branches = expr.branches.map(
          ({ when, value }) => `WHEN ${this.print(when)} THEN ${this.as(value, expr.type)}`,
        );
        return `CASE ${branches.join(" ")} ELSE ${this.as(expr.otherwise, expr.type)} END`;
      }
      case "cast":
        return castSql(this, this.print(expr.operand), expr.operand.type, expr.type, expr.lenient);
      case "struct":
        return expr.nullWhenEmpty
          ? this.print(sql.when(sql.isNotNull(expr), { ...expr, nullWhenEmpty: false }))
          : structSql(expr.values.map((each) => this.print(each)));
    }
  }

  /** One of several values that Spark gives a common type. DuckDB finds the same one, but for floats. */
  as(expr: Expr, type: DataType): string {
    const isInexact = expr.type.kind === "decimal" && type.kind === "double";
    return isInexact ? castSql(this, this.print(expr), expr.type, type, false) : this.print(expr);
  }

  #binary({ operator, left, right, type }: Binary): string {
    if (operator === "RLIKE") {
      const pattern = sql.textOf(right);
      const re2 = pattern === undefined ? undefined : translateRegex(pattern).re2;
      return re2 === undefined
        ? this.script(TEXT_FUNCTIONS.rlike as Script, [this.print(left), this.print(right)], type)
        : `regexp_matches(${this.print(left)}, ${textSql(re2)})`;
    }
    if (type.kind === "boolean") return comparisonSql(this, left, operator, right);
    return isNumeric(type)
      ? arithmeticSql(this, left, operator, right, type)
      : unsupported(`${operator} on a ${type.kind}`);
  }

  /** Has JavaScript compute a value from the texts of others. It is NULL if one of them is. */
  script(run: Script, args: readonly string[], type: DataType): string {
    const texts = args.map((arg) => `CAST(${arg} AS VARCHAR)`);
    const text = `${SCRIPT_FUNCTION}(${this.#scripts.push(run) - 1}, ${texts.join(", ")})`;
    return "element" in type || type.kind === "struct"
      ? fromJsonSql(text, type)
      : `CAST(${text} AS ${typeSql(type)})`;
  }

  fresh(): string {
    return `v${this.#count++}`;
  }

  /** Lets `use` write the value several times, without doubling the text at each level of a nest. */
  once(value: string, use: (value: string) => string): string {
    return value.length <= SHORT ? use(value) : `${this.map(`[${value}]`, use)}[1]`;
  }

  map(list: string, each: (item: string) => string): string {
    const item = this.fresh();
    return `list_transform(${list}, lambda ${item}: ${each(item)})`;
  }

  /** The body, with this SQL for its parameters. */
  apply(lambda: Expr | undefined, args: readonly string[]): string {
    const { parameters, body } =
      lambda?.kind === "lambda" ? (lambda as Lambda) : unsupported("this lambda");
    const outer = parameters.map(({ name }) => this.#variables.get(name));
    for (const [index, { name }] of parameters.entries())
      this.#variables.set(name, args[index] ?? "NULL");
    const text = this.print(body);
    for (const [index, { name }] of parameters.entries())
      this.#variables.set(name, outer[index] ?? "NULL");
    return text;
  }
}
