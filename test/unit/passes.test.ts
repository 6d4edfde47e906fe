import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { explain } from "../../src/commands/explain/index.ts";
import { Session } from "../../src/driver/session.ts";
import { digitRange } from "../../src/frontends/json-schema/shortcut-scalars.ts";
import { optimize } from "../../src/optimize/index.ts";
import { irTarget } from "../../src/targets/ir/index.ts";
import { csvText } from "../../src/text.ts";
import { codes, output, rules, run } from "./helpers.ts";

const HEADER = [
  "source_column_name",
  "source_column_type",
  "dest_column_name",
  "transform_function",
];
const TYPES = {
  i: "int",
  n: "bigint",
  d: "double",
  f: "float",
  m: "decimal(5,2)",
  s: "string",
  b: "boolean",
  ns: "array<bigint>",
  ss: "array<string>",
};

function sheetOf(...tests: string[]) {
  return csvText([
    [...HEADER, "validation_rule", "validation_action"],
    ...Object.entries(TYPES).map(([name, type]) => [name, type, name, "", "", ""]),
    ...tests.map((rule) => ["", "", "", "", rule, "DROP"]),
  ]);
}

function explained(content: string, path = "t.csv", options = {}) {
  const session = new Session([{ path, content }], options);
  const [entity] = explain(session, true);
  expect(session.failed, session.diagnostics[0]?.message).toBe(false);
  return { ...entity, fired: entity.passes.map(({ pass }) => pass) };
}

