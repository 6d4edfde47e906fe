/** From the cells of a CSV row to its fields. */

import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { DIGIT_GAP, numberPattern, type Source } from "../../ir/source.ts";
import {
  BINARY,
  type DataType,
  type Field,
  isInteger,
  isNumeric,
  STRING,
  structOf,
} from "../../ir/types.ts";
import { CELLS, PLACES } from "./csv-rows.ts";
import { fieldsColumn, jsonFields } from "./json-fields.ts";
import { headingOf } from "./names.ts";
import {
  FAULT,
  firstOf,
  giving,
  matches,
  minus,
  number,
  type Stage,
  setTo,
  setting,
  text,
  unfit,
  working,
} from "./stage.ts";

const { raw } = String;

function isNested({ type }: Field): boolean {
  return "element" in type || type.kind === "struct";
}

/** Without its grouping marks and with a point, or NULL. */
function ungrouped(cell: Expr, decimal: "point" | "comma", isWhole: boolean): Expr {
  const [mark, group] = decimal === "point" ? [raw`\.`, ","] : [",", "."];
  const signed = text("replace", cell, "\u2212", "-");
  const dropped = `[${group}${DIGIT_GAP}]${isWhole ? raw`|${mark}0+\z` : ""}`;
  const plain = text("replace", text("regexp_replace", signed, dropped, ""), ",", ".");
  return sql.when(matches(signed, raw`^${numberPattern(decimal)}\z`), plain);
}

/** NULL if the cell is not of the type. Spark's casts alone would take `5d` and `Inf`. */
function cellValue(cell: Expr, type: DataType, { trues, falses, decimal }: Source): Expr {
  const isAny = (...words: string[]): Expr => sql.isIn(text("lower", cell), words.map(sql.string));
  if (type.kind === "boolean")
    return firstOf([isAny("true", ...trues), sql.TRUE], [isAny("false", ...falses), sql.FALSE]);
  if (type.kind === "binary") return giving(BINARY)("try_to_binary", cell, "base64");
  if (!isNumeric(type)) return cell;
  if (decimal) return sql.tryCast(ungrouped(cell, decimal, isInteger(type)), type);
  const isSpelt = isInteger(type)
    ? sql.TRUE
    : matches(cell, raw`^[+-]?[\d.]++(?:[eE][+-]?\d++)?\z`);
  return sql.tryCast(sql.when(isSpelt, cell), type);
}

/** They add `_fields`, and name in `_fault` the first cell that has no value. */
export function csvFields(entity: NamedEntity, isTraced: boolean): Stage[] {
  const { input, source } = entity;
  const named = working("_named", structOf(input.map((field) => ({ ...field, type: STRING }))));
  const rowFault = working("_row_fault");
  const cellOf = ({ name }: Field): Expr => sql.field(named, name);
  const cells = input.map(({ name, type }, index) => {
    const cell = text("get", CELLS, minus(number("get", PLACES, index), 1));
    const trimmed = type.kind === "string" ? cell : text("trim", cell);
    return [
      name,
      ["", ...source.nulls].reduce((value, word) => text("nullif", value, word), trimmed),
    ] as const;
  });
  const nested = input.filter(isNested);
  const members = nested.map((field) =>
    text("concat", `${JSON.stringify(headingOf(source, field))}:`, cellOf(field)),
  );
  const json = text("concat", "{", text("concat_ws", ",", ...members), "}");
  const column = fieldsColumn(input);
  const values = column.type.fields.map((field) => {
    const value = isNested(field)
      ? sql.field(fieldsColumn(nested), field.name)
      : cellValue(cellOf(field), field.type, source);
    return [field.name, value] as const;
  });
  const faults = column.type.fields
    .filter((field) => !isNested(field) && field.type.kind !== "string")
    .map(
      (field) =>
        [
          sql.and(sql.isNull(sql.field(column, field.name)), sql.isNotNull(cellOf(field))),
          unfit(field.name),
        ] as const,
    );
  const ofNested = [nested.length > 0 ? sql.TRUE : sql.FALSE, FAULT] as const;
  return [
    setting("_named_cells", "Each field's cell. Only those of strings keep their padding.", [
      setTo(named, sql.struct(cells)),
      setTo(rowFault, FAULT),
    ]),
    ...(nested.length > 0 ? jsonFields(entity, { fields: nested, isTraced }, json) : []),
    setting(
      "_typed_cells",
      "The raw values, and the first cell that has none.",
      [setTo(column, sql.struct(values))],
      [setTo(FAULT, firstOf([sql.isNotNull(rowFault), rowFault], ...faults, ofNested))],
    ),
  ];
}
