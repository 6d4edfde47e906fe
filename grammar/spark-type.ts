/** Spark's scalar type names, as in `--type amount=DECIMAL(18,2)`. */
import * as spark from "../src/ir/types.ts";

const PLAIN_TYPES: ReadonlyMap<string, spark.DataType> = new Map(
  Object.entries({
    BOOLEAN: spark.BOOLEAN,
    TINYINT: spark.BYTE,
    BYTE: spark.BYTE,
    SMALLINT: spark.SHORT,
    SHORT: spark.SHORT,
    INT: spark.INT,
    INTEGER: spark.INT,
    BIGINT: spark.LONG,
    LONG: spark.LONG,
    FLOAT: spark.FLOAT,
    REAL: spark.FLOAT,
    DOUBLE: spark.DOUBLE,
    STRING: spark.STRING,
    BINARY: spark.BINARY,
    DATE: spark.DATE,
    TIMESTAMP: spark.TIMESTAMP,
  }),
);

export const SCALAR_TYPE_NAMES: readonly string[] = [...PLAIN_TYPES.keys(), "DECIMAL", "VARCHAR"];

/** `name` is in upper case. A DECIMAL needs both its sizes: Spark's default scale of 0 drops fractions. */
export function sparkType(name: string, sizes: readonly number[]): spark.DataType | undefined {
  const [first = 0, second = 0] = sizes;
  if (name === "DECIMAL" || name === "NUMERIC") {
    const isValid =
      sizes.length === 2 && first >= 1 && first <= spark.MAX_PRECISION && second <= first;
    return isValid ? spark.decimalType(first, second) : undefined;
  }
  // CHAR would pad its values with spaces.
  if (name === "VARCHAR" || name === "CHAR") {
    return sizes.length === 1 && first < 2 ** 31 ? { kind: "string", maxLength: first } : undefined;
  }
  return sizes.length === 0 ? PLAIN_TYPES.get(name) : undefined;
}

export function parseSparkType(text: string): spark.DataType | undefined {
  const [, name = "", sizes] =
    /^\s*(\w+)\s*(?:\(\s*(\d+(?:\s*,\s*\d+)?)\s*\)\s*)?$/.exec(text) ?? [];
  return sparkType(name.toUpperCase(), sizes?.split(",").map(Number) ?? []);
}
