/**
 * How the files of a model bear on each other, so that a build can compile some without the rest.
 * A file depends on each file that declares a name which it uses. Whatever looks from one file into
 * another must say so here. An entity belongs to the file of its span, which must therefore depend
 * on all that the entity is made from.
 */

/** A file that declares this is a part of every compilation. */
export const ALWAYS_NEEDED = "always needed";

export interface FileLinks {
  readonly declares: Set<string>;
  /** With the names that were sought and not found. */
  readonly uses: Set<string>;
}

export class Links {
  readonly files = new Map<string, FileLinks>();
  /** Something depends on all the files, as a suggestion for a misspelt name does. */
  isIndivisible = false;

  declare(file: string, name: string): void {
    this.#of(file).declares.add(name);
  }

  use(file: string, name: string): void {
    this.#of(file).uses.add(name);
  }

  /** For a name that is shared or contested, so that all who claim it depend on each other. */
  claim(file: string, name: string): void {
    this.declare(file, name);
    this.use(file, name);
  }

  markIndivisible(): void {
    this.isIndivisible = true;
  }

  #of(file: string): FileLinks {
    const links = this.files.get(file) ?? { declares: new Set(), uses: new Set() };
    this.files.set(file, links);
    return links;
  }
}
