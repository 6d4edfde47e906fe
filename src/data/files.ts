/** The files of data at a path, on disk or in memory. */
import { zip } from "../libraries.ts";
import { DataError, type DataFile } from "./source.ts";

export interface Store {
  /** `identity` is the same for every path that leads to it. */
  stat(path: string): { readonly kind: string; readonly identity: string } | undefined;
  list(folder: string): string[];
  chunks(path: string, scratch?: Uint8Array): Iterable<Uint8Array>;
}

const DATA_NAME = /^(?!~\$).*\.(csv|tsv|json|jsonl|ndjson|parquet|xlsx)(\.gz)?$/is;
/** Deflate packs by a thousand at most, so this bounds what one step unpacks. */
const PACKED_STEP = 2 ** 14;

function* gunzipped(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  const unpacked: Uint8Array[] = [];
  const gunzip = new (zip().Gunzip)((bytes) => unpacked.push(bytes));
  let held: Uint8Array | undefined;
  for (const chunk of chunks)
    for (let at = 0; at < chunk.length; at += PACKED_STEP) {
      if (held) gunzip.push(held);
      held = chunk.subarray(at, at + PACKED_STEP);
      yield* unpacked.splice(0).filter(({ length }) => length > 0);
    }
  if (held) gunzip.push(held, true);
  yield* unpacked;
}

export function unreadableFile(path: string, error: unknown): DataError {
  const problem = `this file cannot be read: ${error instanceof Error ? error.message : error}`;
  const hint = "check that it is whole, and its permissions";
  return new DataError("unreadable-input", path, 1, problem, hint);
}

function dataFile(store: Store, path: string, isDoubtful: boolean): DataFile {
  const chunks = function* (scratch?: Uint8Array): Generator<Uint8Array> {
    try {
      yield* /\.gz$/i.test(path) ? gunzipped(store.chunks(path)) : store.chunks(path, scratch);
    } catch (error) {
      throw unreadableFile(path, error);
    }
  };
  return { path, fullPath: path, isDoubtful, chunks };
}

/** Spark passes over these. */
function isHidden(name: string): boolean {
  return name.startsWith(".") || (name.startsWith("_") && !name.includes("="));
}

/** Every file that Spark would read. Raises a plain error, whose message says what is wrong with the path. */
export function filesAt(store: Store, path: string, seen = new Set<string>()): DataFile[] {
  const visit = (at: string, name?: string): DataFile[] => {
    const entry = store.stat(at);
    if (entry === undefined) throw new Error(`${name ? `${at}: ` : ""}no such file or directory`);
    if (seen.has(entry.identity)) return [];
    seen.add(entry.identity);
    if (entry.kind === "file") return [dataFile(store, at, !!name && !DATA_NAME.test(name))];
    if (entry.kind !== "folder") {
      if (name) return [];
      throw new Error("it is read more than once, so it must be a file");
    }
    const names = store.list(at).sort();
    if (names.includes("_delta_log"))
      throw new Error(
        `${at} is a Delta table, whose folder also holds deleted rows; export it first`,
      );
    const folder = at === "." ? "" : at.replace(/\/*$/, "/").replace(/^\.\/+/, "");
    return names.filter((each) => !isHidden(each)).flatMap((each) => visit(folder + each, each));
  };
  return visit(path);
}

/** As Latin-1, which keeps every byte. */
export function startOfFile(file: DataFile, length = 512): string {
  for (const chunk of file.chunks())
    return Buffer.from(chunk.subarray(0, length)).toString("latin1");
  return "";
}
