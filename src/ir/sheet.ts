/** The columns of a pushcart sheet, which purec both reads and writes. */
export const SHEET_COLUMNS = [
  "column_order",
  "source_column_name",
  "source_column_type",
  "dest_column_name",
  "dest_column_type",
  "transform_function",
  "default_value",
  "validation_rule",
  "validation_action",
] as const;

export type SheetColumn = (typeof SHEET_COLUMNS)[number];

export function squashed(heading: string): string {
  return heading.toLowerCase().replace(/[^a-z]/g, "");
}

const DELIMITERS = [",", ";", "\t", "|"];
/** A header may stand below a title, or below the text around a table in a README. */
const MAX_PREAMBLE = 65_536;

/** The first line that has two of the columns' names as whole cells, however they are cased or spaced. */
export function findHeader(
  text: string,
): { readonly start: number; readonly delimiter: string } | undefined {
  const names = SHEET_COLUMNS.map(squashed);
  for (const { 0: line, index } of text.slice(0, MAX_PREAMBLE).matchAll(/^.+$/gm)) {
    if (!/column/i.test(line)) continue;
    const delimiter = DELIMITERS.find(
      (each) => line.split(each).filter((cell) => names.includes(squashed(cell))).length >= 2,
    );
    if (delimiter !== undefined) return { start: index, delimiter };
  }
  return undefined;
}
