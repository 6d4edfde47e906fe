/** The generated code on Spark. */
import { jars, withEngine } from "../../scripts/acon-env.mjs";
import { spark } from "../../scripts/python-env.mjs";
import { inCorpus, onSpark, ratio } from "../measure.mjs";

/** @import { Figure } from "../measure.mjs" */

/**
 * @param {string} work
 * @param {(contender: string) => number} time
 * @returns {Figure}
 */
function againstSql(work, time) {
  const byHand = Math.min(time("concat"), time("array_except"));
  return ratio(work, "times faster than the best hand-written SQL", [byHand, time("purec")], {
    atLeast: 1,
  });
}

/** @returns {Figure[]} */
export function rules() {
  const work = "40 rules, 20 columns";
  const time = onSpark("rules.py", ["1", "3000000"]);
  return [
    ratio(work, "times a bare scan", [time("close purec"), time("close scan")], { atMost: 1.8 }),
    ratio(work, "times one Boolean of all the rules", [time("close purec"), time("close Boolean")]),
    againstSql(work, time),
    ratio(work, "times faster than Great Expectations", [time("gx"), time("purec")], {
      atLeast: 6,
    }),
    ratio(work, "times faster than Great Expectations, not caching", [
      time("gx uncached"),
      time("purec"),
    ]),
    ratio(work, "times faster than Pandera", [time("pandera"), time("purec")], { atLeast: 2 }),
  ];
}

/** @returns {Figure[]} */
export function wide() {
  const [work, time] = ["400 rules, 200 columns", onSpark("rules.py", ["10", "300000"])];
  return [
    ratio(work, "times a bare scan", [time("purec"), time("scan")], { atMost: 3.3 }),
    againstSql(work, time),
  ];
}

/** @returns {Figure[]} */
export function json() {
  return Object.entries({ employee: "Raw JSON, employee", loan: "Raw JSON, FIRE loan" }).flatMap(
    ([name, work]) => {
      const time = onSpark("raw_json.py", [inCorpus("json-schema"), name]);
      /** @type {(how: string, form: string, goal?: { atLeast: number }) => Figure} */
      const row = (how, form, goal) =>
        ratio(work + how, "times faster than `jsonschema`", [time("jsonschema"), time(form)], goal);
      return [
        row("", "value", { atLeast: 10 }),
        ratio(work, "times faster than `fastjsonschema`", [time("fastjsonschema"), time("value")], {
          atLeast: 1,
        }),
        row(", with an unknown key", "unknown", { atLeast: 5 }),
        row(", on indented lines", "spaced", { atLeast: 5 }),
        row(", missing the shortcut", "parsed"),
      ];
    },
  );
}

/** @returns {Figure[]} */
export function reading() {
  const time = onSpark("reading.py", [], spark("4.2"));
  return Object.entries({ json: "JSON Lines", csv: "CSV", parquet: "Parquet" }).map(
    ([format, name]) =>
      ratio(`Loading clean ${name}`, "times as long as with Spark's own reader", [
        time(`purec ${format}`),
        time(`spark ${format}`),
      ]),
  );
}

/** @returns {Figure[]} */
export function sales() {
  const time = onSpark("sales.py", [], spark("4.2"));
  return Object.entries({
    purec: "Nested JSON sales into a valid and a rejected table",
    trusting: "The same, with Spark's own reader in place of `read`",
  }).flatMap(([name, work]) => [
    ratio(work, "times an unchecked copy", [time(name), time("copy")], { atMost: 2 }),
    ratio(work, "times a hand-written load", [time(name), time("hand")], { atMost: 1 }),
  ]);
}

/** @returns {Figure[]} */
export function sheet() {
  const time = onSpark("sheet.py", []);
  return [
    ratio("Planning a sheet of 1,000 columns", "times faster than one `withColumn` a step", [
      time("chain"),
      time("purec"),
    ]),
  ];
}

/** @returns {Figure[]} */
export function load() {
  const time = onSpark("load.py", [], spark("4.2"));
  const work = "10,000 rows into a million";
  return [
    ratio(work, "times a plain MERGE", [time("purec"), time("merge")], { atMost: 2 }),
    ratio(work, "times as long after 50 vintages", [time("later"), time("purec")], { atMost: 1.5 }),
    ratio(`${work}, with a series attribute`, "times a plain MERGE", [
      time("attached"),
      time("merge"),
    ]),
  ];
}

/** @returns {Figure[]} */
export function acon() {
  const time = onSpark("acon.py", [inCorpus("acon"), jars()], withEngine());
  const unit = "times faster than the Lakehouse Engine";
  return [
    ratio("A million-row load with 20 expectations", unit, [time("engine"), time("purec")], {
      atLeast: 3,
    }),
    ratio("The same without checks", unit, [time("engine plain"), time("purec plain")], {
      atLeast: 1,
    }),
  ];
}
