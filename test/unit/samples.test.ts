import { rmSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rowsOf } from "../../src/data/csv-rows.ts";
import { piecesOf } from "../../src/data/json-scanner.ts";
import { jsonKeys } from "../../src/data/keys.ts";
import { Remarks } from "../../src/data/remarks.ts";
import { spelledSource, surveyOf } from "../../src/data/spellings.ts";
import { tablesIn } from "../../src/data/tables.ts";
import { linesOf } from "../../src/data/text.ts";
import { ValueParser } from "../../src/data/value-parser.ts";
import { Session } from "../../src/driver/session.ts";
import { compile, type Options } from "../../src/index.ts";
import { isoTextOf } from "../../src/ir/date-pattern.ts";
import { csvText } from "../../src/text.ts";
import { workbook } from "./workbook.ts";
import { workspace } from "./workspace.ts";

type Files = Record<string, string | Uint8Array>;

const MODEL = `Class shop::Sale
{ id: Integer[1]; place: String[1]; price: Float[0..1]; day: StrictDate[0..1]; seenAt: DateTime[0..1]; isPaid: Boolean[0..1]; }`;
const SEEDED = { seed: 17, numRuns: 300 };

const inputs = (files: Files, model = MODEL) =>
  Object.entries({ "m.pure": model, ...files }).map(([path, content]) => ({ path, content }));

function sampled(files: Files, options: Options = {}, model = MODEL) {
  const sourceLike = Object.keys(files)[0].split("/")[0];
  const session = new Session(inputs(files, model), { sourceLike, ...options });
  const entities = session.entities();
  return { entities, source: entities[0]?.source, diagnostics: session.diagnostics };
}

const isoOf = ({ dates }, field: string, text: string) =>
  dates
    .get(field)
    .map((pattern) => isoTextOf(text, pattern))
    .find(Boolean);

