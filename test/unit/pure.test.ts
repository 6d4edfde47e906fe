import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SECTION_PARSERS } from "../../grammar/pure/parse.ts";
import { createLexer } from "../../grammar/pure/tokens.ts";
import { builtInNames } from "../../src/frontends/pure/functions/index.ts";
import { codes, columns, output, rules, run } from "./helpers.ts";
import { workspace } from "./workspace.ts";

const sqlOf = (expression: string) =>
  rules(`Class a::C [c: ${expression}] { a: Float[0..1]; b: Boolean[0..1]; s: String[0..1]; }`).c;

const tablesOf = (model: string, options = {}) =>
  run(model, { target: "schema", ...options }).files.map(({ path }) =>
    path.replace("_schema.json", ""),
  );

describe("the grammar", () => {
  test("passes Chevrotain's own checks", () => {
    expect(() => createLexer(false)).not.toThrow();
    for (const Parser of SECTION_PARSERS.values()) expect(() => new Parser(false)).not.toThrow();
  });

  test.each([
    ["1 + 2 * 3 == 7", "TRUE"],
    ["10 - 3 - 2 == 5", "TRUE"],
    ["1 < 2 && 3 < 2 || 2 + 1 > 2", "TRUE"],
    ["true || true && false", "TRUE"],
    ["-1 + 2 == 1", "TRUE"],
    ["!1 == 2", "TRUE"],
    ["!true && false", "FALSE"],
    ["15 < 2 + 3 * 4", "FALSE"],
    ["$this.s == 'a\\tb\\u0041\\''", "s IS NOT NULL AND s = 'a\\tbA\\''"],
    ["$this.a <= .5e1f", "a IS NOT NULL AND a <= 5D"],
  ])("%s", (expression, sql) => expect(sqlOf(expression)).toBe(sql));

  test("takes keywords, digits and quoted text as names", () => {
    const model =
      "Class a::'b c'::Class { function: String[1]; let: String[1]; 30E_360: String[1]; 'x y': String[1]; all: String[1]; }";
    expect(Object.keys(columns(model))).toEqual(["function", "let", "30E_360", "x y", "all"]);
  });

  test("skips other sections, tests and queries", () => {
    const model = `###Text
it's } not { Pure
###Pure
Class a::C { n: Integer[1]; }
function a::q(r: Relation<(x: String)>[1], f: Function<{Integer[1]->Any[*]}>[1]): Any[*]
{ a::C.all(%latest)->project(~[n: c|$c.n])->sort(~n->ascending())->from(#>{a::Db.t}#) }
{ suite ( t | q() => (JSON) '{}'; ) }
###Mapping
Mapping a::M ( a::C: Pure { ~src a::C n: $src.n } testSuites: [ s: #{ x: 'don}#t'; ) ] #{ y }# }# ] )`;
    expect(codes(model)).toEqual([]);
  });

  test("reads a text block as documentation", () => {
    const model = "Class a::C {\n  '''\n  First\n    second\n  '''\n  n: Integer[1];\n}";
    expect(output(model, { target: "delta" })).toContain("COMMENT 'First\\n  second'");
  });
});

describe("types", () => {
  const model =
    "Class a::C { i: Integer[1]; f: Float[1]; d: Decimal[1]; n: Number[1]; any: Date[1]; day: StrictDate[1]; }";

  test("are safe by default", () => {
    expect(Object.values(columns(model))).toEqual([
      "long",
      "double",
      "decimal(38,18)",
      "decimal(38,18)",
      "timestamp",
      "date",
    ]);
  });

  test("are legend-delta's under --compat, unless overridden", () => {
    expect(
      Object.values(columns(model, { compat: "legend-delta", type: "C.d=decimal(9,2)" })),
    ).toEqual(["integer", "float", "decimal(9,2)", "long", "date", "date"]);
  });

  test("an override keeps a field optional", () => {
    const ddl = output("Class a::C { rank: Integer[0..1]; }", {
      target: "delta",
      type: "rank=SMALLINT",
    });
    expect(ddl).toContain("rank SMALLINT\n");
  });

  test("a class without properties is JSON text, never an empty struct", () => {
    expect(columns("Class a::E {} Class a::C { e: a::E[1]; }")).toEqual({ e: "string" });
  });

  test("a diamond gives each property once, parents first", () => {
    const diamond = `Class a::Top { t: String[1]; } Class a::L extends a::Top { l: String[1]; }
      Class a::R extends a::Top { r: String[1]; t: Integer[1]; } Class a::C extends a::L, a::R { c: String[1]; }`;
    expect(Object.entries(columns(diamond))).toEqual([
      ["t", "long"],
      ["l", "string"],
      ["r", "string"],
      ["c", "string"],
    ]);
  });
});

