/** Rules about whole tables, on Spark and in `purec validate`. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { appendFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stop } from "../../scripts/python-env.mjs";
import { onSpark, purec, ratio, SCRATCH, usageOf } from "../measure.mjs";

/** @import { Figure } from "../measure.mjs" */

const [ROWS, AT_ONCE, CUSTOMERS] = [10_000_000, 100_000, 100_000];

/** @returns {Figure[]} */
export function audit() {
  const time = onSpark("audit.py", []);
  const peers = { sql: "the best hand-written SQL", gx: "Great Expectations" };
  return ["numbers", "texts"].flatMap((keys) =>
    Object.entries(peers).map(([peer, name]) =>
      ratio(
        `Auditing 3 million rows, with ${keys} for keys`,
        `times faster than ${name}`,
        [time(`${keys} ${peer}`), time(`${keys} purec beside ${peer}`)],
        { atLeast: 1 },
      ),
    ),
  );
}

/**
 * One key in a thousand is there twice, and one row in a thousand is an orphan.
 * @param {string} path
 */
function writeSales(path) {
  writeFileSync(path, "id,customer\n");
  for (let start = 0; start < ROWS; start += AT_ONCE) {
    const lines = Array.from({ length: AT_ONCE }, (_, index) => {
      const n = start + index;
      const id = createHash("md5")
        .update(String(n % 1000 === 0 ? n + 1 : n))
        .digest("hex");
      return `${id},${n % 1000 === 7 ? -1 : n % CUSTOMERS}\n`;
    });
    appendFileSync(path, lines.join(""));
  }
}

/** @returns {Figure[]} */
export function keys() {
  const model = join(SCRATCH, "keys.pure");
  const [sales, customers] = [join(SCRATCH, "sales.csv"), join(SCRATCH, "customers.csv")];
  writeFileSync(
    model,
    `Class a::Customer { <<equality.Key>> id: Integer[1]; }
Class a::Sale [known: $this.customer->in(a::Customer.all().id)] {
  <<equality.Key>> id: String[1];
  customer: Integer[1];
}`,
  );
  writeFileSync(customers, ["id", ...Array(CUSTOMERS).keys()].join("\n"));
  writeSales(sales);
  const data = ["--data", `Sale=${sales}`, "--data", `Customer=${customers}`];
  const [node = "", ...args] = purec("validate", model, ...data, "--format", "json");
  /** @type {{tableRules: {value: number}[]}} */
  const { tableRules } = JSON.parse(spawnSync(node, args, { encoding: "utf8" }).stdout);
  if (tableRules.map(({ value }) => value).join() !== `${ROWS / 1000},${ROWS / 1000},0`)
    stop("validate counts other repeats or orphans than there are");
  const { seconds, megabytes } = usageOf({ command: [node, ...args], exitCode: 1 }, 1);
  rmSync(sales);
  const [work, measured] = ["`validate`, ten million keys", `in ${seconds.toPrecision(3)} s`];
  return [{ work, unit: "MB", value: megabytes, atMost: 2000, measured }];
}
