/** Cuts JSON text into records, as the generated readers do. A damaged one spoils as little as it can. */
import { LIMITS } from "../limits.ts";
import { inWholeLines, type Matcher, type Stretch, stretchAt } from "./ordinary/stretch.ts";
import { tooLarge } from "./source.ts";
import { plainChunks, type Text } from "./text.ts";

/**
 * Where a value that is still open is given up:
 * - `line`: at the end of its line;
 * - `brace`: before a `{` that starts a line;
 * - `misplaced`: before such a `{`, if no value can stand there.
 */
export type Cut = "line" | "brace" | "misplaced";

export interface Piece {
  readonly line: number;
  readonly text: string;
  /** Why it is malformed, whatever its text is. */
  readonly problem?: string;
  /** It holds, or is in an array that holds, a `{` at the start of a line. */
  readonly spansCut?: boolean;
  readonly isItem?: boolean;
}

/** What the generated readers do not take, and the scanner does. */
export type Leniency = "comma" | "cut" | "long";

/** An array's items wait for its end, since one that is never closed is one record. Past this much, they go ahead. */
const MAX_WAITING = { items: 100_000, length: 2 ** 26 };
/** A byte-order mark, which joining files leaves inside, and what starts a record in a JSON text sequence. */
const BETWEEN = " \t\n\ufeff\x1e";

class Scanner {
  readonly ready: (Piece | Stretch)[] = [];
  readonly #cut: Cut;
  readonly #splitsArrays: boolean;
  readonly #onLenient: (what: Leniency, line: number) => void;
  #line = 1;
  #state: "between" | "junk" | "code" | "string" | "escape" = "between";
  #depth = 0;
  /** The last character, and the last that is not a space. */
  #previous = "\n";
  #last = "";
  #spansCut = false;
  #isIndented = false;
  /** A whole value, which waits for the end of its line, since text after it spoils it. */
  #held: Piece | undefined;
  /** Of the value or the item that is open: its line, and its text in earlier chunks. */
  #start = 0;
  #text = "";
  #array: { line: number; waiting: Piece[]; length: number; isLong: boolean } | undefined;

