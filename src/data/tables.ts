/** Tells a file's format, and finds its tables. */
import { utf16Order } from "../input/decode.ts";
import type { Entity } from "../ir/entity.ts";
import { findCsv } from "./csv.ts";
import { startOfFile } from "./files.ts";
import { folderTexts } from "./folders.ts";
import { findJson } from "./json.ts";
import { noFieldError, type Subject } from "./names.ts";
import type { Remarks } from "./remarks.ts";
import { DataError, type DataFile, declared, type Found, type Reading } from "./source.ts";
import { headOf, remarkOnEncoding, textOf } from "./text.ts";
import { findSheets } from "./workbook.ts";

export type Container = "parquet" | "orc" | "avro" | "workbook";

/** Their tables and lists may well hold the fields' names. */
const DOCUMENT = /\.(md|markdown|rst|html?|xml|ya?ml|pure|py|sql|sh|pdf)$/i;

/** By its first bytes. Nothing for text. */
export function containerOf(file: DataFile): Container | undefined {
  const start = startOfFile(file);
  if (start.startsWith("PAR1")) return "parquet";
  if (start.startsWith("Obj\x01")) return "avro";
  // A header may start with these letters too, as `ORCID` does.
  if (start.startsWith("ORC") && /(?![\t\n\r])[^ -\xff]/.test(start)) return "orc";
  return start.startsWith("PK\x03") || start.startsWith("\xd0\xcf\x11") ? "workbook" : undefined;
}

export function subjectOf(
  file: DataFile,
  { input: fields }: Pick<Entity, "input">,
  reading: Reading,
  remarks: Remarks,
): Subject {
  const texts = folderTexts(file, fields, reading.source);
  const named = fields.filter((_, index) => texts[index] !== undefined);
  const inFolders = new Set(named.map(({ name }) => name));
  return { path: file.path, fields, inFolders, reading, remarks };
}

function isJsonText(path: string, head: string, reading: Reading): boolean | undefined {
  const looksSo = /^[\s\p{Cc}]*[{[]/u.test(head);
  if (declared(reading, "format") === (looksSo ? "json" : "csv")) return looksSo;
  if (/\.(json|jsonl|ndjson)(\.gz)?$/i.test(path)) return true;
  return /\.[ct]sv(\.gz)?$/i.test(path) ? false : looksSo || undefined;
}

function findInText(file: DataFile, subject: Subject, contract: Entity["json"]): Found[] {
  const { path, reading, remarks, fields } = subject;
  const isExact = contract?.isEnforced === true && !reading.isSample;
  const refuse = (problem: string): DataError =>
    new DataError("unreadable-input", path, 1, problem, "give CSV, TSV, JSON or Parquet");
  if (file.isDoubtful && DOCUMENT.test(path)) throw refuse("this is a document");
  const start = startOfFile(file);
  const isWide = utf16Order(Buffer.from(start, "latin1")) !== undefined;
  if (start.includes("\0") && !isWide && !/\.([ct]sv|json|jsonl|ndjson)(\.gz)?$/i.test(path))
    throw refuse("this is not text, Parquet or a workbook");
  const text = textOf(file, reading);
  const head = headOf(text);
  if (head.trim() === "") return [];
  const isJson = isJsonText(path, head, reading);
  const asCsv = isJson ? undefined : findCsv(text, subject);
  // JSON Lines without a telling name may start with a damaged line, or hold only scalars.
  const mayBeJson =
    isJson ?? (contract?.isWhole || isExact ? asCsv === undefined : /^\{"/m.test(head));
  // Exact rules judge any JSON, so a file that may be anything must first show by its keys that it is data.
  const isForeign = (): boolean => isExact && file.isDoubtful && !findJson(text, subject, contract);
  const asJson =
    mayBeJson && !isForeign() ? findJson(text, { ...subject, isExact }, contract) : undefined;
  const found = asJson && asJson.matches >= (asCsv?.matches ?? 0) ? asJson : asCsv;
  const isSlight = file.isDoubtful && found === asCsv && found?.matches === 1 && fields.length > 2;
  if (found === undefined || isSlight) throw noFieldError(subject);
  const open: Found["open"] = () => {
    remarkOnEncoding(text, reading, remarks);
    return found.open();
  };
  return [{ matches: found.matches, open }];
}

/** Of any file but Parquet. An empty one has none. Raises `DataError` for a file that is not data. */
export function tablesIn(
  file: DataFile,
  entity: Entity,
  reading: Reading,
  remarks: Remarks,
): Found[] {
  const [container, subject] = [containerOf(file), subjectOf(file, entity, reading, remarks)];
  const refuse = (problem: string, hint: string): DataError =>
    new DataError("unreadable-input", file.path, 1, problem, hint);
  if (container === undefined) return findInText(file, subject, entity.json);
  if (container !== "workbook")
    throw refuse(
      `this is ${container === "orc" ? "ORC" : "Avro"}, which only the generated readers take`,
      "purec validates CSV, TSV, JSON, JSON Lines, Parquet and .xlsx",
    );
  if (!startOfFile(file).startsWith("PK"))
    throw refuse(
      "this is an old or encrypted workbook",
      "save it as .xlsx without a password, or as CSV",
    );
  const sheets = findSheets(file, subject);
  if (sheets.length === 0) throw noFieldError(subject);
  remarks.handled({ path: file.path, line: 1 }, "a workbook", "save it as CSV");
  return sheets;
}

/** The error says that the file is no data of this entity, and not that it can be read in two ways. */
export function isNotData(error: unknown): error is DataError {
  return error instanceof DataError && error.found.code === "unreadable-input";
}
