/** The links between a model's files, in a form that can be stored, and what follows from them. */
import { ALWAYS_NEEDED, type Links } from "../frontends/links.ts";
import { normalizePath } from "../input/sources.ts";
import { groupBy } from "../text.ts";

export interface FileNode {
  readonly file: string;
  readonly declares: readonly string[];
  /** Only the names that some file declares. */
  readonly uses: readonly string[];
}

/** One name for a file however it is spelt, and for an archive and all that it holds. */
export function fileOf(path: string): string {
  return normalizePath(path).replace(/!\/.*/s, "");
}

/** `others` are the files of the whole model, if the links are those of a part. */
export function nodesOf(links: Links, others: readonly FileNode[] = []): FileNode[] {
  const declared = new Set(
    [...links.files.values(), ...others].flatMap(({ declares }) => [...declares]),
  );
  return [...groupBy(links.files, ([path]) => fileOf(path))].map(([file, entries]) => {
    const all = (key: "declares" | "uses"): string[] => [
      ...new Set(entries.flatMap(([, each]) => [...each[key]])),
    ];
    return { file, declares: all("declares"), uses: all("uses").filter((n) => declared.has(n)) };
  });
}

/** Adds every file that has in `to` a name which a file already reached has in `from`. */
function closure(
  nodes: readonly FileNode[],
  files: ReadonlySet<string>,
  from: "declares" | "uses",
  to: "declares" | "uses",
): Set<string> {
  const byName = new Map<string, FileNode[]>();
  for (const node of nodes)
    for (const name of node[to]) byName.get(name)?.push(node) ?? byName.set(name, [node]);
  const reached = new Set(nodes.filter(({ file }) => files.has(file)));
  for (const node of reached)
    for (const name of node[from]) {
      for (const next of byName.get(name) ?? []) reached.add(next);
      byName.delete(name);
    }
  return new Set([...reached].map(({ file }) => file));
}

/** The files, and those whose entities or diagnostics can change with them. */
export function withDependents(
  nodes: readonly FileNode[],
  files: ReadonlySet<string>,
): Set<string> {
  return closure(nodes, files, "declares", "uses");
}

/** The files, and all that it takes to compile them. */
export function withDependencies(
  nodes: readonly FileNode[],
  files: ReadonlySet<string>,
): Set<string> {
  const always = nodes.flatMap(({ file, declares }) =>
    declares.includes(ALWAYS_NEEDED) ? file : [],
  );
  return closure(nodes, new Set([...files, ...always]), "uses", "declares");
}

/** Whether `outer` has every link of `inner`. */
export function covers(outer: readonly FileNode[], inner: readonly FileNode[]): boolean {
  const byFile = new Map(outer.map((node) => [node.file, node]));
  return inner.every((node) =>
    (["declares", "uses"] as const).every((key) => {
      const known = new Set(byFile.get(node.file)?.[key]);
      return node[key].every((name) => known.has(name));
    }),
  );
}

/** Whether a compilation of a part met no link that the whole lacks, and every link of the `changed` files. */
export function keepsLinks(
  whole: readonly FileNode[],
  part: readonly FileNode[],
  changed: ReadonlySet<string>,
): boolean {
  const ofChanged = whole.filter(({ file }) => changed.has(file));
  return covers(whole, part) && covers(part, ofChanged);
}
