/** DuckDB parses the ordinary records of text. The report must be what it is when TypeScript types them all. */
import { join } from "node:path";
import * as duckdb from "@duckdb/node-api";
import { describe, expect, test, vi } from "vitest";
import { chooseEntities } from "../../src/cli/chosen-entities.ts";
import { validate } from "../../src/commands/validate/all.ts";
import { Database } from "../../src/commands/validate/database.ts";
import { batchesIn } from "../../src/commands/validate/files.ts";
import { Remarks } from "../../src/data/remarks.ts";
import { DataError, type DataFile } from "../../src/data/source.ts";
import type { Options } from "../../src/index.ts";
import { Dice, messyCsv, messyJson } from "./messy-text.ts";
import { jsonOf, randomSchema, recordFor } from "./random-schema.ts";
import { workspace } from "./workspace.ts";

/** A round is a file of some hundred records for each model. */
const ROUNDS = Math.max(4, Number(process.env.PUREC_RUNS ?? 0) / 100);
vi.setConfig({ testTimeout: 30_000 * ROUNDS });

const PURE = `Class m::Sale
[ positive: $this.id > 0, cheap: $this.price < 1000.5, short: $this.name->length() < 4, late: $this.day > %1990-01-01,
  some: $this.lines->forAll(line | $line.count > 0) ]
{ id: Integer[1]; name: String[1]; price: Decimal[1]; day: StrictDate[1]; at: DateTime[1]; when: Date[0..1];
  share: Float[0..1]; paid: Boolean[0..1]; tiny: Integer[0..1]; small: Integer[0..1]; count: Integer[0..1];
  cents: Decimal[0..1]; rate: Decimal[0..1]; rough: Float[0..1]; tags: String[*]; best: m::Line[0..1]; lines: m::Line[*]; }
Class m::Line { count: Integer[1]; price: Decimal[0..1]; at: DateTime[*]; }`;
const type = [
  "tiny=TINYINT",
  "small=SMALLINT",
  "count=INT",
  "cents=DECIMAL(10,2)",
  "rate=DECIMAL(12,12)",
  "rough=FLOAT",
];

const TEXT = { type: "string", maxLength: 3 };
const LINE = {
  type: "object",
  properties: { count: { type: "integer", minimum: 0 }, note: TEXT },
  required: ["count"],
};
const schema = (properties = {}, more = {}) =>
  JSON.stringify({
    type: "object",
    properties: {
      id: { type: "integer" },
      name: { type: "string", pattern: "^[^e]+$" },
      share: { type: "number", exclusiveMaximum: 1e8 },
      day: { type: "string", format: "date" },
      at: { type: "string", format: "date-time" },
      paid: { type: ["boolean", "null"] },
      lines: { type: "array", items: LINE, maxItems: 2 },
      ...properties,
    },
    required: ["id", "day"],
    ...more,
  });
const CLOSED = schema(
  { note: { type: ["string", "null"] } },
  { additionalProperties: false, required: ["id", "note"] },
);
const STEPS = schema({
  step: { type: "number", multipleOf: 0.000001 },
  counts: { type: "object", additionalProperties: { type: "integer" } },
});

const MODELS: Record<string, [file: string, text: string, options: Options]> = {
  Pure: ["m.pure", PURE, { entity: "Sale", type }],
  "Pure with declared spellings": [
    "m.pure",
    PURE,
    {
      entity: "Sale",
      sourceNull: ["NULL", "0"],
      sourceTrue: ["yes", "1"],
      sourceFalse: ["no"],
      sourceHeading: ["name=Name"],
    },
  ],
  "Pure with the layout lines": [
    "m.pure",
    PURE,
    { entity: "Sale", sourceLayout: "lines", sourceEncoding: "utf-8" },
  ],
  "an open schema": ["s.json", schema(), { formats: "assert" }],
  "a closed schema": ["s.json", CLOSED, {}],
  "a closed schema, exactly": ["s.json", CLOSED, { json: "exact" }],
  "a schema with multiples and a map": ["s.json", STEPS, {}],
  "a schema that columns cannot tell, exactly": [
    "s.json",
    schema({}, { minProperties: 6 }),
    { json: "exact" },
  ],
};

