import { describe, expect, test } from "vitest";
import { translatePattern } from "../../src/frontends/json-schema/patterns.ts";
import { compile, type Options } from "../../src/index.ts";
import { codes, output, rules, run, TARGETS } from "./helpers.ts";

const object = (properties: object, more = {}) => ({ type: "object", properties, ...more });

/** Each column as the DDL defines it, on one line. */
function definitions(schema: object, options: Options = {}) {
  const ddl = output(JSON.stringify(schema), { ...options, target: "delta" }, "t.json");
  return /EXISTS t \(\n(.*?)\n\)\nUSING/s
    .exec(ddl)[1]
    .replace(/(?<=<)\s+|\s+(?=>)/g, "")
    .replace(/\s+/g, " ")
    .trim();
}

describe("types", () => {
  const point = object({ x: { type: "integer" } });

  test.each([
    [{ type: "integer" }, "BIGINT"],
    [{ type: "integer", maximum: 2 ** 64 }, "DECIMAL(38, 0)"],
    [{ type: ["null", "number", "integer"] }, "DOUBLE"],
    [{ type: "number", multipleOf: 0.001, minimum: 0, maximum: 9999.999 }, "DECIMAL(23, 3)"],
    [{ anyOf: [{ type: "number", multipleOf: 0.1 }, { type: "number" }] }, "DOUBLE"],
    [{ type: ["string", "null"], format: "date-time" }, "TIMESTAMP"],
    [{ oneOf: [{ type: "null" }, { type: "string", format: "date" }] }, "DATE"],
    [{ anyOf: [{ type: "string", format: "date" }, { const: "never" }] }, "STRING"],
    [{ enum: [1, 2] }, "BIGINT"],
    [{ type: ["integer", "string"] }, "STRING"],
    [{ type: ["string", "integer"] }, "STRING"],
    [{ type: "object" }, "STRING"],
    [{ type: "array" }, "ARRAY<STRING>"],
    [{ type: "array", items: { $ref: "#/$defs/point" } }, "ARRAY<STRUCT<x: BIGINT>>"],
    [
      { type: "array", prefixItems: [{ type: "integer" }, { type: "number" }], maxItems: 2 },
      "ARRAY<DOUBLE>",
    ],
    [
      { type: "array", prefixItems: [{ type: "integer" }, { type: "boolean" }], items: false },
      "ARRAY<STRING>",
    ],
    [{ type: "object", additionalProperties: point }, "MAP<STRING, STRUCT<x: BIGINT>>"],
    [
      {
        type: "object",
        patternProperties: { "^a": { type: "boolean" } },
        additionalProperties: false,
      },
      "MAP<STRING, BOOLEAN>",
    ],
    [
      { allOf: [point, { properties: { tag: { maxLength: 4 } } }] },
      "STRUCT<x: BIGINT, tag: STRING>",
    ],
    [
      { oneOf: [point, object({ x: { type: "number" }, y: { type: "boolean" } })] },
      "STRUCT<x: DOUBLE, y: BOOLEAN>",
    ],
    [object({ "a\nb": { type: "integer" } }), "STRING"],
  ])("%j is %s", (a, type) =>
    expect(definitions(object({ a }, { $defs: { point } }))).toBe(`a ${type}`),
  );

  test("a column is NOT NULL only if it is required and may not be null", () => {
    const schema = object(
      {
        a: { type: "string" },
        b: { type: ["string", "null"] },
        c: object({ d: { type: "string" } }, { required: ["d"] }),
      },
      { required: ["a", "b"] },
    );
    expect(definitions(schema)).toBe("a STRING NOT NULL, b STRING, c STRUCT<d: STRING>");
  });

  test("a description beside a reference comes before the target's", () => {
    const schema = object(
      { a: { $ref: "#/definitions/n", description: "near" }, b: { $ref: "#/definitions/n" } },
      { definitions: { n: { type: "string", description: "far" } } },
    );
    expect(definitions(schema, { draft: "7" })).toBe(
      "a STRING COMMENT 'near', b STRING COMMENT 'far'",
    );
  });

  test("any field's type can be overridden, and keeps its children", () => {
    const schema = object({
      total: { type: "number" },
      stops: { type: "array", items: object({ code: { type: "integer" } }) },
      p: point,
    });
    expect(
      definitions(schema, { type: ["total=DECIMAL(18,2)", "stops.code=SMALLINT", "p=STRING"] }),
    ).toBe("total DECIMAL(18, 2), stops ARRAY<STRUCT<code: SMALLINT>>, p STRING");
    expect(codes(JSON.stringify(schema), { type: "stops=ARRAY" }, "t.json")).toEqual([
      "invalid-option",
    ]);
  });

  test("recursion is cut where --max-depth says", () => {
    expect(definitions(object({ parent: { $ref: "#" } }), { maxDepth: 1 })).toBe(
      "parent STRUCT<parent: STRING>",
    );
  });

  test("formats are plain strings under --formats annotate", () => {
    expect(
      definitions(object({ a: { type: "string", format: "date" } }), { formats: "annotate" }),
    ).toBe("a STRING");
  });

  test("a record that is not an object is one column", () => {
    expect(definitions({ type: "array", items: { type: "integer" } })).toBe(
      "value ARRAY<BIGINT> NOT NULL",
    );
  });

  test("properties keep the order of the text", () => {
    const text =
      '{"properties": {"b": {"type": "string"}, "2": {"type": "string"}, "__proto__": {"type": "string"}}}';
    expect(
      JSON.parse(output(text, { target: "schema" }, "t.json")).fields.map(({ name }) => name),
    ).toEqual(["b", "2", "__proto__"]);
  });
});