describe("rule names", () => {
  test("never collide", () => {
    const model =
      "Class a::C ['[n] is mandatory': true, c: true, c: false, false] { n: Integer[1]; }";
    expect(Object.keys(rules(model)).sort()).toEqual([
      "3",
      "[n] is mandatory",
      "[n] is mandatory (2)",
      "c",
      "c (C)",
    ]);
  });

  test("give distinct CHECK names that do not depend on their order", () => {
    const names = (...constraints: string[]) =>
      output(`Class a::C [${constraints}] { q: Integer[0..1]; }`, { target: "delta" }).match(
        /(?<=constraints\.)\w+/g,
      );
    const constraints = [
      "'qty > 0': $this.q > 0",
      "'qty < 0': $this.q < 0",
      "'a b': $this.q > 1",
      "'A-B': $this.q > 2",
    ];
    expect(names(...constraints).slice(0, 2)).toEqual(["qty_gt_0", "qty_lt_0"]);
    expect(new Set(names(...constraints)).size).toBe(4);
    expect(names(...constraints.toReversed())).toEqual(names(...constraints).toReversed());
  });
});

describe("the tables of a model", () => {
  test("leave out parts, bases and abstract classes", () => {
    const model = `Class a::Part { n: Integer[1]; } Class a::Base { p: a::Part[1]; } Class a::Leaf extends a::Base {}
      Class <<typemodifiers.abstract>> a::Idea { n: Integer[1]; }`;
    expect(tablesOf(model)).toEqual(["leaf"]);
  });

  test("have both ends of an association, and one class of a cycle", () => {
    const model = `Class a::A { n: Integer[1]; } Class a::B { n: Integer[1]; } Association a::R { a: a::A[1]; bs: a::B[*]; }
      Class a::X { y: a::Y[0..1]; } Class a::Y { x: a::X[0..1]; }`;
    expect(tablesOf(model)).toEqual(["a", "b", "x"]);
  });

  const mapped = `Class a::A { n: Integer[1]; } Class a::B { m: Integer[1]; } Class a::Free { n: Integer[1]; }
###Relational
Database a::Db ( Table ta (x INTEGER PRIMARY KEY) Schema s ( Table tb (y BIGINT) ) )
###Mapping
Mapping a::Inner ( a::A: Relational { n: [a::Db]ta.x } )
Mapping a::M ( include mapping a::Inner a::B: Relational { scope([a::Db]s) (m: tb.y) } )`;

  test.each([
    [{}, ["tb", "free", "ta"]],
    [{ entity: "A" }, ["a"]],
    [{ entity: "Inner" }, ["ta"]],
    [{ entity: "a::M" }, ["ta", "tb"]],
    [{ entity: "A", mapping: "M" }, ["ta"]],
    [{ entity: "a::B@a::M", table: "other" }, ["other"]],
  ])("follow the mappings: %j", (options, tables) =>
    expect(tablesOf(mapped, options)).toEqual(tables),
  );

  test("take their key and their name from the mapping", () => {
    expect(
      JSON.parse(output(mapped, { target: "ir", entity: "Inner", catalog: "c" })),
    ).toMatchObject({
      key: ["x"],
      table: { catalog: "c", schema: "default", name: "ta" },
    });
  });
});

