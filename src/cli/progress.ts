import { printable } from "./terminal.ts";

const [QUIET_MS, REDRAW_MS] = [500, 100];

interface Terminal {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** One line that is redrawn, once the work has taken long enough to need it. */
export class Progress {
  readonly #stream: Terminal;
  readonly #now: () => number;
  #next: number;
  #isShown = false;

  constructor(stream: Terminal = process.stderr, now: () => number = Date.now) {
    this.#stream = stream;
    this.#now = now;
    this.#next = now() + QUIET_MS;
  }

  /** A listener for the session of one model. */
  of(model: string): (stage: string, done: number, total: number) => void {
    return (stage, done, total) =>
      this.show(() => `${model === "." ? "" : `${model}: `}${stage} ${done + 1}/${total}`);
  }

  show(text: () => string): void {
    if (this.#now() < this.#next || !this.#stream.isTTY) return;
    this.#next = this.#now() + REDRAW_MS;
    this.#isShown = true;
    this.#stream.write(`\r\x1b[K${printable(text()).slice(0, (this.#stream.columns || 80) - 1)}`);
  }

  clear(): void {
    if (this.#isShown) this.#stream.write("\r\x1b[K");
  }
}
