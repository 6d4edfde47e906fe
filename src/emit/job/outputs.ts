/** Writing a frame, which may be a stream. */
import { optionOf } from "../../ir/data.ts";
import type { Output, Streaming, Task } from "../../ir/job.ts";
import type { Code } from "../python/code.ts";
import type * as py from "../python/syntax.ts";
import type { Module } from "./module.ts";
import { destination, writeStatic } from "./sinks.ts";
import { writeSteps } from "./steps.ts";
import { call, keywords, value } from "./values.ts";

const BATCH_PARAMETERS = ["df: DataFrame", "batch_id: int"];
export const IN_BATCH = { from: "df", to: "df", session: "df.sparkSession" };

/** Spark runs a micro-batch again if it stopped before noting that the batch was done. */
function writeOnce(
  code: Code,
  { sink }: Output,
  { options: given }: Streaming,
  writeSteps: () => void,
): void {
  const checkpoint = optionOf(given, "checkpointLocation");
  const isAppend = sink.kind === "rest" || (sink.kind === "store" && sink.mode === "append");
  const isDelta =
    sink.kind === "merge" || (isAppend && sink.kind === "store" && sink.format === "delta");
  const isNoted = isAppend && !isDelta && checkpoint !== undefined;
  if (isNoted) {
    code.set("checkpoint", value(checkpoint));
    code.block("if", "_is_written(df, batch_id, checkpoint)", () => code.line("return _skip(df)"));
  }
  writeSteps();
  if (isDelta)
    code.block("with", "_committed_once(df, batch_id)", () => writeStatic(code, "df", sink));
  else writeStatic(code, "df", sink);
  if (isNoted) code.do("_note_written(df, batch_id, checkpoint)");
}

export function startStream(
  code: Code,
  stream: string,
  trigger: Streaming["trigger"],
  handler?: string,
): void {
  code.set(
    "writer",
    call(`${stream}.writeStream.trigger`, ...keywords({ [trigger[0]]: trigger[1] })),
  );
  if (handler) code.set("writer", call("writer.foreachBatch", handler));
}

/** Gives the variable that holds what the job returns for it. */
export function writeOutput(code: Code, module: Module, output: Task & Output): string {
  const { sink, streaming, origin } = output;
  const df = module.frame(output.frame);
  const attempt = (write: () => void): void =>
    output.isRemote
      ? code.block("with", call("_trying_to", value(`write ${origin}`)), write)
      : write();
  if (streaming === undefined) {
    if (sink.kind !== "result") attempt(() => writeStatic(code, df, sink));
    return df;
  }
  const { perBatch } = streaming;
  const needsHandler = perBatch !== undefined && (sink.kind !== "result" || perBatch.length > 0);
  const handler = needsHandler
    ? module.name(`${sink.kind === "result" ? "finish" : "write"}_${origin}`)
    : undefined;
  if (handler && perBatch) {
    code.define(handler, BATCH_PARAMETERS, sink.kind === "result" ? "DataFrame" : "None", () => {
      writeOnce(code, output, streaming, () => writeSteps(code, module, perBatch, IN_BATCH));
      if (sink.kind === "result") code.line("return df");
    });
    code.gap();
  }
  if (sink.kind === "result") {
    const name = module.name(origin);
    const checkpoint = keywords({ checkpoint: optionOf(streaming.options, "checkpointLocation") });
    attempt(() =>
      code.set(name, call("_drained", df, ...(handler ? [handler] : []), ...checkpoint)),
    );
    return name;
  }
  startStream(code, df, streaming.trigger, handler);
  const start: py.Python =
    handler === undefined && sink.kind === "store"
      ? call(
          `writer.${sink.table ? "toTable" : "start"}`,
          ...destination(sink, "outputMode", streaming.options),
        )
      : call(
          "writer.start",
          ...keywords({ checkpointLocation: optionOf(streaming.options, "checkpointLocation") }),
        );
  attempt(() => {
    code.do(start, streaming.waits ? "query = " : "");
    if (streaming.waits)
      code.do(
        call("query.awaitTermination", ...(streaming.timeout ? [value(streaming.timeout)] : [])),
      );
  });
  return df;
}
