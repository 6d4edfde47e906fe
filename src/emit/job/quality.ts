/** A suite of expectations, as a function from a frame to the same rows. */
import type { Check, Results, Suite } from "../../ir/job.ts";
import type { Code } from "../python/code.ts";
import * as py from "../python/syntax.ts";
import type { Module } from "./module.ts";
import { partsOf } from "./rule-templates.ts";
import { saving } from "./sinks.ts";
import { call, dict, keywords, sqlText, value } from "./values.ts";

function checkValue({ name, args, sql, isCritical }: Check): py.Python {
  const parts = partsOf(sql).map(([part, expr]) => py.keyword(part, sqlText(expr)));
  return call(
    "_Check",
    value(name),
    dict(args),
    ...parts,
    ...keywords({ is_critical: isCritical || undefined }),
  );
}

function checksValue({ checks }: Suite): py.Python {
  if (!("table" in checks)) return py.list(checks.map(checkValue));
  const rest = keywords({
    condition: checks.condition,
    has_row_conditions: checks.hasRowConditions || undefined,
  });
  return call(
    "_table_checks",
    "df",
    ...[checks.table, checks.executionPoint, checks.subject].map(value),
    ...rest,
  );
}

function writeResults(code: Code, { sink, perCheck }: Results): void {
  const rest =
    perCheck &&
    keywords({
      extra: perCheck.extra.length > 0 ? perCheck.extra : undefined,
      chunk_size: perCheck.chunkSize,
      lists_keys: perCheck.listsKeys && undefined,
    });
  code.set(
    "results",
    rest
      ? call("_result_rows", "df", "run", value(perCheck.source), ...rest)
      : "_result_row(df, run)",
  );
  code.do(saving("results", sink));
}

/** Gives the function's name. */
export function suiteFunction(suite: Suite, module: Module): string {
  const { key, results } = suite;
  return module.suite(suite, (code, name) =>
    code.define(name, ["df: DataFrame"], "DataFrame", () => {
      code.set("checks", checksValue(suite));
      const keys =
        key &&
        ("table" in key ? call("_primary_key", "df.sparkSession", value(key.table)) : value(key));
      code.set(
        "run",
        call(
          "_run_checks",
          "df",
          value(suite.id),
          value(suite.inputId),
          "checks",
          ...(keys ? [py.keyword("key", keys)] : []),
        ),
      );
      if (results) writeResults(code, results);
      code.do(
        call(
          "_enforce",
          "run",
          ...keywords({
            fail_on_error: suite.failsOnError && undefined,
            max_failed: suite.maxFailed,
          }),
        ),
      );
      if (results?.keys) {
        code.set("keys", "_checked_keys(df, run)");
        code.do(saving("keys", results.keys));
      }
      code.line(suite.tags ? "return _tagged(df, run)" : "return df");
    }),
  );
}
