/**
 * Records a release: `node test/release/record.mjs <its built checkout> test/release/<commit>`.
 * The second folder must have a `project/`, for which a copy of an earlier release's will do.
 */
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { run, spark } from "../../scripts/python-env.mjs";
import { interfaceOf } from "./interface.mjs";

const [checkout, folder] = process.argv.slice(2).map((path) => resolve(path));
const project = join(folder, "project");

const config = join(project, "purec.config.yaml");
run(process.execPath, [join(checkout, "dist/purec.cjs"), "build", "--config", config]);
writeFileSync(join(folder, "interface.txt"), `${interfaceOf(checkout, project).join("\n")}\n`);
// The older Delta writes the table, so that both can read it.
for (const [version, test] of [
  ["3.5", "record_keyed_table"],
  ["4.2", "record_modules or record_pipeline"],
])
  run(spark(version)("python"), ["-m", "pytest", "test/release/record.py", "-k", test], {
    PUREC_CHECKOUT: checkout,
    PUREC_RELEASE: folder,
  });
