/** The structure of a Java regular expression. Classes and escapes stay as they were written. */

interface Atom<Kind extends string> {
  readonly kind: Kind;
  readonly text: string;
  /** Those in force where it stands, such as `i`. */
  readonly flags: string;
}

/** Matches one code point. */
export type Character = Atom<"character">;

export interface Group {
  readonly kind: "group";
  /** Such as `(?:` or `(?=`. The whole pattern has none. */
  readonly opening: string;
  readonly branches: readonly (readonly Part[])[];
}

export interface Repeat {
  readonly kind: "repeat";
  readonly body: Part;
  readonly min: number;
  readonly max: number;
  /** Such as `*` or `{2,5}`. */
  readonly count: string;
  readonly mode: keyof typeof MODES;
  readonly flags: string;
}

/** `flags` is such as `(?i)`. `opaque` matches text of any length, as a back-reference does. */
export type Part = Character | Atom<"anchor"> | Atom<"flags"> | Atom<"opaque"> | Group | Repeat;

const MODES = { greedy: "", lazy: "?", possessive: "+" } as const;
const OPENING = /\((?:\?(?:<?[=!]|>|<\w+>|([a-zA-Z]*)(?:-([a-zA-Z]*))?[:)]))?/y;
const COUNT = /([*+?]|\{(\d+)(?:(,)(\d*))?\})([?+]?)/y;
const ANCHOR = /[$^]|\\[AbBGzZ](?:\{g\})?/y;
const OPAQUE = /\\(?:[1-9]\d*|k<\w+>|[RX])|\{[\d,]+\}[?+]?/y;
const CHARACTER =
  /\\(?:[pPxN]\{[^}]*\}|[pPc].|x\w\w|u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|u\w{4}|0(?:[0-3][0-7]{2}|[0-7]{1,2})|.)|[^*+?\\]/suy;

class Parser {
  readonly #pattern: string;
  #at = 0;
  #flags = "";

  constructor(pattern: string) {
    this.#pattern = pattern;
  }

  whole(): Group {
    const group = this.#group("");
    return this.#at === this.#pattern.length ? group : this.#refuse();
  }

  #refuse(): never {
    throw new SyntaxError(`no Java pattern: ${this.#pattern}`);
  }

  #take(token: RegExp): RegExpExecArray | undefined {
    token.lastIndex = this.#at;
    const match = token.exec(this.#pattern) ?? undefined;
    if (match) this.#at = token.lastIndex;
    return match;
  }

  #group(opening: string): Group {
    const branches: Part[][] = [];
    do {
      const parts: Part[] = [];
      while (!this.#take(/(?=[|)]|$)/y)) parts.push(this.#repeated(this.#atom()));
      branches.push(parts);
    } while (this.#take(/\|/y));
    return { kind: "group", opening, branches };
  }

  #repeated(body: Part): Part {
    const [, count, least, comma, most, mark] = this.#take(COUNT) ?? [];
    if (count === undefined) return body;
    const min = Number(least ?? count === "+");
    const max = count === "?" ? 1 : least && !comma ? min : Number(most || Infinity);
    const mode = mark === "?" ? "lazy" : mark === "+" ? "possessive" : "greedy";
    return { kind: "repeat", body, min, max, count, mode, flags: this.#flags };
  }

  #atom(): Part {
    const [start, flags] = [this.#at, this.#flags];
    const atom = <Kind extends string>(kind: Kind): Atom<Kind> => ({
      kind,
      text: this.#pattern.slice(start, this.#at),
      flags,
    });
    const [opening, on = "", off = ""] = this.#take(OPENING) ?? [];
    if (opening !== undefined) {
      this.#flags = [...new Set(flags + on)].filter((flag) => !off.includes(flag)).join("");
      if (opening.endsWith(")")) return atom("flags");
      const group = this.#group(opening);
      this.#flags = flags;
      return this.#take(/\)/y) ? group : this.#refuse();
    }
    if (this.#take(ANCHOR)) return atom("anchor");
    if (this.#take(OPAQUE)) return atom("opaque");
    this.#skipCharacter();
    return atom("character");
  }

  /** Classes nest, and a `]` that comes first in one stands for itself. */
  #skipCharacter(isInClass = false): void {
    if (this.#take(/\[\^?\]?/y)) while (!this.#take(/\]/y)) this.#skipCharacter(true);
    else if (!this.#take(isInClass ? /\\c?.|[^\\]/suy : CHARACTER)) this.#refuse();
  }
}

/** Nothing, if Java would refuse its structure too. */
export function parseRegex(pattern: string): Group | undefined {
  const unquoted = pattern.replace(
    /\\Q(.*?)(?:\\E|$)|\\./gs,
    (all, text?: string) => text?.replace(/[^A-Za-z\u0080-\uffff]/g, hexEscape) ?? all,
  );
  try {
    return new Parser(unquoted).whole();
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}

function hexEscape(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

export function printRegex(part: Part): string {
  if (part.kind === "repeat") return printRegex(part.body) + part.count + MODES[part.mode];
  if (part.kind !== "group") return part.text;
  const inside = part.branches.map((parts) => parts.map(printRegex).join("")).join("|");
  return part.opening === "" ? inside : `${part.opening}${inside})`;
}

export function partsIn(part: Part): Part[] {
  const inner =
    part.kind === "group" ? part.branches.flat() : part.kind === "repeat" ? [part.body] : [];
  return [part, ...inner.flatMap(partsIn)];
}

export function isLookAround({ opening }: Group): boolean {
  return /[=!]$/.test(opening);
}

/** It only brackets, captures or sets flags. */
export function isPlain(group: Group): boolean {
  return !isLookAround(group) && group.opening !== "(?>";
}
