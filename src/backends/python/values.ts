/** IR as Python values. */
import type { Entity, Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { DataType, Field } from "../../ir/types.ts";
import { printSql } from "../sql/printer.ts";
import { type Selected, selectItem } from "../sql/query.ts";
import { conversionsOf, READ_OPTIONS } from "../stages.ts";
import * as py from "./syntax.ts";

const TYPE_NAMES = {
  null: "Null",
  boolean: "Boolean",
  byte: "Byte",
  short: "Short",
  int: "Integer",
  long: "Long",
  float: "Float",
  double: "Double",
  string: "String",
  binary: "Binary",
  date: "Date",
  timestamp: "Timestamp",
} as const;

function dataType(type: DataType, withComments: boolean): py.Python {
  if (type.kind === "decimal") return `T.DecimalType(${type.precision}, ${type.scale})`;
  if (type.kind === "array") return py.call("T.ArrayType", [dataType(type.element, withComments)]);
  return type.kind === "struct"
    ? schema(type.fields, withComments)
    : `T.${TYPE_NAMES[type.kind]}Type()`;
}

/** Every field is nullable: a schema that said otherwise would turn bad rows away before a rule could name them. */
export function schema(fields: readonly Field[], withComments = true): py.Python {
  const structFields = fields.map(({ name, type, description }) => {
    const metadata =
      withComments && description !== undefined
        ? [py.keyword("metadata", py.dict([["comment", py.text(description)]]))]
        : [];
    return py.call("T.StructField", [py.string(name), dataType(type, withComments), ...metadata]);
  });
  return py.call("T.StructType", [py.list(structFields)]);
}

/** Breaks SQL where the printer would, into literals that join to exactly its one-line text. */
function sqlText(print: (width?: number) => string): py.Python {
  const flat = print();
  const split = (width: number): string[] => {
    const pieces: string[] = [];
    let at = 0;
    for (const line of print(width - 4).split("\n")) {
      const end = at + line.trimStart().length;
      const piece = flat.slice(at, flat[end] === " " ? end + 1 : end);
      at += piece.length;
      // Without indentation, a bracket on a line of its own only adds length.
      const last = pieces.at(-1);
      const joins =
        last !== undefined &&
        (/(\(|, |CASE )$/.test(last) || /^(\)|END)/.test(piece)) &&
        last.length + piece.length <= width - 3;
      if (joins) pieces[pieces.length - 1] = last + piece;
      else pieces.push(piece);
    }
    return pieces.map(py.string);
  };
  return { flat: py.string(flat), split };
}

export function sqlExpression(expr: Expr): py.Python {
  return sqlText((width) => printSql(expr, width));
}

export function sqlColumn(selected: Selected): py.Python {
  return sqlText((width) => selectItem(selected, (expr) => printSql(expr, width)));
}

/** A constraint is shown with its source, since its SQL may look quite different. */
export function ruleDict(rules: readonly Rule[]): py.Python {
  return py.dict(
    rules.map(({ name, predicate, source, isWritten }) => [
      name,
      sqlExpression(predicate),
      isWritten ? py.comment(source) : [],
    ]),
  );
}

export function conversionDict(entity: Entity): py.Python {
  // The CSV reader needs the most conversions, and the extra ones do nothing to JSON.
  const conversions = conversionsOf(entity, "csv").filter(({ value }) => value.kind !== "column");
  return py.dict(
    conversions.map(({ name, value, isSound }) => [
      name,
      py.tuple(sqlExpression(value), sqlExpression(isSound)),
    ]),
  );
}

export function readOptions(): string {
  const formats = Object.entries(READ_OPTIONS).map(
    ([format, options]) =>
      [
        format,
        py.dict(Object.entries(options).map(([key, value]) => [key, py.string(value)])),
      ] as const,
  );
  return py.statement("_READ_OPTIONS = ", py.dict(formats));
}
