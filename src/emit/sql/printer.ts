/** Prints expressions as Spark SQL. */
import * as sql from "../../ir/build.ts";
import type { Expr, Literal, Operator } from "../../ir/expr.ts";
import { identifier, string } from "../spark/quote.ts";
import { indent, typeName } from "../spark/types.ts";

const RANK = { lambda: 0, or: 1, and: 2, not: 3, test: 4, sum: 5, product: 6, atom: 7 } as const;
const ARITHMETIC_RANKS: Readonly<Partial<Record<Operator, number>>> = {
  "+": RANK.sum,
  "-": RANK.sum,
  "*": RANK.product,
  "/": RANK.product,
  "%": RANK.product,
  DIV: RANK.product,
};

/** An expression as pieces, so that it can be put on one line or on several. */
type Shape =
  | { readonly kind: "word"; readonly text: string }
  /** Pieces in a row. */
  | { readonly kind: "row"; readonly pieces: readonly (string | Operand)[] }
  /** `open a, b close`, an item a line if need be. */
  | {
      readonly kind: "list";
      readonly open: readonly (string | Operand)[];
      readonly items: readonly (readonly (string | Operand)[])[];
      readonly close: string;
    }
  /** Clauses separated by spaces, a clause a line if need be. */
  | {
      readonly kind: "clauses";
      readonly clauses: readonly (readonly (string | Operand)[])[];
      readonly isCase: boolean;
    };

interface Operand {
  readonly expr: Expr;
  /** It is bracketed if it binds less tightly than this. */
  readonly rank: number;
}

type Piece = string | Operand;

function rankOf(expr: Expr): number {
  if (expr.kind === "or" || expr.kind === "and" || expr.kind === "not" || expr.kind === "lambda")
    return RANK[expr.kind];
  if (expr.kind === "binary") return ARITHMETIC_RANKS[expr.operator] ?? RANK.test;
  return expr.kind === "isNull" || expr.kind === "in" ? RANK.test : RANK.atom;
}

function operand(expr: Expr, rank: number = RANK.lambda): Operand {
  return { expr, rank };
}

function literalText({ value, type }: Literal): string {
  if (value === null) return type.kind === "null" ? "NULL" : `CAST(NULL AS ${typeName(type)})`;
  if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
  if (type.kind === "string") return string(value);
  if (type.kind === "date") return `DATE ${string(value)}`;
  if (type.kind === "timestamp") return `TIMESTAMP ${string(`${value}Z`)}`;
  if (type.kind === "double") return `${value.toUpperCase()}D`;
  // Spark types a bare whole number as the narrowest of INT, BIGINT and DECIMAL that holds it.
  if (value.includes(".") || sql.int(BigInt(value)).type.kind === type.kind) return value;
  return value + (type.kind === "long" ? "L" : "BD");
}

function windowShape([value = sql.NULL, ...keys]: readonly Expr[]): Shape {
  const open = [operand(value), keys.length > 0 ? " OVER (PARTITION BY " : " OVER ("];
  return { kind: "list", open, items: keys.map((key) => [operand(key)]), close: ")" };
}

export class Printer {
  /** Applied to every name, literal and type: the text that a formatter must leave alone. */
  readonly #protect: (text: string) => string;
  /** Wrapping measures each node once for every level above it. */
  readonly #flatTexts = new Map<Expr, string>();

  constructor(protect: (text: string) => string = (text): string => text) {
    this.#protect = protect;
  }

  /** On one line. */
  flat(expr: Expr): string {
    let text = this.#flatTexts.get(expr);
    if (text === undefined) {
      text = this.#printFlat(expr);
      this.#flatTexts.set(expr, text);
    }
    return text;
  }

