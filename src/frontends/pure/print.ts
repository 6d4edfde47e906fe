/** Prints an expression as Pure, so that a rule reads the same whether it came as text or as JSON. */
import { OPERATORS, operandsOf, RANK } from "../../../grammar/pure/operators.ts";
import type * as ast from "../../../grammar/pure/syntax.ts";
import { LIMITS } from "../../limits.ts";

const PREFIX = RANK.product + 1;
const ATOM = RANK.product + 2;
const SYMBOLS = new Map(
  Object.entries(OPERATORS)
    .reverse()
    .map(([symbol, { name, rank }]) => [name, { symbol, rank }]),
);

function quoted(text: string): string {
  return `'${JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\(.)|'/g, (match, escaped?: string) =>
      escaped === '"' ? escaped : escaped ? match : "\\'",
    )}'`;
}

export function printName(name: string): string {
  return /^\w[\w$]*$/.test(name) ? name : quoted(name);
}

export function printBlock(statements: readonly ast.Expression[], depth = 0): string {
  const printed = statements.map((statement) => print(statement, 0, depth));
  return printed.length === 1 ? printed.join() : `${printed.join("; ")};`;
}

function printLiteral({ type, text }: ast.ExpressionOf<"literal">): string {
  if (type === "String") return quoted(text);
  if (type === "Float") return String(Number(text)).replace(/^-?\d+(?=$|e)/, "$&.0");
  return type === "Decimal"
    ? `${text}D`
    : type === "Date" || type === "StrictTime"
      ? `%${text}`
      : text;
}

function print(node: ast.Expression, lowest: number, depth: number): string {
  if (depth > LIMITS.expressionDepth) return "...";
  const inner = (child: ast.Expression, rank = 0): string => print(child, rank, depth + 1);
  const list = (items: readonly ast.Expression[]): string =>
    items.map((item) => inner(item)).join(", ");
  const grouped = (text: string, rank: number): string => (rank < lowest ? `(${text})` : text);
  switch (node.kind) {
    case "literal":
      return printLiteral(node);
    case "variable":
      return `$${printName(node.name)}`;
    case "element":
      return node.name;
    case "type":
      return `@${node.type.name.text}`;
    case "list":
      return `[${list(node.items)}]`;
    case "let":
      return `let ${printName(node.name)} = ${inner(node.value)}`;
    case "table":
      return `#>{${node.table.database?.text}.${node.table.table.text}}#`;
    case "columns": {
      const columns = node.columns.map(({ name, functions }) =>
        [printName(name.text), ...functions.map((each) => inner(each))].join(": "),
      );
      return `~[${columns.join(", ")}]`;
    }
    case "query":
      return "#...#";
    case "new":
      return `^${node.type.text}(${node.values.map(({ name, value }) => `${printName(name.text)}=${inner(value)}`).join(", ")})`;
    case "property":
      return `${inner(node.receiver, ATOM)}.${printName(node.name.text)}${node.args.length > 0 ? `(${list(node.args)})` : ""}`;
    case "lambda": {
      const text = `${node.parameters.map(({ name }) => printName(name.text)).join(", ")}|${printBlock(node.body, depth + 1)}`;
      return node.parameters.length > 1 ? `{${text}}` : text;
    }
    case "call": {
      const { text: name } = node.name;
      const [first, ...rest] = node.args;
      const infix = infixOf(node);
      if (infix !== undefined) {
        // Legend's own precedence differs for tests inside other operators, so those are bracketed.
        const rank = Math.max(infix.rank + 1, RANK.sum);
        return grouped(
          infix.operands.map((operand) => inner(operand, rank)).join(` ${infix.symbol} `),
          infix.rank,
        );
      }
      if (first === undefined || name === "if" || name.includes("::"))
        return `${name}(${list(node.args)})`;
      if (name === "getAll") return `${inner(first, ATOM)}.all(${list(rest)})`;
      const prefix = rest.length === 0 ? { not: "!", minus: "-" }[name] : undefined;
      if (typeof prefix === "string") return grouped(prefix + inner(first, ATOM), PREFIX);
      return `${inner(first, ATOM)}->${name}(${list(rest)})`;
    }
  }
}

function infixOf(
  node: ast.ExpressionOf<"call">,
): { symbol: string; rank: number; operands: readonly ast.Expression[] } | undefined {
  const [only] = node.args;
  if (
    node.name.text === "not" &&
    only?.kind === "call" &&
    only.name.text === "equal" &&
    only.args.length === 2
  ) {
    return { symbol: "!=", rank: RANK.equality, operands: only.args };
  }
  const operator = SYMBOLS.get(node.name.text);
  const operands = operandsOf(node) ?? (node.args.length === 2 ? node.args : undefined);
  return operator && operands && { ...operator, operands };
}