/** For each pass: rules that it rewrites and rules that it must leave, each with its final SQL. */
const CASES: Record<string, Record<"fires" | "declines", [string, string][]>> = {
  "fold-constants": {
    fires: [
      ["upper('eur') = 'EUR'", "TRUE"],
      ["1.50 > 1.5 OR 'a' IN ('b', 'c')", "FALSE"],
    ],
    declines: [
      ["upper('ß') = 'SS'", "upper('ß') = 'SS'"],
      ["'a' < 'b'", "'a' < 'b'"],
    ],
  },
  "drop-null-guards": {
    fires: [["i IS NULL OR (i IS NOT NULL AND i > 0)", "i IS NULL OR i > 0"]],
    declines: [["i IS NULL OR n IS NOT NULL", "i IS NULL OR n IS NOT NULL"]],
  },
  "drop-proven-checks": {
    fires: [
      ["i IS NULL OR i <= 3000000000", "TRUE"],
      ["length(s) >= 0", "s IS NOT NULL"],
      ["m > 999.99 OR i = 0.5", "FALSE"],
    ],
    declines: [
      ["i < 2147483647", "i IS NOT NULL AND i < 2147483647"],
      ["m < 999.99", "m IS NOT NULL AND m < 999.99"],
      ["d <= 1E308", "d IS NOT NULL AND d <= 1E+308D"],
    ],
  },
  "simplify-booleans": {
    fires: [
      ["i > n AND (i > n OR b)", "i IS NOT NULL AND n IS NOT NULL AND i > n"],
      ["b = TRUE", "b IS NOT NULL AND b"],
      ["i > n OR i <= n", "i IS NOT NULL AND n IS NOT NULL"],
      [
        "(i IS NULL OR n IS NULL) AND (i IS NULL OR s IS NULL)",
        "i IS NULL OR (n IS NULL AND s IS NULL)",
      ],
    ],
    declines: [
      [
        "rand() < 0.5 AND rand() < 0.5",
        "coalesce(rand() < 0.5, FALSE) AND coalesce(rand() < 0.5, FALSE)",
      ],
      ["i IS NULL OR (n IS NULL AND s IS NULL)", "i IS NULL OR (n IS NULL AND s IS NULL)"],
    ],
  },
  "merge-ranges": {
    fires: [
      ["i > 0 AND i >= 5 AND i < 9", "i IS NOT NULL AND i >= 5 AND i < 9"],
      ["i > 1 AND i < 2", "FALSE"],
      ["s = 'a' OR s = 'b' OR s IN ('b', 'c')", "s IS NOT NULL AND s IN ('a', 'b', 'c')"],
      ["s IN ('a', 'b') AND s <> 'a'", "s IS NOT NULL AND s = 'b'"],
      ["length(s) <= 9 AND length(s) < 5", "s IS NOT NULL AND length(s) < 5"],
      ["d >= 0 AND NOT isnan(d) AND d <= 1", "d IS NOT NULL AND d >= 0 AND d <= 1"],
    ],
    declines: [
      ["d > 1 AND d < 2", "d IS NOT NULL AND d > 1 AND d < 2"],
      ["d >= 0 AND NOT isnan(d)", "d IS NOT NULL AND d >= 0 AND NOT isnan(d)"],
      ["i > 0 AND n > 5", "i IS NOT NULL AND i > 0 AND n IS NOT NULL AND n > 5"],
      ["s > 'a' AND s > 'b'", "s IS NOT NULL AND s > 'a' AND s > 'b'"],
    ],
  },
  "reduce-regexes": {
    fires: [
      ["s RLIKE '^ORD-'", "s IS NOT NULL AND startswith(s, 'ORD-')"],
      [String.raw`s RLIKE '\\.csv\\z'`, "s IS NOT NULL AND endswith(s, '.csv')"],
      [String.raw`s RLIKE '^(a|b)\\z'`, "s IS NOT NULL AND s IN ('a', 'b')"],
      ["s RLIKE '@'", "s IS NOT NULL AND contains(s, '@')"],
    ],
    declines: [
      ["s RLIKE 'a$'", "s IS NOT NULL AND s RLIKE 'a$'"],
      ["s RLIKE 'a.b'", "s IS NOT NULL AND s RLIKE 'a.b'"],
      ["s RLIKE '^a|b'", "s IS NOT NULL AND s RLIKE '^a|b'"],
      [String.raw`s RLIKE '^a.*\\z'`, String.raw`s IS NOT NULL AND s RLIKE '^a.*\\z'`],
      [String.raw`s RLIKE '\\d'`, String.raw`s IS NOT NULL AND s RLIKE '\\d'`],
    ],
  },
  "shorten-length-tests": {
    fires: [["length(s) > 0", "s IS NOT NULL AND s <> ''"]],
    declines: [["length(s) > 1", "s IS NOT NULL AND length(s) > 1"]],
  },
  "native-arrays": {
    fires: [
      [
        "ns IS NULL OR forall(ns, x -> x IS NULL OR x > 0)",
        "ns IS NULL OR coalesce(array_min(ns) > 0, TRUE)",
      ],
      [
        "exists(ss, x -> x = 'a')",
        "ss IS NOT NULL AND coalesce(arrays_overlap(ss, array('a')), FALSE)",
      ],
    ],
    declines: [
      [
        "forall(ns, x -> x IS NULL OR x > i)",
        "ns IS NOT NULL AND forall(ns, x -> x IS NULL OR (i IS NOT NULL AND x > i))",
      ],
      [
        "forall(ns, x -> x IS NULL OR x < 0 OR x > 5)",
        "ns IS NOT NULL AND forall(ns, x -> x IS NULL OR x < 0 OR x > 5)",
      ],
    ],
  },
  "order-by-cost": {
    fires: [["s RLIKE '[a-z]' AND s <> 'a'", "s IS NOT NULL AND s <> 'a' AND s RLIKE '[a-z]'"]],
    declines: [
      [
        "s IS NOT NULL AND s <> 'a' AND s RLIKE '[a-z]'",
        "s IS NOT NULL AND s <> 'a' AND s RLIKE '[a-z]'",
      ],
    ],
  },
};

