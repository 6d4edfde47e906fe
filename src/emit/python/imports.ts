/** Import statements, in the order and the layout that Ruff gives them. */
import { compareText, groupBy } from "../../text.ts";
import type { Import } from "./parse.ts";
import * as py from "./syntax.ts";

const THIRD_PARTY = ["pyspark", "dlt", "delta", "boto3", "botocore", "paramiko", "pandas"];

export function packageOf({ module }: Import): string {
  return module.split(/[. ]/)[0] ?? "";
}

export function isThirdParty(each: Import): boolean {
  return THIRD_PARTY.includes(packageOf(each));
}

/** Constants, then classes, then the rest. */
function rankOf(item: string): string {
  const name = item.split(" ")[0] ?? "";
  const isConstant = name.length > 1 && name === name.toUpperCase();
  return `${isConstant ? 0 : /^[A-Z]/.test(name) ? 1 : 2}${name.toLowerCase()}`;
}

function statementOf(group: readonly Import[]): string {
  const module = group[0]?.module ?? "";
  const items = [...new Set(group.flatMap(({ item }) => item ?? []))];
  if (items.length === 0) return `import ${module}`;
  const line = `from ${module} import ${items.join(", ")}`;
  return line.length <= py.LINE_LENGTH
    ? line
    : `from ${module} import (\n${items.map((item) => `    ${item},\n`).join("")})`;
}

/** One block, without blank lines. An item with `as` has a statement to itself, and a statement stands where its first item would. */
export function importLines(imports: readonly Import[]): string {
  const order = ({ module, item }: Import): string =>
    item === undefined ? `0${module}` : `1${module} ${rankOf(item)}`;
  const sorted = imports.toSorted((a, b) => compareText(order(a), order(b)));
  const groups = groupBy(sorted, ({ module, item }) =>
    item === undefined ? module : `${module} ${item.includes(" as ") ? item : ""}`,
  );
  return [...groups.values()].map(statementOf).join("\n");
}

/** The standard library, and then the rest. */
export function importBlock(imports: readonly Import[]): string {
  return [imports.filter((each) => !isThirdParty(each)), imports.filter(isThirdParty)]
    .filter((section) => section.length > 0)
    .map(importLines)
    .join("\n\n");
}
