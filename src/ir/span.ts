/** A stretch of one source file, in UTF-16 offsets of its decoded text. `end` is exclusive. */
export interface Span {
  readonly file: string;
  readonly start: number;
  readonly end: number;
}

export function joinSpans(first: Span, last: Span): Span {
  return { file: first.file, start: first.start, end: last.end };
}

export function startOf(file: string): Span {
  return { file, start: 0, end: 0 };
}
