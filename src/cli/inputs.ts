/** Finds and reads a model's files. */
import { posix, sep } from "node:path";
import type { Reporter } from "../diagnostics/reporter.ts";
import { type Input, mayBeModel, reportTooLarge } from "../input/sources.ts";
import { findHeader } from "../ir/sheet.ts";
import { startOf } from "../ir/span.ts";
import { picomatch } from "../libraries.ts";
import { LIMITS } from "../limits.ts";
import { CommandError, reasonOf } from "./errors.ts";
import { MANIFEST_NAME, parseManifest } from "./manifest.ts";
import type { Entry, Tree } from "./tree.ts";

const ARCHIVE = /\.(jar|zip)$/i;

/** The names in a folder, without what is hidden or generated. Maven's `target` holds copies of the entities. */
export function namesIn(tree: Tree, folder: string): string[] {
  const names = tree.list(folder);
  const manifest = names.includes(MANIFEST_NAME)
    ? Buffer.from(tree.read(posix.join(folder, MANIFEST_NAME))).toString()
    : "";
  const generated = new Set(parseManifest(manifest).files.map(({ name }) => name));
  const isSkipped = (name: string): boolean =>
    name.startsWith(".") ||
    name === "node_modules" ||
    (name === "target" && names.includes("pom.xml")) ||
    generated.has(name);
  return names.filter((name) => !isSkipped(name)).sort();
}

export class InputReader {
  readonly inputs: Input[] = [];
  readonly #tree: Tree;
  readonly #reporter: Reporter;
  /** So that a file named twice, or a link that loops, is read once. */
  readonly #seen = new Set<string>();
  readonly #isLeftOut: (path: string, isNamed: boolean) => boolean;
  /** A glob is being followed. */
  #isMatching = false;

  constructor(
    tree: Tree,
    reporter: Reporter,
    isLeftOut = (_path: string, _isNamed: boolean): boolean => false,
  ) {
    this.#isLeftOut = isLeftOut;
    this.#tree = tree;
    this.#reporter = reporter;
  }

  /** A file that must be a model, or a folder of which some files may be. False if there is neither. */
  named(given: string, isWanted: (path: string) => boolean = (): boolean => true): boolean {
    const path = given.split(sep).join("/");
    try {
      const entry = this.#tree.stat(path);
      if (entry?.kind === "folder")
        this.#walk(path, entry, (each) => mayBeModel(posix.basename(each)) && isWanted(each));
      else if (entry !== undefined) this.#take(path, entry, false);
      return entry !== undefined;
    } catch (error) {
      throw error instanceof CommandError
        ? error
        : new CommandError(`cannot read ${given}: ${reasonOf(error)}`, 2);
    }
  }

  /** A file that is passed over if it is no model. False if there is nothing at the path. */
  found(
    path: string,
    isWanted: (path: string) => boolean,
    depth = Number.POSITIVE_INFINITY,
  ): boolean {
    try {
      const entry = this.#tree.stat(path);
      if (entry?.kind === "folder" && depth > 0) this.#walk(path, entry, isWanted, depth);
      else if (entry?.kind === "file" && isWanted(path)) this.#take(path, entry, true);
      return entry !== undefined;
    } catch (error) {
      if (error instanceof CommandError) throw error;
      const problem = `this cannot be read: ${reasonOf(error)}`;
      this.#reporter.report("unreadable-input", startOf(path), {
        problem,
        hint: "check its permissions",
      });
      return true;
    }
  }

  /** Paths and globs, of which those after `!` leave files out. Gives the ones that lead to nothing. */
  matching(patterns: readonly string[]): string[] {
    const glob = picomatch();
    const plain = (pattern: string): string => posix.normalize(pattern);
    const omitted = patterns
      .filter((each) => each.startsWith("!"))
      .map((each) => plain(each.slice(1)));
    const isOmitted = glob([...omitted, ...omitted.map((each) => posix.join(each, "**"))]);
    return patterns.filter((pattern) => {
      if (pattern.startsWith("!")) return false;
      const { isGlob, base, glob: rest } = glob.scan(plain(pattern), { unescape: true });
      if (!isGlob || this.#tree.stat(pattern))
        return !this.named(plain(pattern), (path) => !isOmitted(path));
      const fits = glob(plain(pattern));
      let count = 0;
      const isWanted = (path: string): boolean =>
        fits(path) &&
        !isOmitted(path) &&
        (mayBeModel(posix.basename(path)) || ARCHIVE.test(path) || pattern.endsWith(".py")) &&
        ++count > 0;
      this.#isMatching = true;
      this.found(base || ".", isWanted, rest.includes("**") ? undefined : rest.split("/").length);
      this.#isMatching = false;
      return count === 0;
    });
  }

  #walk(
    folder: string,
    { identity }: Entry,
    isWanted: (path: string) => boolean,
    depth = Number.POSITIVE_INFINITY,
  ): void {
    if (this.#seen.has(identity)) return;
    this.#seen.add(identity);
    for (const name of namesIn(this.#tree, folder)) {
      const path = posix.join(folder, name);
      if (!this.found(path, isWanted, depth - 1) && isWanted(path))
        this.#reporter.report("unreadable-input", startOf(path), {
          problem: "this link leads nowhere",
          hint: "mend it, or remove it",
        });
    }
    // Another glob may want other files of it.
    this.#seen.delete(identity);
  }

  #take(path: string, { size, identity }: Entry, discovered: boolean): void {
    if (this.#isLeftOut(path, !discovered)) return;
    const isMatched = this.#isMatching;
    const isLargeTable = discovered && !isMatched && size > 2 ** 20 && /\.[ct]sv$/i.test(path);
    // A large CSV file in a folder is passed over unread, unless it starts as a sheet does.
    if (isLargeTable && findHeader(this.#tree.head(path).replaceAll("\0", "")) === undefined)
      return;
    if (this.#seen.has(identity)) return;
    this.#seen.add(identity);
    const limit = ARCHIVE.test(path) ? LIMITS.archiveBytes : LIMITS.fileBytes;
    if (size <= limit)
      this.inputs.push({ path, content: this.#tree.read(path), discovered, isMatched });
    // Any other large file in a folder is data.
    else if (
      !discovered ||
      isMatched ||
      /\.pure$/i.test(path) ||
      /"(_type|classifierPath|\$schema)"/.test(this.#tree.head(path))
    )
      reportTooLarge(path, limit, this.#reporter);
  }
}

/** Only a regular file: a reference must not be able to make purec wait on a device or a pipe. */
export function readReferenced(tree: Tree, path: string): Uint8Array | undefined {
  try {
    const entry = tree.stat(path);
    return entry?.kind === "file" && entry.size <= LIMITS.fileBytes ? tree.read(path) : undefined;
  } catch {
    return undefined;
  }
}