test("a bound keeps all its digits", () => {
  expect(
    rules('{"properties": {"n": {"type": "integer", "maximum": 9007199254740993}}}', {}, "t.json"),
  ).toEqual({ "[`n`] VALUE": "n IS NULL OR n <= 9007199254740993" });
});

test("--compat lh4fs gives that tool's types and metadata", () => {
  const schema = JSON.stringify(object({ n: { type: "integer", description: "d" } }));
  expect(
    JSON.parse(output(schema, { target: "schema", compat: "lh4fs" }, "t.json")).fields,
  ).toEqual([{ name: "n", type: "integer", nullable: true, metadata: { desc: "d" } }]);
});

test("YAML gives what JSON gives", () => {
  const yaml =
    "type: object\nproperties:\n  a: &day { type: string, enum: [2020-01-01, no] }\n  b: *day\n  c: { <<: *day, maxLength: 0x10 }\n";
  const day = { type: "string", enum: ["2020-01-01", "no"] };
  const json = JSON.stringify(object({ a: day, b: day, c: { ...day, maxLength: 16 } }));
  expect(rules(yaml, {}, "t.yaml")).toEqual(rules(json, {}, "t.json"));
});

describe("references", () => {
  const leg = {
    $id: "https://example.com/leg",
    $anchor: "top",
    ...object({ km: { $anchor: "km", type: "number" } }),
  };

  test.each([
    ["../shared/leg.json#/properties/km", "double"],
    ["https://example.com/leg#km", "double"],
    ["https://elsewhere.example/v1/leg.json#km", "double"],
    ["https://json-schema.org/draft/2020-12/meta/validation#/$defs/nonNegativeInteger", "long"],
  ])("%s", ($ref, type) => {
    const sources = Object.entries({
      "shared/leg.json": leg,
      "app/t.json": object({ a: { $ref } }),
    }).map(([path, schema]) => ({ path, content: JSON.stringify(schema) }));
    const result = compile(sources, {
      target: "schema",
      entity: "t",
      ref: "https://elsewhere.example/v1/=shared",
    });
    expect(result.diagnostics).toEqual([]);
    expect(JSON.parse(result.files[0].content).fields[0].type).toBe(type);
  });

  test("a definition can be the entity", () => {
    const library = JSON.stringify({
      $defs: { Bin: object({ n: { type: "integer", minimum: 1 } }) },
    });
    expect(run(library, { target: "delta", entity: "Bin" }, "t.json").files).toMatchObject([
      { path: "bin_delta.sql" },
    ]);
  });
});

test.each([
  ["^a.c$", String.raw`^a[^\n\r\u2028\u2029]c\z`],
  ["[a&&b[]", String.raw`[a\&\&b\[]`],
  ["[^][]", String.raw`[\s\S](?!)`],
  [String.raw`\p{Letter}\P{digit}\p{Script=Greek}`, String.raw`\p{L}\P{Nd}\p{IsGreek}`],
  [String.raw`(?<my_name>a)\k<my_name>0`, String.raw`(a)(?:\1)0`],
  [String.raw`[\w-.]{,}\_`, String.raw`[\w\-.]\{,\}_`],
])("the pattern %s", (source, java) => expect(translatePattern(source)).toMatchObject({ java }));

describe("limits", () => {
  const chain = (count: number, level: (next: object) => object) =>
    JSON.stringify({
      $ref: "#/$defs/0",
      $defs: Object.fromEntries(
        Array.from({ length: count + 1 }, (_, index) => [
          index,
          index === count ? { type: "integer" } : level({ $ref: `#/$defs/${index + 1}` }),
        ]),
      ),
    });

  test.each([
    ["doubling in place", chain(40, (next) => ({ allOf: [next, next] }))],
    ["doubling in properties", chain(40, (next) => object({ l: next, r: next }))],
    ["a long chain of references", chain(5000, (next) => next)],
    ["deep nesting", `${'{"not": '.repeat(900)}{}${"}".repeat(900)}`],
  ])("refuse %s", (_, schema) => {
    expect(run(schema, { target: TARGETS }, "t.json").diagnostics).toContainEqual(
      expect.objectContaining({ code: "limit-exceeded" }),
    );
  });

  test.each([
    [
      "an alias that holds itself",
      "type: object\nproperties: &p\n  a: { properties: *p }\n",
      "syntax",
      "holds itself",
    ],
    [
      "aliases that multiply",
      `type: object\na0: &a0 [1, 1]\n${Array.from({ length: 40 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]`).join("\n")}`,
      "limit-exceeded",
      "aliases, once they are expanded, is over the limit of 1000",
    ],
    ...[501, 20_000].map((depth) => [
      `${depth} levels of YAML`,
      `type: object\nx-deep: ${"[".repeat(depth)}${"]".repeat(depth)}`,
      "limit-exceeded",
      "limit of 500 levels",
    ]),
    [
      "a pattern that hangs on a property's name",
      `type: object\nproperties: {${"a".repeat(60)}!: {}}\npatternProperties: {"^(a+)+$": {}}`,
      "limit-exceeded",
      "2 seconds",
    ],
  ])("refuse %s", (_, yaml, code, words) =>
    expect(run(yaml, {}, "t.yaml").diagnostics).toMatchObject([
      { code, message: expect.stringContaining(words) },
    ]),
  );
});
