/** Which files are models, and what their tables are called. */
import { describe, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { codes, columns, output, rules, run } from "./helpers.ts";
import { workspace } from "./workspace.ts";

const json = JSON.stringify;
const RECORD = { type: "object", properties: { id: { type: "integer" } } };

const OTHER_KINDS: [string, string][] = [
  ["OpenAPI", json({ openapi: "3.0.3", components: { schemas: { Pet: RECORD } } })],
  ["Swagger", json({ swagger: "2.0", definitions: { Pet: RECORD } })],
  ["Singer", json({ streams: [{ stream: "pets", schema: RECORD }] })],
  ["SDMX-JSON", json({ meta: { id: "x" }, data: { dataStructures: [] } })],
  ["ODCS", json({ kind: "DataContract", apiVersion: "v3.0.0", id: "pets", schema: [] })],
  ["Avro", json({ type: "record", name: "Pet", fields: [] })],
];

describe("a document of another kind", () => {
  test.each(OTHER_KINDS)("%s is an error when it is named", (kind, content) => {
    expect(run(content, { target: "delta" }, "pets.json")).toMatchObject({
      files: [],
      diagnostics: [{ code: "unreadable-input", message: expect.stringContaining(kind) }],
    });
  });

  test("is reported in a folder, where data and settings are not", () => {
    const { purec } = workspace({
      ...Object.fromEntries(OTHER_KINDS.map(([kind, content]) => [`m/${kind}.json`, content])),
      "m/stream.json": json({ ...RECORD, type: ["null", "object"] }),
      "m/typo.json": json({ type: "object", propertes: RECORD.properties }),
      "m/record.json": json({ id: 1, format: "A4" }),
      "m/package.json": json({ name: "m", type: "module" }),
    });
    const { entities, diagnostics } = JSON.parse(purec("list m --format json").stdout);
    expect(entities).toEqual([{ name: "stream", default: true }]);
    expect(diagnostics.map(({ code, file }) => `${code} ${file}`).sort()).toEqual(
      [...OTHER_KINDS.map(([kind]) => kind), "typo"]
        .map((name) => `model-passed-over m/${name}.json`)
        .sort(),
    );
  });

  test.each([
    ["openapi: 3.0.3", "nullable", []],
    ['swagger: "2.0"', "x-nullable", []],
    ["openapi: 3.1.0", "nullable", ["ignored-keyword"]],
  ])("with %s can be referred into, and has its own rule for %s", (head, keyword, expected) => {
    const api = `${head}\nPet: {type: object, required: [name], properties: {name: {type: string, ${keyword}: true}}}`;
    const { purec } = workspace({
      "api.yaml": api,
      "pet.json": json({ $ref: "api.yaml#/Pet" }),
      "d.jsonl": '{"name": null}\n{}',
    });
    const report = JSON.parse(
      purec("validate pet.json --data d.jsonl --json exact --format json").stdout,
    );
    expect(report.diagnostics.map(({ code }) => code)).toEqual(expected);
    expect(report.rejected).toBe(1 + expected.length);
  });
});

test("Legend Depot's entities are read", () => {
  const property = { name: "n", type: "Integer", multiplicity: { lowerBound: 1, upperBound: 1 } };
  const content = { _type: "class", package: "a", name: "C", properties: [property] };
  const text = json([{ groupId: "g", entity: { path: "a::C", classifierPath: "x", content } }]);
  expect(columns(text, {}, "depot.json")).toEqual({ n: "long" });
});

test("a reference that ends in #/ is to the whole file", () => {
  const { purec } = workspace({
    "plan.json": json(RECORD),
    "a.json": json({ $ref: "plan.json#/" }),
  });
  expect(purec("a.json --target delta")).toMatchObject({
    stdout: expect.stringContaining("id BIGINT"),
    stderr: expect.stringContaining("warning[not-standard]"),
  });
});

test("keywords of other tools that demand nothing get no warning", () => {
  const id = {
    type: ["integer", "null"],
    nullable: true,
    "x-order": 1,
    "x-kubernetes-validations": [],
  };
  expect(codes(json({ ...RECORD, properties: { id } }), {}, "t.json")).toEqual([]);
});

test("what the hints about text and further members say works", () => {
  const price = { anyOf: [{ type: "number", minimum: 0 }, { type: "string" }] };
  const schema = json({ type: "object", properties: { price }, additionalProperties: true });
  expect(Object.values(rules(schema, { type: "price=DECIMAL(38,9)" }, "t.json")).join()).toContain(
    "price >= 0",
  );
  expect(columns(schema, { type: "$=STRING" }, "t.json")).toEqual({ value: "string" });
});

describe("a table's name", () => {
  test("is asked for where two names have no Latin letters", () => {
    const sources = ["клиенты.json", "заказы.json"].map((path) => ({
      path,
      content: json(RECORD),
    }));
    const { files, diagnostics } = compile(sources, { target: "delta" });
    expect(files).toEqual([]);
    expect(diagnostics.map(({ code }) => code)).toContain("table-name-needed");
    expect(codes(json(RECORD), { table: "clients" }, "клиенты.json")).toEqual([]);
  });

  test("is the same in every target, beside another table's quarantine", () => {
    const model = "Class a::Order { n: Integer[1]; } Class a::OrderQuarantine { n: Integer[1]; }";
    const text = (target) => run(model, { target }).files[1].content;
    expect(text("delta")).toContain("CREATE TABLE IF NOT EXISTS order_quarantine_2 ");
    expect(text("acon")).toContain('"db_table": "order_quarantine_2"');
    expect(text("dlt")).toContain("order_quarantine_2_silver");
  });

  test.each(["order_line", "ORDER_LINE"])("chooses its entity, as %s", (entity) => {
    const model = "Class a::OrderLine { n: Integer[1]; } Class a::Other { s: String[1]; }";
    expect(output(model, { target: "delta", entity })).toContain("n BIGINT");
  });
});

test.each([
  ["type: { Order.id: DECIMAL(18,2) }", 23, '"DECIMAL(18,2)"'],
  ["input: **/*.pure", 12, '"**/*.pure"'],
  ["input: [models, !models/drafts]", 21, '"!models/drafts"'],
])("the config's %s needs quotes", (line, column, quoted) => {
  const { purec } = workspace({ "purec.config.yaml": `version: 1\nmodels:\n  m:\n    ${line}\n` });
  expect(JSON.parse(purec("check --format json").stdout).diagnostics).toMatchObject([
    { line: 4, column, hint: `put it in quotes: ${quoted}` },
  ]);
});
