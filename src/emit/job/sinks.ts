/** Writing a static frame. */
import { type Entries, optionOf } from "../../ir/data.ts";
import type { MergeClause, Sink, StoreSink } from "../../ir/job.ts";
import type { Code } from "../python/code.ts";
import * as py from "../python/syntax.ts";
import { call, dict, keywords, options, value } from "./values.ts";

/** The arguments that batch and stream writers share. `modeName` is what each calls the mode. */
export function destination(
  { format, table, location, mode, partitions }: StoreSink,
  modeName: string,
  given: Entries,
): (py.Python | py.Item)[] {
  const target = table ?? location;
  return [
    ...(target === undefined ? [] : [value(target)]),
    ...keywords({
      format,
      [modeName]: mode,
      partitionBy: partitions.length > 0 ? partitions : undefined,
      path: table && location,
    }),
    ...options(given),
  ];
}

export function saving(df: string, sink: StoreSink): py.Python {
  return call(
    `${df}.write.${sink.table ? "saveAsTable" : "save"}`,
    ...destination(sink, "mode", sink.options),
  );
}

export function deltaTable(
  session: string,
  target: { table: string } | { location: string },
): py.Python {
  return "table" in target
    ? call("DeltaTable.forName", session, value(target.table))
    : call("DeltaTable.forPath", session, value(target.location));
}

function clause(method: string, parameter: string, { condition, values }: MergeClause): py.Python {
  const when = condition === undefined ? [] : [value(condition)];
  return values
    ? call(`merge.${method}`, ...when, py.keyword(parameter, dict(values)))
    : call(`merge.${method}All`, ...when);
}

export function writeStatic(code: Code, df: string, sink: Sink): void {
  switch (sink.kind) {
    case "store": {
      const isOneTransaction =
        sink.format === "jdbc" && optionOf(sink.options, "numPartitions") === undefined;
      code.do(saving(isOneTransaction ? `_in_one_transaction(${df})` : df, sink));
      break;
    }
    case "merge":
      code.set("target", deltaTable(`${df}.sparkSession`, sink.target));
      code.set(
        "merge",
        call('target.alias("current").merge', `${df}.alias("new")`, value(sink.on)),
      );
      if (sink.delete) code.set("merge", call("merge.whenMatchedDelete", value(sink.delete)));
      if (sink.update) code.set("merge", clause("whenMatchedUpdate", "set", sink.update));
      code.set("merge", clause("whenNotMatchedInsert", "values", sink.insert));
      code.do("merge.execute()");
      break;
    case "console":
      code.do(call(`${df}.show`, ...keywords(Object.fromEntries(sink.options))));
      break;
    case "rest":
      code.set("service", call("_Service", ...keywords(Object.fromEntries(sink.service))));
      code.do(`_post_rows(${df}, service)`);
      break;
    case "result":
      break;
  }
}
