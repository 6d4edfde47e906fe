/** Times whole processes against an empty Node process, in one run. */
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";

const ROUNDS = 31;
const root = fileURLToPath(new URL("../", import.meta.url));

// Loading extra certificates nearly doubles the baseline, which would flatter the ratios.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

/** @type {[label: string, args: string[]][]} */
const COMMANDS = [
  ["node -e 0", ["-e", "0"]],
  ["a small model to dlt", ["dist/purec.cjs", "examples/order.pure", "--target", "dlt"]],
  [
    "a small model to spark-sql",
    ["dist/purec.cjs", "examples/order.pure", "--target", "spark-sql"],
  ],
  ["a mapped model to dlt", ["dist/purec.cjs", "golden/staff/model.pure", "--target", "dlt"]],
];

/** @param {string[]} args */
function milliseconds(args) {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, args, { cwd: root, env });
  if (status !== 0) throw new Error(`${args.join(" ")} failed: ${stderr}`);
  return performance.now() - start;
}

/** @param {number[]} values */
function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

// The commands take turns, so that a busy moment slows them all.
const rounds = Array.from({ length: ROUNDS }, () => COMMANDS.map(([, args]) => milliseconds(args)));
const medians = COMMANDS.map((_, index) =>
  median(rounds.map((round) => round[index] ?? Number.NaN)),
);

console.log(
  `Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}, median of ${ROUNDS} runs\n`,
);
console.log("| Process | ms | Times `node -e 0` |\n| --- | --- | --- |");
for (const [index, [label]] of COMMANDS.entries()) {
  const time = medians[index] ?? Number.NaN;
  console.log(
    `| ${label} | ${time.toFixed(0)} | ${(time / (medians[0] ?? Number.NaN)).toFixed(1)} |`,
  );
}
