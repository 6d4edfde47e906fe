import { type Document, normalizePath } from "../input/sources.ts";
import type { TableName } from "../ir/entity.ts";
import { groupBy, NamePool, snakeCase } from "../text.ts";
import type { Links } from "./links.ts";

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

/** The names of documents that each give one entity. `stemOf` takes the extension from a path. */
export function namesOfDocuments(
  documents: readonly Document[],
  stemOf: (path: string) => string,
  links: Links | undefined,
): string[] {
  const stems = documents.map(({ path }) => {
    const stem = stemOf(path);
    links?.claim(path, `name ${normalizePath(stem).split("/").at(-1)}`);
    return stem;
  });
  return namesAfterFiles(stems);
}

/** The table of an entity that is named after its file. */
export function tableOf(name: string): TableName {
  return { name: snakeCase(name.split("::").at(-1) ?? "") || "entity" };
}