describe("what a sample gives", () => {
  const RECORD = '{"id": 1, "place": "a"}';
  test.each<[string, string | Uint8Array, object]>([
    ["a.csv", "ID,Place\n1,a\n", { format: "csv", layout: undefined, headings: new Map() }],
    [
      "a.csv.gz",
      gzipSync("T\n\nid;place\n1;a\n;\n"),
      { delimiter: ";", skipLines: 2, skipsEmptyRows: true },
    ],
    ["a.csv", "id, place\n1, a\n", { delimiter: ", " }],
    ["a.csv", "id, place\n1,a\n", { delimiter: "," }],
    ["a.csv", Buffer.from("id,place\n1,é\n", "latin1"), { encoding: "windows-1252" }],
    ["a.csv", "ｉｄ,place\n1,a\n", { headings: new Map([["id", "ｉｄ"]]) }],
    ["a.csv", "id;price\n1;1.234,5\n", { decimal: "comma" }],
    ["a.csv", "id,price\n1.0,2.5\n", { decimal: "point" }],
    ["a.csv", "id,price\n1,2.5\n", { decimal: undefined }],
    ["a.csv", "id,isPaid\n1,Yes\n", { trues: ["yes"], falses: ["no"] }],
    ["a.csv", "id,place,price\n\\N,NA,N/A\n", { nulls: ["\\N", "N/A"] }],
    ["a", "ORCID,id\n1,2\n", { format: "csv" }],
    ["a.json", `[\n  ${RECORD}\n]`, { format: "json", layout: undefined }],
    ["a.json", `[\n${RECORD},\n${RECORD}\n]`, { layout: "array" }],
    ["a.json", '{"id": 1, "more":\n{}}', { layout: "objects" }],
    ["a.json", `{"id": 1,\n${RECORD}\n${RECORD}`, { layout: undefined }],
    [
      "a.json",
      `{"id": 7, "x": {"rows": [\n{"id": 1, "place": "a", "price": 1}]}}`,
      { records: ["x", "rows"], layout: undefined },
    ],
    ["a", "PAR1\0", { format: "parquet" }],
    ["a", "ORC\x08\0", { format: "orc" }],
    ["a", "Obj\x01", { format: "avro" }],
  ])("%s: %j", (name, content, expected) => {
    expect(sampled({ [name]: content })).toMatchObject({ source: expected, diagnostics: [] });
  });

  test.each([
    ["day", "13.02.2024", "2024-02-13"],
    ["day", "2/13/2024", "2024-02-13"],
    ["day", "20240213", "2024-02-13"],
    ["day", "Tuesday, February 13th, 2024", "2024-02-13"],
    ["day", "13Feb2024", "2024-02-13"],
    ["day", "45335", "2024-02-13"],
    ["day", "2024-02-13T00:00:00.000Z", "2024-02-13"],
    ["day", "2024-02-13 00:00:00+00:00", "2024-02-13"],
    ["seenAt", "Feb 13, 2024, at 1:05 p.m.", "2024-02-13T13:05:00"],
    ["seenAt", "2024/02/13 9.05.07,25 +01:00", "2024-02-13T09:05:07.25+01:00"],
    ["seenAt", "Tue, 13 Feb 2024 12:05:00 GMT", "2024-02-13T12:05:00Z"],
  ])("a pattern for %s reads %s", (field, text, iso) => {
    const { source } = sampled({ "a.csv": `id,${field}\n1,"${text}"\n` });
    expect(isoOf(source, field, text)).toBe(iso);
  });

  test("a field may have several patterns, at any depth, and one file may settle another", () => {
    const model = "Class a::A { b: a::B[*]; } Class a::B { day: StrictDate[1]; }";
    const record = (day: string) => JSON.stringify({ b: [{ day }] });
    const files = {
      "s/a.json": record("01/02/2024"),
      "s/b.json": record("2/13/2024") + record("3 Feb 2024"),
    };
    const { source } = sampled(files, { entity: "A" }, model);
    expect(["01/02/2024", "3 Feb 2024"].map((text) => isoOf(source, "b.day", text))).toEqual([
      "2024-01-02",
      "2024-02-03",
    ]);
  });

  test("a setting that is given wins, and the others are still worked out", () => {
    const { source } = sampled(
      { "a.csv": "id;Ort;day;seenAt;price\nNULL;a;01/02/2024;13.02.2024 10:00;1,5\n" },
      {
        sourceDate: { day: "MM/dd/yyyy" },
        sourceHeading: "place=Ort",
        sourceNull: "x",
        sourceDecimal: "point",
      },
    );
    expect(source).toMatchObject({ delimiter: ";", nulls: ["x"], decimal: "point" });
    expect([isoOf(source, "day", "01/02/2024"), isoOf(source, "seenAt", "1.2.2024 10:00")]).toEqual(
      ["2024-01-02", "2024-02-01T10:00:00"],
    );
    expect(sampled({ a: "PAR1" }, { sourceLayout: "typed" }).source.layout).toBe("typed");
  });

  test.each<[Files, string, number, string, Options?]>([
    [
      { "a.csv": "id,day\n1,01/02/2024\n" },
      "a.csv",
      2,
      '--source-date "day=MM/dd/yyyy"',
      { sourceDate: "M/d/yyyy" },
    ],
    [
      { "a.csv": "id,day\n1,13/02/24\n" },
      "a.csv",
      2,
      "--source-years-from",
      { sourceYearsFrom: 1950 },
    ],
    [
      { "a.csv": "id;price\n1;1.234\n" },
      "a.csv",
      2,
      "--source-decimal",
      { sourceDecimal: "comma" },
    ],
    [
      { "a.json": '{"a": [{"id": 1}], "b": [{"id": 2}]}' },
      "a.json",
      1,
      "--source-records",
      { sourceRecords: "b" },
    ],
    [
      { "s/a.csv": "id,place\n", "s/b.csv": "id;place\n" },
      "s/b.csv",
      1,
      "--source-delimiter",
      { sourceDelimiter: ";" },
    ],
    [
      { "s/a.csv": "id\n1\n", "s/b.json": '{"id": 1}' },
      "s/b.json",
      1,
      "--source-format",
      { sourceFormat: "csv" },
    ],
    [
      { "s/a.csv": "day\n13/1/2024\n", "s/b.csv": "day\n1/13/2024\n" },
      "s/b.csv",
      2,
      "--source-date",
      { sourceDate: "d/M/yyyy" },
    ],
    [
      { "s/a.csv": "id;price\n1;1,5\n", "s/b.csv": "id;price\n1;1.5\n" },
      "s/b.csv",
      2,
      "--source-decimal",
      { sourceDecimal: "point" },
    ],
    [{ "a.xlsx": workbook({ Sales: [["id"], ["1"]] }) }, "a.xlsx", 1, "--source-like"],
    [{ "a.csv": "x,y\n1,2\n" }, "a.csv", 1, "--source-heading", { sourceHeading: "id=x" }],
  ])(
    "case %#: what is left open is a located error that names its option",
    (files, file, line, option, settling) => {
      expect(sampled(files).diagnostics).toMatchObject([
        { severity: "error", file, line, hint: expect.stringContaining(option) },
      ]);
      if (settling) expect(sampled(files, settling).diagnostics).toEqual([]);
    },
  );

  test("what no setting covers is a warning, and a missing sample is wrong usage", () => {
    expect(sampled({ "a.json": '{"id": 1},\n{"id": 2}' }).diagnostics).toMatchObject([
      { code: "data-needs-handling", file: "a.json", line: 1 },
    ]);
    const { files, diagnostics } = compile(inputs({}), { sourceLike: "none.csv", target: "dlt" });
    expect([files, diagnostics]).toMatchObject([[], [{ code: "invalid-option" }]]);
  });

  test("each entity takes the samples that name its fields, or those of its table", () => {
    const model = `${MODEL} Class shop::Till { id: Integer[1]; place: String[1]; floor: Integer[1]; } Class shop::Tag { label: String[1]; }`;
    const files = {
      "s/sale.txt": "id;place;price\n1;a;2\n",
      "s/till.txt": "id|place|floor\n1|a|2\n",
    };
    const cases = { s: { ...files, "s/notes.md": "# Samples" }, "./s/{table}.txt": files };
    for (const [sourceLike, given] of Object.entries(cases)) {
      const { entities } = sampled(given, { sourceLike }, model);
      expect(
        entities.map(({ stem, source }) => `${stem} ${source.format}${source.delimiter}`),
      ).toEqual(["sale csv;", "tag json,", "till csv|"]);
    }
  });
});

