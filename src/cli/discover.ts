/** Finds the models of a project that has no config. */
import { posix } from "node:path";
import { CONFIG_NAME } from "../config/read.ts";
import { mayBeModel } from "../input/sources.ts";
import { groupBy } from "../text.ts";
import { namesIn } from "./inputs.ts";
import type { Tree } from "./tree.ts";

/** The paths of the files that pass, in folders that are not hidden, links that loop excepted. */
export function walk(
  tree: Tree,
  top: string,
  isWanted: (path: string) => boolean,
  within?: readonly string[],
): string[] {
  const allowed =
    within &&
    new Set(
      within.flatMap((path) =>
        path.split("/").map((_, end, all) => all.slice(0, end + 1).join("/")),
      ),
    );
  const seen = new Set<string>();
  const visit = (path: string): string[] => {
    const entry = path === "." || (allowed?.has(path) ?? true) ? tree.stat(path) : undefined;
    if (entry?.kind !== "folder") return entry?.kind === "file" && isWanted(path) ? [path] : [];
    if (seen.has(entry.identity)) return [];
    seen.add(entry.identity);
    return namesIn(tree, path).flatMap((name) => visit(posix.join(path, name)));
  };
  return visit(top);
}

/**
 * The files that may be models, by the folder of their Legend project. All others form one model.
 * `tracked` leaves out what git ignores.
 */
export function discover(
  tree: Tree,
  tracked: readonly string[] | undefined,
): Map<string, string[]> {
  const isCandidate = (path: string): boolean =>
    mayBeModel(path) && posix.basename(path) !== CONFIG_NAME;
  const paths = walk(tree, ".", isCandidate, tracked?.filter(isCandidate));
  // Other tools have a `project.json` too, but only Legend's gives a structure.
  const isLegendProject = (path: string): boolean =>
    posix.basename(path) === "project.json" &&
    tree.head(path).includes('"projectStructureVersion"');
  const projects = paths
    .filter(isLegendProject)
    .map(posix.dirname)
    .sort((a, b) => b.length - a.length);
  return groupBy(paths, (path) => projects.find((folder) => path.startsWith(`${folder}/`)) ?? ".");
}