  constructor(cut: Cut, splitsArrays: boolean, onLenient: (what: Leniency, line: number) => void) {
    [this.#cut, this.#splitsArrays, this.#onLenient] = [cut, splitsArrays, onLenient];
  }

  /** The value that is not yet closed. */
  get open(): Piece {
    return { line: this.#start || this.#line, text: this.#text };
  }

  feed(chunk: string, match: Matcher | undefined): void {
    let from = 0;
    const take = (to: number): string => {
      const text = this.#text + chunk.slice(from, to);
      this.#text = "";
      from = to;
      return text;
    };
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk.charAt(at);
      if (this.#state === "string" && character > '"' && character !== "\\") continue;
      if (this.#state !== "between" && this.#isCutAt(character)) this.#giveUp(take(at));
      if (this.#previous === "\n") this.#isIndented = character === " " || character === "\t";
      if (this.#state === "between") {
        const isLineStart = character === "{" && this.#previous === "\n";
        const stretch = match && isLineStart && stretchAt(chunk, at, this.#line, match);
        if (stretch) {
          this.ready.push(stretch);
          [this.#line, this.#last] = [stretch.nextLine, "}"];
          at += stretch.text.length - 1;
          continue;
        }
        this.#begin(character);
        from = this.#array ? at + 1 : at;
      } else if (this.#state === "code") {
        if (this.#start === 0 && !BETWEEN.includes(character)) this.#start = this.#line;
        if (character === '"') this.#state = "string";
        else if (character === "{" || character === "[") this.#depth += 1;
        else if (character === "}" || character === "]") this.#depth -= 1;
        if (this.#array && (this.#depth === 0 || (this.#depth === 1 && character === ","))) {
          this.#endItem(take(at), character);
          from = at + 1;
        } else if (this.#depth === 0) this.#endValue(take(at + 1));
      } else if (this.#state !== "junk") this.#inString(character);
      if (character === "\n") this.#line += 1;
      else if (character !== " " && character !== "\t") this.#last = character;
      this.#previous = character;
    }
    if (this.#state !== "between") this.#text += chunk.slice(from);
  }

  end(): void {
    if (this.#state !== "between") this.#giveUp(this.#text);
    this.#release();
  }

  #isCutAt(character: string): boolean {
    if (character === "\n") return this.#cut === "line" || this.#state === "junk";
    if (character !== "{" || this.#previous !== "\n") return false;
    if (this.#cut !== "misplaced") return true;
    const fits = "[,:".includes(this.#last);
    if (fits) this.#spansCut = true;
    else this.#onLenient("cut", this.#line);
    return !fits;
  }

  #release(): void {
    if (this.#held) this.ready.push(this.#held);
    this.#held = undefined;
  }

  #begin(character: string): void {
    // Where a record may be any value, its line is all of it.
    const isAlone = this.#cut === "line" && !this.#splitsArrays;
    const opens = (character === "{" || character === "[") && !(isAlone && this.#held);
    if (opens || character === "\n") this.#release();
    if (BETWEEN.includes(character)) return;
    if (character === "," && !isAlone) {
      this.#onLenient("comma", this.#line);
      return;
    }
    this.#state = opens ? "code" : "junk";
    [this.#depth, this.#start, this.#spansCut] = [1, this.#held?.line ?? this.#line, false];
    [this.#text, this.#held] = [this.#held?.text ?? "", undefined];
    if (character !== "[" || !this.#splitsArrays) return;
    this.#array = { line: this.#line, waiting: [], length: 0, isLong: false };
    this.#start = 0;
  }

  /** No string spans lines, so a missing quote spoils one record and not the rest of the file. */
  #inString(character: string): void {
    const isPlain = this.#state === "string";
    if (character === "\n" || (isPlain && character === '"')) this.#state = "code";
    else this.#state = isPlain && character === "\\" ? "escape" : "string";
  }

  #endValue(text: string): void {
    const piece = { line: this.#start, text: text.trimEnd(), spansCut: this.#spansCut };
    const isPart = this.#isIndented && this.#cut === "line" && this.#splitsArrays;
    const problem = "it is indented, as part of a longer record is, but the layout is lines";
    this.#held = isPart ? { ...piece, problem } : piece;
    this.#state = "between";
  }

  #endItem(written: string, closer: string): void {
    const array = this.#array;
    if (array === undefined) return;
    const text = written.trim();
    if (text !== "")
      array.waiting.push({ line: this.#start, text, spansCut: this.#spansCut, isItem: true });
    else if (closer === "," || this.#last === ",") this.#onLenient("comma", this.#line);
    this.#start = 0;
    if (closer === "}") {
      this.#giveUp(closer);
      return;
    }
    array.length += text.length;
    array.isLong ||=
      array.waiting.length >= MAX_WAITING.items || array.length >= MAX_WAITING.length;
    if (closer === "]" || array.isLong)
      for (const piece of array.waiting.splice(0)) this.ready.push(piece);
    if (closer === "]") [this.#array, this.#state] = [undefined, "between"];
  }

  #giveUp(text: string): void {
    const array = this.#array;
    if (array === undefined) {
      this.#endValue(text);
      this.#release();
      return;
    }
    if (array.isLong) this.#onLenient("long", array.line);
    const items = [...array.waiting.map((each) => each.text), text.trim()];
    const problem = "it is an array that is never closed";
    this.ready.push({ line: array.line, text: `[${items.join(",")}`, problem });
    [this.#array, this.#state] = [undefined, "between"];
  }
}

export interface Scan {
  readonly cut: Cut;
  readonly splitsArrays: boolean;
  readonly onLenient?: ((what: Leniency, line: number) => void) | undefined;
}

/** The values at the top level of the text, or the items of the arrays there. */
export function piecesOf(text: Text, scan: Scan): Generator<Piece>;
/** `match` takes whole lines that each hold one object, and need no scan. */
export function piecesOf(text: Text, scan: Scan, match: Matcher): Generator<Piece | Stretch>;
export function* piecesOf(
  text: Text,
  { cut, splitsArrays, onLenient = (): void => {} }: Scan,
  match?: Matcher,
): Generator<Piece | Stretch> {
  const scanner = new Scanner(cut, splitsArrays, onLenient);
  for (const chunk of inWholeLines(plainChunks(text))) {
    scanner.feed(chunk, match);
    yield* scanner.ready.splice(0);
    const { line, text: held } = scanner.open;
    const [place, hint] = [
      { path: text.path, line },
      "save its records as JSON Lines, or as one array",
    ];
    if (held.length > LIMITS.envelopeLength)
      throw tooLarge(place, "this JSON value", LIMITS.envelopeLength, hint);
  }
  scanner.end();
  yield* scanner.ready;
}
