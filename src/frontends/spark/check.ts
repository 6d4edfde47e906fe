/** Resolves and type-checks a Spark SQL expression, and gives it as IR. */

import type { SqlNode } from "../../../grammar/spark/syntax.ts";
import { type Finding, finding, Refusal } from "../../diagnostics/reporter.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { BEYOND_ONE_ROW, UNSIGNED_NAMES } from "../../functions/other-names.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { sizeOf } from "../../ir/traverse.ts";
import type { DataType } from "../../ir/types.ts";
import { LIMITS } from "../../limits.ts";
import { convertChecked, isUntyped, mismatch } from "./coerce.ts";
import { OPERATORS, type Operator } from "./operators.ts";
import { convertArgument, parameterAt, takes } from "./parameters.ts";
import { signatureOf, signedNames } from "./signatures.ts";

export interface Scope {
  /** By lower-case name, since Spark ignores case. */
  readonly columns: ReadonlyMap<string, Expr>;
  /** What to do about a name that is not among them. */
  readonly advice: string;
  readonly warn: (found: Finding) => void;
}

export type CallNode = Extract<SqlNode, { kind: "call" }>;
export type Variables = ReadonlyMap<string, Expr>;

export const EXPLODERS: ReadonlyMap<string, "inner" | "outer"> = new Map([
  ["explode", "inner"],
  ["explode_outer", "outer"],
]);

export function invalidCall(span: Span, problem: string, hint: string): never {
  throw new Refusal(finding("invalid-call", span, { problem, hint }));
}

export function unknown(
  what: string,
  name: string,
  candidates: Iterable<string>,
  span: Span,
  advice: string,
): never {
  throw new Refusal(
    finding("unknown-name", span, { what, name, closest: closestName(name, candidates), advice }),
  );
}

export function tooComplex(span: Span): never {
  const limit = `${LIMITS.expressionDepth} levels or ${LIMITS.expressionSize.toLocaleString("en-US")} nodes`;
  throw new Refusal(
    finding("limit-exceeded", span, {
      what: "this expression",
      limit,
      hint: "split it into several steps",
    }),
  );
}

/** As in Spark, a field of an array of structs is the array of that field. */
function member(operand: Expr, name: string, span: Span): Expr {
  const { type } = operand;
  if (type.kind === "array")
    return sql.eachItem("transform", operand, (item) => member(item, name, span));
  if (type.kind === "map")
    return sql.call("try_element_at", [operand, sql.string(name)], type.element);
  if (type.kind !== "struct")
    mismatch(
      span,
      `what holds '${name}'`,
      isUntyped(operand) ? "cast to a struct" : "a struct",
      type,
    );
  const names = type.fields.map((field) => field.name);
  const found = names.find((each) => each.toLowerCase() === name.toLowerCase());
  return sql.field(
    operand,
    found ?? unknown("field", name, names, span, `the fields are ${names.slice(0, 20).join(", ")}`),
  );
}

export class Checker {
  protected readonly scope: Scope;
  #depth = 0;

  constructor(scope: Scope) {
    this.scope = scope;
  }

  value(node: SqlNode, variables: Variables): Expr {
    try {
      if (++this.#depth > LIMITS.expressionDepth) tooComplex(node.span);
      const result = this.#value(node, variables);
      return sizeOf(result) > LIMITS.expressionSize ? tooComplex(node.span) : result;
    } finally {
      this.#depth -= 1;
    }
  }

  #value(node: SqlNode, variables: Variables): Expr {
    const { span } = node;
    switch (node.kind) {
      case "constant":
        if (node.lostEscape)
          this.scope.warn(
            finding("unknown-escape", span, { found: node.lostEscape, language: "Spark SQL" }),
          );
        return node.value;
      case "name":
        return variables.get(node.name.toLowerCase()) ?? this.column(node.name, span);
      case "member":
        return this.member(this.value(node.operand, variables), node.name, span);
      case "cast":
        return this.cast(this.value(node.operand, variables), node.type, span);
      case "lambda":
        return invalidCall(
          span,
          "a lambda cannot stand here",
          "transform, filter, exists, forall and aggregate take one",
        );
      case "call":
        return this.call(node, variables);
    }
  }

