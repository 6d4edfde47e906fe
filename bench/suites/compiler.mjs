/** The compiler, as whole processes. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pythonWith, ROOT, requireJava, run } from "../../scripts/python-env.mjs";
import { EMPTY_NODE, inCorpus, megabytes, purec, race, ratio, SCRATCH } from "../measure.mjs";

/** @import { Figure } from "../measure.mjs" */

/** @returns {Figure[]} */
export function startup() {
  const schema = inCorpus("json-schema/employee/model/employee.json");
  const times = race(
    {
      node: EMPTY_NODE,
      dlt: purec("examples/order.pure", "--target", "dlt"),
      sql: purec("examples/order.pure", "--target", "spark-sql"),
      mapped: purec("golden/staff/model.pure", "--target", "dlt"),
      schema: purec(schema, "--target", "dlt"),
    },
    31,
  );
  const datacontract = pythonWith("bench-datacontract", ["datacontract-cli==1.2.8"])(
    "datacontract",
  );
  const contract = join(SCRATCH, "contract.yaml");
  const peer = race(
    {
      reading: [datacontract, "import", "jsonschema", "--source", schema, "--output", contract],
      writing: [datacontract, "export", "sql", contract, "--dialect", "databricks"],
      purec: purec(schema, "--target", "dlt"),
    },
    5,
  );
  const unit = "times `node -e 0`";
  return [
    ratio("A small Pure model to `dlt`", unit, [times.dlt, times.node], { atMost: 5 }),
    ratio("The same to `spark-sql`", unit, [times.sql, times.node]),
    ratio("A mapped Pure model to `dlt`", unit, [times.mapped, times.node], { atMost: 5 }),
    ratio("A small JSON Schema to `dlt`", unit, [times.schema, times.node], { atMost: 5 }),
    ratio(
      "A small JSON Schema to `dlt`",
      "times faster than datacontract-cli",
      [peer.reading + peer.writing, peer.purec],
      { atLeast: 25 },
    ),
  ];
}

/** @returns {string[]} */
function legendEngine() {
  requireJava();
  const folder = join(ROOT, ".spark/bench-legend");
  const classPath = [folder, join(folder, "*")].join(delimiter);
  if (!existsSync(join(folder, "Check.class"))) {
    run("mvn", [
      "-B",
      "-q",
      "-f",
      "bench/legend/pom.xml",
      "dependency:copy-dependencies",
      `-DoutputDirectory=${folder}`,
    ]);
    run("javac", ["-proc:none", "-cp", classPath, "-d", folder, "bench/legend/Check.java"]);
  }
  return ["java", "-Xss16m", "-cp", classPath, "Check"];
}

/** @returns {Figure[]} */
export function cdm() {
  const model = inCorpus("legend/cdm-fpml/model.pure");
  const commands = {
    engine: [...legendEngine(), model],
    check: purec("check", model),
    compile: purec(model, "--target", "delta,dlt", "--out", join(SCRATCH, "cdm")),
  };
  const times = race(commands, 3);
  const [check, compile] = ["`purec check` on CDM", "CDM to `delta` and `dlt`"];
  const unit = "times faster than the Legend engine's check";
  return [
    ratio(check, unit, [times.engine, times.check], { atLeast: 15 }),
    { work: check, unit: "MB", value: megabytes(commands.check), atMost: 300, measured: "" },
    ratio(compile, unit, [times.engine, times.compile], { atLeast: 1 }),
    { work: compile, unit: "MB", value: megabytes(commands.compile), atMost: 1000, measured: "" },
  ];
}
