import { spawnSync } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished } from "vitest";

export const PUREC = resolve("dist/purec.cjs");

/** A folder that lasts for one test, and the command to run in it. */
export function workspace(files: Record<string, string | Uint8Array>) {
  const cwd = mkdtempSync(join(tmpdir(), "purec-"));
  const cache = `${cwd}-cache`;
  onTestFinished(() => {
    rmSync(cwd, { recursive: true });
    rmSync(cache, { recursive: true, force: true });
  });
  const write = (more: typeof files) => {
    for (const [path, content] of Object.entries(more)) {
      mkdirSync(dirname(join(cwd, path)), { recursive: true });
      writeFileSync(join(cwd, path), content);
    }
  };
  write(files);
  const options = (env: object, folder: string) =>
    ({
      cwd: join(cwd, folder),
      env: { PATH: process.env.PATH, PUREC_VERIFY: "1", PUREC_CACHE: cache, ...env },
      encoding: "utf8",
    }) as const;
  const purec = (line: string, env = {}, folder = ".") =>
    spawnSync(process.execPath, [PUREC, ...line.split(" ").filter(Boolean)], options(env, folder));
  const git = (line: string) => {
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
    expect(spawnSync("git", [...identity, ...line.split(" ")], options({}, ".")).status).toBe(0);
  };
  const commit = () => {
    for (const line of ["init", "add -A", "commit -m model"]) git(line);
  };
  /** Every file below a folder, by its path. */
  const contents = (folder: string): Record<string, string> =>
    Object.fromEntries(
      readdirSync(join(cwd, folder), { recursive: true, encoding: "utf8" })
        .filter((path) => statSync(join(cwd, folder, path)).isFile())
        .sort()
        .map((path) => [path, readFileSync(join(cwd, folder, path), "utf8")]),
    );
  return { cwd, cache, purec, write, commit, contents };
}
