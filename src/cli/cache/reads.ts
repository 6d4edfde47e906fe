/** What a compilation reads beside its inputs: files that are referred to, samples and earlier outputs. */
import type { Store } from "../../data/files.ts";
import { digestOf, digestOfBytes, digestOfPieces } from "../manifest.ts";
import type { Files } from "../project.ts";

type Kind = "read" | "earlier" | keyof Store;

/** A question to the disk, and a digest of the answer. That a file is missing is an answer too. */
export type Read = readonly [kind: Kind, path: string, answer: string];

const ofBytes = (bytes: Uint8Array | undefined): string => (bytes ? digestOfBytes(bytes) : "");
const ofValue = (value: unknown): string => digestOf(JSON.stringify([value]));

function answerOf({ read, earlier, store }: Files, kind: Kind, path: string): string {
  try {
    if (kind === "read") return ofBytes(read(path));
    if (kind === "earlier") return ofValue(earlier(path));
    if (kind === "chunks") return digestOfPieces(store.chunks(path));
    return ofValue(kind === "list" ? store.list(path).toSorted() : store.stat(path));
  } catch {
    return "unreadable";
  }
}

export function areUnchanged(reads: readonly Read[], files: Files): boolean {
  return reads.every(([kind, path, answer]) => answerOf(files, kind, path) === answer);
}

export class ReadLog {
  readonly files: Files;
  readonly #reads = new Map<string, Read>();

  constructor(files: Files, earlierReads: readonly Read[] = []) {
    for (const read of earlierReads) this.#reads.set(`${read[0]} ${read[1]}`, read);
    // The answer is noted first, so that a file which is saved meanwhile counts as changed.
    const noting =
      <Result>(kind: Kind, ask: (path: string) => Result) =>
      (path: string): Result => {
        const key = `${kind} ${path}`;
        if (!this.#reads.has(key)) this.#reads.set(key, [kind, path, answerOf(files, kind, path)]);
        return ask(path);
      };
    const { read, earlier, store } = files;
    this.files = {
      read: noting("read", read),
      earlier: noting("earlier", earlier),
      store: {
        stat: noting("stat", (path) => store.stat(path)),
        list: noting("list", (path) => store.list(path)),
        chunks: noting("chunks", (path) => store.chunks(path)),
      },
    };
  }

  get reads(): Read[] {
    return [...this.#reads.values()];
  }
}
