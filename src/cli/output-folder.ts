/** One output folder: how it differs from what it should hold, and the way there. */
import { existsSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import type { Reporter } from "../diagnostics/reporter.ts";
import { isSharedFile } from "../emit/python/link.ts";
import { startOf } from "../ir/span.ts";
import { groupBy } from "../text.ts";
import { conflictAt, hasBanner, textAt } from "./generated-files.ts";
import {
  digestOf,
  type Listing,
  MANIFEST_FORMAT,
  MANIFEST_NAME,
  type Manifest,
  manifestText,
  type Origin,
  parseManifest,
  withPlainLineEnds,
} from "./manifest.ts";
import { isWithin, withSlashes } from "./paths.ts";
import type { OutputFile, Writer } from "./writer.ts";

/** A file that the folder should hold. */
export interface PlannedFile {
  readonly path: string;
  readonly digest: string;
  /** Absent if the file has been read, and has that digest. */
  readonly content: string | undefined;
}

/** A new file has no `before`, and a stale one no `after`. */
export interface FileChange {
  readonly path: string;
  readonly before: string | undefined;
  readonly after: string | undefined;
}

/** What one build answers for. Paths are from the working directory. */
export interface Scope {
  readonly config: string | undefined;
  /** Absent with a config. */
  readonly origin: Origin | undefined;
  /** Files were named, so the models are not all of the project's. */
  readonly isNamed: boolean;
  /** Only some of the models' files were asked for, so none is stale. */
  readonly isPartial: boolean;
}

export class OutputFolder {
  readonly changes: FileChange[] = [];
  readonly #folder: string;
  readonly #scope: Scope;
  readonly #writer: Writer;
  readonly #manifestPath: string;
  readonly #recorded: string | undefined;
  readonly #old: Manifest;
  readonly #new: Omit<Manifest, "format">;

  constructor(
    folder: string,
    files: readonly PlannedFile[],
    scope: Scope,
    writer: Writer,
    reporter: Reporter,
  ) {
    [this.#folder, this.#scope, this.#writer] = [folder, scope, writer];
    this.#manifestPath = join(folder, MANIFEST_NAME);
    this.#recorded = textAt(this.#manifestPath) ?? undefined;
    this.#old = parseManifest(this.#recorded ?? "");
    const fromFolder = (path: string): string => withSlashes(relative(folder, path)) || ".";
    const origin = scope.origin && { ...scope.origin, paths: scope.origin.paths.map(fromFolder) };
    const own = files.map(({ path, digest }) => ({ name: path, digest, origin }));
    const names = new Set(files.map(({ path }) => path));
    // Another build still imports a file of helpers, so that stays listed for both.
    const kept = this.#old.files.filter((listing) =>
      names.has(listing.name)
        ? isSharedFile(listing.name) && listing.origin && !this.#covers(listing)
        : scope.isPartial || !this.#covers(listing),
    );
    const present = kept.filter(({ name }) => existsSync(join(folder, name)));
    this.#new = { owner: scope.config && fromFolder(scope.config), files: [...present, ...own] };
    this.#checkOwner(reporter);
    const listed = groupBy(this.#old.files, ({ name }) => name);
    for (const file of files) this.#compare(file, listed.get(file.path) ?? [], reporter);
    for (const { name } of this.#new.files) listed.delete(name);
    for (const [name, listings] of listed) this.#retire(name, listings, reporter);
  }

  #checkOwner(reporter: Reporter): void {
    const refuse = (problem: string, hint: string): void =>
      reporter.report("output-conflict", startOf(this.#manifestPath), { problem, hint });
    const { format, owner } = this.#old;
    if (format > MANIFEST_FORMAT) refuse("a newer purec wrote this folder", "upgrade purec");
    if (
      owner !== undefined &&
      owner !== this.#new.owner &&
      existsSync(resolve(this.#folder, owner))
    )
      refuse(`${join(this.#folder, owner)} builds this folder`, "choose another output folder");
  }

  /** The inputs of an earlier build that still exist. */
  #inputsOf({ paths }: Origin): string[] {
    return paths.map((path) => join(this.#folder, path)).filter((path) => existsSync(path));
  }

  /** Whether this build would have generated the file again, if its model still gave it. */
  #covers({ origin }: Listing): boolean {
    const own = this.#scope.origin;
    if (origin === undefined) return !this.#scope.isNamed;
    const paths = own?.paths ?? [join(this.#scope.config ?? "", "..")];
    return (
      origin.targets.every((target) => own?.targets.includes(target) ?? true) &&
      this.#inputsOf(origin).every((input) => paths.some((path) => isWithin(input, path)))
    );
  }

  /** The inputs of the build that owns the file, if it shares none with this one. */
  #rivalInputs({ origin }: Listing): string[] {
    const [inputs, own] = [origin ? this.#inputsOf(origin) : [], this.#scope.origin?.paths];
    const isShared = (input: string): boolean =>
      own?.some((path) => isWithin(input, path) || isWithin(path, input)) ?? true;
    return inputs.some(isShared) ? [] : inputs;
  }

  #compare({ path: name, content }: PlannedFile, listings: Listing[], reporter: Reporter): void {
    if (content === undefined) return;
    const path = join(this.#folder, name);
    const before = textAt(path);
    if (before === withPlainLineEnds(content)) return;
    const rivals = before ? listings.flatMap((listing) => this.#rivalInputs(listing)) : [];
    if (rivals.length > 0)
      reporter.report("output-conflict", startOf(path), {
        problem: `this file was generated from ${rivals.join(", ")}, and will not be replaced`,
        hint: "remove it, or choose another output folder",
      });
    const isGenerated =
      before === undefined || (before !== null && (listings.length > 0 || hasBanner(before)));
    const conflict = conflictAt(path, isGenerated, this.#writer);
    if (conflict) reporter.add(conflict);
    else this.changes.push({ path, before: before ?? undefined, after: content });
  }

  #retire(name: string, listings: readonly Listing[], reporter: Reporter): void {
    const path = join(this.#folder, name);
    const before = textAt(path);
    if (before === undefined) return;
    const isUntouched =
      before !== null && listings.some(({ digest }) => digest === digestOf(before));
    if (isUntouched && !this.#writer.isInput(path))
      this.changes.push({ path, before, after: undefined });
    else reporter.report("stale-file-kept", startOf(path), {});
  }

  /** The files that a commit should hold, or should no longer hold. */
  get paths(): string[] {
    const names = [...this.#old.files, ...this.#new.files].map(({ name }) => name);
    return [this.#manifestPath, ...names.map((name) => join(this.#folder, name))];
  }

  /** The manifest goes first and lists both states, so that a build which is killed leaves no file unlisted. */
  get writes(): OutputFile[] {
    const files = this.changes.flatMap(({ path, after }) =>
      after === undefined ? [] : { path, content: after },
    );
    if (files.length === 0) return [];
    const both = { ...this.#new, files: [...this.#old.files, ...this.#new.files] };
    return [{ path: this.#manifestPath, content: manifestText(both) }, ...files];
  }

  /** After `writes` are done. */
  finish(): void {
    const writer = this.#writer;
    for (const { path, after } of this.changes) if (after === undefined) writer.remove(path);
    const content = manifestText(this.#new);
    if (this.#new.files.length === 0) writer.remove(this.#manifestPath);
    else if (content !== this.#recorded || this.changes.length > 0)
      writer.write([{ path: this.#manifestPath, content }]);
    writer.tidy(this.#folder);
  }
}
