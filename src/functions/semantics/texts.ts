/** Spark's functions on text that DuckDB has in another form, or not at all. Lengths count code points. */
import { javaRegex } from "./regex.ts";
import { unsupported } from "./unsupported.ts";

/** It takes and gives every value as text. Bytes are hexadecimal. */
export type Script = (...args: string[]) => string | null;

const points = (text: string): string[] => [...text];

export function substring(text: string, position: string, length = "2147483647"): string {
  const all = points(text);
  const start =
    Number(position) > 0
      ? Number(position) - 1
      : Number(position) < 0
        ? all.length + Number(position)
        : 0;
  return all.slice(Math.max(start, 0), Math.max(start + Number(length), 0)).join("");
}

export function padded(side: "left" | "right"): Script {
  return (text, length, pad = " ") => {
    const [own, size] = [points(text), Math.max(Number(length), 0)];
    if (own.length >= size || pad === "") return own.slice(0, size).join("");
    const filler = points(pad.repeat(Math.ceil(size / points(pad).length)))
      .slice(0, size - own.length)
      .join("");
    return side === "left" ? filler + text : text + filler;
  };
}

export function locate(part: string, text: string, start = "1"): string {
  if (Number(start) < 1 || part === "") return Number(start) < 1 ? "0" : "1";
  const at = text.indexOf(
    part,
    points(text)
      .slice(0, Number(start) - 1)
      .join("").length,
  );
  return String(at < 0 ? 0 : points(text.slice(0, at)).length + 1);
}

/** After an empty match Java steps half a character on, if the character has two halves. */
function searcher(text: string, pattern: string): RegExp {
  const regex = javaRegex(pattern);
  const splitsPair =
    /[\u{10000}-\u{10ffff}]/u.test(text) &&
    [...text.matchAll(regex)].some(([found]) => found === "");
  return splitsPair ? unsupported("an empty match in text with emoji or the like") : regex;
}

export function like(text: string, pattern: string): string {
  const source = pattern.replace(/\\?./gsu, (piece) =>
    piece === "%"
      ? ".*"
      : piece === "_"
        ? "."
        : `\\u{${(piece.replace(/^\\(?=.)/su, "").codePointAt(0) ?? 0).toString(16)}}`,
  );
  return String(new RegExp(`^${source}$`, "su").test(text));
}

/** As a JSON array. */
export function split(text: string, pattern: string, limit = "-1"): string {
  if (pattern === "")
    return Number(limit) > 0
      ? unsupported("a split into characters with a limit")
      : JSON.stringify(text === "" ? [""] : points(text));
  const parts: string[] = [];
  let start = 0;
  for (const { 0: found, index } of text.matchAll(searcher(text, pattern))) {
    if (Number(limit) > 0 && parts.length === Number(limit) - 1) break;
    if (index + found.length === 0) continue;
    parts.push(text.slice(start, index));
    start = index + found.length;
  }
  return JSON.stringify([...parts, text.slice(start)]);
}

export function encode(text: string, charset: string): string {
  if (!/^utf-(8|16be)$/i.test(charset)) unsupported(`the character set ${charset}`);
  return (/8/.test(charset) ? Buffer.from(text) : Buffer.from(text, "utf16le").swap16()).toString(
    "hex",
  );
}

export function initcap(text: string): string {
  return /[^\0-\x7f]/.test(text)
    ? unsupported("initcap beyond ASCII")
    : text.toLowerCase().replace(/(?<![^ ])./g, (first) => first.toUpperCase());
}

export function reverse(text: string): string {
  return points(text).reverse().join("");
}

export function substringIndex(text: string, delimiter: string, count: string): string {
  const parts = delimiter === "" || count === "0" ? [] : text.split(delimiter);
  return (Number(count) > 0 ? parts.slice(0, Number(count)) : parts.slice(Number(count))).join(
    delimiter,
  );
}

export function translate(text: string, from: string, to: string): string {
  return points(text)
    .map((each) => (from.includes(each) ? (points(to)[points(from).indexOf(each)] ?? "") : each))
    .join("");
}

export function isFound(text: string, pattern: string): boolean {
  return text.search(javaRegex(pattern)) >= 0;
}

export function rlike(text: string, pattern: string): string {
  return String(isFound(text, pattern));
}

/** `format_string` for a format such as `%.14E`, with up to the 15 digits that every double keeps. */
export function scientific(format: string, value: number): string {
  const places = /^%\.(\d|1[0-4])E$/.exec(format)?.[1] ?? unsupported(`the format ${format}`);
  return value
    .toExponential(Number(places))
    .replace(/e([+-])(\d)$/, (_, sign, digit) => `e${sign}0${digit}`)
    .toUpperCase();
}

export function regexpExtract(text: string, pattern: string, group = "1"): string {
  return text.matchAll(javaRegex(pattern)).next().value?.[Number(group)] ?? "";
}

export function regexpReplace(text: string, pattern: string, replacement: string): string {
  return text.replace(searcher(text, pattern), (...groups: (string | undefined)[]) =>
    replacement.replace(
      /\\(.)|\$(\d)|\$/gs,
      (_, plain?: string, index?: string) =>
        plain ??
        (index === undefined
          ? unsupported("a replacement with a group's name")
          : (groups[Number(index)] ?? "")),
    ),
  );
}
