/** `purec validate` against local Spark, as whole processes. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { requireJava, run, spark, stop } from "../../scripts/python-env.mjs";
import { megabytes, purec, race, ratio, SCRATCH } from "../measure.mjs";

/** @import { Figure } from "../measure.mjs" */

/** @param {string[]} command */
function printedBy([program = "", ...args]) {
  return JSON.parse(execFileSync(program, args, { encoding: "utf8" }));
}

/** @returns {Figure[]} */
export function validate() {
  requireJava();
  const python = spark("4.2")("python");
  run(python, ["bench/spark/parquet_rows.py", SCRATCH]);
  /**
   * Rules that only log leave the exit code at 0.
   * @param {string} folder
   */
  const on = (folder) =>
    purec(
      "validate",
      join(SCRATCH, "orders.json"),
      "--data",
      join(SCRATCH, folder),
      "--on-violation",
      "log",
      "--format",
      "json",
    );
  const commands = { purec: on("rows"), spark: [python, "bench/spark/count_failures.py", SCRATCH] };
  const { violations, unchecked } = printedBy(commands.purec);
  if (unchecked.length > 0 || !isDeepStrictEqual(violations, printedBy(commands.spark)))
    stop("validate and Spark count other failures");
  const time = race(commands, 5);
  return [
    ratio(
      "`validate`, a million Parquet rows",
      "times faster than local Spark",
      [time.spark, time.purec],
      { atLeast: 5 },
    ),
    {
      work: "`validate`, ten million rows",
      unit: "MB",
      value: megabytes(on("more rows")),
      atMost: 1000,
      measured: "",
    },
  ];
}
