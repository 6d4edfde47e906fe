/** From a source to an entity's input, with the text of each malformed record in `_corrupt_record`. */

import * as sql from "../../ir/build.ts";
import { decode, isWellFormed } from "../../ir/decode.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { passThrough } from "../../ir/plan.ts";
import { FILE_FORMATS } from "../../ir/source.ts";
import {
  type Field,
  isTemporal,
  mapOf,
  STRING,
  type StructType,
  sameType,
  structOf,
} from "../../ir/types.ts";
import { optimizePredicate, optimizeValue } from "../../optimize/expression.ts";
import { stampNow } from "../clock.ts";
import {
  CORRUPT_RECORD,
  readColumns,
  rejectedColumns,
  type Trace,
  VIOLATIONS,
} from "../columns.ts";
import { computedOnce, judge } from "../judge.ts";
import { transform } from "../transform.ts";
import { rowsOfLines, rowsOfParser } from "./csv-declared.ts";
import { csvFields } from "./csv-fields.ts";
import { checkedRows, ROW, rowsOfFiles } from "./csv-rows.ts";
import { isoDates } from "./dates.ts";
import { exactCheck } from "./exact.ts";
import { folders } from "./folders.ts";
import { fieldsColumn, jsonFields, writtenType } from "./json-fields.ts";
import { IS_PLAIN, jsonRecords } from "./json-records.ts";
import { isPlain } from "./json-text.ts";
import { headingOf } from "./names.ts";
import { METADATA, METADATA_FILE, type Reader, VALUE } from "./reader.ts";
import {
  CAUSE,
  FAULT,
  FILE,
  fieldOf,
  giving,
  NO_TEXT,
  RECORD,
  type Stage,
  setTo,
  setting,
  text,
  type Working,
  working,
} from "./stage.ts";
import { cutOf, PIECE, pieces } from "./text.ts";

const EXACT_TIMES = {
  timeZone: "UTC",
  timestampFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
  timestampNTZFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
};

/** Rows that have types of their own. Unless those are the model's, they go by way of JSON. */
function typedRows(entity: NamedEntity, reader: Reader, origin: Expr, column: Working): Stage {
  const options = giving(mapOf(STRING))("map", ...Object.entries(EXACT_TIMES).flat());
  const json = text("to_json", text("struct", sql.userSql("*")), options);
  const values = entity.input.map((field, at) => {
    const stored = reader.fields?.[at] ?? field;
    return [field.name, sql.cast(sql.column(stored), field.type)] as const;
  });
  const typed = reader.fields ? [setTo(column, sql.struct(values)), setTo(FAULT, NO_TEXT)] : [];
  return {
    name: "_records",
    comment: reader.fields
      ? "The source must have the model's types."
      : "JSON matches fields by name at every depth, and shows a row that does not fit.",
    apply: (rows) =>
      plans.project(rows, [
        setTo(RECORD, json),
        setTo(FILE, origin),
        setTo(CAUSE, reader.cause ?? NO_TEXT),
        ...typed,
      ]),
  };
}

function jsonStages(entity: NamedEntity, isTraced: boolean): Stage[] {
  const [first] = entity.input;
  const opening = first && `{${JSON.stringify(headingOf(entity.source, first))}:`;
  const json = entity.json?.isWhole && opening ? text("concat", opening, RECORD, "}") : RECORD;
  const written = writtenType(entity.source, entity.input);
  return [
    ...jsonRecords(entity, entity.json?.isWhole ? sql.FALSE : isPlain(PIECE, written)),
    ...jsonFields(entity, { fields: entity.input, isTraced, isPlain: IS_PLAIN }, json),
    ...exactCheck(entity),
  ];
}

function textStages(entity: NamedEntity, reader: Reader, origin: Expr, isTraced: boolean): Stage[] {
  const { source } = entity;
  const value = sql.cast(
    sql.column(reader.fields?.find(({ name }) => name === VALUE.name) ?? VALUE),
    STRING,
  );
  if (source.format !== "csv")
    return [pieces(source, value, origin), ...jsonStages(entity, isTraced)];
  const rows =
    reader.gives === "cells"
      ? [rowsOfParser(entity, origin)]
      : [
          pieces(source, value, origin),
          ...(cutOf(entity) === "line" ? [rowsOfLines(entity)] : rowsOfFiles(entity)),
        ];
  return [...rows, checkedRows(source), ...csvFields(entity, isTraced)];
}

