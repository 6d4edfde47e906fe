/** All the reading and writing of files. */
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, join, sep } from "node:path";
import type { GeneratedFile } from "../api.ts";
import type { Reporter } from "../diagnostics/reporter.ts";
import { type Input, mayBeModel, reportTooLarge } from "../input/sources.ts";
import { findHeader } from "../ir/sheet.ts";
import { startOf } from "../ir/span.ts";
import { LIMITS } from "../limits.ts";

/** A fault of the command line or of the file system, which needs no excerpt. */
export class CommandError extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode: number) {
    super(message);
    this.exitCode = exitCode;
  }
}

/** `ENOENT: no such file or directory, open 'x'` as `no such file or directory`. */
function reasonOf(error: unknown): string {
  return error instanceof Error
    ? error.message.replace(/^\w+: |, \w+( '.*)?$/g, "")
    : String(error);
}

/** Maven's `target` holds copies of the entities. */
function isSkipped(folder: string, name: string): boolean {
  return (
    name.startsWith(".") ||
    name === "node_modules" ||
    (name === "target" && existsSync(join(folder, "pom.xml")))
  );
}

/** A large CSV file in a folder is passed over unread, unless it starts as a sheet does. */
function isTableOfData(path: string, stats: Stats): boolean {
  const isLargeTable = stats.isFile() && stats.size > 2 ** 20 && /\.[ct]sv$/i.test(path);
  return isLargeTable && findHeader(headOf(path).replaceAll("\0", "")) === undefined;
}

export function readInputs(paths: readonly string[], reporter: Reporter): Input[] {
  const inputs: Input[] = [];
  // By real path, so that a file named twice, or a link that loops, is read once.
  const seen = new Set<string>();
  const visit = (path: string, discovered: boolean): void => {
    const shown = path.split(sep).join("/");
    try {
      const stats = statSync(path, { throwIfNoEntry: !discovered });
      if (
        stats === undefined ||
        (discovered && !stats.isDirectory() && !(stats.isFile() && mayBeModel(basename(path))))
      )
        return;
      if (discovered && isTableOfData(path, stats)) return;
      const real = stats.isFIFO() ? path : realpathSync(path);
      if (seen.has(real)) return;
      seen.add(real);
      if (stats.isDirectory()) {
        for (const name of readdirSync(path).sort())
          if (!isSkipped(path, name)) visit(join(path, name), true);
      } else if (
        stats.size <= (/\.(jar|zip)$/i.test(path) ? LIMITS.archiveBytes : LIMITS.fileBytes)
      ) {
        inputs.push({ path: shown, content: readFileSync(path), discovered });
      } else if (
        !discovered ||
        /\.pure$/i.test(path) ||
        /"(_type|classifierPath)"/.test(headOf(path))
      ) {
        // Any other large file in a folder is data.
        reportTooLarge(
          shown,
          /\.(jar|zip)$/i.test(path) ? LIMITS.archiveBytes : LIMITS.fileBytes,
          reporter,
        );
      }
    } catch (error) {
      if (!discovered) throw new CommandError(`cannot read ${path}: ${reasonOf(error)}`, 2);
      reporter.report("unreadable-input", startOf(shown), {
        problem: `this cannot be read: ${reasonOf(error)}`,
        hint: "check its permissions",
      });
    }
  };
  for (const path of paths) visit(path, false);
  return inputs;
}

/** Only a regular file: a reference must not be able to make purec wait on a device or a pipe. */
export function readReferenced(path: string): Uint8Array | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= LIMITS.fileBytes ? readFileSync(path) : undefined;
  } catch {
    return undefined;
  }
}

function headOf(path: string): string {
  const descriptor = openSync(path, "r");
  try {
    const head = Buffer.alloc(4096);
    return head.toString("latin1", 0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}

export type OutputFile = Pick<GeneratedFile, "path" | "content">;

export function refuseToReplace(folder: string, files: readonly OutputFile[]): void {
  const taken = files.map(({ path }) => join(folder, path)).find((path) => existsSync(path));
  if (taken !== undefined) throw new CommandError(`${taken} exists already; move it away first`, 1);
}

/** Every file is written in full beside its place before any is moved into it. */
export function writeOutputs(folder: string, files: readonly OutputFile[]): void {
  const staged = files.map(({ path, content }) => ({
    content,
    final: join(folder, path),
    draft: join(folder, `.${path}.${process.pid}.tmp`),
  }));
  let current = folder;
  const drafts: string[] = [];
  try {
    mkdirSync(folder, { recursive: true });
    for (const { content, final, draft } of staged) {
      current = final;
      if (statSync(final, { throwIfNoEntry: false })?.isDirectory())
        throw new Error("a folder has that name");
      drafts.push(draft);
      writeFileSync(draft, content);
    }
    for (const { final, draft } of staged) renameSync(draft, final);
  } catch (error) {
    for (const draft of drafts) rmSync(draft, { force: true });
    throw new CommandError(`cannot write ${current}: ${reasonOf(error)}`, 1);
  }
}
