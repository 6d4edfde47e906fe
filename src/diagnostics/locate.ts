import type { Diagnostic, Excerpt } from "../api.ts";
import type { Span } from "../ir/span.ts";
import { compareText } from "../text.ts";
import { CATALOGUE } from "./catalogue.ts";
import type { Finding } from "./reporter.ts";

/** Minified JSON is one long line, of which only the neighbourhood is shown. */
const EXCERPT_MARGIN = 60;

export class Locator {
  readonly #textOf: (file: string) => string | undefined;
  readonly #lineStarts = new Map<string, readonly number[]>();

  readonly #conceal: (text: string, file: string) => string;
  readonly #shown = new Map<string, string>();

  /** `conceal` gives a file's text as excerpts may show it, with every character in its place. */
  constructor(
    textOf: (file: string) => string | undefined,
    conceal = (text: string, _file: string): string => text,
  ) {
    this.#textOf = textOf;
    this.#conceal = conceal;
  }

  knows(file: string): boolean {
    return this.#textOf(file) !== undefined;
  }

  position({ file, start }: Span): { readonly line: number; readonly column: number } {
    const starts = this.#startsOf(file);
    let low = 0;
    for (let high = starts.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= start) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: start - (starts[low] ?? 0) + 1 };
  }

  diagnostics(findings: readonly Finding[]): Diagnostic[] {
    return findings.toSorted(compareFindings).map(({ code, message, hint, span, line }) => {
      const common = { code, severity: CATALOGUE[code].severity, message, hint };
      return span === undefined
        ? { ...common, file: null, line: null, column: null, excerpt: null }
        : {
            ...common,
            file: span.file,
            ...this.position(span),
            ...(line && { line }),
            excerpt: this.#excerpt(span),
          };
    });
  }

  #startsOf(file: string): readonly number[] {
    let starts = this.#lineStarts.get(file);
    if (starts === undefined) {
      const breaks = (this.#textOf(file) ?? "").matchAll(/\n/g);
      starts = [0, ...Array.from(breaks, ({ index }) => index + 1)];
      this.#lineStarts.set(file, starts);
    }
    return starts;
  }

  #excerpt(span: Span): Excerpt | null {
    const plain = this.#textOf(span.file);
    if (plain === undefined || span.end === 0) return null;
    const text = this.#shown.get(span.file) ?? this.#conceal(plain, span.file);
    this.#shown.set(span.file, text);
    const { line, column } = this.position(span);
    const lineStart = span.start - column + 1;
    const lineEnd = (this.#startsOf(span.file)[line] ?? text.length + 1) - 1;
    const end = Math.min(span.end, lineEnd, span.start + EXCERPT_MARGIN);
    const from = Math.max(lineStart, span.start - EXCERPT_MARGIN);
    const to = Math.min(lineEnd, end + EXCERPT_MARGIN);
    const prefix = from > lineStart ? "..." : "";
    return {
      text: prefix + text.slice(from, to) + (to < lineEnd ? "..." : ""),
      start: prefix.length + span.start - from,
      length: Math.max(end - span.start, 1),
    };
  }
}

function compareFindings(a: Finding, b: Finding): number {
  return (
    compareText(a.span?.file ?? "", b.span?.file ?? "") ||
    (a.span?.start ?? 0) - (b.span?.start ?? 0) ||
    compareText(a.message, b.message)
  );
}
