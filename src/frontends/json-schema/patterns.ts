/** Translates ECMA-262 regular expressions into Java ones that match the same strings. */
import type { AST } from "@eslint-community/regexpp";
import { endsInTime } from "../../functions/semantics/time-limit.ts";
import type { Span } from "../../ir/span.ts";
import { regexpp } from "../../libraries.ts";
import { tooSlow } from "./refusals.ts";

export type Translation =
  { readonly java: string; readonly expression: RegExp } | { readonly problem: string };

class Untranslatable extends Error {}

const SPACES = String.raw`\t-\r \xA0\u1680\u2000-\u200A\u2028\u2029\u202F\u205F\u3000\uFEFF`;
const NO_SPACE = `[^${SPACES}]`;
const ANYTHING = String.raw`[\s\S]`;
// Java's own `\b` counts letters beyond ASCII as word characters.
const BOUNDARY = String.raw`(?:(?<=\w)(?!\w)|(?<!\w)(?=\w))`;
const NO_BOUNDARY = String.raw`(?:(?<=\w)(?=\w)|(?<!\w)(?!\w))`;

/** Each general category's long names, after the short one that Java knows. */
const CATEGORIES = `L Letter, LC Cased_Letter, Lu Uppercase_Letter, Ll Lowercase_Letter, Lt Titlecase_Letter, Lm Modifier_Letter,
  Lo Other_Letter, M Mark Combining_Mark, Mn Nonspacing_Mark, Mc Spacing_Mark, Me Enclosing_Mark, N Number, Nd Decimal_Number digit,
  Nl Letter_Number, No Other_Number, P Punctuation punct, Pc Connector_Punctuation, Pd Dash_Punctuation, Ps Open_Punctuation,
  Pe Close_Punctuation, Pi Initial_Punctuation, Pf Final_Punctuation, Po Other_Punctuation, S Symbol, Sm Math_Symbol,
  Sc Currency_Symbol, Sk Modifier_Symbol, So Other_Symbol, Z Separator, Zs Space_Separator, Zl Line_Separator,
  Zp Paragraph_Separator, C Other, Cc Control cntrl, Cf Format, Cs Surrogate, Co Private_Use, Cn Unassigned`;
const BINARY_PROPERTIES = `IsAlphabetic Alphabetic Alpha, IsLowercase Lowercase Lower, IsUppercase Uppercase Upper,
  IsWhite_Space White_Space space, IsIdeographic Ideographic Ideo, IsAssigned Assigned, ASCII, XDigit ASCII_Hex_Digit AHex, all Any`;
/** Those that every Java that Spark runs on knows. */
const SCRIPTS = `Latin Latn, Greek Grek, Cyrillic Cyrl, Armenian Armn, Hebrew Hebr, Arabic Arab, Devanagari Deva, Bengali Beng, Tamil Taml,
  Thai, Georgian Geor, Hangul Hang, Ethiopic Ethi, Hiragana Hira, Katakana Kana, Han Hani, Common Zyyy`;

function lookUp(table: string, name: string): string | undefined {
  return table
    .split(",")
    .map((entry) => entry.trim().split(" "))
    .find((names) => names.includes(name))?.[0];
}

function property({ key, value, negate, raw }: AST.UnicodePropertyCharacterSet): string {
  const script = key === "Script" || key === "sc" ? lookUp(SCRIPTS, value ?? "") : undefined;
  const category =
    key === "General_Category" || key === "gc" ? lookUp(CATEGORIES, value ?? "") : undefined;
  const name = script
    ? `Is${script}`
    : (category ?? (value === null ? lookUp(BINARY_PROPERTIES, key) : undefined));
  if (name === undefined) throw new Untranslatable(`Java has no ${raw}`);
  return `\\${negate ? "P" : "p"}{${name}}`;
}

function character(code: number, special: RegExp): string {
  const text = String.fromCodePoint(code);
  if (code < 0x20 || code > 0x7e)
    return code > 0xffff ? `\\x{${code.toString(16)}}` : `\\u${code.toString(16).padStart(4, "0")}`;
  return special.test(text) ? `\\${text}` : text;
}

/** Valid both inside and outside a class, since Java's classes nest. */
function characterSet(set: AST.CharacterSet): string {
  if (set.kind === "any") return String.raw`[^\n\r\u2028\u2029]`;
  if (set.kind === "property") return property(set);
  return set.kind === "space" ? (set.negate ? NO_SPACE : `[${SPACES}]`) : set.raw;
}

function characterClass({ elements, negate }: AST.CharacterClass): string {
  if (elements.length === 0) return negate ? ANYTHING : "(?!)";
  const member = (code: number): string => character(code, /[\\[\]^&-]/);
  const parts = elements.map((element) => {
    if (element.type === "Character") return member(element.value);
    if (element.type === "CharacterClassRange")
      return `${member(element.min.value)}-${member(element.max.value)}`;
    if (element.type === "CharacterSet")
      return element.kind === "space" && !element.negate ? SPACES : characterSet(element);
    throw new Untranslatable(`Java has no ${element.raw}`);
  });
  const others = parts.filter((part) => part !== NO_SPACE).join("");
  // Java 8 does not apply a leading ^ to the classes nested inside.
  if (negate && parts.includes(NO_SPACE)) return `[${SPACES}${others && `&&[^${others}]`}]`;
  return `[${negate ? "^" : ""}${parts.join("")}]`;
}

