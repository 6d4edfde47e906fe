/** DuckDB parses the ordinary records of text. The report must be what it is when TypeScript types them all. */
import { join } from "node:path";
import * as duckdb from "@duckdb/node-api";
import { describe, expect, test } from "vitest";
import { chooseEntity } from "../../src/cli/one-entity.ts";
import { Database } from "../../src/commands/validate/database.ts";
import { batchesIn } from "../../src/commands/validate/files.ts";
import { validate } from "../../src/commands/validate/index.ts";
import { Remarks } from "../../src/data/remarks.ts";
import { DataError, type DataFile } from "../../src/data/source.ts";
import type { Options } from "../../src/index.ts";
import { Dice, messyCsv, messyJson } from "./messy-text.ts";
import { workspace } from "./workspace.ts";

const ROUNDS = Number(process.env.PUREC_ROUNDS ?? 8);

const PURE = `Class m::Sale
[ positive: $this.id > 0, cheap: $this.price < 1000.5, short: $this.name->length() < 4, late: $this.day > %1990-01-01,
  some: $this.lines->forAll(line | $line.count > 0) ]
{ id: Integer[1]; name: String[1]; price: Decimal[1]; day: StrictDate[1]; at: DateTime[0..1]; when: Date[0..1];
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

function modelOf(name: string) {
  const [file, text, options] = MODELS[name];
  const paths = [join(workspace({ [file]: text }).cwd, file)];
  const { entity, exactRules, session, diagnostics } = chooseEntity({
    paths,
    options,
    format: "text",
  });
  expect(diagnostics().filter(({ severity }) => severity === "error")).toEqual([]);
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
  const result = await validate(entity, [file], duckdb, {
    ...request,
    typesEveryRecord,
    onRejected,
  }).catch(orDiagnostic);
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
    const model = modelOf(name);
    const messy = { rows: 0, ordinary: 0 };
    for (let round = 0; round < ROUNDS; round++) {
      const seed = round * 100 + names.indexOf(name);
      const dice = new Dice(seed);
      dice.slips = round === 0 ? 0 : dice.pick([0.005, 0.02]);
      const { input, source } = model.entity;
      const folder = round % 8 === 7 ? "day=2024-02-01/name=abcd/" : "";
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
