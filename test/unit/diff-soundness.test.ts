/** A model is changed at random. Where `diff` finds no break, the records that were valid stay so, with their values. */
import * as duckdb from "@duckdb/node-api";
import Ajv from "ajv/dist/2020.js";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { diffModels } from "../../src/commands/diff/index.ts";
import { Database } from "../../src/commands/validate/database.ts";
import { batchesIn } from "../../src/commands/validate/files.ts";
import { RuleEvaluator } from "../../src/commands/validate/rule-evaluator.ts";
import { Remarks } from "../../src/data/remarks.ts";
import { jsonReader } from "../../src/data/value-parser.ts";
import { Session } from "../../src/driver/session.ts";
import { duckDbDialect } from "../../src/emit/duckdb/dialect.ts";
import { flatQuery } from "../../src/emit/sql/query.ts";
import { Writer } from "../../src/functions/duckdb/writer.ts";
import * as sql from "../../src/ir/build.ts";
import * as plans from "../../src/ir/plan.ts";
import { keyOf } from "../../src/ir/plan-columns.ts";
import { LONG } from "../../src/ir/types.ts";
import { CORRUPT_RECORD } from "../../src/lower/columns.ts";
import { transform } from "../../src/lower/transform.ts";

const RUNS = Number(process.env.PUREC_RUNS ?? 400);
const database = await Database.open(duckdb);
afterAll(() => database.close());

/** Choices come from one list of numbers, so that changing a few of them changes a little of the model. */
function chooser(numbers: readonly number[], start = 0) {
  let at = start;
  return <T>(...choices: T[]): T => choices[numbers[at++ % numbers.length] % choices.length];
}

const SLOT = 12;
const BOUNDS = {
  integer: [{ minimum: 0 }, { minimum: 1 }, { maximum: 2 }, { enum: [1, 2] }, { multipleOf: 2 }],
  number: [{ minimum: 0 }, { exclusiveMinimum: 0 }, { multipleOf: 0.5 }, { multipleOf: 0.25 }],
  string: [{ minLength: 1 }, { maxLength: 1 }, { enum: ["x", "yz"] }, { enum: ["x", null] }],
  boolean: [{ const: true }],
};

function schemaOf(numbers: readonly number[], base = 0, depth = 0): object {
  const pick = chooser(numbers, base);
  const more = pick({}, {}, {}, { additionalProperties: false }, { additionalProperties: true });
  const across = pick(
    {},
    {},
    {},
    {},
    { minProperties: 1 },
    { dependentRequired: { a: ["b"] } },
    { anyOf: [{ required: ["a"] }, { required: ["b"] }] },
  );
  const members = ["a", "b", "c"].flatMap((letter, index) => {
    const start = base + SLOT * (index + 1) * (depth ? 1 : 4);
    const pick = chooser(numbers, start + 4);
    const name = pick(letter, letter, letter, letter, letter, letter.toUpperCase(), "");
    const type = pick(
      "integer",
      "number",
      "string",
      "string",
      "boolean",
      depth ? "integer" : "object",
    );
    const bound = pick({}, {}, {}, ...(BOUNDS[type] ?? []));
    const width = pick(
      {},
      {},
      type === "integer" ? { "x-spark-type": "int" } : {},
      type === "number" ? { "x-spark-type": "decimal(10,2)" } : {},
    );
    const own = type === "object" ? schemaOf(numbers, start, 1) : { ...bound, ...width };
    const item = {
      ...own,
      ...pick({ type }, { type }, { type: [type, "null"] }, { type: [type, "array"] }, {}),
    };
    const schema = pick(
      item,
      item,
      item,
      item,
      { type: "array", items: item },
      { type: "array", items: item, minItems: 1 },
    );
    return name ? [{ name, schema, isRequired: pick(false, false, true) }] : [];
  });
  return {
    type: "object",
    properties: {
      id: { type: "integer" },
      ...Object.fromEntries(members.map(({ name, schema }) => [name, schema])),
    },
    required: members.filter(({ isRequired }) => isRequired).map(({ name }) => name),
    ...more,
    ...across,
  };
}

