import { normalizePath } from "../input/sources.ts";
import type { TableName } from "../ir/entity.ts";
import { groupBy, NamePool, snakeCase } from "../text.ts";

/** After the file and, where that is not enough, as many of its folders as it takes. The paths have no extensions. */
export function namesAfterFiles(paths: readonly string[]): string[] {
  const parts = paths.map((path) => normalizePath(path).split("/"));
  const groups = groupBy(parts, (segments) => segments.at(-1));
  const names = parts.map((segments) => {
    const rivals = groups.get(segments.at(-1)) ?? [];
    const nameAt = (each: readonly string[], count: number): string =>
      each.slice(-count).join("::");
    let count = 1;
    while (
      count < segments.length &&
      new Set(rivals.map((each) => nameAt(each, count))).size < rivals.length
    )
      count += 1;
    return nameAt(segments, count);
  });
  const pool = new NamePool();
  return names.map((name) => pool.take(name));
}

/** The table of an entity that is named after its file. */
export function tableOf(name: string): TableName {
  return { name: snakeCase(name.split("::").at(-1) ?? "") || "entity" };
}