test("an inline or extended class mapping brings its columns", () => {
  const model = `Class a::Place { city: String[1]; } Class a::Base { n: Integer[1]; } Class a::C extends a::Base { at: a::Place[1]; }
###Relational
Database a::Db ( Table t (num INTEGER, town VARCHAR(9)) )
###Mapping
Mapping a::M ( a::Place[p]: Relational { city: [a::Db]t.town } a::Base[b]: Relational { n: [a::Db]t.num }
  a::C extends [b]: Relational { at() Inline[p] } )`;
  expect(columns(model, { entity: "C", mapping: "M" })).toEqual({ num: "integer", town: "string" });
});

test("every function has a case on Spark and a line in the manual", () => {
  const cases = readFileSync("test/spark/functions/expected.tsv", "utf8");
  const manual = readFileSync("docs/pure.md", "utf8");
  const operators = new Map(
    Object.entries({
      equal: "==",
      lessThan: "<",
      lessThanEqual: "<=",
      greaterThan: ">",
      greaterThanEqual: ">=",
    }),
  );
  for (const name of builtInNames()) {
    expect(cases, name).toMatch(
      operators.has(name) ? ` ${operators.get(name)} ` : new RegExp(`\\b${name}\\(`),
    );
    expect(manual, name).toContain(`\`${operators.get(name) ?? name}\``);
  }
});

test("a check of random nested classes says what a compilation says", () => {
  const property = fc.record({
    type: fc.nat(7),
    count: fc.constantFrom("1", "0..1", "*", "2..1"),
  });
  const constraint = fc.constantFrom(
    ...["$this.n > 5", "$this.n < 3", "$this.n->isNotEmpty()", "$this.n >= $this.n", "false"],
    ...["$this.p0->isEmpty()", "$this.p0->forAll(x | $x.n > 5)", "$this.p1->forAll(x | $x.n < 0)"],
    ...["$this.p0 == $this.p1", "true"],
  );
  const aClass = fc.record({
    properties: fc.tuple(property, property),
    constraints: fc.uniqueArray(constraint, { maxLength: 2 }),
  });
  const seen = new Set<string>();
  fc.assert(
    fc.property(fc.array(aClass, { minLength: 4, maxLength: 4 }), (classes) => {
      const text = classes.map(({ properties, constraints }, index) => {
        // Most hold a later class, so that the tables are small and share their parts.
        const members = properties.map(({ type, count }, place) => {
          const held = type === 7 ? index : index + 1 + type;
          return `p${place}: m::${held < 4 ? `C${held}` : "Leaf"}[${count}];`;
        });
        const rules = constraints.length > 0 ? `[${constraints.join(",\n")}]` : "";
        return `Class m::C${index} ${rules}\n{ n: Integer[1];\n${members.join("\n")} }`;
      });
      const model = `${text.join("\n")}\nClass m::Leaf [$this.n > 0] { n: Integer[1]; }`;
      const { diagnostics } = run(model, { target: "schema", maxFields: 90 });
      expect(run(model, { maxFields: 90 }).diagnostics).toEqual(diagnostics);
      for (const { code } of diagnostics) seen.add(code);
    }),
    { seed: Number(process.env.PUREC_SEED ?? 20), numRuns: Number(process.env.PUREC_RUNS ?? 60) },
  );
  expect([...seen]).toEqual(
    expect.arrayContaining([
      "rule-never-passes",
      "rule-never-fails",
      "duplicate-rule",
      "recursion-cut",
    ]),
  );
});

test("a check of a large file says no more than that of a small one", () => {
  const model = "Class a::A [true] { n: Integer[1]; }\n";
  const { purec, write } = workspace({ "m.pure": model });
  const small = purec("check m.pure").stderr;
  expect(small).toContain("rule-never-fails");
  write({ "m.pure": model + "// Padding.\n".repeat(30_000) });
  expect(purec("check m.pure")).toMatchObject({ status: 0, stdout: "", stderr: small });
});
