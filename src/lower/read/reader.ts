/** What Spark's reader is asked for. */

import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { BINARY, type Field, INT, LONG, STRING, structOf } from "../../ir/types.ts";
import { csvParserFields, csvParserOptions, needsCsvParser } from "./csv-declared.ts";
import { retyped } from "./json-types.ts";
import { headingOf } from "./names.ts";
import { fieldOf } from "./stage.ts";
import { cutOf } from "./text.ts";

export interface Reader {
  readonly format: string;
  /** Pieces of text, the cells of CSV rows, or rows that have types of their own. */
  readonly gives: "text" | "cells" | "rows";
  /** Absent where Spark is to take the source's own. */
  readonly fields: readonly Field[] | undefined;
  readonly options: Readonly<Record<string, string>>;
  /** Why a row with types of its own is malformed, where the reader can tell. */
  readonly cause?: Expr;
}

/** The one column of Spark's text source. */
export const VALUE: Field = fieldOf({ name: "value", type: STRING });

/** A column of every source of files, which `*` leaves out. */
export const METADATA: Field = fieldOf({
  name: "_metadata",
  type: structOf([fieldOf({ name: "file_path", type: STRING })]),
});
export const METADATA_FILE: Expr = sql.field(sql.column(METADATA), "file_path");

const CUTS = { file: { wholetext: "true" }, line: {}, brace: { lineSep: "\n{" } } as const;

export const KAFKA_PLACE: readonly Field[] = [
  fieldOf({ name: "topic", type: STRING }),
  fieldOf({ name: "partition", type: INT }),
  fieldOf({ name: "offset", type: LONG }),
];

/** The model's types under the source's headings. */
function storedFields({ input, source }: NamedEntity): readonly Field[] {
  return retyped(structOf(input), (field, path) => headingOf(source, field, path)).fields;
}

/** The source's options win, whatever the case of their names. */
function withOptions(
  { source }: NamedEntity,
  own: Readonly<Record<string, string>>,
): Record<string, string> {
  const given = new Set(Object.keys(source.options).map((key) => key.toLowerCase()));
  const kept = Object.entries(own).filter(([key]) => !given.has(key.toLowerCase()));
  return { ...Object.fromEntries(kept), ...source.options };
}

export function csvParser(entity: NamedEntity): Reader {
  const options = withOptions(entity, {
    recursiveFileLookup: "true",
    ...csvParserOptions(entity.source),
  });
  return { format: "csv", gives: "cells", fields: csvParserFields(entity), options };
}

export function readerOf(entity: NamedEntity): Reader {
  const { source } = entity;
  const { format, layout } = source;
  const inFolders = (own = {}): Reader["options"] =>
    withOptions(entity, { recursiveFileLookup: "true", ...own });
  if (format === "csv" && needsCsvParser(source)) return csvParser(entity);
  if (format === "json" || format === "csv")
    return {
      format: "text",
      gives: "text",
      fields: [VALUE],
      options: inFolders(CUTS[cutOf(entity)]),
    };
  if (format === "kafka") {
    const options = withOptions(entity, { startingOffsets: "earliest" });
    return { format, gives: "text", fields: [{ ...VALUE, type: BINARY }, ...KAFKA_PLACE], options };
  }
  // Spark cannot merge the schemas of Avro files, and would go by any one of them.
  const fields = layout === "typed" || format === "avro" ? storedFields(entity) : undefined;
  if (format === "table" || format === "jdbc")
    return { format, gives: "rows", fields, options: source.options };
  return {
    format,
    gives: "rows",
    fields,
    options: inFolders(fields ? {} : { mergeSchema: "true" }),
  };
}