  #printFlat(expr: Expr): string {
    // Paths make up most of a large rule.
    if (expr.kind === "field" && expr.operand.kind === "field")
      return `${this.flat(expr.operand)}.${this.#protect(identifier(expr.name))}`;
    const shape = this.#shapeOf(expr);
    switch (shape.kind) {
      case "word":
        return shape.text;
      case "row":
        return this.#flatRow(shape.pieces);
      case "list":
        return (
          this.#flatRow(shape.open) +
          shape.items.map((item) => this.#flatRow(item)).join(", ") +
          shape.close
        );
      case "clauses":
        return shape.clauses.map((clause) => this.#flatRow(clause)).join(" ");
    }
  }

  /** Broken over lines where it is wider than `width`. Only white space differs from `flat`. */
  wrapped(expr: Expr, width: number): string {
    const flat = this.flat(expr);
    if (flat.length <= width || flat.length <= SHORT_ENOUGH) return flat;
    const shape = this.#shapeOf(expr);
    switch (shape.kind) {
      case "word":
        return flat;
      case "row":
        return this.#wrappedRow(shape.pieces, width);
      case "list": {
        const items = shape.items.map((item) => this.#wrappedRow(item, width - 3));
        const body = expr.kind === "in" ? filled(items, width - 2) : items.join(",\n");
        return `${this.#wrappedRow(shape.open, width)}\n${indent(body)}\n${shape.close}`;
      }
      case "clauses": {
        const last = shape.clauses.length - 1;
        const isInner = (index: number): boolean => shape.isCase && index > 0 && index < last;
        return shape.clauses
          .map((clause, index) =>
            isInner(index)
              ? indent(this.#wrappedRow(clause, width - 2))
              : this.#wrappedRow(clause, width),
          )
          .join("\n");
      }
    }
  }

  #flatRow(pieces: readonly Piece[]): string {
    let text = "";
    for (const piece of pieces) {
      if (typeof piece === "string") text += piece;
      else
        text +=
          rankOf(piece.expr) < piece.rank ? `(${this.flat(piece.expr)})` : this.flat(piece.expr);
    }
    return text;
  }

  #wrappedRow(pieces: readonly Piece[], width: number): string {
    const flat = this.#flatRow(pieces);
    if (flat.length <= width) return flat;
    let text = "";
    for (const piece of pieces) {
      if (typeof piece === "string") {
        text += piece;
        continue;
      }
      const room = width - (text.length - text.lastIndexOf("\n") - 1);
      const isBracketed = rankOf(piece.expr) < piece.rank;
      const isChain = piece.expr.kind === "and" || piece.expr.kind === "or";
      if (this.flat(piece.expr).length + 2 <= Math.max(room, SHORT_ENOUGH))
        text += this.#flatRow([piece]);
      else if (isBracketed) text += `(\n${indent(this.wrapped(piece.expr, width - 2))}\n)`;
      else if (isChain && text !== "") text += indent(this.wrapped(piece.expr, room)).trimStart();
      else
        text += this.wrapped(
          piece.expr,
          Math.min(width, Math.max(room, this.flat(piece.expr).length - 1)),
        );
    }
    return text;
  }

  #shapeOf(expr: Expr): Shape {
    const name = (text: string): string => this.#protect(identifier(text));
    const row = (...pieces: Piece[]): Shape => ({ kind: "row", pieces });
    switch (expr.kind) {
      case "literal":
        return { kind: "word", text: this.#protect(literalText(expr)) };
      case "column":
      case "variable":
        return { kind: "word", text: name(expr.name) };
      case "field":
        return row(
          operand(expr.operand, expr.operand.kind === "case" ? RANK.atom + 1 : RANK.atom),
          `.${name(expr.name)}`,
        );
      case "call": {
        const items: Piece[][] = expr.args.map((arg) => [operand(arg)]);
        if (expr.schema !== undefined)
          items.splice(1, 0, [this.#protect(string(typeName(expr.schema)))]);
        return { kind: "list", open: [`${expr.name}(`], items, close: ")" };
      }
      case "opaque":
        if (expr.name === sql.WINDOW) return windowShape(expr.args ?? []);
        return expr.args === undefined
          ? { kind: "word", text: expr.name }
          : {
              kind: "list",
              open: [`${expr.name}(`],
              items: expr.args.map((arg) => [operand(arg)]),
              close: ")",
            };
      case "lambda": {
        const names = expr.parameters.map((parameter) => name(parameter.name)).join(", ");
        return row(`${expr.parameters.length > 1 ? `(${names})` : names} -> `, operand(expr.body));
      }
      case "binary": {
        const rank = rankOf(expr);
        return row(
          operand(expr.left, Math.max(rank, RANK.sum)),
          ` ${expr.operator} `,
          operand(expr.right, rank + 1),
        );
      }
      case "and":
      case "or": {
        // AND inside OR needs no brackets, but reads better with them.
        const clauses = expr.operands.map((each, index) => [
          index === 0 ? "" : `${expr.kind.toUpperCase()} `,
          operand(each, RANK.not),
        ]);
        return { kind: "clauses", clauses, isCase: false };
      }
      case "not":
        return row("NOT ", operand(expr.operand, RANK.sum));
      case "isNull":
        return row(operand(expr.operand, RANK.sum), expr.negated ? " IS NOT NULL" : " IS NULL");
      case "in":
        return {
          kind: "list",
          open: [operand(expr.operand, RANK.sum), " IN ("],
          items: expr.values.map((value) => [operand(value)]),
          close: ")",
        };
      case "case": {
        const branches = expr.branches.map(({ when, value }) => [
          "WHEN ",
          operand(when),
          " THEN ",
          operand(value),
        ]);
        const otherwise = sql.isLiteral(expr.otherwise, null)
          ? []
          : [["ELSE ", operand(expr.otherwise)]];
        return {
          kind: "clauses",
          clauses: [["CASE"], ...branches, ...otherwise, ["END"]],
          isCase: true,
        };
      }
      case "cast":
        return {
          kind: "list",
          open: [expr.lenient ? "try_cast(" : "CAST("],
          items: [[operand(expr.operand), ` AS ${this.#protect(typeName(expr.type))}`]],
          close: ")",
        };
      case "struct": {
        if (expr.nullWhenEmpty)
          return row(operand(sql.when(sql.isNotNull(expr), { ...expr, nullWhenEmpty: false })));
        const items = expr.values.map((value, index) => [
          `${this.#protect(string(expr.type.fields[index]?.name ?? ""))}, `,
          operand(value),
        ]);
        return { kind: "list", open: ["named_struct("], items, close: ")" };
      }
    }
  }
}

/** Deep in a nest the width runs out; breaking text this short would only make it harder to read. */
const SHORT_ENOUGH = 40;

/** As many items on each line as fit. */
function filled(items: readonly string[], width: number): string {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + item.length + 3 <= width)
      lines[lines.length - 1] = `${last}, ${item}`;
    else lines.push(item);
  }
  return lines.join(",\n");
}

/** Each target prints the same rules. */
const flatTexts = new WeakMap<Expr, string>();

export function printSql(expr: Expr, width?: number): string {
  if (width !== undefined) return new Printer().wrapped(expr, width);
  const text = flatTexts.get(expr) ?? new Printer().flat(expr);
  flatTexts.set(expr, text);
  return text;
}
