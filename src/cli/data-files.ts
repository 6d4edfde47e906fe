/** Finds the files that `--data` names. */
import { createReadStream } from "node:fs";
import { resolve, sep } from "node:path";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { filesAt, unreadableFile } from "../data/files.ts";
import type { DataFile } from "../data/source.ts";
import { CommandError, reasonOf } from "./errors.ts";
import { DiskTree } from "./tree.ts";

const withSlashes = (path: string): string => path.split(sep).join("/");

/** `outputs` are left out of folders, so that a second run does not read the first one's. */
export function findDataFiles(paths: readonly string[], outputs: readonly string[]): DataFile[] {
  const [tree, seen] = [new DiskTree("."), new Set<string>()];
  const isOutput = (path: string): boolean =>
    outputs.some((each) => resolve(each) === resolve(path));
  const found = paths.flatMap((path) => {
    if (isOutput(path))
      throw new CommandError(`${path} is the data, and cannot take a report too`, 2);
    try {
      return filesAt(tree, withSlashes(path), seen).filter((each) => !isOutput(each.path));
    } catch (error) {
      throw new CommandError(`cannot read ${path}: ${reasonOf(error)}`, 2);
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
