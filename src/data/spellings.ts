/**
 * How a file spells its dates and numbers. A column that mostly has another spelling is converted. A few
 * odd values among proper ones are bad data, as they are to Spark.
 */
import { type DataType, isInteger, isNumeric, isTemporal } from "../ir/types.ts";
import { isoText, readDate, readSerial, type WrittenDate } from "./dates.ts";
import { DataError, type Reading, type Remarks, type Table } from "./source.ts";

/** Gives the text of a value in the spelling that Spark reads. */
export type Respeller = (text: string, type: DataType, path: string, line: number) => string;

interface Example {
  readonly text: string;
  readonly line: number;
}

interface ColumnSurvey {
  proper: number;
  other: number;
  dayFirst?: Example;
  monthFirst?: Example;
  eitherFirst?: Example;
  shortYear?: Example;
}

const ISO = {
  date: /^\d{4}-\d\d-\d\d$/,
  timestamp: /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)?)?)?$/i,
};
const MIDNIGHT = /T00:00:00(\.0+)?(Z|\+00(:?00)?)?$/;
const WHOLE_WITH_ZEROS = /^([+-]?\d+)\.0+$/;
const YES_OR_NO = /^(?:(y|yes|t|1)|n|no|f|0)$/i;

function numberForm(decimal: string, group: string): RegExp {
  return new RegExp(
    String.raw`^[+-]?(\d*|[1-9]\d{0,2}([${group}'’\s])\d{3}(\2\d{3})*)(${decimal}\d+)?(e[+-]?\d+)?$`,
    "i",
  );
}

const NUMBERS = { point: numberForm(String.raw`\.`, ","), comma: numberForm(",", ".") };

export class Survey {
  readonly #table: Table;
  readonly #reading: Reading;
  readonly #columns = new Map<string, ColumnSurvey>();
  readonly #numbers: { point: number; comma: number; either?: Example } = { point: 0, comma: 0 };
  #hasFractions = false;

  constructor(table: Table, reading: Reading) {
    this.#table = table;
    this.#reading = reading;
  }

  readonly observe: Respeller = (text, type, path, line) => {
    const column = this.#columns.get(path) ?? { proper: 0, other: 0 };
    this.#columns.set(path, column);
    const value = text.trim();
    if (isTemporal(type)) this.#observeDate(column, value, type.kind, line);
    else {
      const isOther =
        type.kind === "boolean" ? YES_OR_NO.test(value) : /^[+-]?\d+[.,]0{1,2}$/.test(value);
      column[isOther ? "other" : "proper"] += 1;
      if (isNumeric(type)) this.#observeNumber(value.replace("−", "-"), type, line);
    }
    return text;
  };

  #dateIn(text: string): WrittenDate | undefined {
    return readDate(text) ?? (this.#table.cells && readSerial(text));
  }

