/** The Spark types that hold Pure's types. */

import * as sql from "../../ir/build.ts";
import { decimalTypeOf } from "../../ir/decimals.ts";
import { decode, rawType } from "../../ir/decode.ts";
import type { Expr } from "../../ir/expr.ts";
import * as spark from "../../ir/types.ts";
import { ISO_SPELLINGS } from "../../ir/utc.ts";
import { rememberingWeakly } from "../../remembering.ts";
import { convert } from "./convert.ts";
import { qualifiedName } from "./members.ts";
import { beyondRow } from "./problems.ts";
import {
  Decimal,
  Float,
  isSubtype,
  isToMany,
  lineageOf,
  type Property,
  type PureType,
  type Typed,
} from "./types.ts";
import type { Value } from "./value.ts";

/** Whatever is missing here, such as `Any`, `Variant` and `StrictTime`, is kept as text. */
const DEFAULT_TYPES: ReadonlyMap<string, spark.DataType> = new Map(
  Object.entries({
    Boolean: spark.BOOLEAN,
    Integer: spark.LONG,
    Float: spark.DOUBLE,
    Decimal: spark.WIDE_DECIMAL,
    Number: spark.WIDE_DECIMAL,
    // A `Date` may carry a time.
    Date: spark.TIMESTAMP,
    StrictDate: spark.DATE,
    DateTime: spark.TIMESTAMP,
    Byte: spark.BYTE,
    Binary: spark.BINARY,
    TinyInt: spark.BYTE,
    SmallInt: spark.SHORT,
    Int: spark.INT,
    BigInt: spark.LONG,
    UTinyInt: spark.SHORT,
    USmallInt: spark.INT,
    UInt: spark.LONG,
    UBigInt: spark.decimalType(20, 0),
    Float4: spark.FLOAT,
  }),
);

const defaultType = rememberingWeakly((type: PureType): spark.DataType => {
  const known = [...lineageOf(type)].findLast(({ name }) => DEFAULT_TYPES.has(name));
  return DEFAULT_TYPES.get(known?.name ?? "") ?? spark.STRING;
});

/** The type of one item. An object is JSON text here; `layout.ts` makes structs. */
export function scalarType(
  type: PureType,
  overrides?: ReadonlyMap<string, spark.DataType>,
): spark.DataType {
  if (type.kind === "unit") return spark.DOUBLE;
  if (type.kind !== "primitive") return spark.STRING;
  const [precision = 0, scale = 0] = type.sizes;
  if (type.name === "Numeric") return spark.decimalType(precision, scale);
  const overridden = overrides?.get(type.name);
  if (overridden !== undefined) return storedAs(type, overridden);
  return defaultType(type);
}

/** A DATE chosen for a type that may carry a time takes such values, and keeps their date. */
export function storedAs(type: PureType, chosen: spark.DataType): spark.DataType {
  const losesTime = chosen.kind === "date" && scalarType(type).kind === "timestamp";
  return losesTime ? { kind: "date", spelling: ISO_SPELLINGS.timestamp } : chosen;
}

/** Whether a column of the chosen type can be read as the Pure type without parsing. */
export function holdsDirectly(type: PureType, chosen: spark.DataType): boolean {
  const natural = scalarType(type);
  if (spark.isInteger(natural))
    return spark.isInteger(chosen) || (chosen.kind === "decimal" && chosen.scale === 0);
  if (spark.isNumeric(natural)) return spark.isNumeric(chosen);
  return natural.kind === chosen.kind || (natural.kind === "timestamp" && chosen.kind === "date");
}

export function shaped(
  { multiplicity }: Pick<Typed, "multiplicity">,
  item: spark.DataType,
): spark.DataType {
  return isToMany(multiplicity) ? spark.arrayOf(item) : item;
}

/** Pure computes with a Float as a double and with a Decimal exactly, whatever column holds it. */
function computable(stored: Expr, property: Property): Expr {
  const item = spark.itemType(stored.type);
  if (property.type.kind === "class") return stored;
  if (!holdsDirectly(property.type, item))
    return convert(stored, shaped(property, scalarType(property.type)));
  if (!spark.isNumeric(item)) return stored;
  if (item.kind === "float" || isSubtype(property.type, Float))
    return convert(stored, shaped(property, spark.DOUBLE));
  const exact = isSubtype(property.type, Decimal) && spark.isInteger(item);
  return exact ? convert(stored, shaped(property, decimalTypeOf(item))) : stored;
}

/** Holds an object while a body is only type-checked. It is told from other strings by its identity. */
const ANY_OBJECT: spark.DataType = { ...spark.STRING };

/** Stands for any value of the declared type. */
export function anyValue(typed: Typed): Expr {
  const item = typed.type.kind === "class" ? ANY_OBJECT : scalarType(typed.type);
  return sql.variable("value", shaped(typed, item));
}

/** The stored value of a property, if the object has a place for it. */
export function storedValue(object: Expr, property: Property): Expr | undefined {
  const { name } = property;
  if (object.type.kind === "struct")
    return spark.findField(object.type, name) && sql.field(object, name);
  if (object.type === ANY_OBJECT) return anyValue(property);
  const type = shaped(property, scalarType(property.type));
  const parsed = sql.fromJson(
    object,
    spark.structOf([{ name, type: rawType(type), nullable: true }]),
  );
  return decode(sql.field(parsed, name), type);
}

/** Reads a property of one object. Reading a mandatory value that is missing raises. */
export function readProperty(object: Value, property: Property): Value {
  const { type, multiplicity, opposite } = property;
  if (object.back?.property === property.name && !isToMany(multiplicity))
    return { ...object.back.value, multiplicity };
  const stored =
    storedValue(object.expr, property) ??
    beyondRow(`it reads ${qualifiedName(property)}, which has no column`);
  const expr = computable(stored, property);
  const isExact = type.kind === "class" || holdsDirectly(type, spark.itemType(stored.type));
  return {
    type,
    multiplicity,
    expr,
    defined: multiplicity.lower > 0 ? sql.isNotNull(isExact ? stored : expr) : sql.TRUE,
    back: opposite === undefined ? undefined : { property: opposite, value: object },
  };
}
