/** `purec validate` against local Spark, DuckDB and datacontract-cli, as whole processes. */
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { pythonWith, ROOT, requireJava, run, spark, stop } from "../../scripts/python-env.mjs";
import { megabytes, purec, race, ratio, SCRATCH } from "../measure.mjs";
import { columnsOf, dataContract, jsonSchema, pureModel, writeRows } from "../text-rows.mjs";

/** @import { Figure } from "../measure.mjs" */
/** @import { Column } from "../text-rows.mjs" */

const FORMATS = { csv: "CSV", jsonl: "JSON Lines" };
const MODELS = { "rows.pure": pureModel, "rows.json": jsonSchema };

/** @param {string[]} command */
function printedBy([program = "", ...args]) {
  return JSON.parse(
    execFileSync(program, args, { cwd: ROOT, encoding: "utf8", maxBuffer: 2 ** 26 }),
  );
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

/**
 * The same command, for which it is a success to find bad rows.
 * @param {string[]} command
 */
function rejecting(command) {
  return ["sh", "-c", '"$@"; test $? = 1', "sh", ...command];
}

/**
 * @param {keyof typeof MODELS} model
 * @param {Column[]} columns
 * @param {string} path
 */
function validating(model, columns, path) {
  const written = join(SCRATCH, columns.length + model);
  writeFileSync(written, MODELS[model](columns));
  return purec("validate", written, "--data", path, "--format", "json");
}

/**
 * Stops unless the command rejects as many rows as were spoilt.
 * @param {string[]} command
 * @param {ReturnType<typeof writeRows>} faults
 */
function checked(command, { breaches, malformed }) {
  const { rejected, unchecked } = printedBy(rejecting(command));
  const spoilt = Object.values(breaches).reduce((sum, count) => sum + count, malformed);
  if (unchecked.length > 0 || rejected !== spoilt)
    stop(`validate rejected ${rejected} rows, and ${spoilt} are bad`);
  return rejecting(command);
}

/**
 * DuckDB is told the types, and counts the values of every column. For `count(*)` it would parse none.
 * @param {Column[]} columns
 * @param {string} path
 */
function counting(columns, path) {
  const types = columns.map(({ name, duckdb }) => `${name}: '${duckdb}'`);
  const reader = path.endsWith(".csv") ? "read_csv" : "read_json";
  const query = `SELECT count(COLUMNS(*)) FROM ${reader}('${path}', columns = {${types}})`;
  const script = `require("@duckdb/node-api").DuckDBInstance.create().then((db) => db.connect()).then((db) => db.run(${JSON.stringify(query)}))`;
  return [process.execPath, "-e", script];
}

/**
 * The seconds of one run of `datacontract test`, which must count the same failures.
 * @param {Column[]} columns
 * @param {string} path
 * @param {Record<string, number>} breaches
 */
function contractSeconds(columns, path, breaches) {
  const tool = pythonWith("bench-datacontract", ["datacontract-cli[duckdb]==1.2.8"]);
  const [contract, report] = [join(SCRATCH, "contract.yaml"), join(SCRATCH, "checks.json")];
  writeFileSync(contract, dataContract(columns, path));
  const test = [tool("datacontract"), "test", contract, "--output-format", "json"];
  const { peer } = race({ peer: rejecting([...test, "--output", report]) }, 1);
  /** @type {{ checks: { field: string, diagnostics?: { metric?: string, value?: number } }[] }} */
  const { checks } = JSON.parse(readFileSync(report, "utf8"));
  const counts = checks.flatMap(({ field, diagnostics }) =>
    diagnostics?.metric === "invalid_count" ? [[field, diagnostics.value]] : [],
  );
  if (!isDeepStrictEqual(Object.fromEntries(counts), breaches))
    stop("datacontract counts other failures");
  return peer;
}

/**
 * @param {string} format
 * @param {string} name
 * @returns {Figure[]}
 */
function millionRows(format, name) {
  const [columns, path] = [columnsOf(20), join(SCRATCH, `rows.${format}`)];
  const [faults, messy] = [writeRows(path, columns, 1e6), join(SCRATCH, `messy.${format}`)];
  const pure = validating("rows.pure", columns, path);
  const time = race(
    {
      duckdb: counting(columns, path),
      pure: checked(pure, faults),
      schema: checked(validating("rows.json", columns, path), faults),
      messy: checked(validating("rows.pure", columns, messy), writeRows(messy, columns, 1e6, true)),
    },
    5,
  );
  const [work, unit] = [`\`validate\`, a million rows of ${name}`, "times DuckDB's read and count"];
  const memory = megabytes([...pure, "--on-violation", "log"]);
  const peer = contractSeconds(columns, path, faults.breaches);
  for (const each of [path, messy]) rmSync(each);
  return [
    ratio(work, unit, [time.pure, time.duckdb], { atMost: 3 }),
    ratio(work, "times faster than `datacontract test`", [peer, time.pure], { atLeast: 1 }),
    { work, unit: "MB", value: memory, atMost: 1000, measured: "" },
    ratio(`${work}, with a JSON Schema`, unit, [time.schema, time.duckdb], { atMost: 3 }),
    ratio(`${work}, messy`, "times as long as a tidy file", [time.messy, time.pure]),
  ];
}

/**
 * @param {string} format
 * @param {string} name
 */
function wideRows(format, name) {
  /** @param {number} count */
  const command = (count) => {
    const [columns, path] = [columnsOf(count), join(SCRATCH, `wide${count}.${format}`)];
    return checked(validating("rows.pure", columns, path), writeRows(path, columns, 100_000));
  };
  const { narrow, wide } = race({ narrow: command(20), wide: command(200) }, 3);
  const work = `\`validate\`, 100,000 rows of ${name}, 200 columns against 20`;
  return ratio(work, "times the time", [wide, narrow], { atMost: 12 });
}

/** @returns {Figure[]} */
export function text() {
  return Object.entries(FORMATS).flatMap(([format, name]) => [
    ...millionRows(format, name),
    wideRows(format, name),
  ]);
}
