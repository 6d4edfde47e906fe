import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";

/** One path for a file or folder, however it is spelt or linked, and whether or not it exists yet. */
export function canonicalPath(path: string): string {
  const real = (each: string): string =>
    existsSync(each) ? realpathSync(each) : join(real(dirname(each)), basename(each));
  return relative("", real(resolve(path))) || ".";
}

export function withSlashes(path: string): string {
  return path.split(sep).join("/");
}

/** Whether the path is the folder, or lies in it. */
export function isWithin(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

/** Expands a leading `~`, where no shell has: in the config, and in `--out=~/x`. */
export function fromHome(path: string): string {
  if (!/^~($|[\\/])/.test(path)) return path;
  const { homedir }: typeof import("node:os") = require("node:os");
  return withSlashes(homedir()) + path.slice(1);
}
