/** The worksheets of a workbook, as CSV text whose rows keep their numbers. */
import { xml } from "../libraries.ts";
import { LIMITS } from "../limits.ts";
import { csvText } from "../text.ts";
import { decodeText } from "./decode.ts";

interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: readonly Element[];
  readonly text: string;
}

/** In document order, a node is `{ tag: children, ":@": attributes }` or `{ "#text": text }`. */
function elementsOf(nodes: unknown): Element[] {
  return (nodes as Record<string, unknown>[]).map((node) => {
    const name = Object.keys(node).find((key) => key !== ":@") ?? "";
    const children = name === "#text" ? [] : elementsOf(node[name]);
    const text =
      name === "#text" ? String(node[name]) : children.map((child) => child.text).join("");
    return { name, attributes: (node[":@"] ?? {}) as Element["attributes"], children, text };
  });
}

/** Phonetic guides, in `rPh`, are no part of a cell's text. */
function named(elements: readonly Element[], name: string): Element[] {
  return elements.flatMap((each) =>
    each.name === name ? [each] : each.name === "rPh" ? [] : named(each.children, name),
  );
}

function stringOf({ children }: Element): string {
  return named(children, "t")
    .map(({ text }) => text)
    .join("")
    .replace(/_x([\dA-F]{4})_/gi, (_, hex: string) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
}

/** For each style, whether it shows a number as a date. */
function dateStyles(styles: readonly Element[]): boolean[] {
  const codes = new Map(
    named(styles, "numFmt").map(({ attributes }) => [attributes.numFmtId, attributes.formatCode]),
  );
  return named(named(styles, "cellXfs"), "xf").map(({ attributes: { numFmtId } }) => {
    const code = codes.get(numFmtId)?.replace(/"[^"]*"|\[[^\]]*\]|\\./g, "");
    return code === undefined ? /^(1[4-7]|22)$/.test(numFmtId ?? "") : /[yd]/i.test(code);
  });
}

/** The files in a workbook that `worksheets` reads. */
export const WORKBOOK_PART =
  /^xl\/((workbook|sharedStrings|styles|worksheets\/[^/]+)\.xml|_rels\/[^/]+)$/;

/** Raised for a workbook that would not fit in memory. */
export class WorkbookTooLarge extends RangeError {
  readonly limit: number;

  constructor(what: string, limit: number) {
    super(what);
    this.limit = limit;
  }
}

/** Parsed XML takes a hundred times the memory of its text, so a long list is parsed this much at a time. */
const SLICE = 2 ** 16;

/** Runs of whole elements of that name, from the first to the last. */
function* slicesOf(text: string, name: string): Generator<string> {
  const starts = new RegExp(String.raw`<(?:\w+:)?${name}[\s/>]|<!--|<!\[CDATA\[`, "g");
  let from = -1;
  for (let found = starts.exec(text); found; found = starts.exec(text)) {
    if (found[0][1] === "!") {
      const end = text.indexOf(found[0] === "<!--" ? "-->" : "]]>", found.index);
      starts.lastIndex = end < 0 ? text.length : end;
    } else if (from < 0) from = found.index;
    else if (found.index - from >= SLICE) {
      yield text.slice(from, found.index);
      from = found.index;
    }
  }
  if (from < 0) return;
  const end = /<\/(?:\w+:)?(?:sheetData|sst)\s*>/g;
  end.lastIndex = from;
  const last = [...text.matchAll(end)].at(-1);
  if (last === undefined) throw new SyntaxError("one of its parts is cut short");
  yield text.slice(from, last.index);
}

const MAX_ROWS = 2 ** 20;
const MAX_COLUMNS = 2 ** 14;

export function worksheets(
  files: Readonly<Record<string, Uint8Array>>,
): { name: string; text: string }[] {
  const parser = new (xml().XMLParser)({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: "",
    removeNSPrefix: true,
    trimValues: false,
    parseTagValue: false,
    htmlEntities: true,
  });
  const textOf = (path: string): string => decodeText(files[path] ?? "").text;
  const parsed = (text: string): Element[] => {
    if (text.length > LIMITS.recordLength)
      throw new WorkbookTooLarge("a row or a table of styles here", LIMITS.recordLength);
    return elementsOf(parser.parse(text));
  };
  const part = (path: string): Element[] => parsed(textOf(path));
  const listed = function* (path: string, name: string): Generator<Element> {
    for (const slice of slicesOf(textOf(path), name)) yield* named(parsed(`<_>${slice}</_>`), name);
  };
  const workbook = part("xl/workbook.xml");
  const strings = Array.from(listed("xl/sharedStrings.xml", "si"), stringOf);
  const isDate = dateStyles(part("xl/styles.xml"));
  const daysTo1970 = /^(1|true)$/.test(named(workbook, "workbookPr")[0]?.attributes.date1904 ?? "")
    ? 24_107
    : 25_569;
  const cellText = (cell: Element): string => {
    const { t: type = "n", s: style = "0" } = cell.attributes;
    const value = named(cell.children, "v")[0]?.text ?? "";
    if (type === "s") return strings[Number(value)] ?? "";
    if (type === "inlineStr") return stringOf(cell);
    if (type === "b") return value === "1" ? "true" : "false";
    if (type !== "n" || value === "") return value;
    // Excel stores 0.1 as 0.10000000000000001.
    if (!isDate[Number(style)]) return /^-?\d+$/.test(value) ? value : String(Number(value));
    const seconds = Math.round((Number(value) - daysTo1970) * 86_400);
    return new Date(seconds * 1000)
      .toISOString()
      .replace(/(T00:00:00)?\.000Z/, "")
      .replace("T", " ");
  };
  const targets = new Map(
    named(part("xl/_rels/workbook.xml.rels"), "Relationship").map(({ attributes }) => [
      attributes.Id,
      attributes.Target,
    ]),
  );
  const visible = named(workbook, "sheet").filter(
    ({ attributes }) => !/hidden/i.test(attributes.state ?? ""),
  );
  let length = 0;
  return visible.map(({ attributes: { name = "", id } }) => {
    const rows: string[] = [];
    for (const row of listed((targets.get(id) ?? "").replace(/^(\/xl\/)?/, "xl/"), "row")) {
      const cells: string[] = [];
      for (const cell of named(row.children, "c")) {
        const letters = /^[A-Z]+/.exec(cell.attributes.r ?? "")?.[0];
        const number = letters
          ? [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0)
          : cells.length + 1;
        cells[Math.min(number, MAX_COLUMNS) - 1] = cellText(cell);
      }
      const filled = Array.from(cells, (cell) => cell ?? "");
      if (!filled.some(Boolean)) continue;
      // Cells share their strings, so the text may be far longer than the file.
      length += filled.reduce((sum, cell) => sum + cell.length + 1, 0);
      if (length > LIMITS.archiveBytes)
        throw new WorkbookTooLarge("the text of this workbook", LIMITS.archiveBytes);
      // A row whose number is taken, or is past the last, must not replace another.
      const wanted = Math.min(Number(row.attributes.r), MAX_ROWS) - 1;
      rows[wanted >= 0 && rows[wanted] === undefined ? wanted : rows.length] = csvText([filled]);
    }
    return { name, text: Array.from(rows, (row) => row ?? csvText([[]])).join("") };
  });
}
