/** Building and comparing the checks of keys and references. */
import * as sql from "./build.ts";
import type { Expr } from "./expr.ts";
import type { Pairing, ReferenceCheck, TableCheck, UniqueCheck } from "./table-rule.ts";
import { sameExpr } from "./traverse.ts";
import { containsType, type DataType, isInteger, MAX_PRECISION } from "./types.ts";

export function unique(values: readonly Expr[], within = sql.TRUE): UniqueCheck {
  return { kind: "unique", values, within };
}

export function reference(
  table: string,
  pairings: readonly Pairing[],
  within = sql.TRUE,
): ReferenceCheck {
  return { kind: "reference", table, pairings, within };
}

/** Spark cannot group by a map or a VARIANT. */
export function canBeKey(type: DataType): boolean {
  return !containsType(type, ({ kind }) => kind === "map" || kind === "variant");
}

const WHOLE_DIGITS = { byte: 3, short: 5, int: 10, long: 19 };

function digitsOf(type: DataType): readonly [whole: number, places: number] | undefined {
  if (isInteger(type)) return [WHOLE_DIGITS[type.kind], 0];
  return type.kind === "decimal" ? [type.precision - type.scale, type.scale] : undefined;
}

/** Whether Spark compares single values of the two types without parsing or rounding either. */
export function areAlike(a: DataType, b: DataType): boolean {
  const [x, y] = [digitsOf(a), digitsOf(b)];
  if (x && y) return Math.max(x[0], y[0]) + Math.max(x[1], y[1]) <= MAX_PRECISION;
  return a.kind === b.kind && canBeKey(a) && !("element" in a || "fields" in a);
}

export function includesAll<Item>(
  all: readonly Item[],
  some: readonly Item[],
  isSame: (a: Item, b: Item) => boolean,
): boolean {
  return some.every((item) => all.some((each) => isSame(each, item)));
}

export function samePairing(a: Pairing, b: Pairing): boolean {
  const isAlike = (a.nullsMatch ?? false) === (b.nullsMatch ?? false);
  return isAlike && sameExpr(a.own, b.own) && sameExpr(a.other, b.other);
}

/** In any order. */
export function samePairings(a: readonly Pairing[], b: readonly Pairing[]): boolean {
  return includesAll(a, b, samePairing) && includesAll(b, a, samePairing);
}

/** For keys and references, in which the order of the columns does not count. */
export function isSameCheck(a: TableCheck, b: TableCheck): boolean {
  if (a.kind === "unique" && b.kind === "unique")
    return (
      sameExpr(a.within, b.within) &&
      includesAll(a.values, b.values, sameExpr) &&
      includesAll(b.values, a.values, sameExpr)
    );
  return (
    a.kind === "reference" &&
    b.kind === "reference" &&
    a.table === b.table &&
    sameExpr(a.within, b.within) &&
    samePairings(a.pairings, b.pairings)
  );
}
