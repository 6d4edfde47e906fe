/** Finds the files that `--data` names. */
import { createReadStream, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, join, resolve, sep } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { DataError, type DataFile } from "../data/source.ts";
import { CommandError, reasonOf } from "./errors.ts";

const DATA_FILE = /\.(csv|tsv|json|jsonl|ndjson|parquet|xlsx)(\.gz)?$/i;

function dataFile(given: string): DataFile {
  const path = given.split(sep).join("/");
  const chunks = async function* (): AsyncGenerator<Uint8Array> {
    try {
      const stream = createReadStream(given, { highWaterMark: 2 ** 18 });
      yield* /\.gz$/i.test(given) ? pipeline(stream, createGunzip(), () => {}) : stream;
    } catch (error) {
      throw new DataError(
        "unreadable-input",
        path,
        1,
        `this file cannot be read: ${reasonOf(error)}`,
        "check that it is whole, and its permissions",
      );
    }
  };
  return { path, fullPath: resolve(given), chunks };
}

/** As Spark does, it passes over names that start with `_` or a dot. */
function filesAt(path: string, isNamed: boolean, seen: Set<string>): string[] {
  const [stats, identity] = [statSync(path), realpathSync(path)];
  if (seen.has(identity)) return [];
  seen.add(identity);
  if (!stats.isDirectory()) {
    if (isNamed && !stats.isFile())
      throw new Error("it is read more than once, so it must be a file");
    return isNamed || (stats.isFile() && DATA_FILE.test(basename(path))) ? [path] : [];
  }
  const names = readdirSync(path).sort();
  if (names.includes("_delta_log"))
    throw new Error(
      `${path} is a Delta table, whose folder also holds deleted rows; export it first`,
    );
  return names
    .filter((name) => !/^[._]|^~\$/.test(name))
    .flatMap((name) => filesAt(join(path, name), false, seen));
}

/** `outputs` are left out of folders, so that a second run does not read the first one's. */
export function findDataFiles(paths: readonly string[], outputs: readonly string[]): DataFile[] {
  const seen = new Set<string>();
  const isOutput = (path: string): boolean =>
    outputs.some((each) => resolve(each) === resolve(path));
  const found = paths.flatMap((path) => {
    if (isOutput(path))
      throw new CommandError(`${path} is the data, and cannot take a report too`, 2);
    try {
      return filesAt(path, true, seen).filter((each) => !isOutput(each));
    } catch (error) {
      throw new CommandError(`cannot read ${path}: ${reasonOf(error)}`, 2);
    }
  });
  if (found.length === 0)
    throw new CommandError(`${paths.join(", ")} has no CSV, TSV, JSON, Parquet or .xlsx file`, 2);
  return found.map(dataFile);
}
