/** CSV rows that cannot see their file's header, and so must have the declared columns. */

import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import * as plans from "../../ir/plan.ts";
import { plainName, type Source } from "../../ir/source.ts";
import { BOOLEAN, type Field, mapOf, STRING } from "../../ir/types.ts";
import { CORRUPT_RECORD } from "../columns.ts";
import {
  CELLS,
  cellsOf,
  csvPatterns,
  HEADER_TEXT,
  headingsOf,
  IS_SPACED,
  NAMED_WIDTH,
  PLACES,
  ROW,
  WIDTH,
} from "./csv-rows.ts";
import { withSpellings } from "./names.ts";
import {
  CAUSE,
  FILE,
  fieldOf,
  giving,
  matches,
  NO_TEXT,
  type Stage,
  setTo,
  test,
  text,
  texts,
} from "./stage.ts";
import { IS_SOUND, optionOf, PIECE } from "./text.ts";

const { raw } = String;

/** Only Spark's own CSV reader can follow these. */
const PARSER_OPTIONS = `quote escape charToEscapeQuoteEscaping comment lineSep emptyValue maxColumns
  ignoreLeadingWhiteSpace ignoreTrailingWhiteSpace unescapedQuoteHandling`.split(/\s+/);

export function needsCsvParser(source: Source): boolean {
  const isStrict = optionOf(source, "mode") === "failfast";
  return isStrict || PARSER_OPTIONS.some((name) => optionOf(source, name) !== undefined);
}

function columnsOf(entity: NamedEntity): readonly string[] {
  return entity.source.columns.length > 0 ? entity.source.columns : headingsOf(entity);
}

function declaredHeader(entity: NamedEntity): plans.Selected[] {
  const { delimiter, quote } = entity.source;
  const [columns, headings] = [columnsOf(entity), headingsOf(entity)];
  const plain = columns.map((name) => (headings.includes(name) ? undefined : plainName(name)));
  const places = headings.map(
    (name) => columns.indexOf(name) + 1 || plain.indexOf(plainName(name)) + 1,
  );
  const quoted = columns.map((name) => quote + name.replaceAll(quote, quote + quote) + quote);
  const cause = places.some(Boolean)
    ? NO_TEXT
    : sql.string("--source-columns has no field of the model");
  return [
    setTo(HEADER_TEXT, sql.string(quoted.join(delimiter))),
    setTo(PLACES, sql.array(places.map(sql.int))),
    setTo(WIDTH, sql.int(columns.length)),
    setTo(NAMED_WIDTH, sql.int(columns.length)),
    setTo(IS_SPACED, sql.FALSE),
    setTo(CAUSE, cause),
  ];
}

/** Each piece is a line of a file that Spark may have split. */
export function rowsOfLines(entity: NamedEntity): Stage {
  const { source } = entity;
  const { delimiter, quote, quoted } = csvPatterns(source);
  const columns = columnsOf(entity);
  const header = withSpellings(
    (any) =>
      raw`^\ufeff?${columns.map((name) => `${quote}?${any([name])}${quote}?`).join(delimiter)}\z`,
  );
  const least = Math.max(2, Math.ceil(columns.length / 2));
  const likeHeader = withSpellings(
    (any) =>
      raw`^(?>.*?(?:^|${delimiter}) *+${quote}?${any(columns)}${quote}?(?=${delimiter}|\z)){${least}}`,
  );
  const closed = `[^${quote}]++|(?<=^|${delimiter})${quoted}|(?<!^|${delimiter})${quote}`;
  const unclosed = raw`^(?:${closed})*+${quote}(?:[^${quote}]++|${quote}${quote})*+\z`;
  const raising = (...words: (Expr | string)[]): Expr =>
    sql.call("raise_error", [text("concat", FILE, ...words)], BOOLEAN);
  const isBlank = sql.isIn(text("trim", PIECE), ["", "\x1a"].map(sql.string));
  const branches = [
    { when: sql.or(matches(PIECE, header), isBlank), value: sql.FALSE },
    {
      when: matches(PIECE, likeHeader),
      value: raising(" has other columns than --source-columns: ", PIECE),
    },
    {
      when: sql.and(test("contains", PIECE, source.quote), matches(PIECE, unclosed)),
      value: raising(" has a cell that spans lines; leave out --source-layout lines"),
    },
  ];
  const row = [setTo(ROW, PIECE), setTo(CELLS, cellsOf(PIECE, source)), ...declaredHeader(entity)];
  return {
    name: "_records",
    comment:
      "Another header, or a cell of several lines, would spoil rows in other parts of the file. So either one stops the read.",
    apply: (lines) => plans.set(plans.filter(lines, sql.caseWhen(branches, sql.TRUE)), row),
  };
}

export function csvParserFields(entity: NamedEntity): Field[] {
  return [...columnsOf(entity).map((name) => fieldOf({ name, type: STRING })), CORRUPT_RECORD];
}

/** Without `enforceSchema`, a header in another order is an error and not a silent swap of columns. */
export function csvParserOptions({
  layout,
  delimiter,
  quote,
  encoding,
}: Source): Record<string, string> {
  return {
    header: "true",
    enforceSchema: "false",
    multiLine: String(layout !== "lines"),
    sep: delimiter,
    quote,
    escape: quote,
    encoding,
    columnNameOfCorruptRecord: CORRUPT_RECORD.name,
  };
}

/** From what Spark's own CSV reader gives. */
export function rowsOfParser(entity: NamedEntity, origin: Expr): Stage {
  const { delimiter, quote } = entity.source;
  const cells = csvParserFields(entity).slice(0, -1).map(sql.column);
  const corrupt = sql.column(CORRUPT_RECORD);
  const padding = ["ignoreLeadingWhiteSpace", "false", "ignoreTrailingWhiteSpace", "false"];
  const style = giving(mapOf(STRING))(
    "map",
    "sep",
    delimiter,
    "quote",
    quote,
    "escape",
    quote,
    ...padding,
  );
  const filled = sql.eachItem(
    "transform",
    sql.array(cells),
    (cell) => text("coalesce", cell, ""),
    "cell",
  );
  const surplus = sql.when(
    sql.isNull(corrupt),
    sql.array([], STRING),
    sql.array([sql.string("?")]),
  );
  const columns = [
    setTo(ROW, text("coalesce", corrupt, text("to_csv", text("struct", ...cells), style))),
    setTo(CELLS, texts("concat", filled, surplus)),
    setTo(IS_SOUND, sql.FALSE),
    setTo(FILE, origin),
    ...declaredHeader(entity),
  ];
  return {
    name: "_records",
    comment: "The cells of each row. One that Spark could not parse gets a cell too many.",
    apply: (rows) => plans.project(rows, columns),
  };
}