test("on disk, a sample is found from the config, is no model, and may be new to a diff", () => {
  const config = "version: 1\nmodels:\n  shop:\n    input: model\n    out: out\n    target: ir\n";
  const { purec, write, commit, cwd } = workspace({
    "model/m.pure": MODEL,
    "purec.config.yaml": `${config}    sourceLike: model/a.json\n`,
  });
  commit();
  // Its keys make it look like a JSON Schema.
  write({
    "model/a.json": '{"type": "object", "properties": {}, "id": 1}',
    "in/b.csv": "id;place\n1;a\n",
  });
  expect(purec("list", {}, "in").stdout).toBe("shop::Sale\n");
  expect(
    ["build", "build --check", "diff --against HEAD"].map((line) => purec(line, {}, "in").status),
  ).toEqual([0, 0, 0]);
  const flagged = purec(
    "validate --data b.csv --source-like b.csv --entity Sale --format json",
    {},
    "in",
  );
  expect(JSON.parse(flagged.stdout)).toMatchObject({ valid: 1, source: {} });
  write({ "model/a.json": '{"id": 1, "day": "01/02/2024"}' });
  expect(purec("build --check", {}, "in").stderr).toContain(
    "../model/a.json:1:1: error[ambiguous-data]",
  );
  rmSync(join(cwd, "model/a.json"));
  expect(purec("build").stderr).toMatch(/purec.config.yaml:7:5.*sourceLike: there is no/);
});

