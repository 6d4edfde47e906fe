/** A file of any size as text, in whatever encoding it was saved. */
import { decodeWindows1252, utf16Order } from "../input/decode.ts";
import { DataError, type DataFile, type Reading, type Remarks } from "./source.ts";

export type Text = () => AsyncIterable<string>;

async function encodingOf(file: DataFile): Promise<string> {
  const utf8 = new TextDecoder("utf-8", { fatal: true });
  let isFirst = true;
  for await (const chunk of file.chunks()) {
    const isWide =
      isFirst &&
      [chunk.subarray(0, 4).join()].some((start) => /^(255,254,0,0|0,0,254,255)$/.test(start));
    if (isWide)
      throw new DataError(
        "unreadable-input",
        file.path,
        1,
        "this file is UTF-32",
        "save it as UTF-8",
      );
    const order = isFirst ? utf16Order(chunk) : undefined;
    if (order) return order === "big" ? "utf-16be" : "utf-16le";
    isFirst = false;
    try {
      utf8.decode(chunk, { stream: true });
    } catch {
      await refuseMixture(file);
      return "windows-1252";
    }
  }
  return "utf-8";
}

/** Read as Windows-1252, a UTF-8 file with one stray byte would have all its other accents spoilt. */
async function refuseMixture(file: DataFile): Promise<void> {
  const decoder = new TextDecoder();
  let [proper, stray, line, first] = [0, 0, 1, 0];
  for await (const chunk of file.chunks())
    for (const [found] of decoder.decode(chunk, { stream: true }).matchAll(/\n|\P{ASCII}/gu)) {
      if (found === "\n") line += 1;
      else if (found !== "\ufffd") proper += 1;
      else if (stray++ === 0) first = line;
    }
  if (proper >= stray)
    throw new DataError(
      "ambiguous-data",
      file.path,
      first,
      "this line has a byte that is not UTF-8, in a file that otherwise is",
      "mend the line, or pass --encoding utf-8 or another encoding",
    );
}

/** Without a byte-order mark or DOS's end mark, and with `\n` for every line end. */
export async function textOf(file: DataFile, reading: Reading, remarks: Remarks): Promise<Text> {
  const encoding = new TextDecoder(reading.encoding ?? (await encodingOf(file))).encoding;
  if (encoding !== "utf-8") {
    const other =
      encoding === "windows-1252" && !reading.encoding
        ? "; --encoding names another code page"
        : "";
    remarks.handled(file.path, 1, `the encoding ${encoding}`, `save the file as UTF-8${other}`);
  }
  return async function* () {
    const decoder = new TextDecoder(encoding);
    let held = "";
    for await (const chunk of file.chunks()) {
      const decoded =
        encoding === "windows-1252"
          ? decodeWindows1252(chunk)
          : decoder.decode(chunk, { stream: true });
      const text = held + decoded;
      // What may be the start of a line end, or the end of the file, waits for the next chunk.
      held = ["\r", "\x1a"].find((last) => text.endsWith(last)) ?? "";
      yield text.slice(0, text.length - held.length).replace(/\r\n?/g, "\n");
    }
    yield decoder.decode();
  };
}

export async function headOf(text: Text, length = 2 ** 18): Promise<string> {
  let head = "";
  for await (const chunk of text()) {
    head += chunk;
    if (head.length >= length) break;
  }
  return head;
}
