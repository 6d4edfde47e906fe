import { EOF, type IParserErrorMessageProvider, type IToken } from "chevrotain";
import { messagesFor } from "../messages.ts";
import * as t from "./tokens.ts";

function describe(token: IToken | undefined): string {
  if (token === undefined || token.tokenType === EOF) return "the end of the section";
  if (token.tokenType === t.OpenString) return "a string that is never closed";
  if (token.tokenType === t.OpenComment) return "a comment that is never closed";
  if (token.tokenType === t.OpenIsland) return "a '#' that is never closed";
  if (token.tokenType === t.Stray && /[\p{C}\p{Z}]/u.test(token.image)) {
    const code = token.image.codePointAt(0) ?? 0;
    return `the character U+${code.toString(16).toUpperCase().padStart(4, "0")}`;
  }
  const shown = token.image.length > 30 ? `${token.image.slice(0, 27)}...` : token.image;
  return /^['"]/.test(shown) ? shown : `'${shown}'`;
}

export function expectation(expected: string, found: IToken | undefined): string {
  return `expected ${expected}, but found ${describe(found)}`;
}

export const MESSAGES: IParserErrorMessageProvider = messagesFor(describe, "a declaration");

const HINTS_BY_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^[\u2018\u2019\u201c\u201d]/, "this is a curly quote; strings take the straight one, '"],
  [/^"/, "strings take single quotes in Pure"],
  [/^[^\x20-\x7e]/, "a name with characters beyond ASCII goes in single quotes"],
  [/^%$/, "Pure has no % operator; use ->mod() or ->rem()"],
  [/^<>$/, "write != for 'not equal'"],
];

const HINTS_BY_EXPRESSION_TEXT: Readonly<Record<string, string>> = {
  "=": "write == to compare",
  and: "write && for 'and'",
  or: "write || for 'or'",
  "&": "write && for 'and'",
};

/** `form` shows how the construct that was being read is written. */
export function hintFor(token: IToken, form: string, inPure: boolean): string {
  if (token.tokenType === t.OpenString)
    return "a string ends with ' on the same line; write \\' inside it";
  if (token.tokenType === t.OpenComment) return "end the comment with */";
  const specific = inPure
    ? (HINTS_BY_TEXT.find(([pattern]) => pattern.test(token.image))?.[1] ??
      (Object.hasOwn(HINTS_BY_EXPRESSION_TEXT, token.image)
        ? HINTS_BY_EXPRESSION_TEXT[token.image]
        : undefined))
    : undefined;
  return specific ?? form;
}
