/** Runs pytest on each Spark, side by side. `PUREC_SPARK=4.2` picks one. The arguments go to pytest. */
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { ROOT, requireJava, SPARKS, spark, stop, tools } from "./python-env.mjs";

requireJava();
const ruff = tools()("ruff");
const versions = process.env.PUREC_SPARK?.split(",") ?? Object.keys(SPARKS);
const pythons = versions.map((version) => ({ version, python: spark(version)("python") }));

const codes = await Promise.all(
  pythons.map(({ version, python }) => {
    const env = {
      ...process.env,
      PYSPARK_PYTHON: python,
      PUREC_CACHE: "off",
      PUREC_RUFF: ruff,
      PUREC_VERIFY: "1",
      PYTHONUNBUFFERED: "1",
    };
    const child = spawn(python, ["-m", "pytest", ...process.argv.slice(2)], {
      cwd: ROOT,
      env,
      stdio: ["ignore", "pipe", "pipe"],
    });
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => console.log(`[Spark ${version}] ${line}`));
    }
    return new Promise((resolve) => child.on("close", resolve));
  }),
);

const failed = versions.filter((_, index) => codes[index] !== 0);
if (failed.length > 0) stop(`tests failed on Spark ${failed.join(" and ")}`);
