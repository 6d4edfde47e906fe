/** Writes files so that each is, at every moment, whole. */
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import type { GeneratedFile } from "../api.ts";
import { CommandError, reasonOf } from "./errors.ts";

export type OutputFile = Pick<GeneratedFile, "path" | "content">;

export function inFolder(folder: string, files: readonly OutputFile[]): OutputFile[] {
  return files.map(({ path, content }) => ({ path: join(folder, path), content }));
}

export function refuseToReplace(files: readonly OutputFile[]): void {
  const taken = files.find(({ path }) => existsSync(path));
  if (taken !== undefined)
    throw new CommandError(`${taken.path} exists already; move it away first`, 1);
}

/** A file that is written beside its place, and moved into it when it is whole. */
export class Draft {
  readonly #path: string;
  readonly #draft: string;

  constructor(path: string, content = "") {
    this.#path = path;
    this.#draft = join(dirname(path), `.${basename(path)}.purec-${process.pid}.tmp`);
    this.#attempt(() => {
      mkdirSync(dirname(path), { recursive: true });
      if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
        throw new Error("a folder has that name");
      rmSync(this.#draft, { force: true });
      writeFileSync(this.#draft, content, { flag: "wx" });
    });
  }

  #attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.discard();
      throw new CommandError(`cannot write ${this.#path}: ${reasonOf(error)}`, 1);
    }
  }

  append(text: string): void {
    this.#attempt(() => appendFileSync(this.#draft, text));
  }

  finish(): void {
    this.#attempt(() => renameSync(this.#draft, this.#path));
  }

  /** Does nothing once it is finished. */
  discard(): void {
    if (existsSync(this.#draft)) rmSync(this.#draft);
  }
}

/** Every file is written in full before any is moved into its place. They are moved in order. */
export function writeOutputs(files: readonly OutputFile[]): void {
  const drafts: Draft[] = [];
  try {
    for (const { path, content } of files) drafts.push(new Draft(path, content));
    for (const draft of drafts) draft.finish();
  } catch (error) {
    for (const draft of drafts) draft.discard();
    throw error;
  }
}

export function removeOutput(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch (error) {
    throw new CommandError(`cannot remove ${path}: ${reasonOf(error)}`, 1);
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Removes the drafts of runs that were killed. */
export function removeDrafts(folder: string): void {
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const pid = Number(/^\..+\.purec-(\d+)\.tmp$/.exec(name)?.[1]);
    if (pid === process.pid || (pid > 0 && !isRunning(pid))) removeOutput(join(folder, name));
  }
}