describe("random files", () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab é,;|"\n\r{}[]\\'), maxLength: 6 });
  const inChunks = (whole: string, size: number) =>
    whole.match(new RegExp(`[^]{1,${size}}(?:(?<=\\r)\\n)?`, "g")) ?? [];

  test("rows are cut as csv-parse cuts them", () => {
    const table = fc.array(fc.array(text, { minLength: 2, maxLength: 4 }));
    const check = (rows: string[][], delimiter: string, size: number) => {
      const written = csvText(rows, delimiter);
      const lines = linesOf({ path: "", chunks: () => inChunks(written, size) });
      expect([...rowsOf(lines, { delimiter, quote: '"' })].map(({ cells }) => cells)).toEqual(
        parse(written, { delimiter, relax_column_count: true }),
      );
    };
    fc.assert(
      fc.property(table, fc.constantFrom(",", ";", "\t"), fc.integer({ min: 1, max: 9 }), check),
      SEEDED,
    );
  });

  test("a damaged line of JSON is one piece, and spoils no other", () => {
    const record = fc
      .record({ a: text, b: fc.array(fc.record({ c: text })) })
      .map((each) => JSON.stringify(each));
    const line = fc.oneof(
      record,
      record.map((each) => `${each}x`),
      fc
        .tuple(record, fc.nat())
        .map(([each, at]) => each.slice(0, 1 + (at % (each.length - 1))).trim()),
    );
    const check = (lines: string[], cut: "line" | "brace", size: number) => {
      const pieces = [
        ...piecesOf(
          { path: "", chunks: () => inChunks(lines.join("\n"), size) },
          { cut, splitsArrays: true },
        ),
      ];
      expect(pieces.map((piece) => [piece.line, piece.text])).toEqual(
        lines.map((each, at) => [at + 1, each]),
      );
    };
    fc.assert(
      fc.property(
        fc.array(line),
        fc.constantFrom("line", "brace"),
        fc.integer({ min: 1, max: 9 }),
        check,
      ),
      SEEDED,
    );
  });

  const sale = fc.record({
    id: fc.integer({ min: -99_999, max: 99_999 }),
    place: text.map((each) => `é${each}`),
    price: fc.integer({ min: 0, max: 9_999_999 }).map((cents) => cents / 100),
    day: fc
      .integer({ min: 0, max: 20_000 })
      .map((days) => new Date(days * 864e5).toISOString().slice(0, 10)),
    isPaid: fc.boolean(),
  });
  const form = fc.record({
    layout: fc.constantFrom(",", ";", "\t", "lines", "array", "flat", "objects", "envelope"),
    date: fc.constantFrom("$1-$2-$3", "$3.$2.$1", "$2/$3/$1", "$1$2$3", "$1/$2/$3 12:00 AM"),
    locale: fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH", "sv-SE"),
    words: fc.constantFrom(["true", "false"], ["Y", "N"], ["1", "0"]),
    title: fc.constantFrom("", "Sales\n", "Sales\n\n"),
    encoding: fc.constantFrom("utf8", "utf16le"),
    isUpper: fc.boolean(),
  });

  function written(sales, { layout, date, locale, words, title, isUpper }): string {
    const name = (key: string) => (isUpper ? key.toUpperCase() : key);
    const spelt = sales.map((each) => ({ ...each, day: each.day.replace(/(.+)-(.+)-(.+)/, date) }));
    if (layout.length === 1) {
      const cells = ({ id, place, price, day, isPaid }) => [
        id.toLocaleString(locale),
        place,
        price.toLocaleString(locale, { minimumFractionDigits: 2 }),
        day,
        words[isPaid ? 0 : 1],
      ];
      return (
        title +
        csvText([["id", "place", "price", "day", "isPaid"].map(name), ...spelt.map(cells)], layout)
      );
    }
    const objects = spelt.map((each) =>
      Object.fromEntries(Object.entries(each).map(([key, value]) => [name(key), value])),
    );
    const each = (indent: number) => objects.map((object) => JSON.stringify(object, null, indent));
    return {
      lines: each(0).join("\n"),
      array: JSON.stringify(objects, null, 2),
      flat: `[\n${each(0).join(",\n")}\n]`,
      objects: each(1).join(""),
      envelope: JSON.stringify({ page: 1, data: { rows: objects } }, null, 2),
    }[layout];
  }

  /** The typed rows, and the settings that were detected on the way. */
  function read(bytes: Uint8Array, options: Options) {
    const [entity] = new Session(
      inputs(options.sourceLike ? { a: bytes } : {}),
      options,
    ).entities();
    const [reading, remarks] = [{ source: entity.source, options }, new Remarks()];
    const file = { path: "a", fullPath: "a", isDoubtful: false, chunks: () => [bytes] };
    const table = tablesIn(file, entity, reading, remarks)[0].open();
    const keys = jsonKeys(entity.input, table.headings);
    const source = spelledSource(surveyOf(table, entity.input, reading, keys), reading, remarks);
    const parser = new ValueParser({ source, keys, takesWholeFloats: false });
    const rows = [...table.records()].map((record) =>
      JSON.parse(parser.record(record, entity.input, !!table.cells)),
    );
    return { rows, lines: remarks.advice.lines, format: table.format };
  }

  test("detection, its config lines and --source-like all give the values that were written", () => {
    // It tells the order of dates.
    const telling = { id: 1, place: "é", price: 0.25, day: "2024-02-13", isPaid: true };
    const check = (some, chosen) => {
      const sales = [...some, telling];
      const bytes = Buffer.from(`\ufeff${written(sales, chosen)}`, chosen.encoding);
      const rows = sales.map(({ id, place, price, day, isPaid }) => ({
        f0: id,
        f1: place,
        f2: String(price),
        f3: Date.parse(day) / 864e5,
        f4: null,
        f5: isPaid,
      }));
      const detected = read(bytes, {});
      expect(detected.rows).toEqual(rows);
      for (const options of [
        { ...detected.lines, sourceFormat: detected.format },
        { sourceLike: "a" },
      ])
        expect(read(bytes, options)).toEqual({ rows, lines: {}, format: detected.format });
    };
    fc.assert(fc.property(fc.array(sale, { maxLength: 6 }), form, check), {
      ...SEEDED,
      numRuns: 200,
    });
  });
});