function classOf(numbers: readonly number[], name = "T", base = 0): string {
  const members = ["a", "b", "c"].map((letter, index) => {
    const pick = chooser(numbers, base + SLOT * index);
    const own = pick(letter, letter, letter, letter, letter, letter.toUpperCase(), "");
    const type = pick("Integer", "Integer", "Float", "String", name === "T" ? "m::P" : "Integer");
    const count = pick("1", "0..1", "0..1", "*", "1..*");
    const values =
      { Integer: ["1", "2"], Float: ["0.5", "1.0"], String: ["'x'", "'yz'"] }[type] ?? [];
    const fallback = pick("", "", "", ...(count.endsWith("1") ? values : []));
    const test = pick("", "", ...values.flatMap((value) => [`$x >= ${value}`, `$x != ${value}`]));
    const level = pick("Error", "Error", "Warn");
    return {
      property: own && `${own}: ${type}[${count}]${fallback && ` = ${fallback}`};`,
      rule:
        own &&
        test &&
        `r${letter}(~function: $this.${own}->forAll(x | ${test}) ~enforcementLevel: ${level})`,
    };
  });
  const rules = members.flatMap(({ rule }) => rule || []).join(", ");
  const derived =
    name === "T" ? chooser(numbers, 40)("", "$this.id", "$this.id->map(x | $x + 1)") : "";
  return `Class m::${name} ${rules && `[${rules}]`} { id: Integer[0..1]; ${members.map(({ property }) => property).join(" ")} ${derived && `d() {${derived}}: Integer[0..1];`} }`;
}

function sheetOf(numbers: readonly number[]): string {
  const rows = ["x", "y", "z"].flatMap((name, index) => {
    const pick = chooser(numbers, SLOT * index);
    const source = pick("a", "a", "b", "c");
    const formula = pick("", "", `F.upper('${source}')`, index ? "F.lower('x')" : "");
    const rule = pick("", "", `${name} IS NOT NULL`, `length(${name}) > 1`, `length(${name}) > 0`);
    const row = [
      source,
      "string",
      name,
      "string",
      formula,
      pick("", "", "none"),
      rule,
      rule && pick("DROP", "DROP", "LOG"),
    ];
    return pick(true, true, true, index === 0) ? row.join(",") : [];
  });
  return `source_column_name,source_column_type,dest_column_name,dest_column_type,transform_function,default_value,validation_rule,validation_action\n${rows.join("\n")}\n`;
}

const SCALARS = {
  string: ["", "x", "yz", "Q"],
  boolean: [true, false],
  long: [-1, 0, 1, 2, 3, 2 ** 40],
  int: [-1, 0, 1, 2, 3],
};

/** A value that mostly fits the type. An object gets a key that it does not name only where `isOpen` says so. */
function sampleOf(
  type,
  path: string,
  pick: ReturnType<typeof chooser>,
  isOpen: (path: string) => boolean,
): unknown {
  if (type.holdsJson) return pick<unknown>(1, 0.5, "x", true, [], {}, null);
  if (type.kind === "array")
    return Array.from({ length: pick(0, 1, 1, 2) }, () =>
      sampleOf(type.element, path, pick, isOpen),
    );
  if (type.kind !== "struct") return pick(...(SCALARS[type.kind] ?? [-1, 0, 0.25, 0.5, 1, 1.125]));
  const others = isOpen(path)
    ? ["a", "b", "c"].filter(
        (name) => !type.fields.some((field) => field.name.toLowerCase() === name),
      )
    : [];
  return Object.fromEntries([
    ...others.map((name) => [name, pick<unknown>(undefined, 1, "x")]),
    ...type.fields.map(({ name, type: own }) => {
      const value = sampleOf(own, path ? `${path}.${name}` : name, pick, isOpen);
      return [name, pick(value, value, value, value, undefined, null)];
    }),
  ]);
}

function leavesOf(value, path: string) {
  if (value.type.kind === "struct")
    return value.type.fields.flatMap(({ name }) =>
      leavesOf(sql.field(value, name), `${path}.${name}`),
    );
  return "element" in value.type ? [] : [{ path: path.toLowerCase(), value }];
}

