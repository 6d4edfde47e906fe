/** Builds on install. A global install from git runs this without the build tools, so it fetches them first. */
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync(new URL("../node_modules/esbuild", import.meta.url))) {
  execSync("npm install --global=false --ignore-scripts --include=dev --no-save", {
    stdio: "inherit",
  });
}
await import("./build.mjs");
