/** The one way in which a command writes or removes a file. It never touches a file that the run has read. */
import {
  type BigIntStats,
  closeSync,
  fstatSync,
  lstatSync,
  openSync,
  readlinkSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { GeneratedFile } from "../api.ts";
import { abandonedDrafts, Draft } from "./draft.ts";
import { CommandError, reasonOf } from "./errors.ts";
import { canonicalPath } from "./paths.ts";

export type OutputFile = Pick<GeneratedFile, "path" | "content">;

export function inFolder(folder: string, files: readonly OutputFile[]): OutputFile[] {
  return files.map(({ path, content }) => ({ path: join(folder, path), content }));
}

/** A file that is written in pieces. */
export interface Sink {
  append(text: string): void;
  finish(): void;
  /** Does nothing once it is finished. */
  discard(): void;
}

function statsOf(path: string, stat: typeof statSync = statSync): BigIntStats | undefined {
  try {
    return stat(path, { bigint: true });
  } catch {
    return undefined;
  }
}

/** The same for every link to a file. Some network drives number no file. */
function identityOf(path: string, stats: BigIntStats): string {
  return stats.ino === 0n ? canonicalPath(path) : `${stats.dev} ${stats.ino}`;
}

/** A name for the file that a path leads to, or would lead to once it is written. */
export function fileAt(path: string): string {
  const stats = statsOf(path);
  return stats ? identityOf(path, stats) : linkTarget(path);
}

function linkTarget(path: string): string {
  if (statsOf(path) || !statsOf(path, lstatSync)?.isSymbolicLink()) return canonicalPath(path);
  // Raises for a link that loops.
  statSync(path, { throwIfNoEntry: false });
  return linkTarget(resolve(canonicalPath(dirname(path)), readlinkSync(path)));
}

function attempt<Result>(verb: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw new CommandError(`cannot ${verb} ${path}: ${reasonOf(error)}`, 1);
  }
}

/** For a pipe or a device, which cannot take back what it was given. */
function streamTo(path: string): Sink {
  let descriptor: number | undefined;
  const append = (text: string): void => {
    descriptor ??= openSync(path, "a");
    writeFileSync(descriptor, text);
  };
  const close = (): void => {
    if (descriptor !== undefined) closeSync(descriptor);
    descriptor = undefined;
  };
  const finish = (): void => {
    append("");
    close();
  };
  return { append, finish, discard: close };
}

/** A shell may have opened the file for this run's output, which must not lose it. */
function standardStream(stats: BigIntStats): Sink | undefined {
  const stream = [process.stdout, process.stderr].find(({ fd }) => {
    const own = fstatSync(fd, { bigint: true });
    return stats.ino !== 0n && own.dev === stats.dev && own.ino === stats.ino;
  });
  return stream && { append: (text) => stream.write(text), finish: () => {}, discard: () => {} };
}

function sinkAt(path: string): Sink {
  const stats = statsOf(path);
  if (stats?.isDirectory()) throw new Error("a folder has that name");
  if (stats === undefined) return new Draft(linkTarget(path), undefined);
  return (
    standardStream(stats) ??
    (stats.isFile() ? new Draft(linkTarget(path), Number(stats.mode) & 0o7777) : streamTo(path))
  );
}

export class Writer {
  readonly #inputs: Iterable<string>;
  #identities: ReadonlySet<string> | undefined;

  /** `inputs` has the paths of all that the run reads. */
  constructor(inputs: Iterable<string>) {
    this.#inputs = inputs;
  }

  isInput(path: string): boolean {
    const stats = statsOf(path);
    if (!stats?.isFile()) return false;
    this.#identities ??= new Set([...this.#inputs].map(fileAt));
    return this.#identities.has(identityOf(path, stats));
  }

  #refuseInput(path: string): void {
    if (this.isInput(path))
      throw new CommandError(`${path} is an input of this run, and will not be replaced`, 2);
  }

  /** For a file that the user has named. A link is followed, and a pipe or a device is written into. */
  open(path: string): Sink {
    this.#refuseInput(path);
    const sink = attempt("write", path, () => sinkAt(path));
    const finish = (): void => {
      sink.finish();
      if (sink instanceof Draft) this.tidy(dirname(path));
    };
    return {
      append: (text) => attempt("write", path, () => sink.append(text)),
      finish: () => attempt("write", path, finish),
      discard: () => sink.discard(),
    };
  }

  /** For files that purec names. Every one is written in full before any is moved into its place, in order. */
  write(files: readonly OutputFile[]): void {
    const drafts = files.map(({ path, content }) => {
      this.#refuseInput(path);
      const stats = statsOf(path, lstatSync);
      if (stats && !stats.isFile())
        throw new CommandError(`cannot write ${path}: it is not a regular file`, 1);
      return { path, content, draft: new Draft(path, stats && Number(stats.mode) & 0o7777) };
    });
    try {
      for (const { path, content, draft } of drafts)
        attempt("write", path, () => draft.append(content));
      for (const { path, draft } of drafts) attempt("write", path, () => draft.finish());
    } finally {
      for (const { draft } of drafts) draft.discard();
    }
    for (const folder of new Set(files.map(({ path }) => dirname(path)))) this.tidy(folder);
  }

  /** For files that the user goes on to edit, so that none is ever replaced. */
  create(files: readonly OutputFile[]): void {
    const taken = files.find(({ path }) => statsOf(path, lstatSync));
    if (taken !== undefined)
      throw new CommandError(`${taken.path} exists already; move it away first`, 1);
    this.write(files);
  }

  remove(path: string): void {
    this.#refuseInput(path);
    attempt("remove", path, () => rmSync(path, { force: true }));
  }

  /** Removes the drafts of runs that were killed, where it may. */
  tidy(folder: string): void {
    try {
      for (const path of abandonedDrafts(folder)) rmSync(path, { force: true });
    } catch {
      // In a shared folder they may be another user's.
    }
  }
}
