/** The ordinary records of one batch. They wait as UTF-8 outside the heap, whose collector would copy them twice. */
import type { DuckDBConnection } from "@duckdb/node-api";
import type { Syntax } from "../../../data/csv-rows.ts";
import { LINE_END, separated } from "../../../data/ordinary/csv.ts";
import type { Stretch } from "../../../data/ordinary/stretch.ts";

/** Larger batches cost fresh memory, and smaller ones cost queries. */
export const ORDINARY_BYTES = 2 ** 23;
/** Short stretches that follow one another go to DuckDB as one. */
const JOINED_BYTES = 2 ** 14;
const LINE_FEED = 0x0a;

/** `size` records, of which the first has the number `first`, between two places in the bytes. */
interface Span {
  readonly first: number;
  readonly start: number;
  size: number;
  end: number;
}

interface Held extends Readonly<Span>, Omit<Stretch, "text"> {}

/** The last that starts at or before the record `n`. */
function holding(all: readonly Held[], n: number): Held {
  let [low, high] = [0, all.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((all[middle] as Held).first <= n) low = middle;
    else high = middle - 1;
  }
  return all[low] as Held;
}

export class Stretches {
  /** In bytes. */
  length = 0;
  readonly #csv: Syntax | undefined;
  readonly #spare: Buffer[];
  readonly #held: Held[] = [];
  readonly #joined: Span[] = [];
  #bytes: Buffer = Buffer.alloc(0);
  #decoded: { readonly held: Held; readonly stretch: Stretch } | undefined;

  /** `spare` has the memory of batches that are done with. */
  constructor(csv: Syntax | undefined, spare: Buffer[]) {
    [this.#csv, this.#spare] = [csv, spare];
  }

  #write(text: string): void {
    if (this.length === 0)
      this.#bytes = this.#spare.pop() ?? Buffer.allocUnsafe(ORDINARY_BYTES + 2 ** 20);
    // UTF-8 takes at most three bytes for a unit of UTF-16.
    const most = this.length + 3 * text.length;
    if (most > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], most);
    this.length += this.#bytes.write(text, this.length);
  }

  add({ text, lines, starts }: Stretch, first: number): void {
    const [start, size] = [this.length, starts.length];
    this.#write(text);
    const end = this.length;
    // An object that stands alone may span lines.
    if (size === 1 && !this.#csv) this.#bytes[end - 1] = LINE_END;
    this.#held.push({ first, size, start, end, lines, starts });
    const last = this.#joined.at(-1);
    const isAlike = this.#bytes[start - 1] === this.#bytes[end - 1];
    if (last && isAlike && last.first + last.size === first && end - last.start < JOINED_BYTES)
      [last.size, last.end] = [last.size + size, end];
    else this.#joined.push({ first, size, start, end });
  }

  /** The stretch of the record `n`, and its position there. */
  placeOf(n: number): [Stretch, number] {
    const held = holding(this.#held, n);
    const { first, start, end, lines, starts } = held;
    if (this.#decoded?.held !== held) {
      const text = `${this.#bytes.toString("utf8", start, end - 1)}\n`;
      this.#decoded = { held, stretch: { text, lines, starts } };
    }
    return [this.#decoded.stretch, n - first];
  }

  async load(connection: DuckDBConnection): Promise<void> {
    const appender = await connection.createAppender("stretches");
    const longest = this.#joined.reduce((most, { start, end }) => Math.max(most, end - start), 0);
    const scratch = Buffer.allocUnsafe(longest);
    for (const { first, size, start, end } of this.#joined) {
      const written = this.#bytes.subarray(start, end);
      const { bytes, cellEnd } = this.#csv
        ? separated(written, this.#csv, scratch)
        : { bytes: written, cellEnd: "" };
      appender.appendInteger(first);
      appender.appendInteger(size);
      appender.appendBlob(bytes.subarray(0, -1));
      appender.appendVarchar(String.fromCharCode(bytes.at(-1) ?? LINE_FEED));
      appender.appendVarchar(cellEnd);
      appender.endRow();
    }
    appender.closeSync();
  }

  release(): void {
    if (this.#held.splice(0).length > 0) this.#spare.push(this.#bytes);
  }
}
