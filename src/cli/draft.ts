/** What is on disk only for a while, and is removed even if a signal ends the run. */
import {
  appendFileSync,
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const unfinished = new Set<string>();

function stop(signal: NodeJS.Signals): void {
  for (const path of unfinished) rmSync(path, { force: true, recursive: true });
  for (const each of SIGNALS) process.off(each, stop);
  // Ending by the signal itself tells a shell to stop its script too.
  process.kill(process.pid, signal);
}

function track(path: string): void {
  unfinished.add(path);
  for (const signal of SIGNALS) process.off(signal, stop).on(signal, stop);
}

/** A handler runs only between tasks, so it is kept no longer than needed, but long enough to hear a pending signal. */
function forget(path: string): void {
  if (!unfinished.delete(path) || unfinished.size > 0) return;
  const release = (): void => {
    for (const signal of unfinished.size === 0 ? SIGNALS : []) process.off(signal, stop);
  };
  setImmediate(() => setImmediate(release));
}

/** A private folder among the system's temporary files, made when it is first asked for. */
export class ScratchFolder {
  #path: string | undefined;

  /** Absent if there is no place to write. */
  get path(): string | undefined {
    try {
      this.#path ??= mkdtempSync(join(tmpdir(), "purec-"));
      track(this.#path);
    } catch {
      // The caller makes do with memory.
    }
    return this.#path;
  }

  remove(): void {
    if (this.#path === undefined) return;
    rmSync(this.#path, { force: true, recursive: true });
    forget(this.#path);
  }
}

/** A file that is written beside its place, and moved into it when it is whole. Only `writer.ts` makes one. */
export class Draft {
  readonly #path: string;
  readonly #draft: string;
  readonly #mode: number | undefined;

  /** `mode` is that of the file which it replaces. */
  constructor(path: string, mode: number | undefined) {
    this.#path = path;
    this.#draft = join(dirname(path), `.${basename(path)}.purec-${process.pid}.tmp`);
    this.#mode = mode;
  }

  append(text: string): void {
    if (unfinished.has(this.#draft)) {
      appendFileSync(this.#draft, text);
      return;
    }
    mkdirSync(dirname(this.#path), { recursive: true });
    rmSync(this.#draft, { force: true });
    track(this.#draft);
    writeFileSync(this.#draft, text, {
      flag: "wx",
      mode: this.#mode === undefined ? 0o666 : 0o600,
    });
  }

  finish(): void {
    if (!unfinished.has(this.#draft)) this.append("");
    if (this.#mode !== undefined) chmodSync(this.#draft, this.#mode);
    renameSync(this.#draft, this.#path);
    forget(this.#draft);
  }

  /** Does nothing once it is finished. */
  discard(): void {
    if (unfinished.has(this.#draft) && existsSync(this.#draft)) rmSync(this.#draft);
    forget(this.#draft);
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

/** The drafts of runs that were killed outright. */
export function abandonedDrafts(folder: string): string[] {
  return (existsSync(folder) ? readdirSync(folder) : []).flatMap((name) => {
    const [pid, path] = [Number(/^\..+\.purec-(\d+)\.tmp$/.exec(name)?.[1]), join(folder, name)];
    const isAbandoned = pid === process.pid ? !unfinished.has(path) : pid > 0 && !isRunning(pid);
    return isAbandoned ? path : [];
  });
}
