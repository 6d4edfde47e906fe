/** How Spark is to cut a text file into pieces, and what their bytes mean. */

import * as sql from "../../ir/build.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import * as plans from "../../ir/plan.ts";
import type { Source } from "../../ir/source.ts";
import { BINARY, BOOLEAN, STRING } from "../../ir/types.ts";
import { FILE, giving, type Stage, setTo, test, text, type Working, working } from "./stage.ts";

export const PIECE: Working = working("_text");
export const IS_SOUND: Working = working("_is_sound_utf8", BOOLEAN);
export const MISENCODED = "its bytes are not text in the source's encoding; set --source-encoding";

const WIDE_ENCODING = /^utf-(16|32)/;

/** In lower case. Spark ignores the case of an option's name. */
export function optionOf({ options }: Source, name: string): string | undefined {
  const found = Object.entries(options).find(([key]) => key.toLowerCase() === name.toLowerCase());
  return found?.[1].toLowerCase();
}

export function jsonLayout({ source, json }: NamedEntity): Source["layout"] {
  if (source.records.length > 0 || optionOf(source, "multiLine") === "true")
    return json?.isWhole ? "array" : "objects";
  const isByLine = json?.isWhole || optionOf(source, "lineSep") !== undefined;
  return source.layout ?? (isByLine ? "lines" : undefined);
}

/**
 * A CSV file is one piece, since its header is needed for every row. JSON is cut before each `{` that
 * starts a line, which keeps an indented record whole and a large file splittable.
 */
export function cutOf(entity: NamedEntity): "file" | "line" | "brace" {
  const { format, layout, encoding } = entity.source;
  const own = format === "json" ? jsonLayout(entity) : (layout ?? "array");
  if (WIDE_ENCODING.test(encoding)) return "file";
  return own === undefined ? "brace" : own === "lines" ? "line" : "file";
}

/** Spark hands on bytes that are not UTF-8 as they are. This turns them into U+FFFD. */
function asUtf8(value: Expr): Expr {
  return giving(BINARY)("encode", value, "UTF-8");
}

/** Spark 4's `decode` knows only a few encodings. */
function decoded(value: Expr, { encoding, upperHalf }: Source): Expr {
  const bytes = sql.cast(value, BINARY);
  if (encoding === "utf-8") return sql.cast(asUtf8(value), STRING);
  if (WIDE_ENCODING.test(encoding)) return text("decode", bytes, encoding.toUpperCase());
  if (upperHalf === undefined) {
    const escaped = text("regexp_replace", text("hex", value), "..", "%$0");
    return text("reflect", "java.net.URLDecoder", "decode", escaped, encoding);
  }
  const changed = [...upperHalf]
    .map((character, at) => [String.fromCharCode(128 + at), character] as const)
    .filter(([latin, own]) => latin !== own);
  const [from = "", to = ""] = [0, 1].map((side) => changed.map((pair) => pair[side]).join(""));
  return text("translate", text("decode", bytes, "ISO-8859-1"), from, to);
}

export function pieces(source: Source, value: Expr, origin: Expr): Stage {
  const isSound =
    source.encoding === "utf-8"
      ? sql.compare(asUtf8(value), "=", sql.cast(value, BINARY))
      : sql.FALSE;
  const columns = [
    setTo(PIECE, decoded(value, source)),
    setTo(IS_SOUND, isSound),
    setTo(FILE, origin),
  ];
  return {
    name: "_pieces",
    comment: "A byte that cannot be decoded becomes U+FFFD, which sound UTF-8 may hold too.",
    apply: (input) => plans.project(input, columns),
  };
}

export function isMisencoded(record: Expr): Expr {
  return sql.and(sql.not(IS_SOUND), test("contains", record, "\ufffd"));
}
