/** Reads a PySpark column expression as the Spark SQL that it builds. Nothing is run. */
import { parseSql, parseType } from "../../../grammar/spark/parse.ts";
import { refuse, snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import {
  type Argument,
  call,
  constant,
  type PythonNode,
  type SqlNode,
} from "../../../grammar/spark/syntax.ts";
import * as sql from "../../ir/build.ts";
import type { Span } from "../../ir/span.ts";
import { LIMITS } from "../../limits.ts";
import { invalidCall, type Scope, tooComplex, unknown } from "./check.ts";
import { parameterAt, takesConstant } from "./parameters.ts";
import { signatureOf } from "./signatures.ts";

type Call = Extract<PythonNode, { kind: "call" }>;

const OPERATORS: Readonly<Record<string, string>> = {
  "==": "=",
  "!=": "<>",
  "&": "AND",
  "|": "OR",
  "~": "NOT",
  "**": "power",
};

/** The methods that are a function of the column and of so many more values. */
const METHODS: ReadonlyMap<string, readonly [name: string, count: number]> = new Map(
  Object.entries({
    isNull: ["isnull", 0],
    isNotNull: ["isnotnull", 0],
    isNaN: ["isnan", 0],
    eqNullSafe: ["<=>", 1],
    like: ["LIKE", 1],
    ilike: ["ILIKE", 1],
    rlike: ["RLIKE", 1],
    startswith: ["startswith", 1],
    endswith: ["endswith", 1],
    contains: ["contains", 1],
    getItem: ["[]", 1],
    getField: ["[]", 1],
    between: ["BETWEEN", 2],
    substr: ["substring", 2],
  } as const),
);
const SPECIAL_METHODS = [
  "cast",
  "astype",
  "try_cast",
  "alias",
  "name",
  "isin",
  "when",
  "otherwise",
];

/** `a.b` is a field of `a`, unless it is in backticks. */
export function splitPath(text: string): string[] | undefined {
  if (!/^(`([^`]|``)+`|[^.`]+)(\.(`([^`]|``)+`|[^.`]+))*$/.test(text)) return undefined;
  return Array.from(
    text.matchAll(/`((?:[^`]|``)+)`|[^.`]+/g),
    ([plain, quoted]) => quoted?.replaceAll("``", "`") ?? plain,
  );
}

export function pathNode(text: string, span: Span): SqlNode {
  const [name = "", ...fields] =
    splitPath(text) ??
    refuse(
      span,
      `'${text}' is not a column's name`,
      "put a name that has a dot or a backtick in backticks",
    );
  return fields.reduce(
    (operand: SqlNode, field): SqlNode => ({ kind: "member", operand, name: field, span }),
    { kind: "name", name, span },
  );
}

function textIn(node: PythonNode | undefined): string | undefined {
  return node?.kind === "constant" ? sql.textOf(node.value) : undefined;
}

function isModule(node: PythonNode): boolean {
  return node.kind === "name" && node.name === "F";
}

/** Whether Python would compute it itself, without a column. */
function isPlain(node: PythonNode, depth = 0): boolean {
  if (depth > LIMITS.expressionDepth) tooComplex(node.span);
  if (node.kind === "operator") return node.args.every((arg) => isPlain(arg, depth + 1));
  return node.kind === "constant" || node.kind === "list";
}

function isWhenChain(node: PythonNode): boolean {
  return node.kind === "call" && node.callee.kind === "attribute" && node.callee.name === "when";
}

function notPySpark(span: Span, problem: string): never {
  return invalidCall(
    span,
    problem,
    "a cell holds a PySpark column expression, such as F.upper(F.col('name')), and is never run as Python",
  );
}

class Translator {
  readonly #scope: Scope;
  readonly #variables: string[] = [];
  #depth = 0;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  value(node: PythonNode): SqlNode {
    if (++this.#depth > LIMITS.expressionDepth) tooComplex(node.span);
    const result = this.#value(node);
    this.#depth -= 1;
    return result;
  }