function ancestors(node: AST.Node): AST.Node[] {
  return node.parent === null ? [] : [node.parent, ...ancestors(node.parent)];
}

function isLookBehind(node: AST.Node): boolean {
  return node.type === "Assertion" && node.kind === "lookbehind";
}

/** A group that has not matched counts as empty in ECMA-262 and as a failure in Java, so it must be sure to have matched. */
function backreference(node: AST.Backreference, groups: readonly AST.CapturingGroup[]): string {
  const [group] = [node.resolved].flat();
  const around = ancestors(node);
  const own = group === undefined ? [] : ancestors(group).filter((each) => !around.includes(each));
  const isSkippable = (each: AST.Node): boolean =>
    each.type === "Quantifier" ||
    each.type === "Assertion" ||
    (each.type === "Alternative" && each.parent.alternatives.length > 1);
  if (
    group === undefined ||
    node.ambiguous ||
    group.end > node.start ||
    own.some(isSkippable) ||
    around.some(isLookBehind)
  ) {
    throw new Untranslatable(`${node.raw} may refer to a group that has not matched`);
  }
  return `(?:\\${groups.indexOf(group) + 1})`;
}

function quantifier(node: AST.Quantifier, operand: string): string {
  const { min, max, greedy, element } = node;
  const isOpenEnded = !Number.isFinite(max) || (min !== max && /Group$/.test(element.type));
  if (isOpenEnded && ancestors(node).some(isLookBehind))
    throw new Untranslatable("Java needs a look-behind of bounded length");
  if (min >= 2 ** 31 || (Number.isFinite(max) && max >= 2 ** 31))
    throw new Untranslatable(`the count in ${node.raw} is too large`);
  const count = min === max ? `{${min}}` : `{${min},${Number.isFinite(max) ? max : ""}}`;
  return (
    operand + ({ "{0,}": "*", "{1,}": "+", "{0,1}": "?" }[count] ?? count) + (greedy ? "" : "?")
  );
}

function translate(pattern: AST.Pattern): string {
  const groups: AST.CapturingGroup[] = [];
  const alternatives = (node: { readonly alternatives: readonly AST.Alternative[] }): string =>
    node.alternatives.map(({ elements }) => elements.map(element).join("")).join("|");
  const element = (node: AST.Element): string => {
    switch (node.type) {
      case "Character":
        return character(node.value, /[\\^$.|?*+()[\]{}]/);
      case "CharacterSet":
        return characterSet(node);
      case "CharacterClass":
        return characterClass(node);
      case "Group":
        return `(?:${alternatives(node)})`;
      case "CapturingGroup":
        groups.push(node);
        return `(${alternatives(node)})`;
      case "Backreference":
        return backreference(node, groups);
      case "Quantifier":
        return quantifier(node, element(node.element));
      case "Assertion":
        // Java's `$` also matches before a final newline.
        if (node.kind === "start" || node.kind === "end")
          return node.kind === "start" ? "^" : "\\z";
        if (node.kind === "word") return node.negate ? NO_BOUNDARY : BOUNDARY;
        return "alternatives" in node
          ? `(?${node.kind === "lookbehind" ? "<" : ""}${node.negate ? "!" : "="}${alternatives(node)})`
          : "";
      default:
        throw new Untranslatable(`Java has no ${node.raw}`);
    }
  };
  return alternatives(pattern);
}

/** Escapes of other engines, which a lenient ECMA-262 parser would read as plain letters. */
const FOREIGN = /(?:^|[^\\])(?:\\\\)*(\\[AZzhQER]|\\[pP]\{|\[\[:[a-z]+:\])/;

export function parsePattern(source: string): {
  readonly tree: AST.Pattern;
  readonly flags: string;
} {
  const parser = new (regexpp().RegExpParser)({ ecmaVersion: 2022 });
  try {
    return { tree: parser.parsePattern(source, 0, source.length, { unicode: true }), flags: "u" };
  } catch (error) {
    // Real schemas have `\_`, `[\w-.]` and bare braces, which only the older syntax takes.
    if (!(error instanceof SyntaxError) || FOREIGN.test(source)) throw error;
    return { tree: parser.parsePattern(source, 0, source.length, { unicode: false }), flags: "" };
  }
}

const translations = new Map<string, Translation>();

export function translatePattern(source: string): Translation {
  let translation = translations.get(source);
  if (translation === undefined) {
    try {
      const { tree, flags } = parsePattern(source);
      translation = { java: translate(tree), expression: new RegExp(source, flags) };
    } catch (error) {
      if (!(error instanceof Error) || error instanceof TypeError) throw error;
      const isTooDeep = error.name === "RangeError";
      translation = {
        problem: isTooDeep
          ? "it is nested too deeply"
          : error.message.replace(/^Invalid regular expression: .*: /s, ""),
      };
    }
    translations.set(source, translation);
  }
  return translation;
}

/** Tests a text that the schema itself holds, such as a property's name, against the pattern at `span`. */
export function matchesKnownText(source: string, text: string, span: Span): boolean {
  const translation = translatePattern(source);
  if ("problem" in translation) return false;
  let isMatch = false;
  const match = (): void => {
    isMatch = translation.expression.test(text);
  };
  if (!endsInTime(match)) throw tooSlow(span, text);
  return isMatch;
}
