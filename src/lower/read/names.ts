/** Matching names that differ only in case, in padding, or in what stands between words. */

import type { Expr } from "../../ir/expr.ts";
import { NAME_GAP, plainName, type Source } from "../../ir/source.ts";
import { type Field, mapOf, STRING } from "../../ir/types.ts";
import { groupBy } from "../../text.ts";
import { escapeRegex, giving, text } from "./stage.ts";

/** What the source calls a field. `path` leads to the struct that has it. */
export function headingOf({ headings }: Source, { name }: Field, path = ""): string {
  return headings.get(path + name) ?? name;
}

export function plainNameOf(name: Expr): Expr {
  return text("regexp_replace", text("lower", name), NAME_GAP, "");
}

/** Names that share their plain form are left out, and match only as they are. */
export function byPlainName(names: readonly string[]): [plain: string, name: string][] {
  return [...groupBy(names, plainName)].flatMap(([plain, [name = "", second]]) =>
    second === undefined ? [[plain, name] as [string, string]] : [],
  );
}

/** NULL for a key that the entries lack. */
export function lookUp(entries: readonly (readonly [string, string])[], key: Expr): Expr {
  const flat = entries.length > 0 ? entries.flat() : ["", ""];
  return text("try_element_at", giving(mapOf(STRING))("map", ...flat), key);
}

const GAP = String.raw`[\s_.\-\u00a0\u200b\ufeff]*+`;

/** A pattern for the names, however they are spelt. A `~` stands for each gap until Spark runs it. */
function spellings(names: readonly string[]): string {
  const word = (plain: string): string =>
    [...plain].map((letter) => (letter === "~" ? String.raw`\x7e` : escapeRegex(letter))).join("~");
  return `~(?iu:${[...new Set(names.map(plainName))].map(word).join("|")})~`;
}

/** `build` is given patterns for lists of names in any spelling. They would be unreadable if written out. */
export function withSpellings(
  build: (anySpelling: (names: readonly string[]) => string) => string,
): Expr {
  const parts: string[] = [];
  const outline = build((names) => `\0${parts.push(spellings(names)) - 1}\0`);
  const pattern = outline
    .split("\0")
    .map((part, at) =>
      at % 2 === 1 ? parts[Number(part)] : part.replaceAll("~", String.raw`\x7e`),
    );
  return text("replace", pattern.join(""), "~", GAP);
}
