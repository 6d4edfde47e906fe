import { createToken, Lexer, type TokenType } from "chevrotain";

function token(
  name: string,
  label: string,
  pattern: RegExp | string,
  ...categories: TokenType[]
): TokenType {
  return createToken({ name, label, pattern, categories });
}

function symbol(name: string, text: string, ...categories: TokenType[]): TokenType {
  return token(name, `'${text}'`, text, ...categories);
}

/** What can stand for a column. */
export const Name: TokenType = token("Name", "a name", Lexer.NA);
/** What can follow a dot, keywords included. */
export const AnyName: TokenType = token("AnyName", "a name", Lexer.NA);
export const Comparer: TokenType = token("Comparer", "a comparison", Lexer.NA);
export const Adder: TokenType = token("Adder", "'+' or '-'", Lexer.NA);
export const Multiplier: TokenType = token("Multiplier", "'*' or '/'", Lexer.NA);

export const Word: TokenType = token(
  "Word",
  "a name",
  /[A-Za-z_\u00c0-\u1fff\u3040-\ud7ff][\w\u00c0-\u1fff\u3040-\ud7ff]*/,
  Name,
  AnyName,
);

function keyword(text: string, ...categories: TokenType[]): TokenType {
  return createToken({
    name: text.replace(/\|.*/, ""),
    label: text,
    pattern: new RegExp(text, "i"),
    longer_alt: Word,
    categories: [AnyName, ...categories],
  });
}

const Quoted: TokenType = token("Quoted", "a name", /`(?:[^`]|``)*`/, Name, AnyName);
export const Text: TokenType = token(
  "Text",
  "a string",
  /[rR]?(?:'(?:[^'\\]|\\[\s\S])*'|"(?:[^"\\]|\\[\s\S])*")/,
);
export const Numeral: TokenType = token(
  "Numeral",
  "a number",
  /(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?:[bB][dD]|[lLsSyYdDfF])?(?!\w)/,
);

/** Spark 3 prints a name such as `1st` without quotes. */
const DigitName: TokenType = token("DigitName", "a name", /\d+[A-Za-z_]\w*/, AnyName);

export const And: TokenType = keyword("AND");
export const Or: TokenType = keyword("OR");
export const Not: TokenType = keyword("NOT");
export const Is: TokenType = keyword("IS");
export const In: TokenType = keyword("IN");
export const Between: TokenType = keyword("BETWEEN");
export const Like: TokenType = keyword("LIKE|ILIKE|RLIKE|REGEXP", Name);
export const Case: TokenType = keyword("CASE");
export const When: TokenType = keyword("WHEN");
export const Then: TokenType = keyword("THEN");
export const Else: TokenType = keyword("ELSE");
export const End: TokenType = keyword("END", Name);
export const As: TokenType = keyword("AS");
const Div: TokenType = keyword("DIV", Multiplier);

export const LParen: TokenType = symbol("LParen", "(");
export const RParen: TokenType = symbol("RParen", ")");
export const LBracket: TokenType = symbol("LBracket", "[");
export const RBracket: TokenType = symbol("RBracket", "]");
export const Comma: TokenType = symbol("Comma", ",");
export const Dot: TokenType = symbol("Dot", ".");
export const Colon: TokenType = symbol("Colon", ":");
export const Semicolon: TokenType = symbol("Semicolon", ";");
export const Arrow: TokenType = symbol("Arrow", "->");
export const Power: TokenType = symbol("Power", "**");
export const Concat: TokenType = symbol("Concat", "||");
export const Pipe: TokenType = symbol("Pipe", "|");
export const Ampersand: TokenType = symbol("Ampersand", "&");
export const Tilde: TokenType = symbol("Tilde", "~");
export const Less: TokenType = symbol("Less", "<", Comparer);
export const Greater: TokenType = symbol("Greater", ">", Comparer);
export const Equals: TokenType = symbol("Equals", "=", Comparer);
const Comparison: TokenType = token("Comparison", "a comparison", /<=>|<=|>=|<>|!=|==/, Comparer);
/** Any other character, so that the lexer drops none. */
const Stray: TokenType = token("Stray", "", /[\s\S]/);

function skipped(name: string, pattern: RegExp): TokenType {
  return createToken({ name, pattern, group: Lexer.SKIPPED });
}

const SPACE = skipped("Space", /[ \t\n\u00a0]+/);
const SYMBOLS = [
  ...[LParen, RParen, LBracket, RBracket, Comma, Dot, Colon, Semicolon, Arrow, Power, Concat, Pipe],
  ...[Ampersand, Tilde, Comparison, Less, Greater, Equals],
  token("Sign", "'+' or '-'", /[+-]/, Adder),
  token("Times", "'*' or '/'", /[*/%]/, Multiplier),
  ...[Name, AnyName, Comparer, Adder, Multiplier, Stray],
];

export const SQL_TOKENS: TokenType[] = [
  SPACE,
  skipped("Comment", /--[^\n]*|\/\*[\s\S]*?\*\//),
  ...[Text, Numeral, DigitName, Quoted],
  ...[And, Or, Not, Is, In, Between, Like, Case, When, Then, Else, End, As, Div, Word],
  ...SYMBOLS,
];

export const PYTHON_TOKENS: TokenType[] = [SPACE, Text, Numeral, Word, ...SYMBOLS];
