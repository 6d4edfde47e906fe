/** Spark SQL as Python strings. */

import type { Expr } from "../../ir/expr.ts";
import type { Item } from "../../ir/plan.ts";
import { printSql, SPARK } from "../spark/dialect.ts";
import { Printer } from "../sql/printer.ts";
import { itemText } from "../sql/query.ts";
import * as py from "./syntax.ts";

const OPENINGS = ["(", ", ", "CASE "];
const CLOSINGS = [")", "END"];

/** Breaks SQL where `wrapped` does, into literals that join to exactly its one-line text. */
function piecesOf(flat: string, wrapped: string, width: number): string[] {
  const pieces: string[] = [];
  let at = 0;
  for (const line of wrapped.split("\n")) {
    const end = at + line.trimStart().length;
    const piece = flat.slice(at, flat[end] === " " ? end + 1 : end);
    at += piece.length;
    // Without indentation, a bracket on a line of its own only adds length.
    const last = pieces.at(-1);
    const joins =
      last !== undefined &&
      last.length + piece.length <= width - 3 &&
      (OPENINGS.some((each) => last.endsWith(each)) ||
        CLOSINGS.some((each) => piece.startsWith(each)));
    if (joins) pieces[pieces.length - 1] = last + piece;
    else pieces.push(piece);
  }
  return pieces.map(py.string);
}

function sqlText(print: (printExpr: (expr: Expr) => string) => string): py.Python {
  const printer = new Printer(SPARK);
  const flat = print((expr) => printer.flat(expr));
  const split = (width: number): string[] =>
    piecesOf(
      flat,
      print((expr) => printer.wrapped(expr, width - 4)),
      width,
    );
  return { flat: py.string(flat), split };
}

export function sqlExpression(expr: Expr): py.Python {
  return sqlText((print) => print(expr));
}

export function sqlItem(item: Item): py.Python {
  return item === "*" ? py.string(item) : sqlText((print) => itemText(item, print, SPARK.name));
}

/** Past this, a rule is too long to follow however it is laid out, and laying it out is slow. */
const MAX_LAID_OUT = 1200;

export function ruleText(predicate: Expr): py.Python {
  const flat = printSql(predicate);
  const laidOut = (width: number): string[] =>
    piecesOf(flat, printSql(predicate, width - 4), width);
  return flat.length > MAX_LAID_OUT ? py.text(flat) : { flat: py.string(flat), split: laidOut };
}
