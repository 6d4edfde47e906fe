/**
 * Starts the bundled command with V8's code cache from the build, which saves compiling it on each
 * run. V8 sets aside a cache that another version of Node made.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const filename = join(__dirname, "command.cjs");
const cache = join(__dirname, "command.cache");
const script = new Script(`(function (require, __dirname) {${readFileSync(filename, "utf8")}\n})`, {
  filename,
  ...(existsSync(cache) && { cachedData: readFileSync(cache) }),
});

// The build sets this for a sample run, so that the cache holds the functions that a run uses.
if (process.env.PUREC_WRITE_CODE_CACHE) {
  process.on("exit", () => writeFileSync(cache, script.createCachedData()));
}

script.runInThisContext()(require, __dirname);
