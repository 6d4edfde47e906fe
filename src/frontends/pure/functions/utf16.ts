/** Pure counts a string in UTF-16 units, so that an emoji is two; Spark counts code points. */
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { BINARY, INT, LONG, STRING } from "../../../ir/types.ts";
import { withBits } from "./integers.ts";

export function utf16Bytes(text: Expr): Expr {
  return sql.call("encode", [text, sql.string("UTF-16BE")], BINARY);
}

const measured = new WeakMap<Expr, Expr>();

export function lengthOf(text: Expr): Expr {
  const constant = sql.textOf(text);
  if (constant !== undefined) return sql.int(constant.length);
  const length = sql.arithmetic(
    sql.call("octet_length", [utf16Bytes(text)], INT),
    "DIV",
    sql.int(2),
    LONG,
  );
  measured.set(length, text);
  return withBits(length, 31);
}

/** The string whose length the expression is, if it is one. */
export function lengthOperand(length: Expr): Expr | undefined {
  return measured.get(length);
}

export function replacePattern(text: Expr, pattern: string, replacement: string): Expr {
  return sql.call("regexp_replace", [text, sql.string(pattern), sql.string(replacement)], STRING);
}

const WIDE_CHARACTER = String.raw`[\x{10000}-\x{10FFFF}]`;
const FILLER = "\uffff";

/** Puts a filler after each two-unit character, so that Spark's positions become Pure's. */
export function padded(text: Expr): Expr {
  const constant = sql.textOf(text);
  if (constant !== undefined)
    return sql.string(constant.replace(/[\u{10000}-\u{10ffff}]/gu, `$&${FILLER}`));
  return replacePattern(text, WIDE_CHARACTER, `$0${FILLER}`);
}

/** Clamps to Spark's INT, past which no string or array reaches. */
export function asPosition(value: Expr): Expr {
  const limit = 2 ** 30;
  const constant = sql.integerOf(value);
  if (constant !== undefined) return sql.int(Math.min(Math.max(Number(constant), 0), limit));
  const atLeastZero = sql.call("greatest", [value, sql.int(0)], value.type);
  return sql.cast(sql.call("least", [atLeastZero, sql.int(limit)], LONG), INT);
}

/** From `start` up to `end`, both counted from 0 and clamped. A cut through a character keeps it in the first part. */
export function slice(text: Expr, start: Expr, end?: Expr): Expr {
  const from = asPosition(start);
  const range = [sql.arithmetic(from, "+", sql.int(1))];
  if (end !== undefined) range.push(sql.arithmetic(asPosition(end), "-", from));
  if (sql.integerOf(from) === 0n && end !== undefined && sql.integerOf(end) === 1n) {
    return sql.call("substring", [text, ...range], STRING);
  }
  return replacePattern(
    sql.call("substring", [padded(text), ...range], STRING),
    `(${WIDE_CHARACTER})${FILLER}`,
    "$1",
  );
}
