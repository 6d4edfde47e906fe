/** Builds on install, also when npm installs from git. */
import { execSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { join } from "node:path";

/**
 * For `npm install -g git+…`, npm links its temporary clone into the global folder, unpacks the
 * package through that link, and then deletes the clone. A real folder in its place survives.
 */
function replaceLinkToClone() {
  const { npm_config_global: isGlobal, npm_config_global_prefix: prefix } = process.env;
  if (isGlobal !== "true" || prefix === undefined || !/git-clone\w+$/.test(process.cwd())) return;
  const installed = join(
    prefix,
    process.platform === "win32" ? "" : "lib",
    "node_modules",
    "purec",
  );
  if (!existsSync(installed) || !lstatSync(installed).isSymbolicLink()) return;
  if (realpathSync(installed) !== realpathSync(".")) return;
  rmSync(installed);
  mkdirSync(installed);
}

// A global install runs this without the build tools.
if (!existsSync("node_modules/esbuild")) {
  execSync("npm install --global=false --ignore-scripts --include=dev --no-save", {
    stdio: "inherit",
  });
}
await import("./build.mjs");
replaceLinkToClone();
