/** Gives values their fields' types, as the generated Spark readers do, in the JSON that `duckdb/types.ts` describes. */

import { compared, fitted, parseDecimal } from "../functions/semantics/decimals.ts";
import { javaRegex } from "../functions/semantics/regex.ts";
import { doubleText, parseDouble, parseInteger } from "../functions/semantics/scalars.ts";
import type { Script } from "../functions/semantics/texts.ts";
import { substring } from "../functions/semantics/texts.ts";
import { parseDate, parseTimestamp } from "../functions/semantics/times.ts";
import { Unsupported, unsupported } from "../functions/semantics/unsupported.ts";
import { PLAIN_SOURCE, type Source } from "../ir/source.ts";
import {
  type DataType,
  decimalType,
  type Field,
  isInteger,
  MAX_PRECISION,
  type TemporalType,
} from "../ir/types.ts";
import { ISO_SPELLINGS } from "../ir/utc.ts";
import { isJsonObject, jsonTextOf, numberTextOf, parseJsonValue } from "./json-values.ts";
import { KeyMatcher } from "./keys.ts";
import { Respeller, withoutPadding } from "./respeller.ts";
import type { DataRecord } from "./source.ts";

const WANTED: Readonly<Partial<Record<DataType["kind"], string>>> = {
  boolean: "true or false",
  date: "a date",
  timestamp: "a time",
  array: "a list",
  map: "an object",
  struct: "an object",
  binary: "Base64",
  float: "a number",
  double: "a number",
};

/** Java writes a lone surrogate as a question mark. */
function stringJson(text: string): string {
  return JSON.stringify(text.replace(/\p{Cs}/gu, "?"));
}

/** As `ir/utc.ts` completes it. */
function inUtc(text: string): string {
  return /:.*[Z+-]/.test(text)
    ? text
    : text + substring("T00:00:00Z", String(Math.min(text.length, 19) - 9));
}

function momentOf(text: string, type: TemporalType): number | bigint | null {
  try {
    return type.kind === "date"
      ? parseDate(text)
      : parseTimestamp(inUtc(type.spelling ? text.toUpperCase() : text));
  } catch (error) {
    if (error instanceof Unsupported) return null;
    throw error;
  }
}

/** `1.0` and `1e2` as the integers that they are. Any other number stays as it is. */
function wholeText(text: string): string {
  const value = /[.e]/i.test(text) ? parseDecimal(text) : undefined;
  const whole = fitted(value, decimalType(MAX_PRECISION, 0));
  const rounded = whole === null ? undefined : parseDecimal(whole);
  return value && whole && rounded && compared(value, rounded) === 0 ? whole : text;
}

export interface Conventions {
  readonly source: Source;
  readonly keys: KeyMatcher;
  /** In JSON, `1.0` and `1e2` are integers. */
  readonly takesWholeFloats: boolean;
  /** The records were text, and not rows that have a schema. */
  readonly isText?: boolean;
}

/** What a folder such as `day=2024-03-01` says of a field. */
export interface FolderValue {
  readonly text: string;
  /** Undefined if it is not of the field's type. */
  readonly typed: string | undefined;
  /** What is said of a record that it does not fit. */
  readonly problem: string;
}

export class ValueParser {
  readonly #conventions: Conventions;
  readonly #respeller: Respeller;
  #problem: string | undefined;
  /** The JSON that is being read, as it was written. */
  #text = "";

