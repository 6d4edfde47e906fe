/**
 * Counts how one table spells its dates, numbers, Booleans and NULLs. `spellings.ts` draws the
 * conclusions.
 */
import {
  type DataType,
  type Field,
  isInteger,
  isNumeric,
  isTemporal,
  type TemporalType,
} from "../ir/types.ts";
import { readDate, readSerial, type WrittenDate } from "./dates.ts";
import { isJsonObject, parseJsonValue } from "./json-values.ts";
import type { KeyMatcher } from "./keys.ts";
import { numberForm, PLAIN_NUMBER, withoutPadding } from "./respeller.ts";
import type { DataRecord, Place, Reading, Table } from "./source.ts";

export interface Example extends Place {
  readonly text: string;
  readonly field: string;
}

export interface ColumnSurvey {
  readonly type: DataType;
  /** The line and the position of the field at which it was first counted. */
  since: readonly [number, number];
  proper: number;
  other: number;
  /** One of each other spelling. */
  readonly examples: Map<string, Example & { readonly date?: WrittenDate }>;
  dayFirst?: Example;
  monthFirst?: Example;
  eitherFirst?: Example;
  shortYear?: Example;
}

interface MarkSurvey {
  readonly form: RegExp;
  /** The numbers that can have only this decimal mark. */
  count: number;
  first?: Example;
  /** A number that is read only if this mark is declared. */
  needy?: Example;
}

