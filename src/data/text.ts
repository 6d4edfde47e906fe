/** A file of any size as text, in whatever encoding it was saved. */
import { decodeWindows1252, utf16Order } from "../input/decode.ts";
import { LIMITS } from "../limits.ts";
import type { Remarks } from "./remarks.ts";
import { DataError, type DataFile, declared, type Reading, recordTooLong } from "./source.ts";

export interface Text {
  readonly path: string;
  /** From the start, without a byte-order mark or DOS's end mark. None ends inside `\r\n`. */
  readonly chunks: () => Iterable<string>;
  /** Absent if the text is ASCII, which most encodings write alike. */
  readonly encoding?: string | undefined;
  /** Some bytes are not UTF-8, and stand as U+FFFD. */
  readonly isDamaged?: boolean;
}

function classOf(file: DataFile): "ascii" | "utf-8" | "other" {
  const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  let surplus = 0;
  try {
    for (const chunk of file.chunks())
      surplus += chunk.length - utf8.decode(chunk, { stream: true }).length;
    utf8.decode();
  } catch (error) {
    if (error instanceof DataError) throw error;
    return "other";
  }
  return surplus === 0 ? "ascii" : "utf-8";
}

function wideEncoding(file: DataFile): string | undefined {
  const [start = new Uint8Array()] = file.chunks();
  if (/^(255,254,0,0|0,0,254,255)$/.test(start.subarray(0, 4).join()))
    throw new DataError(
      "unreadable-input",
      file.path,
      1,
      "this file is UTF-32",
      "save it as UTF-8",
    );
  const order = utf16Order(start);
  return order && (order === "big" ? "utf-16be" : "utf-16le");
}

/** Read as Windows-1252, a UTF-8 file with one stray byte would have all its other accents spoilt. */
function refuseMixture(file: DataFile, { isSample }: Reading): void {
  const decoder = new TextDecoder();
  let [proper, stray, line, first] = [0, 0, 1, 0];
  const count = (text: string): void => {
    for (const [found] of text.matchAll(/[\n\u0080-\u{10ffff}]/gu))
      if (found === "\n") line += 1;
      else if (found !== "\ufffd") proper += 1;
      else if (stray++ === 0) first = line;
  };
  for (const chunk of file.chunks()) count(decoder.decode(chunk, { stream: true }));
  count(decoder.decode());
  if (proper >= stray)
    throw new DataError(
      "ambiguous-data",
      file.path,
      first,
      "this line has a byte that is not UTF-8, in a file that otherwise is",
      `mend the line, or pass ${isSample ? "--source-encoding" : "--encoding"} utf-8 or another encoding`,
    );
}

function* decoded(file: DataFile, encoding: string): Generator<string> {
  const decoder = new TextDecoder(encoding);
  let held = "";
  for (const chunk of file.chunks()) {
    const text =
      held +
      (encoding === "windows-1252"
        ? decodeWindows1252(chunk)
        : decoder.decode(chunk, { stream: true }));
    // What may be the start of a line end, or the end of the file, waits for the next chunk.
    held = ["\r", "\x1a"].find((last) => text.endsWith(last)) ?? "";
    yield text.slice(0, text.length - held.length);
  }
  yield held.replace("\x1a", "") + decoder.decode();
}

export function textOf(file: DataFile, reading: Reading): Text {
  const chosen = reading.encoding ?? declared(reading, "encoding") ?? wideEncoding(file);
  const kind = chosen === undefined || chosen === "utf-8" ? classOf(file) : undefined;
  if (chosen === undefined && kind === "other") refuseMixture(file, reading);
  const encoding = chosen ?? (kind === "other" ? "windows-1252" : "utf-8");
  return {
    path: file.path,
    chunks: () => decoded(file, encoding),
    encoding: kind === "ascii" ? undefined : encoding,
    isDamaged: encoding === "utf-8" && kind === "other",
  };
}

export function remarkOnEncoding(
  { path, encoding }: Text,
  { source }: Reading,
  remarks: Remarks,
): void {
  const [place, key] = [{ path, line: 1 }, "sourceEncoding" as const];
  const value = encoding?.startsWith("utf-16") ? "two bytes" : "one byte";
  if (encoding) remarks.advice.note(place, { key, subject: "the encoding", value: encoding });
  remarks.advice.note(place, { key, subject: "the width of a letter", value });
  if (encoding && encoding !== source.encoding)
    remarks.needs(place, `the encoding ${encoding}`, { sourceEncoding: encoding });
}

/** Why a record with this text is malformed, if its bytes are to blame. */
export function damageIn({ isDamaged }: Text, record: string): string | undefined {
  return isDamaged && record.includes("\ufffd") ? "it has bytes that are not UTF-8" : undefined;
}

/** With `\n` for every line end. */
export function* plainChunks(text: Text): Generator<string> {
  for (const chunk of text.chunks()) yield chunk.replace(/\r\n?/g, "\n");
}

/** Each with its line end, if it has one. */
export function* linesOf(text: Text): Generator<string> {
  let [rest, line] = ["", 1];
  const checked = (own: string): string => {
    if (own.length > LIMITS.recordLength) throw recordTooLong({ path: text.path, line });
    return own;
  };
  for (const chunk of text.chunks()) {
    let from = 0;
    for (const { 0: end, index } of chunk.matchAll(/\r\n?|\n/g)) {
      yield checked(rest + chunk.slice(from, index + end.length));
      [rest, from, line] = ["", index + end.length, line + 1];
    }
    rest = checked(rest + chunk.slice(from));
  }
  if (rest !== "") yield rest;
}

export function headOf(text: Text, length = 2 ** 18): string {
  let head = "";
  for (const chunk of plainChunks(text)) {
    head += chunk;
    if (head.length >= length) break;
  }
  return head;
}