  constructor(conventions?: Conventions) {
    this.#conventions = conventions ?? {
      source: PLAIN_SOURCE,
      keys: new KeyMatcher(PLAIN_SOURCE.headings, "ignore"),
      takesWholeFloats: false,
    };
    this.#respeller = new Respeller(this.#conventions.source);
  }

  /** The first fault since the last call. */
  takeProblem(): string | undefined {
    const problem = this.#problem;
    this.#problem = undefined;
    return problem;
  }

  /** A field whose value does not fit is NULL. */
  record(
    { values, text, problem }: DataRecord,
    fields: readonly Field[],
    isCells: boolean,
    folders: readonly (FolderValue | undefined)[] = [],
  ): string {
    this.#problem = problem;
    this.#text = this.#conventions.isText ? text : "";
    const read = (value: unknown, { name, type }: Field): string | undefined =>
      isCells && typeof value === "string"
        ? this.cell(value, type, name)
        : this.value(value ?? null, type, name);
    return `{${fields.map((field, index) => `"f${index}":${this.#settled(read(values[index], field) ?? "null", folders[index])}`).join(",")}}`;
  }

  #settled(own: string, folder: FolderValue | undefined): string {
    if (folder === undefined) return own;
    if (folder.typed === undefined || (own !== "null" && own !== folder.typed))
      this.#problem ??= folder.problem;
    return own === "null" ? (folder.typed ?? own) : own;
  }

  #refuse(value: unknown, type: DataType, path: string): undefined {
    const wanted =
      WANTED[type.kind] ??
      (type.kind === "decimal"
        ? `a decimal(${type.precision},${type.scale})`
        : `a whole number of the type ${type.kind}`);
    this.#problem ??= `${path} must be ${wanted}, but is ${jsonTextOf(value).slice(0, 60)}`;
    return undefined;
  }

  /** Undefined if it does not fit. */
  cell(written: string, type: DataType, path: string): string | undefined {
    const cell = type.kind === "string" ? written : withoutPadding(written);
    if (cell === "" || this.#conventions.source.nulls.includes(cell)) return "null";
    if (type.kind === "string") return stringJson(cell);
    if ("element" in type || type.kind === "struct") {
      this.#text = cell;
      return this.value(parseJsonValue(cell) ?? cell, type, path);
    }
    if (type.kind === "date" || type.kind === "timestamp" || type.kind === "binary")
      return this.value(cell, type, path);
    if (type.kind === "boolean")
      return this.#respeller.boolean(cell) ?? this.#refuse(cell, type, path);
    const text = this.#respeller.number(cell, type);
    const typed = text === undefined ? undefined : this.#number(text, type, path);
    return typed ?? this.#refuse(cell, type, path);
  }

  #number(text: string, type: DataType, path: string): string | undefined {
    if (isInteger(type)) return parseInteger(text, type.kind) ?? undefined;
    if (type.kind !== "decimal") {
      const number = type.kind === "float" || type.kind === "double" ? parseDouble(text) : null;
      return number === null
        ? undefined
        : `"${doubleText(type.kind === "float" ? Math.fround(number) : number)}"`;
    }
    const value = parseDecimal(text);
    const rounded = fitted(value, type);
    const stored = rounded === null ? undefined : parseDecimal(rounded);
    if (value && stored && type.exact && compared(value, stored) !== 0)
      this.#problem ??= `${path} has more than ${type.scale} decimal places: ${text}`;
    return rounded === null ? undefined : `"${rounded}"`;
  }

  /** Undefined if it does not fit. As in Spark, an object keeps its other fields, but a list is lost whole. */
  value(value: unknown, type: DataType, path: string): string | undefined {
    if (value === null) return "null";
    return (
      (value === undefined ? undefined : this.#present(value, type, path)) ??
      this.#refuse(value, type, path)
    );
  }

  #present(value: unknown, type: DataType, path: string): string | undefined {
    const list = (items: readonly (string | undefined)[]): string | undefined =>
      items.includes(undefined) ? undefined : `[${items.join(",")}]`;
    switch (type.kind) {
      case "string":
        return stringJson(typeof value === "string" ? value : jsonTextOf(value));
      case "boolean":
        return typeof value === "boolean" ? String(value) : undefined;
      case "binary":
        return typeof value === "string" && /^([\w+/]{4})*([\w+/]{2}==|[\w+/]{3}=)?$/.test(value)
          ? `"${Buffer.from(value, "base64").toString("hex")}"`
          : undefined;
      case "date":
      case "timestamp": {
        const text =
          typeof value === "string" ? this.#respeller.moment(value, type, path) : jsonTextOf(value);
        const isSpelt = text.search(javaRegex(type.spelling ?? ISO_SPELLINGS[type.kind])) >= 0;
        const moment = isSpelt ? momentOf(text, type) : null;
        if (moment === null) this.#refuse(value, type, path);
        return String(moment);
      }
      case "array":
        return Array.isArray(value)
          ? list(value.map((item) => this.value(item, type.element, path)))
          : undefined;
      case "map": {
        const entry = ([key, member]: [string, unknown]): string | undefined => {
          const typed = this.value(member, type.element, path);
          return typed && `{"f0":${stringJson(key)},"f1":${typed}}`;
        };
        return isJsonObject(value) ? list(Object.entries(value).map(entry)) : undefined;
      }
      case "struct": {
        if (!isJsonObject(value)) return undefined;
        const { values, problem } = this.#conventions.keys.members(
          value,
          type.fields,
          `${path}.`,
          this.#text,
        );
        this.#problem ??= problem;
        const members = type.fields.map(
          ({ name, type: inner }, index) =>
            this.value(values[index] ?? null, inner, `${path}.${name}`) ?? "null",
        );
        return `{${members.map((member, index) => `"f${index}":${member}`).join(",")}}`;
      }
      default: {
        // Spark's JSON reader takes a decimal in quotes too.
        const text =
          numberTextOf(value) ??
          (type.kind === "decimal" && typeof value === "string"
            ? value.replaceAll(",", "")
            : undefined);
        if (text === undefined) return undefined;
        const isRounded = isInteger(type) && this.#conventions.takesWholeFloats;
        return this.#number(isRounded ? wholeText(text) : text, type, path);
      }
    }
  }
}

/** What `from_json` gives, where the text fits the type. */
export function jsonReader(type: DataType): Script {
  const parser = new ValueParser();
  return (json) => {
    const typed = parser.value(parseJsonValue(json), type, "");
    return parser.takeProblem() === undefined
      ? (typed ?? null)
      : unsupported("from_json on text that does not fit its schema");
  };
}
