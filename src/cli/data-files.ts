/** Finds the files that `--data` names. */
import { createReadStream, existsSync, readdirSync } from "node:fs";
import { basename, extname, posix, resolve } from "node:path";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { PAGE_START } from "../commands/validate/report/page.ts";
import { REJECTED_START } from "../commands/validate/report/rows.ts";
import { filesAt, unreadableFile } from "../data/files.ts";
import type { DataFile } from "../data/source.ts";
import { Reporter } from "../diagnostics/reporter.ts";
import { modelPaths } from "../driver/front-ends.ts";
import { mayBeModel } from "../input/sources.ts";
import { picomatch } from "../libraries.ts";
import { walk } from "./discover.ts";
import { CommandError, reasonOf } from "./errors.ts";
import { InputReader } from "./inputs.ts";
import { fromHome, withSlashes } from "./paths.ts";
import { findConfig } from "./project.ts";
import { DiskTree } from "./tree.ts";
import { fileAt } from "./writer.ts";

/** Whether a file is one of the outputs, and holds what an earlier run wrote there. */
export function isEarlierReport(outputs: readonly string[]): (path: string) => boolean {
  const tree = new DiskTree(".");
  const holdsReport = (path: string): boolean =>
    tree.stat(path)?.kind === "file" &&
    [REJECTED_START, PAGE_START].some((start) => start.test(tree.head(path)));
  const reports = outputs.filter((path) => existsSync(path) && holdsReport(path)).map(fileAt);
  return (path) => reports.length > 0 && reports.includes(fileAt(path));
}

/** `--data *.jsonl` reaches purec as one file of data, and the others where models stand. */
export function splitData(
  paths: readonly string[],
  given: readonly string[],
): { paths: string[]; data: string[] } {
  const tree = new DiskTree(".");
  const formOf = (path: string): string =>
    existsSync(path) && tree.stat(path)?.kind === "folder" ? "/" : extname(path).toLowerCase();
  const forms = (pathsByEntity(given).get(undefined) ?? []).map(formOf);
  const holdsModel = (path: string): boolean => {
    const reader = new InputReader(tree, new Reporter());
    if (formOf(path) === "/" || mayBeModel(basename(path))) reader.named(path);
    return modelPaths(reader.inputs).length > 0;
  };
  const isData = (path: string): boolean =>
    existsSync(path) && formOf(path) !== "" && forms.includes(formOf(path)) && !holdsModel(path);
  const candidates = paths.filter(isData);
  // Without a config, one path must be the model, and is better refused as one.
  const isModelMissing = candidates.length === paths.length && findConfig() === undefined;
  const more = candidates.slice(isModelMissing ? 1 : 0);
  return { paths: paths.filter((path) => !more.includes(path)), data: [...given, ...more] };
}

/**
 * The paths for each entity that `--data <entity>=<path>` names, and under `undefined` the others. A path
 * may start like that too, as `year=2024/part.csv` does.
 */
export function pathsByEntity(data: readonly string[]): Map<string | undefined, string[]> {
  const byEntity = new Map<string | undefined, string[]>();
  for (const given of data) {
    const [, name, rest = ""] = /^([^=/\\*?]+)=(.+)$/s.exec(given) ?? [];
    const isNamed = name && !readdirSync(".").some((entry) => entry.startsWith(`${name}=`));
    const [entity, path] = isNamed ? [name, rest] : [undefined, given];
    byEntity.set(entity, [...(byEntity.get(entity) ?? []), path]);
  }
  return byEntity;
}

/** A glob in quotes, or on Windows, is not expanded by the shell. */
function expanded(tree: DiskTree, pattern: string): string[] {
  const { isGlob, base } = picomatch().scan(pattern);
  if (!isGlob || existsSync(pattern)) return [pattern];
  const fits = picomatch()(posix.normalize(pattern));
  const matches = (path: string): boolean =>
    path !== "." && (fits(path) || (posix.dirname(path) !== path && matches(posix.dirname(path))));
  const found = walk(tree, base || ".", matches);
  if (found.length === 0) throw new CommandError(`nothing matches ${pattern}`, 2);
  return found;
}

/** A folder's earlier reports are left out, so that a second run does not read the first one's. */
export function findDataFiles(
  paths: readonly string[],
  isReport: (path: string) => boolean,
): DataFile[] {
  const [tree, seen] = [new DiskTree("."), new Set<string>()];
  const found = paths.flatMap((given) => {
    const pattern = withSlashes(fromHome(given));
    try {
      return expanded(tree, pattern)
        .flatMap((path) => filesAt(tree, path, seen))
        .filter(({ path }) => (path === pattern && paths.length === 1) || !isReport(path));
    } catch (error) {
      if (error instanceof CommandError) throw error;
      throw new CommandError(`cannot read ${given}: ${reasonOf(error)}`, 2);
    }
  });
  if (found.length === 0) throw new CommandError(`${paths.join(", ")} has no file of data`, 2);
  return found.map((file) => ({ ...file, fullPath: withSlashes(resolve(file.path)) }));
}

/** The readers unpack gzip without its checksum, which Spark does test. Raises `DataError`. */
export async function checkPacking(files: readonly DataFile[]): Promise<void> {
  for (const { path, fullPath, isDoubtful } of files) {
    if (isDoubtful || !/\.gz$/i.test(path)) continue;
    const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
    await pipeline(createReadStream(fullPath), createGunzip(), nowhere).catch((error) =>
      Promise.reject(unreadableFile(path, error)),
    );
  }
}