  protected column(name: string, span: Span): Expr {
    const { columns, advice } = this.scope;
    const names = (): string[] =>
      [...columns.values()].flatMap((each) => ("name" in each ? [each.name] : []));
    return columns.get(name.toLowerCase()) ?? unknown("column", name, names(), span, advice);
  }

  protected member(operand: Expr, name: string, span: Span): Expr {
    return member(operand, name, span);
  }

  protected cast(operand: Expr, type: DataType, span: Span): Expr {
    return convertChecked(operand, type, span);
  }

  protected operation(name: string, operator: Operator, args: readonly Expr[], span: Span): Expr {
    const [holder, key = sql.NULL] = args;
    const field = name === "[]" && holder?.type.kind === "struct" ? sql.textOf(key) : undefined;
    return holder && field !== undefined ? member(holder, field, span) : operator(args, span);
  }

  /** A call of a function that has no signature. */
  protected unsigned({ name, args, span }: CallNode, variables: Variables): Expr {
    if (EXPLODERS.has(name))
      invalidCall(
        span,
        `${name} must be the whole of a transform_function`,
        "explode in one step, and use its column in the next",
      );
    if (BEYOND_ONE_ROW.includes(name))
      invalidCall(
        span,
        `${name} does not give one value for one row`,
        "a step or a rule sees one row",
      );
    if (!UNSIGNED_NAMES.includes(name))
      unknown(
        "Spark function",
        name,
        [...signedNames(), ...UNSIGNED_NAMES, ...EXPLODERS.keys()],
        span,
        "functions of your own cannot be called",
      );
    this.scope.warn(finding("unchecked-function", span, { name }));
    return sql.unknownCall(
      name,
      args.map((arg) => this.value(arg, variables)),
    );
  }

  protected call(call: CallNode, variables: Variables): Expr {
    const { name, args: nodes, span } = call;
    const operator = OPERATORS.get(name);
    if (operator !== undefined)
      return this.operation(
        name,
        operator,
        nodes.map((node) => this.value(node, variables)),
        span,
      );
    const signature = signatureOf(name);
    if (signature === undefined) return this.unsigned(call, variables);
    if (!takes(signature, nodes.length)) {
      const form = signature.parameters.map(({ kind, isOptional, repeats }) =>
        repeats ? "..." : isOptional ? `[${kind}]` : kind,
      );
      invalidCall(
        span,
        `${name} does not take ${nodes.length} argument${nodes.length === 1 ? "" : "s"}`,
        `it is ${name}(${form.join(", ")})`,
      );
    }
    const args: Expr[] = [];
    for (const [index, node] of nodes.entries()) {
      const parameter = parameterAt(signature, index);
      if (parameter === undefined) continue;
      const value =
        parameter.kind === "lambda" || parameter.kind === "test"
          ? this.lambda(
              node,
              signature.definition?.lambda?.(args.map(sql.typeAndConstant)) ?? [],
              variables,
            )
          : this.value(node, variables);
      args.push(convertArgument(value, parameter, node.span, args));
    }
    return signature.build(args, span);
  }

  protected lambda(node: SqlNode, types: readonly DataType[], outer: Variables): Expr {
    if (
      node.kind !== "lambda" ||
      node.parameters.length > types.length ||
      node.parameters.length === 0
    )
      invalidCall(
        node.span,
        `this must be a lambda of ${types.length === 1 ? "one parameter" : "one or two parameters"}`,
        "write x -> x > 0 in SQL, or lambda x: x > 0 in Python",
      );
    const parameters = node.parameters.map(
      (name, index) => [name.toLowerCase(), sql.variable(name, types[index] as DataType)] as const,
    );
    return sql.lambda(
      parameters.map(([, variable]) => variable),
      this.value(node.body, new Map([...outer, ...parameters])),
    );
  }
}

export function checkExpression(node: SqlNode, scope: Scope): Expr {
  return new Checker(scope).value(node, new Map());
}
