/** Lints all Python, generated files included, and type-checks the shared and the generated code. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { ROOT, run, spark, tools } from "./python-env.mjs";

const bin = tools();
run(bin("ruff"), ["check", "."]);
run(bin("ruff"), ["format", "--check", "."]);

const generated = readdirSync(join(ROOT, "golden"), { recursive: true, encoding: "utf8" }).filter(
  (path) => path.endsWith(".py"),
);
const python = ["--python-executable", spark("4.2")("python")];
run(bin("mypy"), [
  ...python,
  "templates/python",
  "templates/smoke/smoke.py",
  "examples/exchange-rates/generated",
  "examples/parcel-scans/generated",
  "examples/library/generated",
  ...generated.map((path) => join("golden", path)),
]);
// It imports that folder as a package, and one run cannot know a file by two names.
run(bin("mypy"), [...python, "examples/exchange-rates/run.py"]);
