/** What purec asks of git. It only reads. */
import { isAbsolute, posix, relative, sep } from "node:path";
import { mayBeModel } from "../input/sources.ts";
import { CommandError } from "./errors.ts";
import { type Entry, HEAD_BYTES, type Tree } from "./tree.ts";

/** Nothing, if git is missing or fails. */
function git(cwd: string, args: readonly string[], input = ""): Buffer | undefined {
  // Loaded here, since most runs start no process.
  const { spawnSync }: typeof import("node:child_process") = require("node:child_process");
  const { status, stdout } = spawnSync("git", args, { cwd, input, maxBuffer: 2 ** 30 });
  return status === 0 ? stdout : undefined;
}

function records(output: Buffer): string[] {
  return output.toString().split("\0").slice(0, -1);
}

/** The files below a folder that are tracked or not ignored, if the folder is in a repository. */
export function filesInGit(folder: string, ...patterns: string[]): string[] | undefined {
  const output = git(folder, [
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
    "--",
    ...patterns,
  ]);
  return output && [...new Set(records(output))];
}

/**
 * The files below these folders that the next commit would lack. Changes that are not staged count only
 * inside a commit hook, since anywhere else the models' own changes are not staged either.
 */
export function uncommittedFiles(folders: readonly string[]): string[] {
  const kinds = ["--others", ...(process.env.GIT_INDEX_FILE ? ["--modified"] : [])];
  return folders.flatMap((folder) => {
    const args = ["--literal-pathspecs", "ls-files", "-z", ...kinds, "--exclude-standard"];
    return records(git(".", [...args, "--", folder]) ?? Buffer.alloc(0));
  });
}

interface Stored {
  readonly mode: string;
  readonly id: string;
  readonly size: number;
}

const [FOLDER, LINK, SUBMODULE] = ["040000", "120000", "160000"];
const MAX_LINKS = 40;
const MAX_PREFETCHED_BYTES = 2 ** 20;

export class GitTree implements Tree {
  readonly inputs: ReadonlySet<string> = new Set();
  readonly #root: string;
  readonly #prefix: string;
  readonly #entries = new Map<string, Stored>([[".", { mode: FOLDER, id: "", size: 0 }]]);
  readonly #names = new Map<string, string[]>();
  readonly #blobs = new Map<string, Buffer>();

  constructor(root: string, ref: string) {
    const prefix = git(root, ["rev-parse", "--show-prefix"]);
    if (prefix === undefined)
      throw new CommandError("--against needs git, and a folder in a repository", 2);
    const listing = ref.startsWith("-")
      ? undefined
      : git(root, ["ls-tree", "-rtlz", "--full-tree", ref]);
    if (listing === undefined)
      throw new CommandError(`git has no commit '${ref}'; in a shallow clone, fetch it first`, 2);
    this.#root = root;
    this.#prefix = prefix.toString().replace(/\n$/, "");
    for (const record of records(listing)) {
      const [, mode = "", id = "", size = "", path = ""] =
        /^(\d+) \w+ (\w+) +(\S+)\t(.*)$/s.exec(record) ?? [];
      this.#entries.set(path, { mode, id, size: Number(size) || 0 });
      const names = this.#names.get(posix.dirname(path)) ?? [];
      this.#names.set(posix.dirname(path), names);
      names.push(posix.basename(path));
    }
  }

  stat(path: string): Entry | undefined {
    const identity = this.#resolve(path);
    const stored = this.#entries.get(identity);
    return (
      stored && {
        kind: stored.mode.endsWith("0000") ? "folder" : "file",
        size: stored.size,
        identity,
      }
    );
  }

  list(folder: string): string[] {
    return this.#names.get(this.#resolve(folder)) ?? [];
  }

  read(path: string): Uint8Array {
    return this.#blob(this.#resolve(path));
  }

  chunks(path: string): Uint8Array[] {
    return [this.read(path)];
  }

  head(path: string): string {
    return this.#blob(this.#resolve(path)).toString("latin1", 0, HEAD_BYTES);
  }

  /** From the top of the repository, with links followed. */
  #resolve(path: string): string {
    const own = (isAbsolute(path) ? relative(this.#root, path) : path).split(sep).join("/");
    const ahead = posix.join(this.#prefix, own).split("/");
    let reached = ".";
    for (let links = 0; ahead.length > 0 && links < MAX_LINKS; ) {
      const next = posix.join(reached, ahead.shift() ?? "");
      const mode = this.#entries.get(next)?.mode;
      if (mode === SUBMODULE && ahead.length > 0)
        throw new CommandError(`${path} is in a submodule; run purec diff inside that`, 2);
      if (mode !== LINK) reached = next;
      else {
        links += 1;
        ahead.unshift(...this.#blob(next).toString().split("/"));
      }
    }
    return reached;
  }

  /** One process fetches the file, and the models beside it. */
  #blob(path: string): Buffer {
    const id = this.#entries.get(path)?.id ?? "";
    if (!this.#blobs.has(id)) {
      const folder = posix.dirname(path);
      const beside = (this.#names.get(folder) ?? [])
        .filter(mayBeModel)
        .flatMap((name) => this.#entries.get(posix.join(folder, name)) ?? [])
        .filter(
          (each) =>
            each.size <= MAX_PREFETCHED_BYTES &&
            each.mode.startsWith("1") &&
            each.mode !== SUBMODULE,
        );
      const ids = [id, ...beside.map((each) => each.id)].filter((each) => !this.#blobs.has(each));
      const output =
        git(this.#root, ["cat-file", "--batch"], `${ids.join("\n")}\n`) ?? Buffer.alloc(0);
      for (let at = 0; at < output.length; ) {
        const start = output.indexOf("\n", at) + 1;
        const [name = "", , size] = output.toString("latin1", at, start - 1).split(" ");
        if (size !== undefined) this.#blobs.set(name, output.subarray(start, start + Number(size)));
        at = size === undefined ? start : start + Number(size) + 1;
      }
    }
    const blob = this.#blobs.get(id);
    if (blob === undefined) throw new CommandError(`git cannot read ${path}`, 1);
    return blob;
  }
}