const ISO = {
  date: /^\d{4}-\d\d-\d\d$/,
  timestamp: /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)?)?)?$/i,
};
const NULL_WORD = /^(null|\(null\)|none|nil|\\N|#?n\/a|n\.a\.|na|<na>|nat|--?)$/i;
/** Each word for true, with the word for false. */
export const TRUTH_WORDS = [
  ["yes", "no"],
  ["y", "n"],
  ["t", "f"],
  ["1", "0"],
] as const;
const MAX_EXAMPLES = 5000;

export class Survey {
  /** By the field's path. */
  readonly columns = new Map<string, ColumnSurvey>();
  readonly marks: Readonly<Record<"point" | "comma", MarkSurvey>> = {
    point: { form: numberForm("point"), count: 0 },
    comma: { form: numberForm("comma"), count: 0 },
  };
  /** A number whose mark may be the decimal one, or may group digits. */
  eitherMark: Example | undefined;
  firstMarked: Example | undefined;
  readonly nulls = new Map<string, Example>();
  readonly #table: Pick<Table, "path" | "cells">;
  readonly #reading: Reading;
  readonly #keys: KeyMatcher;
  #line = 0;
  #position = 0;

  constructor(table: Pick<Table, "path" | "cells">, reading: Reading, keys: KeyMatcher) {
    [this.#table, this.#reading, this.#keys] = [table, reading, keys];
  }

  /** Most of their values have another spelling. A few odd ones among proper ones are bad data. */
  get respelt(): [path: string, ColumnSurvey][] {
    return [...this.columns]
      .filter(([, { proper, other }]) => other > proper)
      .sort(([, { since: a }], [, { since: b }]) => a[0] - b[0] || a[1] - b[1]);
  }

  /** Records may come in any order, but an example is the first that was observed. */
  observe({ values, line }: Pick<DataRecord, "values" | "line">, fields: readonly Field[]): void {
    this.#line = line;
    for (const [index, { name, type }] of fields.entries()) {
      const value = values[index];
      if (type.kind === "string") continue;
      this.#position = index;
      if (this.#table.cells && typeof value === "string")
        this.#cell(withoutPadding(value), type, name);
      else this.#value(value, type, name);
    }
  }

  #example(text: string, field: string): Example {
    return { path: this.#table.path, line: this.#line, text, field };
  }

  #column(path: string, type: DataType): ColumnSurvey {
    const known = this.columns.get(path);
    if (known && known.since[0] <= this.#line) return known;
    const since = [this.#line, this.#position] as const;
    if (known) return Object.assign(known, { since });
    const column: ColumnSurvey = { type, since, proper: 0, other: 0, examples: new Map() };
    this.columns.set(path, column);
    return column;
  }

  #count(
    text: string,
    type: DataType,
    path: string,
    kind: string | undefined,
    date?: WrittenDate,
  ): void {
    const column = this.#column(path, type);
    column[kind === undefined ? "proper" : "other"] += 1;
    if (kind !== undefined && !column.examples.has(kind) && column.examples.size < MAX_EXAMPLES)
      column.examples.set(kind, { ...this.#example(text, path), ...(date && { date }) });
  }

  #cell(cell: string, type: DataType, path: string): void {
    if (cell === "" || this.#reading.source.nulls.includes(cell)) return;
    if (NULL_WORD.test(cell) && type.kind !== "binary") {
      if (!this.nulls.has(cell)) this.nulls.set(cell, this.#example(cell, path));
    } else if (isNumeric(type)) this.#number(cell, type, path);
    else if (type.kind === "boolean") {
      const word = cell.toLowerCase();
      const pair = TRUTH_WORDS.find(([yes, no]) => word === yes || word === no);
      this.#count(cell, type, path, pair?.[0]);
    } else this.#value(isTemporal(type) ? cell : parseJsonValue(cell), type, path);
  }

  #value(value: unknown, type: DataType, path: string): void {
    if (isTemporal(type) && typeof value === "string") this.#date(value, type, path);
    else if ("element" in type && (Array.isArray(value) || isJsonObject(value)))
      for (const item of Object.values(value)) this.#value(item, type.element, path);
    else if (type.kind === "struct" && isJsonObject(value)) {
      const { values } = this.#keys.members(value, type.fields, `${path}.`);
      for (const [index, field] of type.fields.entries())
        this.#value(values[index], field.type, `${path}.${field.name}`);
    }
  }

  #date(text: string, type: TemporalType, path: string): void {
    if (this.#reading.source.dates.has(path)) return;
    const isIso = ISO[type.spelling ? "timestamp" : type.kind].test(text);
    const date = isIso ? undefined : (readDate(text) ?? (this.#table.cells && readSerial(text)));
    this.#count(text, type, path, date && text.replace(/\d/g, "0"), date);
    if (date === undefined) return;
    const column = this.#column(path, type);
    if (date.year.length === 2) column.shortYear ??= this.#example(text, path);
    if (date.isOrdered) return;
    const [first, second] = date.parts;
    if (first > 12 && first <= 31 && second <= 12) column.dayFirst ??= this.#example(text, path);
    else if (second > 12 && second <= 31 && first <= 12)
      column.monthFirst ??= this.#example(text, path);
    else if (first !== second && first <= 12 && second <= 12)
      column.eitherFirst ??= this.#example(text, path);
  }

  #number(cell: string, type: DataType, path: string): void {
    const hasZeros = isInteger(type) && /^[+-]?\d+[.,]0+$/.test(cell);
    this.#count(cell, type, path, hasZeros ? "zeros" : undefined);
    if (/^[+-]?\d+$/.test(cell)) return;
    const text = cell.replace("\u2212", "-");
    const fitting = [this.marks.point, this.marks.comma].filter(({ form }) => form.test(text));
    if (!PLAIN_NUMBER.test(cell) && /\d/.test(cell))
      for (const mark of fitting) mark.needy ??= this.#example(cell, path);
    const [mark, other] = fitting;
    if (mark === undefined || !/[.,]/.test(text)) return;
    this.firstMarked ??= this.#example(cell, path);
    // Where commas part the cells, a point is a decimal point unless something says otherwise.
    const isDoubtful =
      this.#table.cells?.delimiter[0] === ";" || (text.includes(",") && !isInteger(type));
    if (other === undefined) {
      mark.count += 1;
      mark.first ??= this.#example(cell, path);
    } else if (isDoubtful) this.eitherMark ??= this.#example(cell, path);
  }
}
