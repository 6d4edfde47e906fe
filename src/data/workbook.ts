/** The tables of an `.xlsx` file, which no generated reader takes. */
import { WORKBOOK_PART, WorkbookTooLarge, worksheets } from "../input/xlsx.ts";
import { PLAIN_SOURCE } from "../ir/source.ts";
import { zip } from "../libraries.ts";
import { LIMITS } from "../limits.ts";
import { findCsv } from "./csv.ts";
import type { Subject } from "./names.ts";
import { DataError, type DataFile, type Found, tooLarge } from "./source.ts";

function sheetsOf(file: DataFile): ReturnType<typeof worksheets> {
  const refuse = (problem: string): DataError =>
    new DataError("unreadable-input", file.path, 1, problem, "save it again as .xlsx, or as CSV");
  const refuseSize = (what: string, limit: number): DataError =>
    tooLarge({ path: file.path, line: 1 }, what, limit, "save it as CSV, which may have any size");
  const chunks: Uint8Array[] = [];
  let [packed, size, sheets] = [0, 0, [] as ReturnType<typeof worksheets>];
  for (const chunk of file.chunks()) {
    packed += chunk.length;
    if (packed > LIMITS.archiveBytes) throw refuseSize("this workbook", LIMITS.archiveBytes);
    chunks.push(chunk);
  }
  try {
    const isWanted = ({ name, originalSize }: { name: string; originalSize: number }): boolean => {
      size += WORKBOOK_PART.test(name) ? originalSize : 0;
      if (size > LIMITS.archiveBytes)
        throw new WorkbookTooLarge("this workbook, unpacked,", LIMITS.archiveBytes);
      return WORKBOOK_PART.test(name);
    };
    sheets = worksheets(zip().unzipSync(Buffer.concat(chunks), { filter: isWanted }));
  } catch (error) {
    if (error instanceof WorkbookTooLarge) throw refuseSize(error.message, error.limit);
    throw refuse(`this workbook cannot be read: ${error instanceof Error ? error.message : error}`);
  }
  if (sheets.length === 0) throw refuse("this archive has no worksheet");
  return sheets;
}

export function findSheets(file: DataFile, subject: Subject): Found[] {
  const sheets = sheetsOf(file);
  // The worksheets have become plain CSV, whatever the source's own files are.
  const { quote, skipLines } = PLAIN_SOURCE;
  const reading = {
    ...subject.reading,
    delimiter: ",",
    source: { ...subject.reading.source, quote, skipLines },
    options: { ...subject.reading.options, sourceSkipLines: undefined },
  };
  const found = sheets.flatMap(({ name, text }) => {
    const path = sheets.length > 1 ? `${file.path}!/${name}` : file.path;
    return findCsv({ path, chunks: () => [text] }, { ...subject, path, reading }, true) ?? [];
  });
  // Notes and lookups lie beside the data, and may share a column's name with it.
  const most = Math.max(0, ...found.map(({ matches }) => matches));
  return found.filter(({ matches }) => matches * 2 > most);
}
