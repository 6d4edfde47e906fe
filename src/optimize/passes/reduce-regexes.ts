import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { BOOLEAN } from "../../ir/types.ts";
import type { NodePass } from "../pass.ts";

/** ASCII characters that stand for themselves, bare or after a backslash. */
const WORD = String.raw`(?:[\w !"#%&',/:;<=>@\x60~-]|\\[!-/:-@[-\x60{-~])+`;
const WORDS = `${WORD}(?:\\|${WORD})*`;
/** Java's `$` also matches before a final line break, so only `\z` ends the text. */
const PLAIN = new RegExp(
  String.raw`^(\^|\\A)?(?:(${WORD})|\(\?:\((?:\?:)?(${WORDS})\)\)|\((?:\?:)?(${WORDS})\))(\\z|\.\*)?$`,
);

function reduce(text: Expr, pattern: string): Expr | undefined {
  const [, start, bare, nested, grouped, end] = PLAIN.exec(pattern) ?? [];
  const words = (bare ?? nested ?? grouped)
    ?.match(new RegExp(WORD, "g"))
    ?.map((word) => sql.string(word.replace(/\\(.)/g, "$1")));
  if (words === undefined) return undefined;
  if (start && end === "\\z") return sql.isIn(text, words);
  const name = start ? "startswith" : end === "\\z" ? "endswith" : "contains";
  return words.length === 1 ? sql.call(name, [text, ...words], BOOLEAN) : undefined;
}

/**
 * `code RLIKE '^ORD-'` becomes `startswith(code, 'ORD-')`, and a choice of whole words becomes IN.
 * Character classes stay: every other way to test them is slower than the regex.
 */
export const reduceRegexes: NodePass = {
  name: "reduce-regexes",
  rewrite: (node) => {
    if (node.kind !== "binary" || node.operator !== "RLIKE") return node;
    const pattern = node.left.type.kind === "string" ? sql.textOf(node.right) : undefined;
    return (pattern !== undefined && reduce(node.left, pattern)) || node;
  },
};
