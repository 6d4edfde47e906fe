/** The rules that a property's multiplicity and type imply. The first three have legend-delta's names. */
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { INT, itemType } from "../../ir/types.ts";
import { allCodes, type Codes } from "./codes.ts";
import { convert } from "./convert.ts";
import { lengthOf } from "./functions/utf16.ts";
import { holdsDirectly, scalarType } from "./storage.ts";
import { type Property, StrictTime } from "./types.ts";

export const MANDATORY = "is mandatory";
export const NOT_ALLOWED = "not allowed value";
export const WRONG_SIZE = "has invalid size";
export const WRONG_TYPE = "has invalid type";

/** Legend declares only these upper bounds for its unsigned types. */
const UNSIGNED_BITS: Readonly<Record<string, bigint>> = {
  UTinyInt: 8n,
  USmallInt: 16n,
  UInt: 32n,
  UBigInt: 64n,
};

function sizeTest(stored: Expr, { multiplicity: { lower, upper } }: Property): Expr {
  if (stored.type.kind !== "array") return lower > upper || upper === 0 ? sql.FALSE : sql.TRUE;
  const size = sql.size(stored);
  if (lower === upper) return sql.compare(size, "=", sql.int(lower));
  return sql.and(
    lower > 0 ? sql.compare(size, ">=", sql.int(lower)) : sql.TRUE,
    Number.isFinite(upper) ? sql.compare(size, "<=", sql.int(upper)) : sql.TRUE,
  );
}

function itemTests(item: Expr, { type }: Property, codes: Codes | undefined): Record<string, Expr> {
  const [width] = type.kind === "primitive" && type.name === "Varchar" ? type.sizes : [];
  const bits = UNSIGNED_BITS[type.name];
  const members =
    type.kind !== "enum"
      ? undefined
      : codes
        ? allCodes(codes, item.type)
        : type.members.map((member) => convert(sql.string(member), item.type));
  const declaredWidth = item.type.kind === "string" ? item.type.maxLength : undefined;
  // If every allowed value fits, one that is too long is already not allowed.
  const allFit = members?.every(
    (member) => (sql.textOf(member)?.length ?? 0) <= (declaredWidth ?? 0),
  );
  const columnWidth = allFit ? undefined : declaredWidth;
  const needsParsing = type.kind === "primitive" && !holdsDirectly(type, item.type);
  return {
    [NOT_ALLOWED]: members ? sql.isIn(item, members) : sql.TRUE,
    [WRONG_TYPE]:
      type === StrictTime
        ? sql.rlike(item, String.raw`^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?\z`)
        : needsParsing
          ? sql.isNotNull(convert(item, scalarType(type)))
          : sql.TRUE,
    "is too long": sql.and(
      width === undefined || item.type.kind !== "string"
        ? sql.TRUE
        : sql.compare(lengthOf(item), "<=", sql.int(width)),
      columnWidth === undefined
        ? sql.TRUE
        : sql.compare(sql.call("length", [item], INT), "<=", sql.int(columnWidth)),
    ),
    "is out of range":
      bits === undefined || needsParsing ? sql.TRUE : sql.compare(item, "<", sql.int(2n ** bits)),
  };
}

/** Each test by the end of its name. Those that nothing can fail are literally TRUE. */
export function propertyTests(
  stored: Expr,
  property: Property,
  codes?: Codes,
): Record<string, Expr> {
  const item =
    stored.type.kind === "array" ? sql.variable("item", itemType(stored.type)) : undefined;
  const ifPresent = (value: Expr, test: Expr): Expr =>
    sql.isLiteral(test, true) ? test : sql.or(sql.isNull(value), test);
  const tests: Record<string, Expr> = {
    [MANDATORY]: property.multiplicity.lower > 0 ? sql.isNotNull(stored) : sql.TRUE,
    [WRONG_SIZE]: ifPresent(stored, sizeTest(stored, property)),
    // A Pure collection holds no null, and Legend's reader refuses one.
    "has a null item": item ? sql.everyItem(stored, item, sql.isNotNull(item)) : sql.TRUE,
  };
  for (const [name, test] of Object.entries(itemTests(item ?? stored, property, codes))) {
    tests[name] = item
      ? sql.everyItem(stored, item, ifPresent(item, test))
      : ifPresent(stored, test);
  }
  return tests;
}
