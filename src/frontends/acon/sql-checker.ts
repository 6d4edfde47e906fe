/**
 * The type checker of sheets, for SQL that goes to Spark as it was written. It must refuse nothing that
 * Spark would run, in either ANSI mode. So only a name that surely does not exist is an error, a type
 * that looks wrong is a warning, and what the checker cannot follow has no known type.
 */

import type { SqlNode } from "../../../grammar/spark/syntax.ts";
import { type Finding, finding, Refusal, type Reporter } from "../../diagnostics/reporter.ts";
import { misspelt } from "../../diagnostics/suggest.ts";
import { BEYOND_ONE_ROW, RARE_NAMES, UNSIGNED_NAMES } from "../../functions/other-names.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import type { DataType } from "../../ir/types.ts";
import { isNumeric, isTemporal, NULL_TYPE } from "../../ir/types.ts";
import { type CallNode, Checker, EXPLODERS, unknown, type Variables } from "../spark/check.ts";
import { isComplex, isUntyped } from "../spark/coerce.ts";
import type { Operator } from "../spark/operators.ts";
import { signatureOf, signedNames } from "../spark/signatures.ts";
import type { Columns } from "./columns.ts";

const UNTYPED: Expr = sql.userSql("");
/** With three arguments, the first is a word such as DAY. */
const TAKES_UNIT = /^(date_?add|date_?diff|time(stamp)?add|time(stamp)?diff)$/;
const DOUBTS: readonly Finding["code"][] = ["type-mismatch", "invalid-call", "invalid-literal"];

/** Spark has forms of these operators that a sheet does not allow, or casts their operands in one ANSI mode. */
function isBeyondSheets(operator: string, args: readonly Expr[]): boolean {
  const has = (test: (type: DataType) => boolean): boolean => args.some(({ type }) => test(type));
  if (operator === "+" || operator === "-") return has(isTemporal);
  if (operator === "[]") return args.some(isUntyped);
  if (["NOT", "AND", "OR"].includes(operator)) return has(({ kind }) => kind === "string");
  const isEquality = ["=", "<>", "<=>"].includes(operator);
  return isEquality && has(isNumeric) && has(({ kind }) => kind === "boolean");
}

export class AsWrittenChecker extends Checker {
  readonly #columns: Columns;

  constructor(columns: Columns, reporter: Reporter) {
    super({ columns: new Map(), advice: "", warn: (found) => reporter.add(found) });
    this.#columns = columns;
  }

  /** Gives a value of no known type in place of one that the checker doubts. */
  doubting(check: () => Expr): Expr {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof Refusal) || error.found.code === "unknown-name") throw error;
      const { code, span, message: problem, hint } = error.found;
      if (DOUBTS.includes(code)) this.scope.warn(finding("doubtful-acon", span, { problem, hint }));
      return UNTYPED;
    }
  }

  override value(node: SqlNode, variables: Variables): Expr {
    return this.doubting(() => this.#qualified(node, variables) ?? super.value(node, variables));
  }

  /** `a.id`, where `a` is one side of a join. */
  #qualified(node: SqlNode, variables: Variables): Expr | undefined {
    if (node.kind !== "member" || node.operand.kind !== "name") return undefined;
    const { name: alias } = node.operand;
    const frame = variables.has(alias.toLowerCase()) ? undefined : this.#columns.aliased(alias);
    if (frame === undefined) return undefined;
    // Spark takes the name for a struct column's if that side has no such column.
    return this.#columns.find(alias) ? UNTYPED : this.#columnOf(frame, node.name, node.span);
  }

  #columnOf(frame: Columns, name: string, span: Span): Expr {
    frame.check(name, span);
    return sql.column({ name, type: frame.find(name)?.type ?? NULL_TYPE });
  }

  protected override column(name: string, span: Span): Expr {
    return this.#columnOf(this.#columns, name, span);
  }

  protected override member(operand: Expr, name: string, span: Span): Expr {
    const holder = "element" in operand.type ? operand.type.element : operand.type;
    return holder.kind === "null" ? UNTYPED : super.member(operand, name, span);
  }

  protected override cast(operand: Expr, type: DataType, span: Span): Expr {
    const isPlain = !isComplex(operand.type) && !isComplex(type) && operand.kind !== "literal";
    return isPlain ? sql.userSql("", type) : super.cast(operand, type, span);
  }

  protected override operation(
    name: string,
    operator: Operator,
    args: readonly Expr[],
    span: Span,
  ): Expr {
    return isBeyondSheets(name, args) ? UNTYPED : super.operation(name, operator, args, span);
  }

  protected override call(call: CallNode, variables: Variables): Expr {
    const { name, args } = call;
    if (TAKES_UNIT.test(name) && args.length === 3)
      return this.#unchecked(args.slice(1), variables);
    const signature = signatureOf(name);
    if (!signature?.definition?.hasOtherForms) return super.call(call, variables);
    try {
      return super.call(call, variables);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return this.#unchecked(args, variables);
    }
  }

  protected override unsigned({ name, args, span }: CallNode, variables: Variables): Expr {
    const names = [
      ...signedNames(),
      ...UNSIGNED_NAMES,
      ...BEYOND_ONE_ROW,
      ...RARE_NAMES,
      ...EXPLODERS.keys(),
    ];
    if (!names.includes(name)) {
      const meant = misspelt(name, names);
      if (meant) unknown("Spark function", name, [meant], span, "");
      const hint = "register it before the job runs, if it is your own or Databricks'";
      this.scope.warn(
        finding("doubtful-acon", span, { problem: `Spark has no function ${name}`, hint }),
      );
    }
    return this.#unchecked(args, variables);
  }

  /** Checks the arguments by themselves. */
  #unchecked(args: readonly SqlNode[], variables: Variables): Expr {
    for (const arg of args)
      if (arg.kind === "lambda")
        this.lambda(
          arg,
          arg.parameters.map(() => NULL_TYPE),
          variables,
        );
      else this.value(arg, variables);
    return UNTYPED;
  }
}
