/** Where builds keep their records: in the user's cache folder, a file for each project. */
import { mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { digestOf, digestOfBytes, digestOfPieces } from "../manifest.ts";
import { fromHome, isWithin } from "../paths.ts";
import { Writer } from "../writer.ts";

const FILE_NAME = /^[0-9a-f]{16}-[0-9a-f]{16}\.build$/;
const MAX_FILES = 64;

function cacheFolder({ PUREC_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env): string {
  return resolve(
    PUREC_CACHE || join(XDG_CACHE_HOME || LOCALAPPDATA || fromHome("~/.cache"), "purec"),
  );
}

/** Taken once, since purec may be upgraded under a process that watches. */
let compiler: string | undefined;

/** Two builds of purec may have one version number, so this goes by the code itself. */
function compilerDigest(): string {
  const names = readdirSync(__dirname).filter((name) => /(?<!^index)\.cjs$/.test(name));
  return digestOfPieces(names.sort().map((name) => readFileSync(join(__dirname, name))));
}

/** A cache only saves time, so a build goes on as if there were none when it cannot be used. */
function ifPossible<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export class CacheFile {
  readonly #folder = cacheFolder();
  readonly #kind: string;
  readonly #name: string;

  /** Nothing, if the cache is turned off. `subject` tells one project, and way to build it, from another. */
  static open(root: string, subject: unknown): CacheFile | undefined {
    return process.env.PUREC_CACHE === "off"
      ? undefined
      : ifPossible(() => new CacheFile(root, subject));
  }

  private constructor(root: string, subject: unknown) {
    compiler ??= compilerDigest();
    this.#kind = digestOf(JSON.stringify([compiler, process.version, subject]));
    this.#name = `${this.#kind}-${digestOf(resolve(root))}.build`;
  }

  liesIn(folder: string): boolean {
    return isWithin(this.#folder, folder);
  }

  /** A new clone starts from the file of another. Nothing, if the file is damaged. */
  read(): unknown {
    return ifPossible(() => {
      const names = this.#newestFirst(this.#kind);
      const name = names.includes(this.#name) ? this.#name : names[0];
      if (name === undefined) return undefined;
      const bytes = readFileSync(join(this.#folder, name));
      const start = bytes.indexOf("\n") + 1;
      const isWhole = bytes.toString("utf8", 0, start - 1) === digestOfBytes(bytes.subarray(start));
      return isWhole ? JSON.parse(bytes.toString("utf8", start)) : undefined;
    });
  }

  write(value: unknown): void {
    ifPossible(() => {
      // It holds the text of models.
      mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
      const [json, writer] = [JSON.stringify(value), new Writer([])];
      writer.write([
        { path: join(this.#folder, this.#name), content: `${digestOfBytes(json)}\n${json}` },
      ]);
      for (const name of this.#newestFirst("").slice(MAX_FILES))
        writer.remove(join(this.#folder, name));
    });
  }

  #newestFirst(prefix: string): string[] {
    return readdirSync(this.#folder)
      .filter((name) => name.startsWith(prefix) && FILE_NAME.test(name))
      .map((name) => ({ name, time: statSync(join(this.#folder, name)).mtimeMs }))
      .sort((a, b) => b.time - a.time)
      .map(({ name }) => name);
  }
}
