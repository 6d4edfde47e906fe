import {
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  statSync,
} from "node:fs";
import { join, resolve, sep } from "node:path";
import { remembering } from "../remembering.ts";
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
  /** The real paths of the listed files that are no links. Asking the system for each takes a call per folder above it. */
  readonly #identities = new Map<string, string>();

  constructor(root: string) {
    this.#root = resolve(root);
  }

  protected readonly resolve: (path: string) => string = remembering((path) =>
    resolve(this.#root, path),
  );

  stat(path: string): Entry | undefined {
    const full = this.resolve(path);
    const stats = statSync(full, { throwIfNoEntry: false });
    if (stats === undefined) return undefined;
    const kind = stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other";
    return {
      kind,
      size: stats.size,
      identity: kind === "other" ? full : (this.#identities.get(full) ?? realpathSync.native(full)),
    };
  }

  list(folder: string): string[] {
    const full = this.resolve(folder);
    const entries = readdirSync(full, { withFileTypes: true });
    const [given, real] = [join(full, sep), join(realpathSync.native(full), sep)];
    for (const entry of entries)
      if (entry.isFile()) this.#identities.set(given + entry.name, real + entry.name);
    return entries.map(({ name }) => name);
  }

  read(path: string): Uint8Array {
    return readFileSync(this.#noted(path));
  }

  /** The manifest is read only to leave generated files out. */
  #noted(path: string): string {
    const full = this.resolve(path);
    if (!full.endsWith(sep + MANIFEST_NAME)) this.inputs.add(full);
    return full;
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
