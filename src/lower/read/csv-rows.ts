/**
 * Finding the rows of CSV text, and each file's own order of columns. Spark's own reader goes by position,
 * and cuts a cell that spans lines.
 */

import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import * as plans from "../../ir/plan.ts";
import type { Source } from "../../ir/source.ts";
import { arrayOf, BOOLEAN, INT, STRING } from "../../ir/types.ts";
import { byPlainName, headingOf, lookUp, plainNameOf } from "./names.ts";
import {
  CAUSE,
  eachOf,
  escapeRegex,
  FAULT,
  FILE,
  firstOf,
  inside,
  matches,
  number,
  RECORD,
  type Stage,
  setTo,
  setting,
  TEXTS,
  test,
  text,
  texts,
  type Working,
  working,
} from "./stage.ts";
import { IS_SOUND, isMisencoded, MISENCODED, optionOf, PIECE } from "./text.ts";

const { raw } = String;

export const ROW: Working = working("_row");
export const CELLS: Working = working("_cells", TEXTS);
export const HEADER_TEXT: Working = working("_header_text");
/** The position of each field's cell, counted from 1. */
export const PLACES: Working = working("_places", arrayOf(INT));
export const WIDTH: Working = working("_width", INT);
/** Without the columns at the end that have no name. */
export const NAMED_WIDTH: Working = working("_named_width", INT);
export const IS_SPACED: Working = working("_is_spaced", BOOLEAN);

export function headingsOf({ input, source }: NamedEntity): string[] {
  return input.map((field) => headingOf(source, field));
}

/** `quoted` is a whole cell in quotes. */
export function csvPatterns(source: Source): Record<"delimiter" | "quote" | "quoted", string> {
  const delimiter = escapeRegex(source.delimiter).replace(/(?<=.) $/, " ?");
  const quote = escapeRegex(source.quote);
  const quoted = raw`${quote}(?:[^${quote}]++|${quote}${quote})*+${quote}(?=${delimiter}|[\r\n]|\z)`;
  return { delimiter, quote, quoted };
}

/** A cell whose quotes are wrong is NULL. */
export function cellsOf(row: Expr, source: Source): Expr {
  const { delimiter, quoted } = csvPatterns(source);
  const pattern = raw`\G(${quoted}|(?:(?!${delimiter})[\s\S])*+)${delimiter}`;
  const cells = texts("regexp_extract_all", text("concat", row, source.delimiter), pattern, 1);
  const unquoted = (cell: Expr): Expr =>
    firstOf(
      [sql.not(test("startswith", cell, source.quote)), cell],
      [
        matches(cell, raw`^${quoted}\z`),
        text("replace", inside(cell), source.quote.repeat(2), source.quote),
      ],
    );
  return sql.when(
    test("contains", row, source.quote),
    sql.eachItem("transform", cells, unquoted, "cell"),
    texts("split", row, delimiter),
  );
}

/** The model's heading of each column, or NULL. An exact match wins. */
function namesIn(header: Expr, entity: NamedEntity): Expr {
  const headings = headingsOf(entity);
  const nameOf = (heading: Expr): Expr => {
    const plain = plainNameOf(text("btrim", heading, ` ${entity.source.quote}`));
    const like = lookUp(byPlainName(headings), plain);
    return firstOf(
      [sql.isIn(heading, headings.map(sql.string)), heading],
      [sql.not(test("coalesce", test("array_contains", header, like), sql.FALSE)), like],
    );
  };
  return sql.eachItem("transform", header, nameOf, "heading");
}

function afterFirst(list: Expr): Expr {
  return texts("slice", list, 2, sql.size(list));
}

function startsWithSpace(cell: Expr): Expr {
  return test("startswith", cell, " ");
}