/** For each record that the entity takes, the values outside lists. */
async function rowsOf(entity, records: readonly unknown[]) {
  const bytes = Buffer.from(records.map((record) => JSON.stringify(record)).join("\n"));
  const file = { path: "d.jsonl", fullPath: "d.jsonl", isDoubtful: false, chunks: () => [bytes] };
  const run = {
    entity,
    database,
    remarks: new Remarks(),
    spare: [],
    reading: { source: entity.source, options: {} },
  };
  const n = { name: "\0n", type: LONG, nullable: false };
  const leaves = [
    ...entity.fields.flatMap((column) => leavesOf(sql.column(column), column.name)),
    ...entity.derived.flatMap(({ name, value }) => leavesOf(value, name)),
  ];
  const plan = plans.project(
    transform(entity, plans.scan("records", [...entity.input, n, CORRUPT_RECORD]), []),
    [plans.passThrough(n), ...leaves.map(({ value }, index) => ({ name: `\0v${index}`, value }))],
  );
  const names = new Map([
    ...entity.input.map((field, index) => [keyOf(field), `i${index}`]),
    ...leaves.map((_, index) => [`\0v${index}`, `v${index}`]),
    [n.name, "n"],
    [CORRUPT_RECORD.name, "corrupt"],
  ]);
  const query = flatQuery(
    plan,
    duckDbDialect(new Writer({ scripts: database.scripts, now: 0n, jsonReader }), names),
  );
  const rows = new Map<number, Record<string, unknown>>();
  const evaluator = new RuleEvaluator(entity, database);
  for await (const batch of batchesIn(file, run)) {
    const { result } = await database.start(
      `WITH records AS (SELECT *, NULL AS corrupt FROM (${batch.source})) ${query}`,
      batch.load,
    );
    for (const [at, ...values] of await (await result()).getRows()) {
      const plain = (value) =>
        value === null || /string|boolean/.test(typeof value) ? value : Number(String(value));
      rows.set(
        Number(at),
        Object.fromEntries(leaves.map(({ path }, index) => [path, plain(values[index])])),
      );
    }
    for await (const verdicts of evaluator.verdicts(batch))
      for (const { n, isMalformed, failed } of verdicts)
        if (isMalformed || failed.some(({ action }) => action !== "log")) rows.delete(n);
  }
  expect([...evaluator.unchecked.values()]).toEqual([]);
  return rows;
}

const ajv = new Ajv({ strict: false, validateSchema: false });
const numbers = (length: number) =>
  fc.array(fc.nat(5039), { minLength: length, maxLength: length });

test.each([
  ["t.json", 200, (all) => JSON.stringify(schemaOf(all))],
  ["m.pure", 84, (all) => `${classOf(all)}\n${classOf(all, "P", 48)}`],
  ["t.csv", 36, sheetOf],
])("what is called safe in %s is safe", { timeout: 3_600_000 }, async (path, size, modelOf) => {
  const seen = { safeChanges: 0, validRecords: 0 };
  const edits = fc.array(fc.tuple(fc.nat(size - 1), fc.nat(5039)), { minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(
    fc.noBias(numbers(size)),
    fc.noBias(edits),
    fc.noBias(numbers(997)),
    async (old, changes, dice) => {
      const texts = [old, changes.reduce((all, [at, value]) => all.with(at, value), old)].map(
        modelOf,
      );
      if (texts[0] === texts[1]) return;
      const [[before], [after]] = texts.map((content) =>
        new Session([{ path, content }], path === "m.pure" ? { entity: "T" } : {}).versions(),
      );
      if (before === undefined || after === undefined) return;
      const found = diffModels([before], [after], { renames: new Map(), accepted: [] }).changes;
      if (found.some(({ breaking }) => breaking)) return;
      seen.safeChanges += 1;
      const [pick, { input, json }] = [chooser(dice), before.entity];
      const isOpen = (at: string) => json?.openPaths.has(at) === true;
      const [wasValid, isValid] = texts.map((text) =>
        json ? ajv.compile(JSON.parse(text)) : () => true,
      );
      const records = Array.from({ length: 150 }, () =>
        JSON.parse(JSON.stringify(sampleOf({ kind: "struct", fields: input }, "", pick, isOpen))),
      ).filter((each) => wasValid(each));
      const context = (record) =>
        `${texts.join("\n")}\n${JSON.stringify(record)}\n${found.map(({ id }) => id)}`;
      for (const record of records) expect(isValid(record), context(record)).toBe(true);
      if (records.length === 0) return;
      const [olds, news] = [
        await rowsOf(before.entity, records),
        await rowsOf(after.entity, records),
      ];
      for (const [n, row] of olds) expect(news.get(n), context(records[n])).toMatchObject(row);
      seen.validRecords += olds.size;
    },
  );
  await fc.assert(property, { seed: 18, numRuns: RUNS, endOnFailure: true });
  expect(seen.safeChanges).toBeGreaterThan(RUNS / 20);
  expect(seen.validRecords).toBeGreaterThan(RUNS);
});
