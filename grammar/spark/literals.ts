/** The values of literals in Spark SQL and in Python. */
import * as sql from "../../src/ir/build.ts";
import type { Expr } from "../../src/ir/expr.ts";
import type { Span } from "../../src/ir/span.ts";
import { BYTE, FLOAT, MAX_PRECISION, SHORT } from "../../src/ir/types.ts";
import { refuse } from "./snippet-parser.ts";

const CONTROLS: Readonly<Record<string, string>> = { b: "\b", n: "\n", r: "\r", t: "\t" };
const SQL_ESCAPES: Readonly<Record<string, string>> = {
  ...CONTROLS,
  0: "\0",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};
const PYTHON_ESCAPES: Readonly<Record<string, string>> = {
  ...CONTROLS,
  a: "\x07",
  f: "\f",
  v: "\v",
  "\n": "",
  "\\": "\\",
  "'": "'",
  '"': '"',
};

function unescaped(image: string, pattern: RegExp, plain: (character: string) => string): string {
  if (/^r/i.test(image)) return image.slice(2, -1);
  return image.slice(1, -1).replace(pattern, (_, hex?: string, octal?: string, character = "") => {
    const code =
      hex === undefined ? Number.parseInt(octal ?? "", 8) : Number.parseInt(hex.slice(1), 16);
    return Number.isNaN(code) ? plain(character) : String.fromCodePoint(code);
  });
}

/** Spark drops the backslash of an escape that it does not know. */
export function sqlString(image: string): string {
  const pattern =
    /\\(?:(u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([01][0-7]{2})|([\s\S]))/g;
  return unescaped(image, pattern, (character) => SQL_ESCAPES[character] ?? character);
}

/** The first such escape, as in a pattern's `\d`. */
export function lostEscape(image: string): string | undefined {
  const escapes = /^r/i.test(image) ? [] : (image.match(/\\[\s\S]/g) ?? []);
  return escapes.find((each) => !/[01bnrtZuU%_'"\\]/.test(each.charAt(1)));
}

/** Python keeps the backslash. */
export function pythonString(image: string): string {
  const pattern =
    /\\(?:(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([0-7]{1,3})|([\s\S]))/g;
  return unescaped(image, pattern, (character) => PYTHON_ESCAPES[character] ?? `\\${character}`);
}

export function sqlName(image: string): string {
  return image.startsWith("`") ? image.slice(1, -1).replaceAll("``", "`") : image;
}

function double(text: string, span: Span): Expr {
  return Number.isFinite(Number(text))
    ? sql.double(Number(text))
    : refuse(span, `${text} is too large`, "a double ends at 1.8e308");
}

export function sqlNumber(image: string, span: Span): Expr {
  const [, digits = "", suffix = ""] = /^(.*?)(BD|[LSYDF])?$/.exec(image.toUpperCase()) ?? [];
  const isWhole = /^-?\d+$/.test(digits);
  if (digits.includes("_") || (/^[LSY]$/.test(suffix) && !isWhole))
    refuse(span, `${image} is not a number`, "write digits, with a point if need be");
  if (suffix === "F") return sql.tryCast(double(digits, span), FLOAT);
  if (suffix === "D" || digits.includes("E")) return double(digits, span);
  if (digits.replace(/^-?0*|\./g, "").length > MAX_PRECISION)
    refuse(span, `${image} has more than 38 digits`, "write it with an exponent, as a double");
  if (!isWhole || suffix === "BD")
    return sql.decimal(digits.replace(/^(-?)\./, "$10.").replace(/\.$/, ""));
  const value = sql.int(BigInt(digits));
  if (suffix === "L" && value.type.kind === "int") return sql.long(BigInt(digits));
  return suffix === "S" || suffix === "Y"
    ? sql.tryCast(value, suffix === "S" ? SHORT : BYTE)
    : value;
}

export function pythonNumber(image: string, span: Span): Expr {
  if (/[a-z]$/i.test(image))
    refuse(span, `${image} is not a number`, "Python's numbers have no suffix");
  const digits = image.replaceAll("_", "");
  return /^-?\d+$/.test(digits) ? sqlNumber(digits, span) : double(digits, span);
}