  #observeDate(column: ColumnSurvey, text: string, kind: keyof typeof ISO, line: number): void {
    const date = ISO[kind].test(text) ? undefined : this.#dateIn(text);
    column[date ? "other" : "proper"] += 1;
    if (date?.year.length === 2) column.shortYear ??= { text, line };
    if (date === undefined || date.isOrdered) return;
    const [first, second] = date.parts;
    if (first > 12 && first <= 31 && second <= 12) column.dayFirst ??= { text, line };
    else if (second > 12 && second <= 31 && first <= 12) column.monthFirst ??= { text, line };
    else if (first !== second && first <= 12 && second <= 12) column.eitherFirst ??= { text, line };
  }

  #observeNumber(text: string, type: DataType, line: number): void {
    this.#hasFractions ||= !isInteger(type);
    if (!/[.,]/.test(text)) return;
    const [point, comma] = [NUMBERS.point.test(text), NUMBERS.comma.test(text)];
    // Where commas part the cells, a point is a decimal point unless something says otherwise.
    const isDoubtful =
      this.#table.cells?.delimiter === ";" || (text.includes(",") && !isInteger(type));
    if (point && comma && isDoubtful) this.#numbers.either ??= { text, line };
    else if (point !== comma) this.#numbers[point ? "point" : "comma"] += 1;
  }

  get #respelt(): ColumnSurvey[] {
    return [...this.#columns.values()].filter(({ proper, other }) => other > proper);
  }

  /** More rows could not change how the file is read. */
  get isSettled(): boolean {
    const { point, comma, either } = this.#numbers;
    const mayTell =
      either !== undefined || (this.#hasFractions && this.#table.cells?.delimiter !== ",");
    const isOpen = ({ dayFirst, monthFirst, eitherFirst }: ColumnSurvey): boolean =>
      Boolean(eitherFirst && !dayFirst && !monthFirst);
    return (
      (point + comma > 0 || !mayTell || !!this.#reading.decimal) &&
      (!this.#respelt.some(isOpen) || !!this.#reading.dateOrder)
    );
  }

  #ambiguous({ line }: Example, problem: string, hint: string): never {
    throw new DataError("ambiguous-data", this.#table.path, line, problem, hint);
  }

  /** By the column's own dates, or else by those of the others. */
  #isMonthFirst(path: string, column: ColumnSurvey): boolean {
    if (this.#reading.dateOrder) return this.#reading.dateOrder === "mdy";
    const hint = "pass --date-order dmy or --date-order mdy";
    const witnesses = column.dayFirst || column.monthFirst ? [column] : this.#respelt;
    const [day, month] = (["dayFirst", "monthFirst"] as const).map(
      (key) => witnesses.find((each) => each[key])?.[key],
    );
    if (day && month && (witnesses.length === 1 || column.eitherFirst))
      this.#ambiguous(
        month,
        `'${month.text}' has the month first, but '${day.text}' in line ${day.line} has the day first`,
        hint,
      );
    if (!day && !month && column.eitherFirst)
      this.#ambiguous(
        column.eitherFirst,
        `'${column.eitherFirst.text}' in ${path} may have the day or the month first, and no other date tells`,
        hint,
      );
    return month !== undefined;
  }

  /** Raises if the file leaves it open. */
  respeller(remarks: Remarks): Respeller {
    const { point, comma, either } = this.#numbers;
    const { decimal = comma > point ? "comma" : "point", yearsFrom } = this.#reading;
    if (either && point === comma && !this.#reading.decimal)
      this.#ambiguous(
        either,
        `'${either.text}' may have a decimal mark or a thousands separator, and no other number tells`,
        "pass --decimal point or --decimal comma",
      );
    const respelt = new Map(
      [...this.#columns]
        .filter(([, column]) => column.other > column.proper)
        .map(([path, column]) => {
          if (column.shortYear && yearsFrom === undefined)
            this.#ambiguous(
              column.shortYear,
              `'${column.shortYear.text}' in ${path} does not say its century`,
              "pass --years-from 1950 to read such years as 1950 to 2049",
            );
          return [path, { isMonthFirst: this.#isMonthFirst(path, column) }];
        }),
    );
    const convert = (text: string, type: DataType, path: string): string => {
      const column = respelt.get(path);
      if (isTemporal(type)) {
        const date = column && !ISO[type.kind].test(text) ? this.#dateIn(text) : undefined;
        const isUsable = date && (date.year.length > 2 || yearsFrom !== undefined);
        const iso = isUsable ? isoText(date, column?.isMonthFirst === true, yearsFrom ?? 0) : text;
        return type.kind === "date" && date ? iso.replace(MIDNIGHT, "") : iso;
      }
      if (type.kind === "boolean")
        return column && YES_OR_NO.test(text)
          ? String(YES_OR_NO.exec(text)?.[1] !== undefined)
          : text;
      const signed = text.replace("−", "-");
      const ungrouped = signed.replace(decimal === "comma" ? /[.'’\s]/g : /[,'’\s]/g, "");
      const number = NUMBERS[decimal].test(signed) ? ungrouped.replace(",", ".") : text;
      return column && isInteger(type) ? number.replace(WHOLE_WITH_ZEROS, "$1") : number;
    };
    const noted = new Set<string>();
    return (text, type, path, line) => {
      const proper = convert(this.#table.cells ? text.trim() : text, type, path);
      if (proper !== text && !noted.has(path)) {
        noted.add(path);
        remarks.handled(
          this.#table.path,
          line,
          `the spelling of ${path}`,
          `for one, write '${proper}' for '${text}'`,
        );
      }
      return proper;
    };
  }
}