function modelOf(file: string, text: string, options: Options) {
  const paths = [join(workspace({ [file]: text }).cwd, file)];
  const { entities, diagnostics } = chooseEntities({ paths, options, format: "text" }, [undefined]);
  expect(diagnostics().filter(({ severity }) => severity === "error")).toEqual([]);
  const [{ entity, written, session }] = entities;
  const exactRules = written.json?.rules;
  return {
    entity,
    request: { source: entity.source, options: session.options, exactRules, samples: 2 },
  };
}
type Model = ReturnType<typeof modelOf>;

function fileOf(path: string, bytes: Buffer, size = 2 ** 18): DataFile {
  const chunks = function* () {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  };
  return { path, fullPath: path, isDoubtful: false, chunks };
}

const orDiagnostic = (error: unknown) => {
  if (error instanceof DataError) return { error: error.diagnostic };
  throw error;
};

async function reportOf({ entity, request }: Model, file: DataFile, typesEveryRecord: boolean) {
  const rejectedRows = [];
  const onRejected = (rows) => rejectedRows.push(...rows);
  const dataset = { entity, files: [file], request: { ...request, typesEveryRecord, onRejected } };
  const result = await validate([dataset], duckdb).then(([only]) => only, orDiagnostic);
  if ("error" in result) return { report: result, rows: 0, ordinary: 0 };
  const { ordinary, entity: _, rules, ...rest } = result;
  const counts = rules.map(({ name, count, samples, unchecked }) => ({
    name,
    count,
    samples,
    unchecked,
  }));
  return { report: { ...rest, counts, rejectedRows }, rows: rest.rows, ordinary };
}

/** Every value as the rules see it, since a wrong one may well pass them. */
async function valuesOf({ entity, request }: Model, file: DataFile, typesEveryRecord: boolean) {
  const database = await Database.open(duckdb);
  const run = {
    entity,
    database,
    reading: request,
    remarks: new Remarks(),
    schemaTerms: undefined,
    typesEveryRecord,
    spare: [],
  };
  const rows = [];
  for await (const { load, source } of batchesIn(file, run)) {
    const query = `SELECT CAST(r AS VARCHAR) FROM (${source}) r ORDER BY n`;
    const { result } = await database.start(query, load);
    rows.push(...(await (await result()).getRows()));
  }
  database.close();
  return rows;
}

async function compared(model: Model, file: DataFile, label = file.path) {
  const [quick, slow] = await Promise.all([false, true].map((each) => reportOf(model, file, each)));
  expect(quick.report, label).toEqual(slow.report);
  expect(slow.ordinary).toBe(0);
  if (quick.ordinary > 0) {
    const [parsed, typed] = await Promise.all(
      [false, true].map((each) => valuesOf(model, file, each)),
    );
    expect(parsed, label).toEqual(typed);
  }
  return quick;
}

function encoded(dice: Dice, text: string) {
  const bytes = Buffer.from(dice.pick(["", "", "\ufeff"]) + text);
  if (dice.slips > 0 && dice.chance(0.15)) bytes[dice.below(bytes.length)] = 0xe9;
  return dice.chance(0.1) ? Buffer.from(`\ufeff${text}`, "utf16le") : bytes;
}

describe.each([
  ["csv", messyCsv],
  ["json", messyJson],
])("messy %s", (format, write) => {
  const names = Object.keys(MODELS).filter((name) => format === "json" || /^Pure|open/.test(name));
  test.each(names)("gives the same report for %s", async (name) => {
    const model = modelOf(...MODELS[name]);
    const messy = { rows: 0, ordinary: 0 };
    for (let round = 0; round < ROUNDS; round++) {
      const seed = round * 100 + names.indexOf(name);
      const dice = new Dice(seed);
      dice.slips = round === 0 ? 0 : dice.pick([0.005, 0.02]);
      const { input, source } = model.entity;
      const folder = round % 4 === 3 ? "day=2024-02-01/name=abcd/" : "";
      const fields = input
        .filter(({ name }) => !folder.includes(`${name}=`) || dice.chance(0.1))
        .map((field) => ({ ...field, name: source.headings.get(field.name) ?? field.name }));
      const bytes = encoded(dice, write(dice, fields, 250, source.layout === "lines"));
      const file = fileOf(`${folder}a.${format}`, bytes, round % 2 ? 5003 : undefined);
      const { rows, ordinary } = await compared(model, file, `seed ${seed}`);
      if (round === 0) expect(ordinary, `seed ${seed}`).toBeGreaterThan(240);
      else [messy.rows, messy.ordinary] = [messy.rows + rows, messy.ordinary + ordinary];
    }
    expect(messy.ordinary).toBeGreaterThan(messy.rows / 4);
    expect(messy.ordinary).toBeLessThan(messy.rows);
  });
});

