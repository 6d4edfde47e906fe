import {
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  statSync,
} from "node:fs";
import { basename, resolve } from "node:path";
import { MANIFEST_NAME } from "./manifest.ts";

export interface Entry {
  readonly kind: "file" | "folder" | "other";
  readonly size: number;
  /** The same for every path that leads to it. */
  readonly identity: string;
}

/** Files by their paths from one folder, on disk or in a commit. */
export interface Tree {
  /** The full paths of the files on disk that have been read, which no output may replace. */
  readonly inputs: ReadonlySet<string>;
  stat(path: string): Entry | undefined;
  list(folder: string): string[];
  read(path: string): Uint8Array;
  /** The same bytes, for a file of any size. */
  chunks(path: string): Iterable<Uint8Array>;
  /** The first few kilobytes. */
  head(path: string): string;
}

export const HEAD_BYTES = 4096;
const CHUNK_BYTES = 2 ** 18;

export class DiskTree implements Tree {
  readonly inputs = new Set<string>();
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  protected resolve(path: string): string {
    return resolve(this.#root, path);
  }

  stat(path: string): Entry | undefined {
    const full = this.resolve(path);
    const stats = statSync(full, { throwIfNoEntry: false });
    if (stats === undefined) return undefined;
    const kind = stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other";
    return {
      kind,
      size: stats.size,
      identity: kind === "other" ? full : realpathSync.native(full),
    };
  }

  list(folder: string): string[] {
    return readdirSync(this.resolve(folder));
  }

  read(path: string): Uint8Array {
    return readFileSync(this.#noted(path));
  }

  /** The manifest is read only to leave generated files out. */
  #noted(path: string): string {
    if (basename(path) !== MANIFEST_NAME) this.inputs.add(this.resolve(path));
    return this.resolve(path);
  }

  *chunks(path: string, scratch?: Uint8Array): Generator<Uint8Array> {
    const descriptor = openSync(this.#noted(path), "r");
    try {
      for (;;) {
        const chunk = scratch ?? Buffer.allocUnsafe(CHUNK_BYTES);
        const length = readSync(descriptor, chunk);
        if (length === 0) return;
        yield chunk.subarray(0, length);
      }
    } finally {
      closeSync(descriptor);
    }
  }

  head(path: string): string {
    const descriptor = openSync(this.resolve(path), "r");
    try {
      const head = Buffer.alloc(HEAD_BYTES);
      return head.toString("latin1", 0, readSync(descriptor, head));
    } finally {
      closeSync(descriptor);
    }
  }
}
