/** Finding the records in JSON text. Spark's own reader sees only the first on a line. */

import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import * as plans from "../../ir/plan.ts";
import { BOOLEAN } from "../../ir/types.ts";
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

/** The values of a piece, and the items of those that are lists. */
function recordsIn(piece: Expr, entity: NamedEntity): Expr {
  const { records } = entity.source;
  const [layout, isWhole] = [jsonLayout(entity), entity.json?.isWhole];
  if (isWhole && layout === "lines")
    return sql.eachItem("filter", sql.array([piece]), (line) => matches(line, raw`\S`), "line");
  const found = texts("regexp_extract_all", piece, aroundNested("", `${ENDS_VALUE}|${DAMAGED}`), 0);
  const values =
    records.length > 0
      ? sql.eachItem("transform", found, (each) => listInEnvelope(each, records), "envelope")
      : found;
  if (isWhole && layout === "objects") return values;
  const start = layout === "array" || records.length > 0 ? raw`\[` : raw`\[\s*+[{\]]`;
  const itemsOf = (value: Expr): Expr =>
    sql.when(
      sql.and(
        test("startswith", value, "["),
        matches(value, aroundNested(`^(?=${start})`, raw`\z`)),
      ),
      texts(
        "regexp_extract_all",
        inside(value),
        aroundNested("", raw`|${JSON_STRING}|[^\s,]++`),
        0,
      ),
      sql.array([value]),
    );
  return texts("flatten", sql.eachItem("transform", values, itemsOf, "json"));
}

/** A message gives a row even if it is empty. */
export function jsonRecords(entity: NamedEntity): Stage[] {
  const isMessage = entity.source.format === "kafka";
  const cut = isMessage ? "file" : cutOf(entity);
  const isFirst = matches(PIECE, raw`^[\s\x1e\ufeff]*+(?:[{\[]|\z)`);
  const piece = cut === "brace" ? sql.when(isFirst, PIECE, text("concat", "{", PIECE)) : PIECE;
  const isByLine = cut === "line" && entity.source.layout === "lines" && !entity.json?.isWhole;
  const isIndented = working("_is_indented", BOOLEAN);
  const cause = firstOf(
    [isMessage ? sql.isNull(RECORD) : sql.FALSE, "the message is empty"],
    [sql.or(isMisencoded(RECORD), test("contains", RECORD, "\0")), MISENCODED],
    [
      sql.or(isByLine ? isIndented : sql.FALSE, test("endswith", RECORD, "},")),
      "it is a part of a value of several lines; set --source-layout array",
    ],
  );
  const marks = isByLine ? [setTo(isIndented, matches(PIECE, raw`^[ \t]`))] : [];
  const kept = [...(isByLine ? [isIndented] : []), IS_SOUND, FILE];
  const brace =
    cut === "brace" ? " Cutting the file took the brace from each piece but its first." : "";
  return [
    {
      name: "_records",
      comment: `A row for each whole value, for each item of a list, and for each damaged line.${brace}`,
      apply: (input) =>
        plans.project(
          eachOf(plans.set(input, marks), RECORD, recordsIn(piece, entity), kept, isMessage),
          [
            setTo(RECORD, isMessage ? text("coalesce", RECORD, "") : RECORD),
            setTo(CAUSE, cause),
            plans.passThrough(FILE),
          ],
        ),
    },
  ];
}
