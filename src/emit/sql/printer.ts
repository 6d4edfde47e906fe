/** Prints expressions in a dialect of SQL, on one line or on several. */
import type { Expr } from "../../ir/expr.ts";
import { indent } from "../../text.ts";
import { type Dialect, type Piece, RANK, rankOf, type Shape } from "./dialect.ts";

export class Printer {
  readonly #dialect: Dialect;
  /** Wrapping measures each node once for every level above it. */
  readonly #flatTexts = new Map<Expr, string>();

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  /** On one line, and in brackets if an operator beside it could take a part of it. */
  readonly atom = (expr: Expr): string => this.#flatRow([{ expr, rank: RANK.atom }]);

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
    // TypeScript cannot tie a form to its own kind of node through the index.
    const form = this.#dialect.forms[expr.kind] as (node: Expr, atom: Printer["atom"]) => Shape;
    return form(expr, this.atom);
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