/** Without columns that trace the record, a cause that its text does not show follows the text. */
function decoding(
  entity: NamedEntity,
  column: Working,
  trace: Trace | undefined,
  extra: readonly plans.Selected[],
): Stage {
  const decoded = ({ name, type }: Field): Expr =>
    optimizeValue(decode(sql.field(column, name), type));
  const isText = (field: Field): boolean =>
    isTemporal(field.type) && !sameType(sql.field(column, field.name).type, field.type);
  // A date is dear to convert, so its test reads the result.
  const moments = entity.input.filter(isText).map((field) => [field.name, decoded(field)] as const);
  const times = working("_times", sql.struct(moments).type);
  const converted = entity.input.map((field) => {
    const { name, type } = field;
    const raw = sql.field(column, name);
    if (sameType(raw.type, type)) return { name, value: raw, faults: [] };
    const value = isText(field) ? sql.field(times, name) : decoded(field);
    const isSound = isText(field)
      ? sql.or(sql.isNull(raw), sql.isNotNull(value))
      : optimizePredicate(isWellFormed(raw, type));
    const fault = sql.string(`${name} has a value that is not spelt as its type needs`);
    return { name, value, faults: [sql.when(isSound, NO_TEXT, fault)] };
  });
  const problem = { ...FAULT, name: "_problem" };
  const own = entity.source.format === "csv" ? ROW : RECORD;
  const shown = trace ? own : text("concat_ws", " <- ", own, CAUSE);
  const values = new Map<string, Expr | undefined>([
    ...converted.map(({ name, value }) => [name, value] as const),
    [CORRUPT_RECORD.name, sql.when(sql.isNotNull(problem), shown)],
    [trace?.file.name ?? "", FILE],
    [trace?.problem.name ?? "", problem],
    [trace?.time?.name ?? "", trace?.time && stampNow(trace.time).value],
  ]);
  const columns = readColumns(entity, trace).map((field: Field) => {
    const value = values.get(field.name);
    return value ? { name: field.name, value } : passThrough(field);
  });
  const faults = converted.flatMap((each) => each.faults);
  const layers = [
    moments.length > 0 ? [setTo(times, sql.struct(moments))] : [],
    [setTo(problem, sql.coalesce(CAUSE, FAULT, ...faults))],
  ];
  return {
    name: "_input",
    comment: "The input in its types. A malformed record keeps its text.",
    apply: (input) => plans.project(layers.reduce(plans.set, input), [...columns, ...extra]),
  };
}

/** The first stage reads the rows of `reader`, where `origin` names a row's file. `extra` columns come last. */
export function readStages(
  entity: NamedEntity,
  reader: Reader,
  origin: Expr,
  trace?: Trace,
  extra: readonly plans.Selected[] = [],
): Stage[] {
  const { input, source } = entity;
  const isTraced = trace !== undefined;
  const isTyped = reader.gives === "rows" && reader.fields !== undefined;
  const raw = fieldsColumn(input);
  const column: Working & { readonly type: StructType } = isTyped
    ? { ...raw, type: structOf(input.map(fieldOf)) }
    : raw;
  const dates = new Map(
    (isTyped ? [] : isoDates(entity, ({ name }) => sql.field(column, name))).map(
      ({ name, value }) => [name, value],
    ),
  );
  const respelt = input.map(
    ({ name }) => [name, dates.get(name) ?? sql.field(column, name)] as const,
  );
  return [
    ...(reader.gives === "rows"
      ? [typedRows(entity, reader, origin, column)]
      : textStages(entity, reader, origin, isTraced)),
    ...(reader.gives === "rows" && !isTyped
      ? jsonFields(entity, { fields: input, isTraced, isFromRow: true })
      : []),
    ...(dates.size > 0
      ? [setting("_dated", "Dates and times as ISO text.", [setTo(column, sql.struct(respelt))])]
      : []),
    ...(FILE_FORMATS.some((format) => format === source.format) ? folders(entity, column) : []),
    decoding(entity, column, trace, extra),
  ];
}

/** The whole way from a reader's rows to rows with `_violations`, which filters can then split. */
export function readAndJudge(
  entity: NamedEntity,
  reader: Reader,
  source: string,
  file = METADATA_FILE,
): Plan {
  const origin = entity.source.format === "table" ? NO_TEXT : file;
  const rows = plans.scanAtLeast(source, reader.fields && [...reader.fields, METADATA]);
  const read = readStages(entity, reader, origin).reduce((plan, { apply }) => apply(plan), rows);
  const judged = computedOnce(judge(entity, transform(entity, read)), VIOLATIONS);
  return plans.project(judged, rejectedColumns(entity).map(passThrough));
}
