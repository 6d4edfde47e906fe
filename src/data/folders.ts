/** The values that a file's path gives its records, as `day=2024-03-01` does. */
import type { Source } from "../ir/source.ts";
import type { Field } from "../ir/types.ts";
import { headingOf } from "./names.ts";
import type { DataFile } from "./source.ts";
import { type FolderValue, ValueParser } from "./value-parser.ts";

const NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__";

/** A percent sign that starts no escape stands for itself. */
function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
}

/** For each field, the text of the innermost folder that names it. */
export function folderTexts(
  { fullPath }: DataFile,
  fields: readonly Field[],
  { headings }: Source,
): (string | undefined)[] {
  const folders = fullPath.split("/").slice(0, -1);
  const pairs = folders.flatMap((folder) => {
    const [, name, text = ""] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    return name === undefined ? [] : [{ name: unescaped(name).toLowerCase(), text }];
  });
  return fields.map(({ name, type }) => {
    if ("element" in type || type.kind === "struct") return undefined;
    const wanted = headingOf(headings, name).toLowerCase();
    const text = pairs.findLast((pair) => pair.name === wanted)?.text;
    return text === undefined ? text : text === NULL_FOLDER ? "" : unescaped(text);
  });
}

/** Nothing for a field without a folder, or whose folder stands for NULL. */
export function folderValues(
  file: DataFile,
  fields: readonly Field[],
  source: Source,
): (FolderValue | undefined)[] {
  const [parser, texts] = [new ValueParser(), folderTexts(file, fields, source)];
  return fields.map(({ name, type }, index) => {
    const text = texts[index];
    if (!text) return undefined;
    const typed = parser.cell(text, type, name);
    const fault = parser.takeProblem();
    return fault === undefined
      ? { text, typed, problem: `${name} differs from its folder` }
      : { text, typed: undefined, problem: `in its folder, ${fault}` };
  });
}
