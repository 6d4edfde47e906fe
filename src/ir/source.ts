/** Where an entity's records come from, and how they are written. Every reader and `validate` obey it. */

import type { DatePattern } from "./date-pattern.ts";
import type { Field } from "./types.ts";
import { containsType, structOf } from "./types.ts";

export const FILE_FORMATS = ["json", "csv", "parquet", "orc", "avro"] as const;
export const SOURCE_FORMATS = [...FILE_FORMATS, "table", "kafka", "jdbc"] as const;
export type SourceFormat = (typeof SOURCE_FORMATS)[number];

/**
 * - `lines`: no record spans lines, so Spark can split a large file.
 * - `array`, `objects`: JSON in any arrangement. A file is read whole.
 * - `typed`: Parquet, ORC, Avro or a table that has exactly the model's types.
 */
export const LAYOUTS = ["lines", "array", "objects", "typed"] as const;

export interface Source {
  readonly format: SourceFormat;
  readonly layout?: (typeof LAYOUTS)[number] | undefined;
  /** The names that lead from a JSON envelope to its list of records. Empty without an envelope. */
  readonly records: readonly string[];
  /** If it ends in a space, that space may be missing. */
  readonly delimiter: string;
  readonly quote: string;
  /** As `TextDecoder` names it. */
  readonly encoding: string;
  /** In an encoding of one byte a character, the characters of the bytes from 128 on. */
  readonly upperHalf?: string | undefined;
  /** The lines above the header. */
  readonly skipLines: number;
  /** A CSV row whose cells are all empty is no record. */
  readonly skipsEmptyRows: boolean;
  /** The headings of a CSV file's columns in order, for files that are not matched by their own header. */
  readonly columns: readonly string[];
  /** What the source calls a field, by the field's path, such as `address.zip`. */
  readonly headings: ReadonlyMap<string, string>;
  /** By the field's path. They are tried in order, and a text that none matches is read as ISO. */
  readonly dates: ReadonlyMap<string, readonly DatePattern[]>;
  /** With it, a cell may also group its digits, and a whole number may end in zeros after the mark. */
  readonly decimal?: "point" | "comma" | undefined;
  /** Further spellings in cells, in lower case. */
  readonly trues: readonly string[];
  readonly falses: readonly string[];
  /** Cells that stand for NULL, besides the empty one. */
  readonly nulls: readonly string[];
  /** For Spark's reader. */
  readonly options: Readonly<Record<string, string>>;
  /** The most files in one batch of a stream. */
  readonly maxFiles?: number | undefined;
}

export const PLAIN_SOURCE: Source = {
  format: "json",
  records: [],
  delimiter: ",",
  quote: '"',
  encoding: "utf-8",
  skipLines: 0,
  skipsEmptyRows: false,
  columns: [],
  headings: new Map(),
  dates: new Map(),
  trues: [],
  falses: [],
  nulls: [],
  options: {},
};

/** What stands between the words of a name. Java and JavaScript read it alike. */
export const NAME_GAP = String.raw`[\s\p{Z}\p{Cf}_.-]`;

/** Readers take two names for the same if they differ only in case, padding, and what stands between words. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(new RegExp(NAME_GAP, "gu"), "");
}

/** What may stand between groups of digits, besides the mark that is not the decimal one. */
export const DIGIT_GAP = String.raw`'\u2019 \u00a0\u202f\u2009`;

/** A number in a cell, once a minus sign U+2212 has become a hyphen. Java and JavaScript read it alike. */
export function numberPattern(decimal: "point" | "comma"): string {
  const [mark, group] = decimal === "point" ? [String.raw`\.`, ","] : [",", "."];
  return String.raw`[+-]?(\d*|[1-9]\d{0,2}([${group}${DIGIT_GAP}])\d{3}(\2\d{3}){0,12})(${mark}\d+)?([eE][+-]?\d+)?`;
}

/** Some objects in a record have keys of their own choosing, which no reader may respell. */
export function hasFreeKeys(fields: readonly Field[]): boolean {
  return containsType(
    structOf(fields),
    (type) => type.kind === "map" || (type.kind === "string" && type.holdsJson === true),
  );
}
