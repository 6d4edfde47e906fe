/** Translates a Java regular expression, which is what Spark runs, for JavaScript and, if it can, for DuckDB's RE2. */
import { unsupported } from "./unsupported.ts";

export interface Translation {
  /** For the flag `v`. */
  readonly script: string;
  /** It says only whether there is a match. */
  readonly re2: string | undefined;
}

type Ranges = readonly (readonly [low: number, high: number])[];

function ranges(pairs: string): Ranges {
  return (pairs.match(/../gs) ?? []).map((pair) => [pair.charCodeAt(0), pair.charCodeAt(1)]);
}

const LINE_ENDS = ranges("\n\n\r\r\x85\x85\u2028\u2029");
const SETS: Readonly<Record<string, Ranges>> = Object.fromEntries(
  Object.entries({
    d: "09",
    w: "09AZ__az",
    s: "\t\r  ",
    h: "\t\t  \xa0\xa0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000",
    v: "\n\r\x85\x85\u2028\u2029",
    Lower: "az",
    Upper: "AZ",
    Alpha: "AZaz",
    Digit: "09",
    Alnum: "09AZaz",
    XDigit: "09AFaf",
    Punct: "!/:@[`{~",
    Graph: "!~",
    Print: " ~",
    Blank: "\t\t  ",
    Space: "\t\r  ",
    javaWhitespace:
      "\t\r\x1c \u1680\u1680\u2000\u2006\u2008\u200a\u2028\u2029\u205f\u205f\u3000\u3000",
    Cntrl: "\0\x1f\x7f\x7f",
    ASCII: "\0\x7f",
  }).map(([name, pairs]) => [name, ranges(pairs)]),
);
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };
/** The opening of a group that has a number. The names `p1` and so on are the translator's own. */
const CAPTURE = /\((?!\?)|\(\?<(?!p\d+>)\w/;
const MAX_CODE = 0x10ffff;
const WORD = String.raw`[\p{L}\p{Nd}_]`;

function complement(set: Ranges): Ranges {
  const sorted = set.toSorted(([a], [b]) => a - b);
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [low, high] of [...sorted, [MAX_CODE + 1, MAX_CODE + 1] as const]) {
    if (low > next) gaps.push([next, low - 1]);
    next = Math.max(next, high + 1);
  }
  return gaps;
}

/** Java ignores the case of ASCII letters only. */
function bothCases(set: Ranges): Ranges {
  const shifted = (first: number, by: number): Ranges =>
    set.flatMap(([low, high]) => {
      const [from, to] = [Math.max(low, first), Math.min(high, first + 25)];
      return from <= to ? [[from + by, to + by] as const] : [];
    });
  return [...set, ...shifted(65, 32), ...shifted(97, -32)];
}

/** Both dialects are written at once: `\x{…}` becomes `\u{…}` for JavaScript at the end. */
class Translator {
  needsScript = false;
  readonly #pattern: string;
  #at = 0;
  #flags = "";

  constructor(pattern: string) {
    this.#pattern = pattern.replace(
      /\\Q(.*?)(?:\\E|$)|\\./gs,
      (all, text?: string) => text?.replace(/[^\w\u0080-\uffff]/g, "\\$&") ?? all,
    );
  }

  translate(): string {
    const open: { readonly flags: string; readonly start: number }[] = [];
    let text = "";
    /** Where the last atom or group starts in `text`. */
    let operand = 0;
    while (this.#at < this.#pattern.length) {
      const [flagged, on = "", off = "", end] =
        this.#take(/\(\?([a-zA-Z]*)(?:-([a-zA-Z]+))?([:)])/y) ?? [];
      const opening = flagged ?? this.#take(/\((?:\?(?:<?[=!]|<\w+>))?/y)?.[0];
      if (opening !== undefined) {
        if (/[^is]/.test(on + off) || this.#pattern[this.#at] === "?") this.#refuse();
        if (end !== ")") open.push({ flags: this.#flags, start: text.length });
        this.#flags = [...this.#flags, ...on].filter((flag) => !off.includes(flag)).join("");
        this.needsScript ||= /[=!]$/.test(opening);
        text += flagged ? (end === ":" ? "(?:" : "") : opening.replace(/\?<\w+>/, "");
      } else if (this.#take(/\)/y)) {
        const { flags = "", start = 0 } = open.pop() ?? {};
        [this.#flags, operand] = [flags, start];
        text += ")";
      } else {
        const count = this.#quantifier();
        if (count === undefined) operand = text.length;
        text = /.\+$/.test(count ?? "")
          ? text.slice(0, operand) + this.#possessive(text.slice(operand) + count?.slice(0, -1))
          : text + (count ?? this.#atom(open.length === 0));
      }
    }
    return text;
  }

  /** A look-ahead never gives back what it has matched. Its group shifts the numbers of later ones. */
  #possessive(loop: string): string {
    const shiftsGroup =
      CAPTURE.test(loop) ||
      CAPTURE.test(
        this.#pattern
          .slice(this.#at)
          .replace(/\\./gs, "")
          .replace(/\[[^\]]*\]/g, ""),
      );
    if (shiftsGroup || /\(\?<[=!]/.test(this.#pattern)) this.#refuse();
    this.needsScript = true;
    const name = `p${this.#at}`;
    return `(?:(?=(?<${name}>${loop}))\\k<${name}>)`;
  }

  #refuse(): never {
    return unsupported(`the pattern ${this.#pattern.slice(0, 60)}`);
  }

  #take(token: RegExp): RegExpExecArray | undefined {
    token.lastIndex = this.#at;
    const match = token.exec(this.#pattern) ?? undefined;
    if (match) this.#at = token.lastIndex;
    return match;
  }

  #quantifier(): string | undefined {
    const [text] = this.#take(/(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?/y) ?? [];
    // RE2 writes each repetition out, and stops at a thousand.
    this.needsScript ||= /\d{3}/.test(text ?? "");
    return text;
  }

  #members(set: Ranges): string {
    const code = (point: number): string =>
      /[\dA-Za-z]/.test(String.fromCodePoint(point))
        ? String.fromCodePoint(point)
        : `\\x{${point.toString(16)}}`;
    return set
      .map(([low, high]) => (low === high ? code(low) : `${code(low)}-${code(high)}`))
      .join("");
  }

  #cased(set: Ranges): string {
    return this.#members(this.#flags.includes("i") ? bothCases(set) : set);
  }

  #atom(isTopLevel: boolean): string {
    const lineEnd = `(?:\\r\\n|[${this.#members(LINE_ENDS)}])?`;
    const [anchor] = this.#take(/[|^$.]|\\[AzZbB1-9]/y) ?? [];
    if (anchor === undefined) return this.#take(/\[/y) ? this.#class() : `[${this.#member()}]`;
    if (anchor === ".")
      return `[${this.#members(complement(this.#flags.includes("s") ? [] : LINE_ENDS))}]`;
    if (anchor === "$" || anchor === "\\Z") {
      // Java's `$` also matches before a final line end.
      const isLast =
        isTopLevel &&
        /^(\||$)/.test(this.#pattern.slice(this.#at)) &&
        !/\\[rsvSDW]|\r/.test(this.#pattern);
      this.needsScript ||= !isLast;
      return `(?=${lineEnd}$)(?!(?<=\\r)\\n)`;
    }
    if (anchor === "\\A" || anchor === "\\z") return anchor === "\\A" ? "^" : "$";
    if (anchor === "|" || anchor === "^") return anchor;
    this.needsScript = true;
    const [before, after] = [`(?<=${WORD})`, `(?<!${WORD})`];
    if (anchor === "\\b") return `(?:${before}(?!${WORD})|${after}(?=${WORD}))`;
    if (anchor === "\\B") return `(?:${before}(?=${WORD})|${after}(?!${WORD}))`;
    // A group that did not match fails in Java, and is empty in JavaScript.
    return /\)[?*{]|\|/.test(this.#pattern) || this.#flags.includes("i")
      ? this.#refuse()
      : `(?:${anchor})`;
  }

  #class(): string {
    const isNegated = this.#take(/\^/y) !== undefined;
    const operands = [""];
    for (let isFirst = true; isFirst || !this.#take(/\]/y); isFirst = false) {
      if (this.#at >= this.#pattern.length) this.#refuse();
      if (this.#take(/&&/y)) operands.push("");
      else {
        const inner = this.#take(/\[/y) ? this.#class() : undefined;
        this.needsScript ||= inner !== undefined;
        operands.push(`${operands.pop()}${inner ?? this.#member(true)}`);
      }
    }
    this.needsScript ||= operands.length > 1;
    const body = operands.length > 1 ? operands.map((each) => `[${each}]`).join("&&") : operands[0];
    return `[${isNegated ? "^" : ""}${body}]`;
  }

  /** What stands inside a class for one character, range or named set. */
  #member(inClass = false): string {
    const [, letter, name = letter] =
      this.#take(/\\(?:([dwshvDWSHV])|[pP](?:\{(?:Is|gc=)?(\w+)\}))/y) ?? [];
    if (name === undefined) {
      const low = this.#character();
      return this.#cased([
        [low, inClass && this.#take(/-(?![[\]]|\\[dwshvpDWSHVP])/y) ? this.#character() : low],
      ]);
    }
    const written = this.#pattern.slice(this.#pattern.lastIndexOf("\\", this.#at - 1), this.#at);
    const isNegated = /[A-Z]/.test(written.charAt(1));
    const set = written.includes("{Is") ? undefined : SETS[letter?.toLowerCase() ?? name];
    if (!letter && this.#flags.includes("i")) this.#refuse();
    if (set) return this.#members(isNegated ? complement(set) : set);
    this.needsScript = true;
    const isCategory =
      /^[A-Z][a-zC]?$|^(Alphabetic|Lowercase|Uppercase|Letter|White_Space|Ideographic|Assigned)$/.test(
        name,
      );
    return `\\${isNegated ? "P" : "p"}{${isCategory ? name : name === "all" ? "Any" : `Script=${name}`}}`;
  }

  #character(): number {
    const [, hex] =
      this.#take(/\\(?:x\{(?=[\da-f]+\})|x(?=[\da-f]{2}))((?<=\{)[\da-f]+\}|[\da-f]{2})/iy) ?? [];
    if (hex !== undefined) return Number.parseInt(hex, 16);
    const [units] = this.#take(/\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|\\u[\da-fA-F]{4}/y) ?? [];
    if (units !== undefined) return (JSON.parse(`"${units}"`) as string).codePointAt(0) ?? 0;
    const [, escaped, plain] = this.#take(/\\(.)|(.)/suy) ?? [];
    if (escaped !== undefined && /[\dA-Za-z]/.test(escaped))
      return CONTROLS[escaped] ?? this.#refuse();
    return (escaped ?? plain ?? this.#refuse()).codePointAt(0) ?? 0;
  }
}

export function translateRegex(pattern: string): Translation {
  const translator = new Translator(pattern);
  const text = translator.translate();
  const script = text.replaceAll("\\x{", "\\u{");
  try {
    new RegExp(script, "v");
  } catch {
    unsupported(`the pattern ${pattern.slice(0, 60)}`);
  }
  const re2 = text.replace(/\(\?=(.*?)\$\)\(\?!\(\?<=\\r\)\\n\)/g, "$1$$");
  return { script, re2: translator.needsScript ? undefined : re2 };
}

const compiled = new Map<string, RegExp>();

/** With the flag `g`, so it is for the methods that do not keep a place: `search`, `replace` and `matchAll`. */
export function javaRegex(pattern: string): RegExp {
  const known = compiled.get(pattern) ?? new RegExp(translateRegex(pattern).script, "gv");
  if (compiled.size < 1000) compiled.set(pattern, known);
  return known;
}