  #value(node: PythonNode): SqlNode {
    const { span } = node;
    switch (node.kind) {
      case "constant":
        return node;
      case "name":
        return this.#variables.includes(node.name)
          ? { ...node, name: variableName(node.name) }
          : notPySpark(span, `'${node.name}' means nothing here; only F does`);
      case "list":
        return call(
          "array",
          node.items.map((item) => this.value(item)),
          span,
        );
      case "attribute":
        if (isModule(node.operand) || METHODS.has(node.name))
          invalidCall(span, `${node.name} is not called`, `write ${node.name}(...)`);
        return { kind: "member", operand: this.#column(node.operand), name: node.name, span };
      case "lambda": {
        this.#variables.push(...node.parameters);
        const body = this.value(node.body);
        this.#variables.length -= node.parameters.length;
        return { kind: "lambda", parameters: node.parameters.map(variableName), body, span };
      }
      case "operator":
        return this.#operator(node);
      case "call": {
        const { callee } = node;
        if (callee.kind !== "attribute")
          return notPySpark(
            span,
            `${callee.kind === "name" ? `'${callee.name}'` : "this"} is not a function of F`,
          );
        return isModule(callee.operand)
          ? this.#function(callee.name, node)
          : this.#method(callee.operand, callee.name, node);
      }
    }
  }

  #column(node: PythonNode): SqlNode {
    return isPlain(node)
      ? notPySpark(node.span, "this is a Python value, not a column")
      : this.value(node);
  }

  #operator(node: Extract<PythonNode, { kind: "operator" }>): SqlNode {
    const { name, span } = node;
    const args = node.args.map((arg) => this.value(arg));
    const isArithmetic =
      /^[-+*/]$/.test(name) &&
      node.args.every((arg) => arg.kind !== "list" && textIn(arg) === undefined);
    if (isPlain(node) && !isArithmetic) notPySpark(span, `${name} needs a column on one side`);
    if (args.length === 1 && name !== "~")
      return name === "-" ? call("NEGATE", args, span) : (args[0] as SqlNode);
    return call(OPERATORS[name] ?? name, args, span);
  }

  #positional({ args, span }: Call, name: string, count?: number): PythonNode[] {
    if (count !== undefined && args.length !== count)
      invalidCall(
        span,
        `${name} takes ${count} argument${count === 1 ? "" : "s"}`,
        `it has ${args.length}`,
      );
    const named = args.find(({ keyword }) => keyword !== undefined);
    if (named !== undefined)
      invalidCall(
        named.value.span,
        `${name} takes no keyword ${named.keyword} here`,
        "give the arguments in order",
      );
    return args.map(({ value }) => value);
  }

  #text(node: Call, name: string): [text: string, span: Span] {
    const [argument] = this.#positional(node, name, 1);
    return [
      textIn(argument) ?? invalidCall(node.span, `${name} takes a string`, `write ${name}('...')`),
      argument?.span ?? node.span,
    ];
  }

  #function(name: string, node: Call): SqlNode {
    const { span } = node;
    if (name === "col" || name === "column") return pathNode(...this.#text(node, name));
    if (name === "expr") return parseSql(snippetAt(...this.#text(node, name)));
    if (name === "lit") return this.value(this.#positional(node, name, 1)[0] as PythonNode);
    if (name === "when")
      return call(
        "CASE",
        this.#positional(node, name, 2).map((arg) => this.value(arg)),
        span,
      );
    const signature = signatureOf(name);
    if (signature === undefined && name !== name.toLowerCase())
      unknown("Spark function", name, [name.toLowerCase()], span, "");
    if (signature === undefined)
      return call(
        name,
        this.#positional(node, name).map((arg, index) => this.#unsigned(arg, index, name)),
        span,
      );
    const slots: (PythonNode | undefined)[] = [];
    for (const [position, { keyword, value }] of this.#spread(node.args, name).entries()) {
      const index =
        keyword === undefined
          ? position
          : signature.parameters.findIndex(
              (each, at) => each.keyword === keyword || (at === 0 && /^(col|str)$/.test(keyword)),
            );
      if (index < 0 || slots[index] !== undefined)
        invalidCall(
          value.span,
          `${name} takes no keyword ${keyword} here`,
          "give the arguments in order",
        );
      slots[index] = value;
    }
    const args = Array.from(slots, (arg, index) => {
      const [text, parameter] = [textIn(arg), parameterAt(signature, index)];
      if (arg === undefined)
        return invalidCall(span, `${name} lacks an argument`, "give the arguments in order");
      return text === undefined || (parameter && takesConstant(parameter))
        ? this.value(arg)
        : pathNode(text, arg.span);
    });
    // `format=None` leaves an optional argument out.
    const isOmitted = (arg: SqlNode, index: number): boolean =>
      slots[index]?.kind === "constant" &&
      arg.kind === "constant" &&
      arg.value === sql.NULL &&
      signature.parameters[index]?.isOptional === true;
    return call(
      name,
      args.filter((arg, index) => index < args.length - 1 || !isOmitted(arg, index)),
      span,
    );
  }

  /** These take their columns in a list too. */
  #spread(args: readonly Argument[], name: string): readonly Argument[] {
    const [only] = args;
    const isSpread = args.length === 1 && ["array", "struct", "create_map", "isin"].includes(name);
    return isSpread && only?.value.kind === "list"
      ? only.value.items.map((value) => ({ keyword: undefined, value }))
      : args;
  }

  /** Without a signature, a bare string after the first could be a constant or a column. */
  #unsigned(arg: PythonNode, index: number, name: string): SqlNode {
    const text = textIn(arg);
    if (text === undefined) return this.value(arg);
    if (index === 0) return pathNode(text, arg.span);
    if (this.#scope.columns.has(splitPath(text)?.[0]?.toLowerCase() ?? ""))
      invalidCall(
        arg.span,
        `purec cannot tell whether ${name} takes '${text}' as a column or as text`,
        `write F.col('${text}') or F.lit('${text}')`,
      );
    return this.value(arg);
  }

  #method(receiver: PythonNode, name: string, node: Call): SqlNode {
    const { span } = node;
    const operand = this.#column(receiver);
    const values = (count?: number): SqlNode[] =>
      this.#positional({ ...node, args: this.#spread(node.args, name) }, name, count).map((arg) =>
        this.value(arg),
      );
    const plain = METHODS.get(name);
    if (plain !== undefined) return call(plain[0], [operand, ...values(plain[1])], span);
    if (!SPECIAL_METHODS.includes(name))
      unknown(
        "column method",
        name,
        [...METHODS.keys(), ...SPECIAL_METHODS],
        span,
        "docs/pushcart.md lists the methods",
      );
    if (name === "isin")
      return node.args.length === 0
        ? constant(sql.FALSE, span)
        : call("IN", [operand, ...values()], span);
    if (name === "when" || name === "otherwise") {
      if (!isWhenChain(receiver) || operand.kind !== "call")
        invalidCall(span, `${name} must follow when`, "write F.when(test, value).otherwise(other)");
      return call("CASE", [...operand.args, ...values(name === "when" ? 2 : 1)], operand.span);
    }
    const [text, place] = this.#text(node, name);
    if (name === "alias" || name === "name")
      return call("ALIAS", [operand, constant(sql.string(text), place)], span);
    return { kind: "cast", operand, type: parseType(snippetAt(text, place)), span };
  }
}

