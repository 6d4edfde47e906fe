import { strToU8, zipSync } from "fflate";

const escaped = (text: string) => text.replaceAll("&", "&amp;").replaceAll(">", "&gt;");

/** Cells start at B3. A few texts are stored as a spreadsheet would store them. */
export function workbook(worksheets: Record<string, string[][]>) {
  const strings: string[] = [];
  const stored = {
    "0.1": "><v>0.10000000000000001</v>",
    "2024-01-15": ' s="1"><v>45306</v>',
    DROP: ' t="inlineStr"><is><t>DROP</t></is>',
  };
  const cell = (text: string, column: number, row: number) =>
    text &&
    `<c r="${"BCDEFGHIJ"[column]}${row}"${stored[text] ?? ` t="s"><v>${strings.push(text) - 1}</v>`}</c>`;
  const pages = Object.values(worksheets).map((cells, index) => [
    `xl/worksheets/${index}.xml`,
    `<worksheet><sheetData>${cells.map((row, at) => `<row r="${at + 3}">${row.map((text, column) => cell(text, column, at + 3)).join("")}</row>`).join("")}</sheetData></worksheet>`,
  ]);
  const names = Object.keys(worksheets);
  const parts = {
    ...Object.fromEntries(pages),
    "xl/workbook.xml": `<workbook><sheets>${names.map((name, index) => `<sheet name="${name}" r:id="r${index}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((_, index) => `<Relationship Id="r${index}" Target="worksheets/${index}.xml"/>`).join("")}</Relationships>`,
    "xl/styles.xml":
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    "xl/sharedStrings.xml": `<sst>${strings.map((text) => `<si><r><t>${escaped(text[0])}</t></r><r><t>${escaped(text.slice(1))}</t></r></si>`).join("")}</sst>`,
  };
  return zipSync(
    Object.fromEntries(
      Object.entries(parts).map(([path, text]) => [path, strToU8(text as string)]),
    ),
  );
}