describe("the exact rules are skipped only where the typed ones answer for them", () => {
  const linesFile = (records: readonly unknown[]) =>
    fileOf("a.jsonl", Buffer.from(`${records.map(jsonOf).join("\n")}\n`));

  test.each([
    ["a string that looks like an object", { a: { type: "object" } }, { a: "{}" }],
    ["a string that looks like a number", { a: { type: ["integer", "boolean"] } }, { a: "1" }],
    [
      "a day in a column that was declared a timestamp",
      { a: { type: "string", format: "date-time", "x-spark-type": "timestamp" } },
      { a: "2024-01-05" },
    ],
    [
      "a null that only another field of the same path may be",
      { "a.b": { type: ["string", "null"] }, a: { type: "object", properties: { b: TEXT } } },
      { a: { b: null } },
    ],
  ])("%s is rejected", async (_, properties, record) => {
    const model = modelOf("s.json", jsonOf({ type: "object", properties }), { json: "exact" });
    const { report } = await reportOf(model, linesFile([record, record]), false);
    expect(report).toMatchObject({ rows: 2, rejected: 2 });
  });

  test("on random schemas", async () => {
    let ordinary = 0;
    for (let seed = 0; seed < 5 * ROUNDS; seed++) {
      const dice = new Dice(seed);
      const written = randomSchema(dice);
      const options: Options = {
        ...dice.pick<Options>([
          {},
          { formats: "assert" },
          { formats: "annotate" },
          { nullItems: "ignore" },
          { onViolation: "log" },
        ]),
        json: seed % 2 ? "exact" : "typed",
      };
      const model = modelOf("s.json", jsonOf(written), options);
      const file = linesFile(Array.from({ length: 200 }, () => recordFor(dice, written)));
      const [quick, slow] = await Promise.all(
        [false, true].map((each) => reportOf(model, file, each)),
      );
      expect(quick.report, `seed ${seed}`).toEqual(slow.report);
      ordinary += quick.ordinary;
    }
    expect(ordinary).toBeGreaterThan(200 * ROUNDS);
  });
});

test("a date is parsed if a rule reads it under another name", async () => {
  const text = `Class m::A [late: $this.day > %2020-01-01] { day: StrictDate[1]; }
###Mapping
Mapping m::M ( m::A: Relational { ~mainTable [m::Db]t day: [m::Db]t.sold } )
###Relational
Database m::Db ( Table t (sold DATE) )`;
  const model = modelOf("m.pure", text, { entity: "M" });
  const [{ name }] = model.entity.input;
  const lines = ["2019-05-05", "2021-05-05", null].map((day) => `${jsonOf({ [name]: day })}\n`);
  const { report } = await compared(model, fileOf("a.jsonl", Buffer.from(lines.join(""))));
  expect(report).toMatchObject({ rejectedRows: [{ line: 1 }, { line: 3 }] });
});

// Later batches reuse the plans and the memory of earlier ones, and hold values that those did not.
test.each(["csv", "jsonl"])("a long %s file keeps its lines and its text", async (format) => {
  const model = modelOf(
    "m.pure",
    "Class m::A [early: $this.id < 19990] { id: Integer[1]; note: String[1]; }",
    {},
  );
  const lineOf = (id: number) => {
    const note = id % 7001 === 7000 ? "" : `${id}é`.repeat(300);
    const written = id % 3001 === 3000 ? `x${id}` : id;
    return format === "csv"
      ? `${written},${note}`
      : JSON.stringify({ id: written, note: note || null });
  };
  const header = format === "csv" ? ["id,note"] : [];
  const lines = Array.from({ length: 20_000 }, (_, id) => lineOf(id));
  const file = fileOf(`a.${format}`, Buffer.from([...header, ...lines].join("\n")));
  const { report, ordinary } = await reportOf(model, file, false);
  const bad = [...lines.keys()].filter(
    (id) => id >= 19_990 || id % 7001 === 7000 || id % 3001 === 3000,
  );
  expect(report).toMatchObject({
    rows: 20_000,
    rejectedRows: bad.map((id) => ({ line: header.length + id + 1, text: lines[id] })),
  });
  expect(ordinary).toBeGreaterThan(19_990);
});
