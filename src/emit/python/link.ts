/** Gives a module the helpers that it uses: their text, or with `--runtime shared` an import of them. */

import type { Settings } from "../../settings.ts";
import { digest, groupBy } from "../../text.ts";
import { ruleTemplates } from "../job/rule-templates.ts";
import { fill } from "../templates.ts";
import { importBlock, importLines, isThirdParty, packageOf } from "./imports.ts";
import { type Definition, type LibraryName, libraryNamed } from "./library.ts";
import type { Import } from "./parse.ts";
import * as py from "./syntax.ts";

export interface Linked {
  readonly imports: string;
  /** Definitions, for the end of the module. */
  readonly helpers: string;
}

/** The packages declare these constants, and the compiler has their values. */
const COMPILED: Readonly<Record<string, () => py.Python>> = {
  _EXPECTATIONS: () => ruleTemplates().expectations,
  _REPEATS: () => ruleTemplates().repeats,
};

function sourceOf(definitions: readonly Definition[]): string {
  const textOf = ({ names: [name = ""], comments, text }: Definition): string => {
    const value = COMPILED[name]?.();
    return comments + (value ? py.statement(`${name} = `, value) : text);
  };
  return definitions.map(textOf).join("\n\n\n");
}

function oncePerLibrary<Value>(
  make: (library: LibraryName) => Value,
): (library: LibraryName) => Value {
  const made = new Map<LibraryName, Value>();
  return (library) => {
    const value = made.get(library) ?? make(library);
    made.set(library, value);
    return value;
  };
}

const definitionsByName = oncePerLibrary(
  (library) =>
    new Map(
      libraryNamed(library).definitions.flatMap((each) => each.names.map((name) => [name, each])),
    ),
);

/** What the library defines or imports. A module's own variable must not have such a name. */
export const namesIn: (library: LibraryName) => ReadonlySet<string> = oncePerLibrary(
  (library) =>
    new Set([
      ...definitionsByName(library).keys(),
      ...libraryNamed(library).imports.map(({ name }) => name),
    ]),
);

/** Those that the names need, directly or not, in the library's order. */
function neededBy(library: LibraryName, names: Iterable<string>): Definition[] {
  const [needed, byName] = [new Set(names), definitionsByName(library)];
  for (const name of needed) for (const used of byName.get(name)?.uses ?? []) needed.add(used);
  return libraryNamed(library).definitions.filter((each) =>
    each.names.some((name) => needed.has(name)),
  );
}

/** What needs a connector's package stays in the job that uses it, so that shared files need only PySpark. */
function isShareable({ library, names }: Definition): boolean {
  const imports = neededBy(library, names).flatMap((each) => each.imports);
  return imports.every((each) => !isThirdParty(each) || packageOf(each) === "pyspark");
}

/** It ends in a digest of the helpers, so a module never meets those of another version of purec. */
const sharedName = oncePerLibrary(
  (library) =>
    `purec_${library}_${digest(sourceOf(libraryNamed(library).definitions)).slice(0, 6)}`,
);

const FOR_THE_PATH: readonly Import[] = ["os", "sys"].map((name) => ({ name, module: name }));

/** `own` are the definitions that the file holds itself, and `shared` what it takes from files beside it. */
function assembled(
  imports: readonly Import[],
  own: readonly Definition[],
  shared: readonly Import[],
): Linked {
  const all = [...imports, ...own.flatMap((each) => each.imports)];
  const block =
    shared.length === 0
      ? importBlock(all)
      : fill("shared-imports.py", {
          imports: importBlock([...all, ...FOR_THE_PATH]),
          shared: importLines(shared),
        });
  return { imports: block.trimEnd(), helpers: sourceOf(own) };
}

function sharedImports(
  definitions: readonly Definition[],
  isUsed: (name: string) => boolean,
): Import[] {
  return definitions.flatMap(({ library, names }) =>
    names.filter(isUsed).map((name) => ({ name, module: sharedName(library), item: name })),
  );
}

function linkShared(
  needed: readonly Definition[],
  names: ReadonlySet<string>,
  imports: readonly Import[],
): Linked {
  const groups = groupBy(needed, isShareable);
  const [shared = [], own = []] = [groups.get(true), groups.get(false)];
  const used = new Set([...names, ...own.flatMap(({ uses }) => uses)]);
  // Callers catch a module's errors by these names, whether or not the module mentions them.
  const offered = sharedImports(shared, (name) => !name.startsWith("_")).map((each) => ({
    ...each,
    item: `${each.name} as ${each.name}`,
  }));
  const helpers = sharedImports(shared, (name) => name.startsWith("_") && used.has(name));
  return assembled(imports, own, [...helpers, ...offered]);
}

/** The modules of a build mostly use the same few helpers. */
const linkedBefore = new Map<string, Linked>();

/**
 * `used` has the names in the module's own code, of which the library knows helpers and imports.
 * `more` are imports that the library does not have.
 */
export function link(
  library: LibraryName,
  used: Iterable<string>,
  { runtime }: Settings,
  more: readonly Import[] = [],
): Linked {
  const known = namesIn(library);
  const names = new Set([...used].filter((name) => known.has(name)).sort());
  const key = [library, runtime, ...names, ...more.map(({ name }) => name)].join();
  let linked = linkedBefore.get(key);
  if (linked === undefined) {
    const needed = neededBy(library, names);
    const imports = [
      ...more,
      ...libraryNamed(library).imports.filter(({ name }) => names.has(name)),
    ];
    linked =
      runtime === "shared" ? linkShared(needed, names, imports) : assembled(imports, needed, []);
    linkedBefore.set(key, linked);
  }
  return linked;
}

/**
 * The files that modules of the library import with `--runtime shared`. They do not depend on the models, so
 * any number of runs can write into one folder.
 */
export function sharedFiles(library: LibraryName): { path: string; content: string }[] {
  const shared = libraryNamed(library).definitions.filter(isShareable);
  const own = shared.filter((each) => each.library === library);
  const used = new Set(own.flatMap(({ uses }) => uses));
  const below = sharedImports(
    shared.filter((each) => each.library !== library),
    (name) => used.has(name),
  );
  const content = fill("shared.py", {
    ...assembled([], own, below),
    [library]: true,
    needsGap: !own[0]?.isAssignment,
  });
  const file = { path: `${sharedName(library)}.py`, content };
  return library === "runtime" ? [file] : [...sharedFiles("runtime"), file];
}

export function isSharedFile(path: string): boolean {
  return /^purec_(runtime|load|job)_[0-9a-f]{6}\.py$/.test(path);
}
