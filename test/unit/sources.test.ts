import { describe, expect, test } from "vitest";
import type { Options } from "../../src/index.ts";
import { output, run } from "./helpers.ts";

const MODEL = "Class t::Sale { <<equality.Key>> id: Integer[1]; soldOn: StrictDate[0..1]; }";
const JDBC = { sourceFormat: "jdbc", sourceOption: ["url=jdbc:sqlite:sales.db"] } as const;
const CSV = { sourceFormat: "csv" } as const;

describe("a source that no reader can follow is refused", () => {
  test.each<[Options, string]>([
    [{ ...CSV, sourceLayout: "array" }, "csv cannot have the layout array"],
    [{ sourceLayout: "typed" }, "json cannot have the layout typed"],
    [{ ...CSV, sourceLayout: "lines", sourceSkipLines: 1 }, "cannot be read by lines"],
    [{ ...CSV, sourceLayout: "lines", sourceEncoding: "utf-16" }, "cannot be read by lines"],
    [{ ...CSV, sourceDelimiter: '"' }, "a line break or the quote"],
    [{ sourceEncoding: "utf-9" }, "'utf-9' is not an encoding"],
    [{ sourceOption: ["encoding=utf-9"] }, "'utf-9' is not an encoding"],
    [{ ...CSV, sourceTrue: "J", sourceFalse: "j" }, "both true and false"],
    [{ sourceDate: ["dd.MM."] }, "it needs a year"],
    [{ sourceDate: ["dd.MM.yy"] }, "--source-years-from"],
    [{ sourceDate: ["dd.MM.yyyy h:mm"] }, "AM or PM"],
    [{ sourceDate: ["id=dd.MM.yyyy"] }, "no date or time of the input is named 'id'"],
    [{ sourceHeading: ["soldon=Day"] }, "did you mean 'soldOn'"],
    [{ sourceHeading: ["id=Day", "soldOn=Day"] }, "id and soldOn would both be read from 'Day'"],
    [{ sourceFormat: "kafka", target: "sdp" }, "needs the option kafka.bootstrap.servers"],
    [{ sourceFormat: "jdbc", target: "spark-sql" }, "needs the option url"],
    [{ ...JDBC, target: "dlt-sql" }, "cannot read JDBC"],
    [{ ...JDBC, target: "dlt", scd: "1", sequenceBy: "soldOn" }, "AUTO CDC needs a stream"],
    [{ sourceRecords: "data", target: "acon" }, "readers cannot follow it"],
  ])("%j", (options, words) => {
    const { files, diagnostics } = run(MODEL, { target: "pyspark", ...options });
    const said = diagnostics.map(({ code, message, hint }) => `${code}: ${message}; ${hint}`);
    expect(said).toEqual([expect.stringContaining(words)]);
    expect([said[0].split(":")[0], files]).toEqual(["invalid-option", []]);
  });
});

test("a pipeline in SQL subscribes to a topic", () => {
  const sourceOption = ["kafka.bootstrap.servers=${env:BROKERS}"];
  const script = output(MODEL, { target: "dlt-sql", sourceFormat: "kafka", sourceOption });
  expect(script.replace(/\s+/g, " ")).toContain(
    "STREAM read_kafka( subscribe => '${sale.source_path}', bootstrapServers => '${env:BROKERS}', startingOffsets => 'earliest' )",
  );
});
