import type { Span } from "../ir/span.ts";
import { CATALOGUE, type Code, type ParametersOf, type Wording } from "./catalogue.ts";

/** A diagnostic before its span is turned into a line and a column. */
export interface Finding extends Wording {
  readonly code: Code;
  readonly span: Span | undefined;
  /** In a file of data, whose text is not kept. The span then gives only the file. */
  readonly line?: number;
}

export function finding<C extends Code>(
  code: C,
  span: Span | undefined,
  parameters: ParametersOf<C>,
): Finding {
  // TypeScript cannot tie the entry to its own parameters through a generic index.
  const word = CATALOGUE[code].word as (parameters: ParametersOf<C>) => Wording;
  return { code, span, ...word(parameters) };
}

/** Raised to abandon a piece of work whose fault is found deep inside it. */
export class Refusal extends Error {
  readonly found: Finding;

  constructor(found: Finding) {
    super(found.message);
    this.found = found;
  }
}

/** Collects findings. One that is reached by several routes is kept once. */
export class Reporter {
  #findings = new Map<string, Finding>();
  readonly #secrets: Span[] = [];
  #errorCount = 0;

  report<C extends Code>(code: C, span: Span | undefined, parameters: ParametersOf<C>): void {
    this.add(finding(code, span, parameters));
  }

  refuseOption(option: string, problem: string, hint: string): void {
    this.report("invalid-option", undefined, { option, problem, hint });
  }

  add(found: Finding): void {
    const key = [found.code, found.span?.file, found.span?.start, found.message].join("\0");
    if (this.#findings.has(key)) return;
    this.#findings.set(key, found);
    if (CATALOGUE[found.code].severity === "error") this.#errorCount += 1;
  }

  /** Keeps the text at this place out of every excerpt. */
  conceal(span: Span): void {
    this.#secrets.push(span);
  }

  secretsIn(file: string): [start: number, end: number][] {
    return this.#secrets.filter((span) => span.file === file).map(({ start, end }) => [start, end]);
  }

  /** Gives nothing, and reports why, if the work is refused. */
  attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.add(error.found);
      return undefined;
    }
  }

  /** For a look at a part of the model that was not asked for. Nothing is reported, and an error gives nothing. */
  quietly<Result>(work: () => Result): Result | undefined {
    const [findings, errorCount] = [this.#findings, this.#errorCount];
    [this.#findings, this.#errorCount] = [new Map(), 0];
    try {
      const result = work();
      return this.hasErrors ? undefined : result;
    } finally {
      [this.#findings, this.#errorCount] = [findings, errorCount];
    }
  }

  get findings(): readonly Finding[] {
    return [...this.#findings.values()];
  }

  get hasErrors(): boolean {
    return this.#errorCount > 0;
  }
}