/** With a mark that no column has, so that it hides none that the body names with `F.col`. */
function variableName(parameter: string): string {
  return `${parameter}#`;
}

/** An alias names a field of a struct; anywhere else, the step's destination overrides it. */
function withoutAliases(node: SqlNode): SqlNode {
  if (node.kind === "lambda") return { ...node, body: withoutAliases(node.body) };
  if (node.kind === "cast" || node.kind === "member")
    return { ...node, operand: withoutAliases(node.operand) };
  if (node.kind !== "call") return node;
  if (node.name === "ALIAS") return withoutAliases(node.args[0] as SqlNode);
  const isAlias = (arg: SqlNode): boolean => arg.kind === "call" && arg.name === "ALIAS";
  if (node.name !== "struct" || !node.args.some(isAlias))
    return { ...node, args: node.args.map(withoutAliases) };
  const nameOf = (arg: SqlNode, index: number): SqlNode =>
    (arg.kind === "call" && isAlias(arg) && arg.args[1]) ||
    constant(
      sql.string(arg.kind === "name" || arg.kind === "member" ? arg.name : `col${index + 1}`),
      arg.span,
    );
  return call(
    "named_struct",
    node.args.flatMap((arg, index) => [nameOf(arg, index), withoutAliases(arg)]),
    node.span,
  );
}

export function translatePySpark(node: PythonNode, scope: Scope): SqlNode {
  if (isPlain(node))
    notPySpark(node.span, "this is a Python value, not a column; F.lit makes one of it");
  return withoutAliases(new Translator(scope).value(node));
}
