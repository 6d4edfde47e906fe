/** Enums that a mapping stores as codes. */
import * as sql from "../../ir/build.ts";
import type { Branch, Expr } from "../../ir/expr.ts";
import { type DataType, isNumeric, STRING } from "../../ir/types.ts";
import { convert } from "./convert.ts";

/** The stored values of each member of an enum. The first is the one that is written. */
export type Codes = ReadonlyMap<string, readonly string[]>;

function codeLiteral(code: string, type: DataType): Expr {
  if (type.kind === "string") return sql.string(code);
  return isNumeric(type) && /^-?\d{1,18}$/.test(code)
    ? sql.int(BigInt(code))
    : convert(sql.string(code), type);
}

function isIdentity(codes: Codes): boolean {
  return [...codes].every(([member, stored]) => stored.every((code) => code === member));
}

export function allCodes(codes: Codes, type: DataType): Expr[] {
  return [...new Set([...codes.values()].flat())].map((code) => codeLiteral(code, type));
}

/** A member's name becomes its first code. Other text passes through, so stored codes are accepted too. */
export function encodeCodes(input: Expr, codes: Codes | undefined, type: DataType): Expr {
  if (codes === undefined || isIdentity(codes)) return convert(input, type);
  const branches = [...codes].flatMap(([member, [code]]) =>
    code === undefined
      ? []
      : [{ when: sql.compare(input, "=", sql.string(member)), value: sql.string(code) }],
  );
  return convert(sql.caseWhen(branches, input), type);
}

const decodings = new WeakMap<Expr, readonly Branch[]>();

export function decodeCodes(column: Expr, codes: Codes | undefined): Expr {
  if (codes === undefined || isIdentity(codes)) return column;
  const branches = [...codes].map(([member, stored]) => ({
    when: sql.isIn(
      column,
      stored.map((code) => codeLiteral(code, column.type)),
    ),
    value: sql.string(member),
  }));
  const member = sql.caseWhen(branches, sql.cast(column, STRING));
  decodings.set(member, branches);
  return member;
}

/** `decoded = 'MEMBER'` as a plain test of the column, if `decoded` came from `decodeCodes`. */
export function hasCodeOf(decoded: Expr, member: Expr): Expr | undefined {
  const name = sql.textOf(member);
  const branches = name === undefined ? undefined : decodings.get(decoded);
  return branches && (branches.find(({ value }) => sql.textOf(value) === name)?.when ?? sql.FALSE);
}