/** Each piece is a whole file, which its own header describes. */
export function rowsOfFiles(entity: NamedEntity): Stage[] {
  const { source, input } = entity;
  const { delimiter, quote, quoted } = csvPatterns(source);
  const [rows, header, names] = ["_rows", "_header", "_names"].map((name) =>
    working(name, TEXTS),
  ) as [Working, Working, Working];
  const hasHeader = working("_has_header", BOOLEAN);
  const above = raw`^(?:[^\r\n]*+(?:\r\n?|\n)){${source.skipLines}}`;
  const body = source.skipLines > 0 ? text("regexp_replace", PIECE, above, "") : PIECE;
  const row =
    raw`(?!^\ufeff|[ ]*+(?:[\r\n]|\x1a?\z))` +
    raw`(?:[^${quote}\r\n]+(?<!\x1a\z)|(?<=^|[\r\n\ufeff]|${delimiter})${quoted}|${quote})++`;
  const found = texts("array_compact", names);
  const orDeclared = (own: Working, declared: Expr): plans.Selected =>
    setTo(own, sql.when(hasHeader, own, declared));
  const hasNoHeader = source.columns.length === 0 && optionOf(source, "header") === "false";
  const columns = hasNoHeader ? headingsOf(entity) : source.columns;
  const isDeclared = columns.length > 0;
  // Where a header may be missing, one cell that is like a name does not make one.
  const least = isDeclared ? Math.min(input.length, 2) : 1;
  const [name, at] = [sql.variable("heading", STRING), sql.variable("at", INT)];
  const end = sql.when(
    sql.compare(text("trim", name), "=", sql.string("")),
    sql.int(0),
    sql.arithmetic(at, "+", sql.int(1)),
  );
  const place = (each: Expr): Expr => number("int", number("array_position", names, each));
  const cause = firstOf(
    [
      sql.compare(sql.size(found), "=", sql.int(0)),
      "the header has no field of the model; set --source-delimiter, --source-skip-lines or --source-columns",
    ],
    [
      sql.compare(sql.size(found), ">", sql.size(texts("array_distinct", found))),
      "the header has a field twice; set --source-heading",
    ],
    [
      sql.isNull(test("array_contains", header, "\0")),
      "a quote in the header is not closed, or text follows it",
    ],
  );
  const isHeader = sql.isIn(ROW, [HEADER_TEXT, text("concat", "\ufeff", HEADER_TEXT)]);
  const isRow = sql.or(
    sql.isNotNull(CAUSE),
    sql.compare(WIDTH, "=", sql.int(1)),
    sql.not(isHeader),
  );
  const kept = [HEADER_TEXT, PLACES, WIDTH, NAMED_WIDTH, IS_SPACED, CAUSE, IS_SOUND, FILE];
  return [
    setting("_files", "The rows of each file. A cell in quotes may span lines.", [
      setTo(rows, texts("regexp_extract_all", body, row, 0)),
    ]),
    setting(
      "_headers",
      "The first row, and the field that each of its cells names.",
      [
        setTo(HEADER_TEXT, text("get", rows, 0)),
        setTo(header, cellsOf(text("get", rows, 0), source)),
      ],
      [
        setTo(
          hasHeader,
          sql.compare(
            sql.size(texts("array_compact", namesIn(header, entity))),
            ">=",
            sql.int(least),
          ),
        ),
      ],
      isDeclared
        ? [
            orDeclared(header, sql.array(columns.map(sql.string))),
            orDeclared(HEADER_TEXT, sql.string(columns.join(source.delimiter))),
          ]
        : [],
      [setTo(names, namesIn(header, entity))],
    ),
    setting("_layouts", "Where each field's cell is in this file.", [
      setTo(
        PLACES,
        sql.eachItem("transform", sql.array(headingsOf(entity).map(sql.string)), place, "name"),
      ),
      setTo(WIDTH, sql.size(header)),
      setTo(
        NAMED_WIDTH,
        number(
          "array_max",
          sql.call("transform", [header, sql.lambda([name, at], end)], PLACES.type),
        ),
      ),
      setTo(
        IS_SPACED,
        sql.and(
          sql.compare(sql.size(header), ">", sql.int(1)),
          sql.eachItem("forall", afterFirst(header), startsWithSpace, "heading"),
        ),
      ),
      setTo(CAUSE, cause),
    ]),
    {
      name: "_records",
      comment: "A row for each record. Files that were joined repeat their header.",
      apply: (files) => {
        const all = eachOf(files, ROW, sql.when(hasHeader, afterFirst(rows), rows), kept);
        return plans.set(plans.filter(all, isRow), [setTo(CELLS, cellsOf(ROW, source))]);
      },
    },
  ];
}

/** `_raw_record` has the header too, so that it can be read again. */
export function checkedRows(source: Source): Stage {
  const { delimiter, quote } = csvPatterns(source);
  const size = sql.size(CELLS);
  const further = texts("slice", CELLS, sql.arithmetic(WIDTH, "+", sql.int(1)), size);
  const hasMore = sql.compare(text("trim", text("array_join", further, "")), "<>", sql.string(""));
  const fault = firstOf(
    [sql.isNull(test("array_contains", CELLS, "\0")), "a quote is not closed, or text follows it"],
    [
      sql.or(sql.compare(size, "<", NAMED_WIDTH), sql.and(sql.compare(size, ">", WIDTH), hasMore)),
      text("concat", "it does not have the ", WIDTH, " cells of the header"),
    ],
  );
  const cause = firstOf(
    [
      sql.or(test("contains", HEADER_TEXT, "\0"), isMisencoded(ROW), isMisencoded(HEADER_TEXT)),
      MISENCODED,
    ],
    [sql.isNotNull(CAUSE), CAUSE],
    [
      sql.and(IS_SPACED, sql.eachItem("exists", afterFirst(CELLS), startsWithSpace, "cell")),
      "a space follows each delimiter; add it to --source-delimiter",
    ],
  );
  const isFilled = sql.not(matches(ROW, raw`^(?:${delimiter}| |${quote}${quote})*+\z`));
  const columns = [
    setTo(RECORD, text("concat", HEADER_TEXT, "\n", ROW)),
    setTo(FAULT, fault),
    setTo(CAUSE, cause),
  ];
  return {
    name: "_measured",
    comment: "Whether each row has the shape of its header.",
    apply: (rows) =>
      plans.set(source.skipsEmptyRows ? plans.filter(rows, isFilled) : rows, columns),
  };
}
