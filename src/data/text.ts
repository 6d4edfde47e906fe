/** A file of any size as text, in whatever encoding it was saved. */
import { decodeWindows1252, utf16Order } from "../input/decode.ts";
import { buffers } from "../libraries.ts";
import { LIMITS } from "../limits.ts";
import { inWholeLines, type Lines, type Taker } from "./ordinary/stretch.ts";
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

/** Where the last character of UTF-8 starts, if the next chunk may have more of it. */
function openEnd(bytes: Uint8Array): number {
  const at = bytes.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
  return at < 0 ? bytes.length : Math.max(bytes.length - 3, 0) + at;
}

/** Each overwrites the one before, since fresh memory costs more than reading does. */
function passingChunks(file: DataFile): Iterable<Uint8Array> {
  return file.chunks(Buffer.allocUnsafe(2 ** 18));
}

function classOf(file: DataFile): "ascii" | "utf-8" | "other" {
  const { isAscii, isUtf8 } = buffers();
  let [held, kind]: [Uint8Array, "ascii" | "utf-8"] = [new Uint8Array(), "ascii"];
  for (const chunk of passingChunks(file)) {
    if (held.length === 0 && isAscii(chunk)) continue;
    const bytes = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    if (!isUtf8(bytes.subarray(0, openEnd(bytes)))) return "other";
    [held, kind] = [Buffer.from(bytes.subarray(openEnd(bytes))), "utf-8"];
  }
  return isUtf8(held) ? kind : "other";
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

/** V8 makes a string of this size several times faster than one that needs pages of its own. */
const DECODED_BYTES = 48 * 1024;

function* smallChunks(file: DataFile): Generator<Uint8Array> {
  for (const chunk of passingChunks(file))
    for (let at = 0; at < chunk.length; at += DECODED_BYTES)
      yield chunk.subarray(at, at + DECODED_BYTES);
}

/** For UTF-8 that is known to be sound. `TextDecoder` takes longer, and gives strings of twice the size. */
function soundDecoder(): (chunk?: Uint8Array) => string {
  let [held, isStart] = [Buffer.alloc(0), true];
  return (chunk) => {
    const bytes =
      held.length === 0 && chunk ? chunk : Buffer.concat(chunk ? [held, chunk] : [held]);
    const end = chunk ? openEnd(bytes) : bytes.length;
    const whole = Buffer.from(bytes.buffer, bytes.byteOffset, end);
    const text = whole.toString(buffers().isAscii(whole) ? "latin1" : "utf8");
    const hasMark = isStart && text.startsWith("\ufeff");
    [held, isStart] = [Buffer.from(bytes.subarray(end)), isStart && text === ""];
    return hasMark ? text.slice(1) : text;
  };
}

/** Without a chunk, it gives what it has held back. */
function decoderOf(encoding: string): (chunk?: Uint8Array) => string {
  if (encoding === "windows-1252") return (chunk) => (chunk ? decodeWindows1252(chunk) : "");
  const decoder = new TextDecoder(encoding);
  return (chunk) => decoder.decode(chunk, { stream: chunk !== undefined });
}

function* decoded(file: DataFile, decode: (chunk?: Uint8Array) => string): Generator<string> {
  let held = "";
  for (const chunk of smallChunks(file)) {
    const text = held + decode(chunk);
    // What may be the start of a line end, or the end of the file, waits for the next chunk.
    held = ["\r", "\x1a"].find((last) => text.endsWith(last)) ?? "";
    yield text.slice(0, text.length - held.length);
  }
  // What the decoder has held back may end with the end mark too.
  const rest = held + decode();
  yield rest.endsWith("\x1a") ? rest.slice(0, -1) : rest;
}

export function textOf(file: DataFile, reading: Reading): Text {
  const chosen = reading.encoding ?? declared(reading, "encoding") ?? wideEncoding(file);
  const kind = chosen === undefined || chosen === "utf-8" ? classOf(file) : undefined;
  if (chosen === undefined && kind === "other") refuseMixture(file, reading);
  const encoding = chosen ?? (kind === "other" ? "windows-1252" : "utf-8");
  return {
    path: file.path,
    chunks: () => decoded(file, kind && kind !== "other" ? soundDecoder() : decoderOf(encoding)),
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
  for (const chunk of text.chunks())
    yield chunk.includes("\r") ? chunk.replaceAll("\r\n", "\n").replaceAll("\r", "\n") : chunk;
}

/** Each with its line end, if it has one. Where a line starts, `take` may give a stretch instead. */
export function* linesOf(text: Text, take?: Taker): Generator<string | Lines> {
  const lineEnd = /\r\n?|\n/g;
  let [rest, line] = ["", 1];
  const checked = (own: string): string => {
    if (own.length > LIMITS.recordLength) throw recordTooLong({ path: text.path, line });
    return own;
  };
  for (const chunk of inWholeLines(text.chunks())) {
    let from = 0;
    while (from < chunk.length) {
      const stretch = rest === "" ? take?.(chunk, from, line) : undefined;
      if (stretch) {
        yield stretch;
        [from, line] = [from + stretch.text.length, stretch.nextLine];
        continue;
      }
      lineEnd.lastIndex = from;
      if (!lineEnd.test(chunk)) break;
      yield checked(rest + chunk.slice(from, lineEnd.lastIndex));
      [rest, from, line] = ["", lineEnd.lastIndex, line + 1];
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
