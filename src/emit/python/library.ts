/** The Python packages in `templates/python/`, as the build has taken them apart. */
import type { Import, Statement } from "./parse.ts";

/** `runtime` serves tables. `load` and `job` build on it. */
export type LibraryName = "runtime" | "load" | "job";

/** One top-level statement of a package. */
export interface Definition extends Statement {
  readonly library: LibraryName;
  /** The definitions that it uses, by name, and what it uses from outside the packages. */
  readonly uses: readonly string[];
  readonly imports: readonly Import[];
}

export interface Library {
  /** Those of `runtime` too. Each comes after those that its file imports. */
  readonly definitions: readonly Definition[];
  /** All that its files import from outside, which generated code may use as well. */
  readonly imports: readonly Import[];
}

export function libraryNamed(name: LibraryName): Library {
  const libraries: Record<LibraryName, Library> = require("#generated/python-library");
  return libraries[name];
}
