/** The only place that writes users' text into SQL. */

import type { TableName } from "../../ir/entity.ts";
import { backticked } from "../../ir/type-text.ts";

/** Words that Spark reserves in some mode, or reads as something else at the start of an expression. */
const RESERVED: ReadonlySet<string> = new Set(
  `all and anti any array as asc authorization between both by call case cast check cluster collate collation column
  constraint create cross cube current current_date current_path current_time current_timestamp current_user default desc distinct
  distribute div else end escape except execute exists extract false fetch filter first for foreign from full grant group
  grouping having identifier ilike in inner intersect interval into is join last lateral leading left like limit map minus natural
  not null offset on only or order outer over overlaps overlay partition pivot position primary qualify recursive references regexp right
  rlike rollup select semi session_user some sort sql stream struct substr substring table tablesample then time to trailing trim true
  try_cast union unique unknown unpivot user using values when where window with`.split(/\s+/),
);

const identifiers = new Map<string, string>();

export function identifier(name: string): string {
  let quoted = identifiers.get(name);
  if (quoted === undefined) {
    const isPlain = /^[A-Za-z_]\w*$/.test(name) && !RESERVED.has(name.toLowerCase());
    quoted = isPlain ? name : backticked(name);
    identifiers.set(name, quoted);
  }
  return quoted;
}

export function qualified(...parts: readonly (string | undefined)[]): string {
  return parts.flatMap((part) => (part === undefined ? [] : [identifier(part)])).join(".");
}

export function tableName({ catalog, schema, name }: TableName): string {
  return qualified(catalog, schema, name);
}

const ESCAPES: Readonly<Record<string, string>> = {
  "\\": "\\\\",
  "'": "\\'",
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
};

/** Controls, line separators, marks of direction, noncharacters, the replacement character and lone surrogates. */
export const INVISIBLE = String.raw`\p{Cc}\p{Cs}\u00a0\u200b-\u200f\u2028-\u202e\u2066-\u2069\ufdd0-\ufdef\ufeff\ufffd-\uffff`;

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
}

const NEEDS_ESCAPE = new RegExp(String.raw`[\\'${INVISIBLE}]|\$(?=\{)`, "gu");

/** A doubled quote means two things in two Spark versions, and `${` is substituted even inside quotes. */
export function escaped(text: string): string {
  return text.replace(NEEDS_ESCAPE, (character) => ESCAPES[character] ?? unicodeEscape(character));
}

export function string(text: string): string {
  return `'${escaped(text)}'`;
}

const BREAKS = new RegExp(String.raw`[\s${INVISIBLE}]+`, "gu");

export function oneLine(text: string): string {
  return text.replace(BREAKS, " ").trim();
}

/** A final backslash would continue the comment, and tools that split scripts stop at any semicolon. */
export function comment(text: string): string {
  return `-- ${oneLine(text).replaceAll("${", "$ {").replaceAll(";", ",").replace(/\\$/, "\\.")}`;
}
