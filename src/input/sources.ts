import type { Source } from "../api.ts";
import type { Reporter } from "../diagnostics/reporter.ts";
import { findHeader } from "../ir/sheet.ts";
import { startOf } from "../ir/span.ts";
import { zip } from "../libraries.ts";
import { inMebibytes, LIMITS } from "../limits.ts";
import { compareText } from "../text.ts";
import { type Decoded, decodeText } from "./decode.ts";
import { WORKBOOK_PART, WorkbookTooLarge, worksheets } from "./xlsx.ts";

export interface Document extends Decoded {
  readonly path: string;
  /** It was found in a folder or archive, so it is passed over if it is not a model. */
  readonly discovered: boolean;
  /** A glob found it, so it must be a model, or a file that one refers to. */
  readonly isMatched?: boolean | undefined;
}

export type Input = Source & Partial<Pick<Document, "discovered" | "isMatched">>;

/** For a document that is read as a model. The encoding of any other does not matter. */
export function reportEncoding(
  { path, text, doubt }: Omit<Document, "discovered">,
  reporter: Reporter,
): void {
  if (doubt === undefined) return;
  const span = { file: path, start: doubt.offset, end: doubt.offset + 1 };
  if (doubt.kind === "guessed") {
    const line = text.slice(Math.max(doubt.offset - 20, 0), doubt.offset + 20);
    const sample = /[\p{L}]*[^\0-\x7f][^\0-@]*/u.exec(line)?.[0] ?? "";
    reporter.report("encoding-guessed", span, { sample });
  } else
    reporter.report("unreadable-input", span, {
      problem: "this byte is not UTF-8, in a file that otherwise is",
      hint: "type the character again, and save the file as UTF-8",
    });
}

/** The files in a folder or archive that may be part of a model. */
export function mayBeModel(path: string): boolean {
  const isHidden = /(^|\/)(\.[^/]|~\$|__MACOSX\/|node_modules\/)/.test(path);
  return /\.(pure|json|ya?ml|[ct]sv|xlsx)$/i.test(path) && !isHidden;
}

function isArchive({ path, content }: Source): boolean {
  if (typeof content === "string") return false;
  return (
    /\.(jar|zip)$/i.test(path) ||
    (content[0] === 0x50 && content[1] === 0x4b && (content[2] ?? 9) < 9)
  );
}

export function reportTooLarge(path: string, limit: number, reporter: Reporter): void {
  reporter.report("limit-exceeded", startOf(path), {
    what: "the size of this input",
    limit: inMebibytes(limit),
    hint: "split the model, or check that this is a model and not data",
  });
}

/** The worksheets that have a header. If only one does, it stands for the workbook. */
function sheetsIn(
  { path, discovered = false, isMatched }: Input,
  files: Readonly<Record<string, Uint8Array>>,
): Input[] {
  const sheets = worksheets(files).filter(({ text }) => findHeader(text) !== undefined);
  if (sheets.length < 2) return [{ path, content: sheets[0]?.text ?? "", discovered, isMatched }];
  return sheets.map(({ name, text }) => ({
    path: `${path}!/${name}.csv`,
    content: text,
    discovered,
  }));
}

function unpack(input: Input, reporter: Reporter): Input[] {
  const { path, content } = input;
  const isWanted = (name: string): boolean =>
    WORKBOOK_PART.test(name) || (mayBeModel(name) && !/\.xlsx$/i.test(name));
  let total = 0;
  try {
    const files = zip().unzipSync(content as Uint8Array, {
      filter: ({ name, originalSize }) => {
        if (isWanted(name)) total += originalSize;
        return isWanted(name) && total <= LIMITS.archiveBytes;
      },
    });
    if (total > LIMITS.archiveBytes) {
      reportTooLarge(path, LIMITS.archiveBytes, reporter);
      return [];
    }
    if ("xl/workbook.xml" in files) return sheetsIn(input, files);
    // A published jar may carry the model twice, as entities and as text.
    const hasEntities = Object.keys(files).some((name) => /^entities\/.*\.json$/.test(name));
    return Object.entries(files)
      .filter(([name]) => !hasEntities || name.startsWith("entities/"))
      .map(([name, content]) => ({ path: `${path}!/${name}`, content, discovered: true }));
  } catch (error) {
    if (error instanceof WorkbookTooLarge) {
      reportTooLarge(path, error.limit, reporter);
      return [];
    }
    const problem = `this archive cannot be read: ${error instanceof Error ? error.message : String(error)}`;
    reporter.report("unreadable-input", startOf(path), {
      problem,
      hint: "it may be cut short; download or build it again",
    });
    return [];
  }
}

/** Unpacks and decodes. The result is sorted, so that the order of the inputs does not matter. */
export function openDocuments(inputs: readonly Input[], reporter: Reporter): Document[] {
  return inputs
    .flatMap((input) => (isArchive(input) ? unpack(input, reporter) : [input]))
    .flatMap(({ path, content, discovered = false, isMatched }) => {
      if (content.length > LIMITS.fileBytes) {
        reportTooLarge(path, LIMITS.fileBytes, reporter);
        return [];
      }
      const decoded = decodeText(content);
      const head = decoded.text.slice(0, 1024);
      if (!head.includes("\0")) return [{ path, ...decoded, discovered, isMatched }];
      // UTF-32 still shows the words of a model between its zeros.
      const hasMarks = /\$schema|"properties"|_specs|dest_column/.test(head.replaceAll("\0", ""));
      if (discovered && !isMatched && !hasMarks && !/\.pure$/i.test(path)) return [];
      reporter.report("unreadable-input", startOf(path), {
        problem: "this is not a text file",
        hint: /\.xls\w?$/i.test(path)
          ? "save it as .xlsx without a password, or as CSV"
          : "save it as UTF-8",
      });
      return [];
    })
    .sort((a, b) => compareText(a.path, b.path));
}

/** Removes `.`, `x/..` and doubled slashes, so that one file has one path. */
export function normalizePath(path: string): string {
  if (!/\\|\/\/|(^|\/)\.\.?(\/|$)|\/$/.test(path)) return path;
  const kept: string[] = [];
  for (const segment of path.split(/[\\/]/)) {
    if (segment === ".." && kept.length > 0 && kept.at(-1) !== "..") kept.pop();
    else if (segment !== "." && segment !== "") kept.push(segment);
  }
  return (path.startsWith("/") ? "/" : "") + kept.join("/");
}
