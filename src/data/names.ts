/** Which of a file's names stands for which field. */

import { closestName } from "../diagnostics/suggest.ts";
import type { Field } from "../ir/types.ts";
import { listed } from "../text.ts";
import { DataError, type Remarks } from "./source.ts";

/** Without case, padding, and what stands between words. */
function plainName(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s\p{Cf}_.-]/gu, "");
}

export function countMatches(names: readonly string[], fields: readonly Field[]): number {
  const present = new Set(names.map(plainName));
  return fields.filter(({ name }) => present.has(plainName(name))).length;
}

export interface Place {
  readonly path: string;
  readonly line: number;
  readonly remarks: Remarks;
  /** Records leave out what they lack, so an absent name is worth a remark only if another is like it. */
  readonly isSparse?: boolean;
}

/** For each field, the index of its name, or -1. `isExact` says whether Spark's reader would take the name as it is. */
export function matchNames(
  names: readonly string[],
  fields: readonly Field[],
  { path, line, remarks, isSparse }: Place,
  isExact: (name: string, field: string) => boolean,
): number[] {
  const refuse = (problem: string, hint: string): never => {
    throw new DataError("ambiguous-data", path, line, problem, hint);
  };
  const plain = names.map(plainName);
  const own = new Set(fields.map(({ name }) => name));
  const indexes = fields.map(({ name }) => {
    const wanted = plainName(name);
    const exact = names.flatMap((each, index) => (each === name ? [index] : []));
    const [index = -1, second] =
      exact.length > 0
        ? exact
        : names.flatMap((each, at) => (plain[at] === wanted && !own.has(each) ? [at] : []));
    if (second !== undefined)
      refuse(
        `two columns could be ${name}: '${names[index]}' and '${names[second]}'`,
        "rename or remove one of them",
      );
    if (index >= 0 && !isExact(names[index] ?? "", name))
      remarks.handled(
        path,
        line,
        "names that are spelt otherwise than the model's",
        `for one, write '${name}' for '${names[index]}'`,
      );
    return index;
  });
  const unused = names.filter((_, index) => !indexes.includes(index));
  for (const [position, { name }] of fields.entries()) {
    const closest = indexes[position] === -1 ? closestName(name, unused) : undefined;
    if (indexes[position] === -1 && (closest || !isSparse))
      remarks.lacks(path, line, name, closest);
  }
  return indexes;
}

export function noFieldError(path: string, fields: readonly Field[]): DataError {
  const names = fields.map(({ name }) => name);
  return new DataError(
    "unreadable-input",
    path,
    1,
    "no column here is a field of the model",
    `the fields are ${listed(names, 8)}; --entity chooses another entity`,
  );
}
