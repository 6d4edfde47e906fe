/** The rules whose verdict on a partial row may be another once the table holds rows. */
import type { Outcome } from "./first-load.ts";
import { hasKey } from "./keys.ts";
import type { Model } from "./model.ts";
import { isUpsert, type Row } from "./rows.ts";

/** For each such rule's name, the rows. */
export function openRules(
  { components, dimensions, reads }: Model,
  rows: readonly Row[],
  { failures }: Outcome,
): Map<string, Row[]> {
  const open = new Map<string, Row[]>();
  for (const row of rows) {
    if (row.problem !== undefined || row.action === "delete") continue;
    const isWhole = isUpsert(row) && hasKey(row, dimensions);
    const isSet = (at: number): boolean => Boolean(row.gives[at] && !components[at]?.isDimension);
    const isOwn = (at: number): boolean => isSet(at) && !components[at]?.attachedTo;
    const isKept = (at: number): boolean =>
      !row.gives[at] && !(isWhole && row.action === "replace" && !components[at]?.attachedTo);
    const failed = [...(failures.get(row) ?? [])].map(({ name }) => name);
    for (const [name, read] of reads) {
      // A stored value has passed the rules that read nothing new. An update changes only what is stored.
      const isOpen =
        (read.some(isKept) && (read.some(isSet) || failed.includes(name))) ||
        (row.action === "update" && read.some(isOwn));
      if (isOpen) (open.get(name) ?? open.set(name, []).get(name))?.push(row);
    }
  }
  return open;
}
