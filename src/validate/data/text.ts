/** A file of any size as text, in whatever encoding it was saved. */
import { decodeWindows1252, utf16Order } from "../../input/decode.ts";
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
      return "windows-1252";
    }
  }
  return "utf-8";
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
