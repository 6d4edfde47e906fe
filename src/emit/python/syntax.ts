/** The only place that writes users' text into Python. The layout is the one that `ruff format` gives. */
import { INVISIBLE, oneLine, unicodeEscape } from "../spark/quote.ts";

export const LINE_LENGTH = 88;
const STEP = 4;

/** Python source that can be laid out at any depth. */
export type Python =
  | string
  | Bracketed
  /** A string that, if it is too long, chooses where it breaks into literals that Python joins. */
  | { readonly flat: string; readonly split: (width: number) => readonly string[] };

export interface Bracketed {
  /** What it needs around it: the name that a call starts with, and variables of the environment. */
  readonly needs?: { readonly name?: string; readonly environment?: readonly string[] };
  readonly open: string;
  readonly items: readonly Item[];
  readonly close: string;
}

export interface Item {
  readonly comments?: readonly string[];
  /** `key: ` or `name=`. */
  readonly prefix?: string;
  readonly value: Python;
}

const ESCAPES: Readonly<Record<string, string>> = {
  "\\": "\\\\",
  '"': '\\"',
  "'": "\\'",
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
};
const UNPRINTABLE = new RegExp(`[${INVISIBLE}]`, "u");
const NEEDS_ESCAPE = {
  '"': new RegExp(`[\\\\"${INVISIBLE}]`, "gu"),
  "'": new RegExp(`[\\\\'${INVISIBLE}]`, "gu"),
};

