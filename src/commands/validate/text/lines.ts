/** The line of each record of a batch. Records on lines that follow one another take no room. */
export class Lines {
  /** The records that do not follow the one before, and how far each one's line is from its number. */
  readonly #numbers: number[] = [];
  readonly #shifts: number[] = [];

  add(n: number, line: number): void {
    if (this.#shifts.at(-1) === line - n) return;
    this.#numbers.push(n);
    this.#shifts.push(line - n);
  }

  addAll(first: number, lines: ArrayLike<number>): void {
    for (let at = 0; at < lines.length; at++) this.add(first + at, lines[at] as number);
  }

  readonly lineOf = (n: number): number =>
    n + (this.#shifts[this.#numbers.findLastIndex((each) => each <= n)] ?? 0);
}
