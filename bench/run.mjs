/** Installs the peers, runs the suites that are named or else all, and rewrites the table and the chart. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { ROOT, stop } from "../scripts/python-env.mjs";
import { chart, table } from "./report.mjs";
import { audit, keys } from "./suites/audit.mjs";
import { build } from "./suites/build.mjs";
import { acon, json, load, reading, rules, sales, sheet, wide } from "./suites/checks.mjs";
import { cdm, startup } from "./suites/compiler.mjs";
import { scaling } from "./suites/scaling.mjs";
import { text, validate } from "./suites/validate.mjs";

/** @import { Figure } from "./measure.mjs" */

/** @type {Record<string, () => Figure[]>} */
const SUITES = {
  rules,
  wide,
  json,
  reading,
  sales,
  sheet,
  load,
  acon,
  audit,
  validate,
  text,
  keys,
  startup,
  cdm,
  scaling,
  build,
};
const [RESULTS, PAGE, CHART] = [
  "bench/results.json",
  "docs/performance.md",
  "docs/performance.svg",
];

process.chdir(ROOT);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const suites = chosen.map((name) => ({
  name,
  measure:
    SUITES[name] ??
    stop(`there is no suite '${name}'; the choices are ${Object.keys(SUITES).join(", ")}`),
}));

for (const { name, measure } of suites) {
  const figures = measure().map((figure) => ({
    ...figure,
    value: Number(figure.value.toPrecision(4)),
  }));
  console.log(`\n${table(figures)}\n`);
  /** @type {Record<string, Figure[]>} */
  const results = {
    ...(existsSync(RESULTS) && JSON.parse(readFileSync(RESULTS, "utf8"))),
    [name]: figures,
  };
  const all = Object.keys(SUITES).flatMap((each) => results[each] ?? []);
  writeFileSync(RESULTS, `${JSON.stringify(results, null, 2)}\n`);
  writeFileSync(CHART, chart(all));
  const page = readFileSync(PAGE, "utf8");
  writeFileSync(
    PAGE,
    page.replace(/^\| Work \|.*\n(\|.*\n)*/m, () => `${table(all)}\n`),
  );
}
