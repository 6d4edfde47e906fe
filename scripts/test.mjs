/** Runs all suites. They overlap, so that no core waits while one suite downloads, or ends before another. */
import { spawn } from "node:child_process";
import { ROOT, requireJava, stop, tools } from "./python-env.mjs";

/** Each lane runs its scripts in turn. */
const LANES = [
  [["scripts/pytest.mjs", "test/spark"]],
  [["node_modules/vitest/vitest.mjs", "run"], ["scripts/test-hooks.mjs"]],
];

/**
 * @param {string[][]} scripts
 * @returns {Promise<string[]>} those that failed
 */
async function runLane(scripts) {
  const failed = [];
  for (const args of scripts) {
    const child = spawn(process.execPath, args, { cwd: ROOT, stdio: ["ignore", 1, 2] });
    const code = await new Promise((resolve) => child.on("close", resolve));
    if (code !== 0) failed.push(args.join(" "));
  }
  return failed;
}

requireJava();
// Both lanes would install these.
tools();
const failed = (await Promise.all(LANES.map(runLane))).flat();
if (failed.length > 0) stop(`this failed: ${failed.join(" and ")}`);