describe.each(Object.entries(CASES))("%s", (pass, { fires, declines }) => {
  test.each(fires)("rewrites %s", (rule, expected) => {
    const { rules, fired } = explained(sheetOf(rule));
    expect(fired).toContain(pass);
    expect(rules[0].sql).toEqual(expected);
  });

  // Every rule gets its NULL tests, which the same passes then tidy, so only the result can tell.
  test.each(declines)("leaves %s", (rule, expected) => {
    expect(explained(sheetOf(rule)).rules[0].sql).toEqual(expected);
  });
});

describe("share-subexpressions", () => {
  const count = "$this.xs->filter(x | ($x > 0) && ($x < 9) && ($x != $this.n))->size()";
  const inPure = (rule: string) =>
    explained(`Class a::C [c: ${rule}] { n: Integer[1]; xs: Integer[*]; }`, "m.pure");

  test("names a loop that is repeated", () => {
    const { rules, fired } = inPure(`(${count} > 1) && (${count} < $this.n) && (${count} != 4)`);
    expect(fired).toContain("share-subexpressions");
    expect(rules.find(({ name }) => name === "c").sql.match(/filter\(/g)).toHaveLength(1);
  });

  test.each([`${count} > 1`, "($this.n->abs() > 1) && ($this.n->abs() < 5)"])(
    "leaves %s",
    (rule) => {
      expect(inPure(rule).fired).not.toContain("share-subexpressions");
    },
  );
});

describe("decimals and arrays", () => {
  const model = (rule: string) => `
Class a::Line [some: $this.count > 0] { price: Decimal[1]; count: Integer[1]; }
Class a::C [c: ${rule}]
{ wide: Decimal[1]; rate: Numeric(9, 4)[1]; n: Integer[1]; lines: a::Line[*]; }`;
  const sqlOf = (rule: string) => rules(model(rule), { entity: "C" }).c;
  const TOTAL = "$this.lines->map(l | $l.price * $l.count)->sum()";

  test("a product is tried on narrow types, and goes through text only if they overflow", () => {
    expect(sqlOf("$this.wide * $this.n > 1")).toMatch(
      /coalesce\(.*try_cast\(wide AS DECIMAL\(28, ?18\)\) \* try_cast\(n AS DECIMAL\(9, ?0\)\).*AS STRING/,
    );
  });

  test("a quotient has no text if its types prove that it fits", () => {
    expect(sqlOf("$this.rate / 3 > 1")).not.toContain("STRING");
    expect(sqlOf("$this.wide / $this.wide > 1")).toContain("STRING");
  });

  test("a sum of products is one walk", () => {
    const loops = sqlOf(`${TOTAL} < 9`).match(/aggregate|transform|forall/g);
    expect(loops).toEqual(["aggregate"]);
  });

  test("the rules of an array share a walk, in Python and in SQL", () => {
    const walk = "forall(lines, item -> item.price IS NOT NULL AND item.count > 0)";
    for (const target of ["pyspark", "dlt", "sdp", "spark-sql", "dlt-sql"] as const) {
      const code = output(model("true"), { entity: "C", target });
      expect(code.replace(/[\s"]/g, ""), target).toContain(walk.replaceAll(" ", ""));
    }
  });

  test("a pipeline's rule reads the derived column that has its sum", () => {
    const derived = model(`${TOTAL} < 9`).replace(/}$/, `total() { ${TOTAL} }: Number[1]; }`);
    expect(output(derived, { entity: "C", target: "dlt" })).toContain(
      '"c": "coalesce(total < 9, FALSE)"',
    );
  });
});

describe("passes over steps", () => {
  const steps = (...rows: string[][]) =>
    csvText([HEADER, ["s", "string", "", ""], ...rows.map((row) => ["", "", ...row])]);
  const calls = (sheet: string) =>
    output(sheet, { target: "pyspark" }, "t.csv").match(/df = df\.withColumn\("\w", .*/g);

  test("a step that nothing reads is pruned", () => {
    const sheet = steps(["a", "F.trim('s')"], ["a", "F.upper('s')"]);
    expect(explained(sheet).fired).toEqual(["prune-columns"]);
    expect(calls(sheet)).toEqual(['df = df.withColumn("a", F.expr("upper(s)"))']);
  });

  test("a step is fused with the one that overwrites it", () => {
    const sheet = steps(["a", "F.trim('s')"], ["a", "F.upper('a')"]);
    expect(explained(sheet).fired).toEqual(["fuse-projections"]);
    expect(calls(sheet)).toEqual(['df = df.withColumn("a", F.expr("upper(trim(s))"))']);
  });

  test.each([
    [
      "another column reads it",
      [
        ["a", "F.trim('s')"],
        ["b", "F.col('a')"],
        ["a", "F.upper('a')"],
      ],
    ],
    [
      "it is read twice",
      [
        ["a", "F.trim('s')"],
        ["a", "F.concat('a', 'a')"],
      ],
    ],
    [
      "its source changes",
      [
        ["a", "F.trim('s')"],
        ["s", "F.lower('s')"],
        ["a", "F.upper('a')"],
      ],
    ],
    [
      "it explodes",
      [
        ["a", "F.explode(F.split('s', ' '))"],
        ["a", "F.upper('s')"],
      ],
    ],
  ])("a step stays if %s", (_, rows) => {
    expect(explained(steps(...rows)).fired).toEqual([]);
  });
});

describe("raw JSON", () => {
  const exact = (properties: object) =>
    explained(JSON.stringify({ properties }), "t.json", { json: "exact" });
  const text = { type: "string" };

  test("an object with several properties is read once", () => {
    const { jsonColumns, rules } = exact({ a: text, b: text });
    expect(jsonColumns).toMatchObject([
      { sql: "try_cast(_parsed_json AS STRUCT<a: VARIANT, b: VARIANT>)" },
    ]);
    expect(rules.at(-1).sql).toBe("_record.b IS NULL OR schema_of_variant(_record.b) = 'STRING'");
  });

  test("a lone property is looked up", () => {
    expect(exact({ a: text }).fired).not.toContain("share-lookups");
  });

  test("a recursive schema has no shortcut, since its depth is a rule", () => {
    const module = (more: object) =>
      output(JSON.stringify({ properties: { a: text, ...more } }), { target: "pyspark" }, "t.json");
    expect(module({ up: { $ref: "#" } })).toContain('"_is_plainly_valid": "FALSE"');
    expect(module({})).not.toContain('"_is_plainly_valid": "FALSE"');
  });

  test("a range of digits matches exactly its numbers", () => {
    const ends = [0, 1, 7, 9, 10, 11, 19, 20, 99, 100, 101, 110, 299, 300, 999, 1000, 1001, 1234];
    const numbers = Array.from({ length: 1300 }, (_, n) => n);
    for (const [low, high] of ends.flatMap((a) => ends.map((b) => [a, b]))) {
      const pattern = new RegExp(`^${digitRange(low, high) ?? "(?!)"}$`);
      expect(
        numbers.filter(
          (n) => pattern.test(`${n}`) !== (n >= low && n <= high) || pattern.test(`0${n}`),
        ),
      ).toEqual([]);
    }
  });
});

describe("the pipeline", () => {
  const goldens = readdirSync("golden", { recursive: true, encoding: "utf8" })
    .filter(
      (path) => /^\w+\/[\w.]+\.(pure|json|yaml|csv)$/.test(path) && !path.endsWith("options.json"),
    )
    .map((path) => [path, readFileSync(`golden/${path}`, "utf8")]);
  const everyCase = sheetOf(
    ...Object.values(CASES).flatMap(({ fires, declines }) =>
      [...fires, ...declines].map(([rule]) => rule),
    ),
  );

  test.each([...goldens, ["cases.csv", everyCase]])(
    "changes nothing the second time: %s",
    (path, content) => {
      const sources = goldens.filter(
        ([other]) => other !== path && other.startsWith(path.split("/")[0]),
      );
      const session = new Session(
        [[path, content], ...sources].map(([path, content]) => ({ path, content })),
        {},
      );
      const entities = session.entities();
      expect(entities.length).toBeGreaterThan(0);
      for (const entity of entities) {
        const changes = [];
        const again = { ...entity, ...optimize(entity, changes) };
        expect(changes).toEqual([]);
        expect(irTarget.render(again, session.settings)).toBe(
          irTarget.render(entity, session.settings),
        );
      }
    },
  );

  test("--no-optimize keeps the rule as it was written, but never NULL", () => {
    expect(rules(sheetOf("i > 0 AND i > 5"), { optimize: false }, "t.csv")).toEqual({
      "i > 0 AND i > 5": "i IS NOT NULL AND i > 0 AND i IS NOT NULL AND i > 5",
    });
  });
});

describe("findings", () => {
  const inSchema = (a: object) =>
    run(JSON.stringify({ type: "object", properties: { a } }), {}, "t.json").diagnostics;
  const pure = (constraints: string, more = "") =>
    `Class a::C [${constraints}] { n: Integer[0..1]; xs: Integer[*]; id: String[1]; } ${more}`;

  test.each([
    { type: "number", minimum: 5, maximum: 3 },
    { type: "integer", exclusiveMinimum: 1, exclusiveMaximum: 2 },
    { type: "string", minLength: 3, maxLength: 2 },
    { type: "string", allOf: [{ enum: ["a", "b"] }, { enum: ["c"] }] },
    { type: "array", items: { type: "integer", minimum: 1, maximum: 0 } },
    { type: "array", items: { type: "integer" }, minItems: 2, maxItems: 1 },
  ])("no value passes %j", (schema) => {
    expect(inSchema(schema)).toMatchObject([{ code: "rule-never-passes" }]);
  });

  test.each([
    { type: "number", exclusiveMinimum: 1, exclusiveMaximum: 2 },
    { type: "integer", minimum: 3, maximum: 3 },
    { type: "integer", anyOf: [{ minimum: 5, maximum: 3 }, { minimum: 9 }] },
  ])("some value passes %j", (schema) => {
    expect(inSchema(schema)).toEqual([]);
  });

  test("a constraint against an inherited one names both", () => {
    const model = pure("adult: $this.n >= 18", "Class a::D extends a::C [child: $this.n < 10] {}");
    expect(run(model).diagnostics).toMatchObject([
      { message: "no value can pass the rule 'child' and 'adult'" },
    ]);
  });

  test.each([
    ["c: $this.id->isEmpty()", ["rule-never-passes"]],
    ["c: $this.xs->forAll(x | $x > 5), d: $this.xs->forAll(y | $y < 5)", ["rule-never-passes"]],
    ["c: if($this.n->isEmpty(), |true, |($this.n > 5) && ($this.n < 3))", ["rule-never-passes"]],
    ["c: $this.xs->exists(x | $x > 5), d: $this.xs->exists(y | $y < 5)", []],
    ["c: ($this.id == 'a') || ($this.n > 5), d: ($this.id == 'b') || ($this.n < 3)", []],
    ["c: $this.xs->size() >= 0", ["rule-never-fails"]],
    ["c: ($this.n > 0) && ($this.n < 9), d: ($this.n < 9) && ($this.n > 0)", ["duplicate-rule"]],
    ["c: $this.n > 0, d: $this.n > 1", []],
  ])("%s gives %j", (constraints, expected) => {
    expect(codes(pure(constraints))).toEqual(expected);
  });

  test("a check of a large model finds what compiling it finds", () => {
    const parts = Array.from({ length: 60 }, (_, n) => `p${n}: a::C[0..1];`).join(" ");
    const model = pure("c: $this.xs->size() >= 0", `Class a::Big { ${parts} }`);
    expect(codes(model)).toEqual(["rule-never-fails"]);
    expect(run(model).diagnostics).toEqual(run(model, { target: "delta" }).diagnostics);
  });
});
