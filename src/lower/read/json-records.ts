/** Finding the records in JSON text. Spark's own reader sees only the first on a line. */

import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import * as plans from "../../ir/plan.ts";
import { BOOLEAN, STRING } from "../../ir/types.ts";
import {
  CAUSE,
  eachOf,
  escapeRegex,
  FILE,
  firstOf,
  inside,
  matches,
  RECORD,
  type Stage,
  setTo,
  test,
  text,
  texts,
  type Working,
  working,
} from "./stage.ts";
import { cutOf, IS_SOUND, isMisencoded, jsonLayout, MISENCODED, PIECE } from "./text.ts";

const { raw } = String;

export const JSON_STRING: string = raw`"(?:[^"\\\n]++|\\.)*+"`;

/** Java's patterns cannot refer to themselves, so a nested value is written out for this many levels. */
const MAX_DEPTH = 64;

/** A pattern with an object or a list between each two parts. Its repetitions are possessive, and need no stack. */
function aroundNested(...parts: readonly string[]): Expr {
  const nested = [
    text("repeat", raw`[{\[](?:[^{}\[\]"]++|${JSON_STRING}|`, MAX_DEPTH),
    "(?!)",
    text("repeat", raw`)*+[}\]]`, MAX_DEPTH),
  ];
  const all = parts.flatMap((part, at) => (at === 0 ? [part] : [...nested, part]));
  return text("concat", ...all.filter((part) => part !== ""));
}

const ENDS_VALUE = raw`(?=[ \t]*+(?:[{\[\x1a\x1e\ufeff]|\z|[\r\n]\s*+(?![,:}\]])))`;
const DAMAGED = raw`[^\s\x1a\x1e\ufeff][^\r\n]*+(?:[\r\n]++(?:[ \t]++\S|[,"}\]])[^\r\n]*+)*+`;

/** The list that the names lead to, or else the value itself. */
function listInEnvelope(value: Expr, names: readonly string[]): Expr {
  const keys = names.map((name) => raw`${escapeRegex(JSON.stringify(name))}\s*:`);
  const parts = [...keys, undefined].map((key, at) => {
    const before = at === 0 ? "^" : raw`))*+${keys[at - 1]}\s*`;
    return before + (key ? raw`\{(?:(?!${key})(?:${JSON_STRING}|[^{}\[\]"]++|` : "(");
  });
  const found = text("regexp_extract", value, aroundNested(...parts, ")"), 1);
  return text("coalesce", text("nullif", found, ""), value);
}

const VALUE = working("_value");
/** The piece is one line with no NUL and one value at most, and no record in it needs care. */
export const IS_PLAIN: Working = working("_is_plain", BOOLEAN);

/** A line that plainly has one object needs no search. */
function valuesIn(entity: NamedEntity, isCutAtBrace: boolean): Expr {
  if (entity.json?.isWhole && jsonLayout(entity) === "lines")
    return sql.when(matches(PIECE, raw`\S`), sql.array([PIECE]), sql.array([], STRING));
  const line = isCutAtBrace ? text("concat", "{", PIECE) : PIECE;
  const isFirst = matches(PIECE, raw`^[\s\x1e\ufeff]*+(?:[{\[]|\z)`);
  const whole = isCutAtBrace ? sql.when(isFirst, PIECE, line) : PIECE;
  const hasSecond = matches(PIECE, raw`\}[\s\x1e\ufeff]*+[{\[]`);
  const isOne = sql.and(
    test("startswith", PIECE, isCutAtBrace ? '"' : "{"),
    sql.or(test("endswith", PIECE, "}"), test("endswith", PIECE, "}\r")),
    sql.or(IS_PLAIN, sql.not(sql.or(test("contains", PIECE, "\n"), hasSecond))),
  );
  const found = texts("regexp_extract_all", whole, aroundNested("", `${ENDS_VALUE}|${DAMAGED}`), 0);
  const bare = sql.when(test("endswith", PIECE, "}"), line, text("replace", line, "}\r", "}"));
  return sql.when(isOne, sql.array([bare]), found);
}

/** The items of a value that is a list of records, or else the value itself. */
function recordsIn(entity: NamedEntity): Expr {
  const layout = jsonLayout(entity);
  if (entity.json?.isWhole && layout !== "array") return sql.array([VALUE]);
  const start = layout === "array" || entity.source.records.length > 0 ? raw`\[` : raw`\[\s*+[{\]]`;
  const isList = matches(VALUE, aroundNested(`^(?=${start})`, raw`\z`));
  const item = aroundNested("", raw`|${JSON_STRING}|[^\s,]++`);
  return sql.when(
    sql.and(test("startswith", VALUE, "["), isList),
    texts("regexp_extract_all", inside(VALUE), item, 0),
    sql.array([VALUE]),
  );
}

/** A message gives a row even if it is empty. `isPlain` is the value of `IS_PLAIN`. */
export function jsonRecords(entity: NamedEntity, isPlain: Expr): Stage[] {
  const isMessage = entity.source.format === "kafka";
  const cut = isMessage ? "file" : cutOf(entity);
  const isByLine = cut === "line" && entity.source.layout === "lines" && !entity.json?.isWhole;
  const isIndented = working("_is_indented", BOOLEAN);
  const hasNul = sql.and(sql.not(IS_PLAIN), test("contains", RECORD, "\0"));
  const cause = firstOf(
    [isMessage ? sql.isNull(RECORD) : sql.FALSE, "the message is empty"],
    [sql.or(isMisencoded(RECORD), hasNul), MISENCODED],
    [
      sql.or(isByLine ? isIndented : sql.FALSE, test("endswith", RECORD, "},")),
      "it is a part of a value of several lines; set --source-layout array",
    ],
  );
  const marks = [
    ...(isByLine ? [setTo(isIndented, matches(PIECE, raw`^[ \t]`))] : []),
    setTo(IS_PLAIN, isMessage ? sql.coalesce(isPlain, sql.FALSE) : isPlain),
  ];
  const kept = [...(isByLine ? [isIndented] : []), IS_PLAIN, IS_SOUND, FILE];
  const brace =
    cut === "brace" ? " Cutting the file took the brace from each piece but its first." : "";
  const { records } = entity.source;
  const unwrapped = records.length > 0 ? [setTo(VALUE, listInEnvelope(VALUE, records))] : [];
  const columns = [
    setTo(RECORD, isMessage ? text("coalesce", RECORD, "") : RECORD),
    setTo(CAUSE, cause),
    plans.passThrough(IS_PLAIN),
    plans.passThrough(FILE),
  ];
  return [
    {
      name: "_values",
      comment: `A row for each whole JSON value, and for each damaged line.${brace}`,
      apply: (input) =>
        eachOf(plans.set(input, marks), VALUE, valuesIn(entity, cut === "brace"), kept, isMessage),
    },
    {
      name: "_records",
      comment: "A row for each record, also in a list.",
      apply: (input) =>
        plans.project(
          eachOf(plans.set(input, unwrapped), RECORD, recordsIn(entity), kept, isMessage),
          columns,
        ),
    },
  ];
}
