/**
 * Starts the bundled command with V8's code caches from the build, which saves compiling it and its
 * libraries on each run. V8 sets aside a cache that another version of Node made.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const bundles = new Map<string, unknown>();

function run(filename: string): unknown {
  const cache = filename.replace(/cjs$/, "cache");
  const source = `(function (require, module, exports, __dirname) {${readFileSync(filename, "utf8")}\n})`;
  const script = new Script(source, {
    filename,
    ...(existsSync(cache) && { cachedData: readFileSync(cache) }),
  });
  // The build sets this for its sample runs, so that a cache holds the functions that a run uses.
  if (process.env.PUREC_WRITE_CODE_CACHE)
    process.on("exit", () => writeFileSync(cache, script.createCachedData()));
  const module = { exports: {} };
  script.runInThisContext()(load, module, module.exports, __dirname);
  return module.exports;
}

/** Stands for `require` in the bundles. */
function load(name: string): unknown {
  if (!name.startsWith("./")) return require(name);
  if (!bundles.has(name)) bundles.set(name, run(join(__dirname, name)));
  return bundles.get(name);
}

load("./command.cjs");
