import {
  createToken,
  createTokenInstance,
  type IToken,
  type ITokenConfig,
  Lexer,
  type TokenType,
} from "chevrotain";

const vocabulary: TokenType[] = [];

function token(name: string, label: string, config: Omit<ITokenConfig, "name">): TokenType {
  const type = createToken({ name, label, line_breaks: false, ...config });
  vocabulary.push(type);
  return type;
}

function category(name: string, label: string): TokenType {
  return token(name, label, { pattern: Lexer.NA });
}

function symbol(name: string, text: string, ...categories: TokenType[]): TokenType {
  return token(name, `'${text}'`, { pattern: text, categories });
}

/** Anything that can name something: a word, a keyword or a quoted string. */
export const Identifier = category("Identifier", "a name");
export const BinaryOperator = category("BinaryOperator", "an operator");
export const Comparator = category("Comparator", "a comparison");
export const NumberLiteral = category("NumberLiteral", "a number");
export const Sign = category("Sign", "a sign");

token("Space", "space", { pattern: /[ \t\n\f]+/, group: Lexer.SKIPPED });
token("Comment", "a comment", { pattern: /\/\/[^\n]*|\/\*[\s\S]*?\*\//, group: Lexer.SKIPPED });
/** Takes the rest of the text, so that a run of `/*` is not searched to the end again and again. */
export const OpenComment = token("OpenComment", "a comment", { pattern: /\/\*[\s\S]*/ });

/** A scanner and not a regular expression, whose backtracking stack a long string would overflow. */
function scanned(
  start: string,
  findEnd: (text: string, offset: number) => number,
): Omit<ITokenConfig, "name"> {
  return {
    start_chars_hint: [start],
    pattern: (text: string, offset: number): [string] | null => {
      const end = findEnd(text, offset);
      return end > offset ? [text.slice(offset, end)] : null;
    },
  };
}

/** Without escapes, and so short that it cannot overflow. */
const PLAIN_STRING = /'[^'\\\n]{0,2000}'/y;

/** The offset after the string that starts at `offset`, or -1 if it does not end on its line. */
function endOfString(text: string, offset: number): number {
  PLAIN_STRING.lastIndex = offset;
  if (PLAIN_STRING.test(text)) return PLAIN_STRING.lastIndex;
  for (let at = offset + 1; at < text.length && text[at] !== "\n"; at++) {
    if (text[at] === "'") return at + 1;
    if (text[at] === "\\") at++;
  }
  return -1;
}

function endOfBlock(text: string, offset: number): number {
  if (text[offset + 1] !== "'" || !/^'''[ \t]*\n/.test(text.slice(offset, offset + 80))) return -1;
  for (let at = offset + 3; at < text.length; at++) {
    if (text.startsWith("'''", at)) return at + 3;
    if (text[at] === "\\") at++;
  }
  return -1;
}

const ISLAND_START = /#[^\s#{]{0,80}\{/y;

function opensIsland(text: string, offset: number): boolean {
  ISLAND_START.lastIndex = offset;
  return ISLAND_START.test(text);
}

/** `#{ … }#` and `#Name{ … }#` nest and hold any text; `#/path#` and `#TDS … #` end at the next `#`. */
function endOfIsland(text: string, offset: number): number {
  if (!opensIsland(text, offset)) return text.indexOf("#", offset + 1) + 1;
  let depth = 0;
  for (let at = offset; at < text.length; at++) {
    if (text.startsWith("}#", at)) {
      at += 1;
      if (--depth === 0) return at + 1;
    } else if (text[at] === "#" && opensIsland(text, at)) depth += 1;
    else if (text[at] === "'") at = Math.max(at, endOfString(text, at) - 1);
  }
  return -1;
}

export const TextBlock = token("TextBlock", "a text block", scanned("'", endOfBlock));
export const StringLiteral = token("StringLiteral", "a string", {
  ...scanned("'", endOfString),
  categories: [Identifier],
});
export const OpenString = token("OpenString", "a string", { pattern: /'[^\n]*/ });
export const QuotedName = token("QuotedName", "a quoted name", { pattern: /"[^"\n]*"/ });
export const Island = token("Island", "an island", scanned("#", endOfIsland));
export const OpenIsland = token("OpenIsland", "an island", { pattern: /#[\s\S]*/ });
export const Latest = token("Latest", "%latest", { pattern: /%latest/ });
export const TimeLiteral = token("TimeLiteral", "a time", { pattern: /%\d+:\d+(:\d+(\.\d+)?)?/ });
export const DateLiteral = token("DateLiteral", "a date", {
  pattern: /%-?\d+(-\d+(-\d+(T\d+(:\d+(:\d+(\.\d+)?)?)?([+-]\d{4})?)?)?)?/,
});
export const DecimalLiteral = token("DecimalLiteral", "a decimal", {
  pattern: /(\d*\.)?\d+([eE][+-]?\d+)?[dD](?![\w$])/,
  categories: [NumberLiteral],
});
export const FloatLiteral = token("FloatLiteral", "a float", {
  pattern: /\d*\.\d+([eE][+-]?\d+)?[fF]?(?![\w$])/,
  categories: [NumberLiteral],
});
export const IntegerLiteral = token("IntegerLiteral", "an integer", {
  pattern: /\d+(?![\w$])/,
  categories: [NumberLiteral],
});
export const BooleanLiteral = token("BooleanLiteral", "true or false", {
  pattern: /(true|false)(?![\w$])/,
});
/** Keywords are words too: Pure reserves none, so the parsers compare their text. */
export const Word = token("Word", "a word", { pattern: /\w[\w$]*/, categories: [Identifier] });

export const PathSeparator = symbol("PathSeparator", "::");
export const Arrow = symbol("Arrow", "->");
export const StereotypeOpen = symbol("StereotypeOpen", "<<");
export const Range = symbol("Range", "..");
symbol("AndAnd", "&&", BinaryOperator);
symbol("OrOr", "||", BinaryOperator);
symbol("EqualEqual", "==", BinaryOperator);
symbol("NotEqual", "!=", BinaryOperator, Comparator);
symbol("Diamond", "<>", Comparator);
symbol("LessEqual", "<=", BinaryOperator, Comparator);
symbol("GreaterEqual", ">=", BinaryOperator, Comparator);
export const Less = symbol("Less", "<", BinaryOperator, Comparator);
export const Greater = symbol("Greater", ">", BinaryOperator, Comparator);
export const Equal = symbol("Equal", "=", Comparator);
export const Plus = symbol("Plus", "+", BinaryOperator, Sign);
export const Minus = symbol("Minus", "-", BinaryOperator, Sign);
export const Star = symbol("Star", "*", BinaryOperator);
symbol("Slash", "/", BinaryOperator);
export const Bang = symbol("Bang", "!");
export const Pipe = symbol("Pipe", "|");
export const Dot = symbol("Dot", ".");
export const Comma = symbol("Comma", ",");
export const Colon = symbol("Colon", ":");
export const Semicolon = symbol("Semicolon", ";");
export const Dollar = symbol("Dollar", "$");
export const At = symbol("At", "@");
export const Caret = symbol("Caret", "^");
export const Tilde = symbol("Tilde", "~");
export const LParen = symbol("LParen", "(");
export const RParen = symbol("RParen", ")");
export const LBracket = symbol("LBracket", "[");
export const RBracket = symbol("RBracket", "]");
export const LBrace = symbol("LBrace", "{");
export const RBrace = symbol("RBrace", "}");
/** Text that is no token. The verdict is left to the parser, which may be skipping that part. */
export const Stray = category("Stray", "a character");

export const VOCABULARY: TokenType[] = vocabulary;

export function createLexer(skipValidations: boolean): Lexer {
  return new Lexer(VOCABULARY, { positionTracking: "onlyOffset", skipValidations });
}

/** Chevrotain drops what it cannot match, which could turn a wrong model into another, valid one. */
export function tokenize(lexer: Lexer, text: string): IToken[] {
  const { tokens, errors } = lexer.tokenize(text);
  if (errors.length === 0) return tokens;
  const strays = errors.map(({ offset }) => {
    const character = String.fromCodePoint(text.codePointAt(offset) ?? 0);
    return createTokenInstance(Stray, character, offset, offset, 0, 0, 0, 0);
  });
  return tokens.concat(strays).sort((a, b) => a.startOffset - b.startOffset);
}
