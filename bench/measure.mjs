/** What the suites share: timing whole processes, and running the Spark benchmarks. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pythonWith, ROOT, requireJava, run, stop } from "../scripts/python-env.mjs";

/**
 * @typedef {object} Figure
 * @property {string} work
 * @property {string} unit what the value counts, such as `times a bare scan`
 * @property {number} value
 * @property {number} [atMost]
 * @property {number} [atLeast]
 * @property {string} measured the times that it is the ratio of
 */

// Loading extra certificates nearly doubles `node -e 0`, which would flatter the ratios.
const { NODE_EXTRA_CA_CERTS: _, ...inherited } = process.env;
const NO_ANALYTICS = {
  GX_ANALYTICS_ENABLED: "false",
  DO_NOT_TRACK: "1",
  SCARF_NO_ANALYTICS: "true",
};

export const SCRATCH = mkdtempSync(join(tmpdir(), "purec-bench-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true, force: true }));

const ENV = { ...inherited, ...NO_ANALYTICS, PUREC_CACHE: join(SCRATCH, "cache") };

export const EMPTY_NODE = [process.execPath, "-e", "0"];

/** @param {string[]} args */
export function purec(...args) {
  return [process.execPath, join(ROOT, "dist/purec.cjs"), ...args];
}

/** @param {string} path */
export function inCorpus(path) {
  const found = resolve(
    process.env.PUREC_CORPUS ?? stop("set PUREC_CORPUS; see docs/testing.md"),
    path,
  );
  return existsSync(found) ? found : stop(`the corpus has no ${path}`);
}

/**
 * A command, or one with more to say about it.
 * @typedef {string[] | {command: string[], before?: () => void, exitCode?: number}} Contender
 * `before` is not timed.
 */

/** @param {Contender} contender */
function inFull(contender) {
  return Array.isArray(contender) ? { command: contender } : contender;
}

/** @param {Contender} contender */
function secondsOf(contender) {
  const { command, before, exitCode = 0 } = inFull(contender);
  const [program = "", ...args] = command;
  before?.();
  const start = performance.now();
  const { status, stderr } = spawnSync(program, args, {
    cwd: ROOT,
    env: ENV,
    stdio: ["ignore", "ignore", "pipe"],
    maxBuffer: 2 ** 28,
  });
  if (status !== exitCode) stop(`${command.join(" ")} gave ${status}: ${stderr}`);
  return (performance.now() - start) / 1000;
}

/**
 * The median seconds of each command. They take turns, so that a busy moment slows them all.
 * @template {string} Name
 * @param {Record<Name, Contender>} commands
 * @param {number} rounds
 * @returns {Record<Name, number>}
 */
export function race(commands, rounds) {
  const entries = /** @type {[Name, Contender][]} */ (Object.entries(commands));
  const times = Array.from({ length: rounds }, () => entries.map(([, each]) => secondsOf(each)));
  const medians = entries.map(([name], index) => [
    name,
    times.map((round) => round[index] ?? Number.NaN).sort((a, b) => a - b)[rounds >> 1],
  ]);
  return Object.fromEntries(medians);
}

/**
 * The median seconds of a Node command, and its peak resident memory.
 * @param {Contender} contender
 * @param {number} rounds
 */
export function usageOf(contender, rounds) {
  const path = join(SCRATCH, "memory");
  const report = `process.on("exit", () => fs.writeFileSync(${JSON.stringify(path)}, String(process.resourceUsage().maxRSS)))`;
  const {
    command: [node = "", ...args],
    ...rest
  } = inFull(contender);
  const reporter = `data:text/javascript,import fs from "node:fs"; ${encodeURIComponent(report)}`;
  const { seconds } = race(
    { seconds: { ...rest, command: [node, "--import", reporter, ...args] } },
    rounds,
  );
  return { seconds, megabytes: (Number(readFileSync(path, "utf8")) * 1024) / 1e6 };
}

/**
 * The peak resident memory of a Node command, in MB.
 * @param {string[]} command
 */
export function megabytes(command) {
  return usageOf(command, 1).megabytes;
}

const SPARK_PEERS = [
  "pyspark==4.2.0",
  "pandas==2.3.3",
  "pyarrow",
  "great-expectations==1.25.0",
  "pandera==0.37.1",
  "jsonschema==4.26.0",
  // Without it, jsonschema would not check times.
  "rfc3339-validator==0.1.4",
  "fastjsonschema==2.22.3",
];

/**
 * Runs a script of `bench/spark/`, and gives the seconds that it reports for a contender.
 * @param {string} script
 * @param {string[]} args
 * @param {(tool: string) => string} [environment]
 * @returns {(contender: string) => number}
 */
export function onSpark(script, args, environment = pythonWith("bench-spark", SPARK_PEERS)) {
  requireJava();
  const path = join(SCRATCH, "times.json");
  run(environment("python"), [join("bench/spark", script), ...args, path], NO_ANALYTICS);
  const times = JSON.parse(readFileSync(path, "utf8"));
  return (contender) => times[contender] ?? stop(`${script} did not time ${contender}`);
}

/**
 * @param {string} work
 * @param {string} unit
 * @param {[number, number]} seconds the dividend and the divisor
 * @param {Pick<Figure, "atMost" | "atLeast">} [goal]
 * @returns {Figure}
 */
export function ratio(work, unit, [top, bottom], goal = {}) {
  const measured = `${top.toPrecision(3)} s / ${bottom.toPrecision(3)} s`;
  return { work, unit, value: top / bottom, ...goal, measured };
}
