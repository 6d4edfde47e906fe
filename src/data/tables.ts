/** Tells a file's format, and opens it. */
import { WORKBOOK_PART, worksheets } from "../input/xlsx.ts";
import type { Entity } from "../ir/entity.ts";
import { zip } from "../libraries.ts";
import { inMebibytes, LIMITS } from "../limits.ts";
import { csvTable } from "./csv.ts";
import { jsonTable } from "./json.ts";
import { noFieldError } from "./names.ts";
import { DataError, type DataFile, type Reading, type Remarks, type Table } from "./source.ts";
import { headOf, textOf } from "./text.ts";

export async function startOfFile(file: DataFile): Promise<string> {
  for await (const chunk of file.chunks())
    return Buffer.from(chunk.subarray(0, 4)).toString("latin1");
  return "";
}

async function workbookTables(
  file: DataFile,
  { input }: Entity,
  reading: Reading,
  remarks: Remarks,
): Promise<Table[]> {
  const refuse = (problem: string): DataError =>
    new DataError("unreadable-input", file.path, 1, problem, "save it again as .xlsx, or as CSV");
  const chunks: Uint8Array[] = [];
  for await (const chunk of file.chunks()) chunks.push(chunk);
  let [size, sheets] = [0, [] as ReturnType<typeof worksheets>];
  try {
    const isWanted = ({ name, originalSize }: { name: string; originalSize: number }): boolean => {
      size += WORKBOOK_PART.test(name) ? originalSize : 0;
      return WORKBOOK_PART.test(name) && size <= LIMITS.archiveBytes;
    };
    sheets = worksheets(zip().unzipSync(Buffer.concat(chunks), { filter: isWanted }));
  } catch (error) {
    throw refuse(`this workbook cannot be read: ${error instanceof Error ? error.message : error}`);
  }
  if (size > LIMITS.archiveBytes)
    throw refuse(`this workbook unpacks to more than ${inMebibytes(LIMITS.archiveBytes)}`);
  if (sheets.length === 0) throw refuse("this archive has no worksheet");
  remarks.handled(file.path, 1, "a workbook", "save it as CSV");
  const tables = await Promise.all(
    sheets.map(({ name, text }) => {
      const whole = async function* (): AsyncGenerator<string> {
        yield text;
      };
      return csvTable(
        sheets.length > 1 ? `${file.path}!/${name}` : file.path,
        whole,
        input,
        reading,
        remarks,
        true,
      );
    }),
  );
  // Notes and lookups lie beside the data, and may share a column's name with it.
  const most = Math.max(0, ...tables.map((table) => table?.matches ?? 0));
  return tables.flatMap((table) => (table && table.matches * 2 > most ? [table] : []));
}

/** Of any file but Parquet. An empty one has none. */
export async function tablesIn(
  file: DataFile,
  entity: Entity,
  reading: Reading,
  remarks: Remarks,
): Promise<Table[]> {
  const { path } = file;
  const start = await startOfFile(file);
  const refuse = (problem: string, hint: string): DataError =>
    new DataError("unreadable-input", path, 1, problem, hint);
  if (start.startsWith("\xd0\xcf"))
    throw refuse(
      "this is an old or encrypted workbook",
      "save it as .xlsx without a password, or as CSV",
    );
  if (start.startsWith("PK\x03")) {
    const tables = await workbookTables(file, entity, reading, remarks);
    if (tables.length === 0) throw noFieldError(path, entity.input);
    return tables;
  }
  const text = await textOf(file, reading, remarks);
  const head = await headOf(text);
  if (head.trim() === "") return [];
  const isCsv = /\.[ct]sv(\.gz)?$/i.test(path);
  const isJson = /\.(json|jsonl|ndjson)(\.gz)?$/i.test(path);
  if (!isCsv && !isJson && head.slice(0, 512).includes("\0"))
    throw refuse(
      "this is not text, Parquet or a workbook",
      "purec validates CSV, TSV, JSON, JSON Lines, Parquet and .xlsx",
    );
  if (isJson || (!isCsv && /^\s*[{[]/.test(head)))
    return [await jsonTable(path, text, entity.input, entity.json?.isWhole === true, remarks)];
  const table = await csvTable(path, text, entity.input, reading, remarks);
  if (table === undefined) throw noFieldError(path, entity.input);
  return [table];
}