export function string(text: string): string {
  if (/^[ !#-[\]-~]*$/.test(text)) return `"${text}"`;
  if (text.includes("\\") && !text.includes('"') && !text.endsWith("\\") && !UNPRINTABLE.test(text))
    return `r"${text}"`;
  const quote = text.includes('"') && text.split('"').length > text.split("'").length ? "'" : '"';
  return (
    quote +
    text.replace(
      NEEDS_ESCAPE[quote],
      (character) => ESCAPES[character] ?? unicodeEscape(character),
    ) +
    quote
  );
}

/** For the inside of a docstring. */
export function prose(text: string): string {
  return oneLine(text).replace(/[\\"]/g, (character) => (character === '"' ? "'" : "/"));
}

/** Breaks at spaces into pieces that join back into the text. */
function wrap(text: string, width: number): string[] {
  const pieces: string[] = [];
  let start = 0;
  while (text.length - start > width) {
    const within = text.lastIndexOf(" ", start + width - 1);
    const end = (within >= start ? within : text.indexOf(" ", start)) + 1;
    if (end === 0 || end === text.length) break;
    pieces.push(text.slice(start, end));
    start = end;
  }
  return [...pieces, text.slice(start)];
}

/** Text that a tool would take for a directive, such as `noqa` or `coding:`, does not start a comment line. */
export function comment(text: string): string[] {
  return wrap(oneLine(text).replaceAll("#", "\uff03"), LINE_LENGTH - 2 * STEP).map(
    (line) => `# ${line.trim().replace(/^(?=(noqa|type:|fmt:|ruff:|isort:))/i, "- ")}`,
  );
}

export function text(value: string): Python {
  return {
    flat: string(value),
    split: (width: number): string[] => wrap(value, width - 2).map(string),
  };
}

/** Text of several lines, as a literal for each. */
export function lines(value: string): Python {
  const split = (width: number): string[] =>
    value.split(/(?<=\n)/).flatMap((line) => wrap(line, width - 4).map(string));
  return { flat: string(value), split };
}

const KEYWORDS =
  /^(False|None|True|and|as|assert|async|await|break|class|continue|def|del|elif|else|except|finally|for|from|global|if|import|in|is|lambda|nonlocal|not|or|pass|raise|return|try|while|with|yield)$/;

export function isIdentifier(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && !KEYWORDS.test(name);
}

function itemOf(entry: Python | Item): Item {
  return typeof entry === "object" && "value" in entry ? entry : { value: entry };
}

export function call(callee: string, args: readonly (Python | Item)[]): Bracketed {
  const needs = { name: callee.split(".", 1)[0] ?? callee };
  return { needs, open: `${callee}(`, items: args.map(itemOf), close: ")" };
}

/** Those of every part of the code. */
export function needsOf(code: Python): NonNullable<Bracketed["needs"]>[] {
  if (typeof code === "string" || "flat" in code) return [];
  return [
    ...(code.needs ? [code.needs] : []),
    ...code.items.flatMap(({ value }) => needsOf(value)),
  ];
}

/** A call with an attribute, or a call without arguments, after it. */
export function followedBy(code: Bracketed, suffix: string): Bracketed {
  return { ...code, close: code.close + suffix };
}

export function list(items: readonly (Python | Item)[]): Python {
  return { open: "[", items: items.map(itemOf), close: "]" };
}

export function tuple(...items: readonly [Python, Python, ...Python[]]): Python {
  return { open: "(", items: items.map(itemOf), close: ")" };
}

/** A triple-quoted string with the text indented on lines of its own. */
export function block(text: string): string {
  const escaped = text
    .split("\n")
    .map(
      (line) =>
        `    ${line.replace(NEEDS_ESCAPE['"'], (character) => ESCAPES[character] ?? unicodeEscape(character))}`,
    );
  return `"""\n${escaped.join("\n")}\n"""`;
}

export function dict(
  entries: readonly (readonly [key: string, value: Python, comments?: readonly string[]])[],
): Python {
  return {
    open: "{",
    items: entries.map(([key, value, comments = []]) => ({
      prefix: `${string(key)}: `,
      value,
      comments,
    })),
    close: "}",
  };
}

export function keyword(name: string, value: Python): Item {
  return { prefix: `${name}=`, value };
}

/** On one line, if that is possible within `room` characters. */
function flatten(code: Python, room: number): string | undefined {
  if (typeof code === "string") return code.length <= room ? code : undefined;
  if ("flat" in code) return flatten(code.flat, room);
  let line = code.open;
  for (const [index, { comments = [], prefix = "", value }] of code.items.entries()) {
    line += (index === 0 ? "" : ", ") + prefix;
    const flat = comments.length === 0 ? flatten(value, room - line.length) : undefined;
    if (flat === undefined) return undefined;
    line += flat;
  }
  return flatten(line + code.close, room);
}

/** `margin` is the indent of the line, and `used` what else stands on it. Brackets that do not fit hold an item a line. */
export function layOut(code: Python, margin = 0, used = 0): string {
  const flat = flatten(code, LINE_LENGTH - margin - used);
  if (flat !== undefined || typeof code === "string") return flat ?? String(code);
  const [outer, inner] = [" ".repeat(margin), " ".repeat(margin + STEP)];
  if ("flat" in code) {
    const room = LINE_LENGTH - margin - STEP;
    const parts = code.flat.length <= room ? [code.flat] : code.split(room);
    if (parts.length === 1 && (used <= 1 || code.flat.length > room)) return code.flat;
    return `(\n${parts.map((part) => inner + part).join("\n")}\n${outer})`;
  }
  if (code.items.length === 0) return code.open + code.close;
  // A call's arguments may share one line of their own; a collection's items may not.
  const shared =
    code.close.startsWith(")") && code.open !== "("
      ? flatten({ ...code, open: "", close: "" }, LINE_LENGTH - margin - STEP)
      : undefined;
  if (shared !== undefined) return `${code.open}\n${inner}${shared}\n${outer}${code.close}`;
  // A call's brackets serve a long text that is its only argument.
  const [only, second] = code.items;
  const lone = only && !second && !only.prefix && code.needs?.name ? only.value : "";
  if (typeof lone === "object" && "flat" in lone) {
    const parts = lone.split(LINE_LENGTH - margin - STEP);
    return `${code.open}\n${parts.map((part) => inner + part).join("\n")}\n${outer}${code.close}`;
  }
  const lines = code.items.flatMap(({ comments = [], prefix = "", value }) => [
    ...comments,
    `${prefix}${layOut(value, margin + STEP, prefix.length + 1)},`,
  ]);
  return `${code.open}\n${lines.map((line) => inner + line).join("\n")}\n${outer}${code.close}`;
}

export function statement(prefix: string, code: Python, margin = 0): string {
  return prefix + layOut(code, margin, prefix.length);
}
