import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { CATALOGUE } from "../../src/diagnostics/catalogue.ts";
import type { Options } from "../../src/index.ts";
import { marked, run } from "./helpers.ts";

const constraint = (text: string) =>
  `Enum a::E { X } Class a::C [c: ${text}] { n: Integer[1]; opt: Integer[0..1]; s: String[1]; e: a::E[1]; }`;

const mapping = (body: string, properties = "n: Integer[1];", table = "n INTEGER") =>
  `Class a::C { ${properties} }\n###Relational\nDatabase a::Db ( Table t (${table}) )\n###Mapping\nMapping a::M ( a::C: Relational { ${body} } )`;

const schema = (more: string) =>
  `{"type": "object", "properties": {"a": {"type": "integer"}}, ${more}}`;

const property = (body: string) => `{"type": "object", "properties": {${body}}}`;

/** The code, a model with `»` at the place, and a piece of the message or the hint. */
type Case = [keyof typeof CATALOGUE, string, string, Options?, string?];

const SCHEMA_CASES: Case[] = [
  ["invalid-schema", property('"a": {"type": »"integr"}'), "did you mean 'integer'?"],
  [
    "invalid-schema",
    property('"a": {"type": "boolean", »"x-spark-type": "int"}'),
    "can hold this value",
  ],
  ["invalid-schema", schema('"required": »"a"'), "'required' must be array"],
  ["unresolved-reference", property('"a": {"$ref": »"#/propertys"}'), "did you mean 'properties'?"],
  [
    "unresolved-reference",
    property('"a": {"$ref": »"https://example.com/v1/a"}'),
    "--ref https://example.com/v1/=<folder>",
  ],
  ["reference-cycle", schema('"allOf": [{»"$ref": "#"}]'), "back to itself"],
  ["untranslatable-pattern", property('"a": {"pattern": »"(a"}'), "cannot be run"],
  ["choose-a-definition", `»{"$defs": {"Bin": ${schema('"title": ""')}}}`, "--entity: Bin"],
  ["ignored-keyword", schema('»"requird": ["a"]'), "did you mean 'required'?"],
  ["ignored-keyword", schema('»"dependentRequired": {}'), "draft 7 does not", { draft: "7" }],
  ["ignored-keyword", property('"a": {"type": "string", »"nullable": true}'), '["string", "null"]'],
  ["ignored-keyword", property('"a": {"type": "string", »"x-nullable": true}'), "null is rejected"],
  [
    "ignored-keyword",
    schema('»"x-kubernetes-validations": [{"rule": "self.a > 0"}]'),
    "Kubernetes",
  ],
  ["ignored-keyword", property('"a": {"type": "number", »"divisibleBy": 2}'), "write multipleOf"],
  ["ignored-keyword", property('"a": {"type": "string", »"formatMinimum": "2020"}'), "Ajv"],
  ["ignored-keyword", property('"a": {"type": "integer", »"x-minimum": 1}'), "another tool"],
  ["not-standard", schema('"$recursiveAnchor": »true'), "it is ignored"],
  ["not-standard", schema('"required": »["a", "a"]'), "counts once"],
  ["not-standard", property('"a": {"type": "integer", "examples": »1}'), "wrong type"],
  [
    "not-standard",
    property('"a": {"type": "integer"}, "b": {"$ref": »"#properties/a"}'),
    "'#/properties/a'",
  ],
  [
    "not-standard",
    property('"a": {"type": "integer"}, "b": {"$ref": »"#/properties/a/"}'),
    "'#/properties/a'",
  ],
  ["invalid-column-name", property('"a": {"type": "integer"}, »"b\\nc": {}'), "'$=STRING'"],
  ["invalid-column-name", property('"a": {"type": "integer"}, »"${x}": {}'), "substitute"],
  [
    "column-left-out",
    property('"o": {"type": "object", "properties": {»"": {}}}'),
    "--type o=STRING",
  ],
  [
    "kept-as-text",
    property('»"a": {"anyOf": [{"type": "number", "minimum": 0}, {"type": "string"}]}'),
    "--type 'a=DECIMAL(38,9)'",
    { json: "exact" },
  ],
  ["members-not-stored", `»${schema('"additionalProperties": true')}`, "--type '$=STRING'"],
  ["needs-raw-json", `»${schema('"additionalProperties": false')}`, "[$] additionalProperties"],
  [
    "kept-as-text",
    property('»"a": {"type": ["string", "integer"]}'),
    "it may be",
    { json: "exact" },
  ],
  [
    "members-not-stored",
    `»${schema('"additionalProperties": {"type": "null"}')}`,
    "no column",
    { json: "exact" },
  ],
  ["recursion-cut", property('»"up": {"$ref": "#"}'), "is cut", { maxDepth: 0, json: "exact" }],
  [
    "rule-not-enforced",
    property('"a": {"type": "string", »"format": "regex"}'),
    "format: regex",
    { formats: "assert" },
  ],
  [
    "invalid-column-name",
    property('»"id": {"type": "string"}, »"ID": {"type": "string"}'),
    "ignores case",
  ],
  ["unknown-property", schema('»"x-key": "b"'), "no property 'b'"],
];

const sheet = (row: string) =>
  `source_column_name,dest_column_name,dest_column_type,transform_function,validation_rule\n${row}`;

const SHEET_CASES: Case[] = [
  ["invalid-sheet", "»id,name", "no header"],
  ["invalid-sheet", sheet("a,b,int,,,»more"), "more cells"],
  ["invalid-sheet", sheet('»a,b,int,"F.col(a)'), "never closed"],
  ["invalid-sheet", sheet("»a,b,int,,b > 0"), "needs an action"],
  [
    "invalid-sheet",
    "source_column_name,dest_column_name,»validation_rules",
    "did you mean 'validation_rule'?",
  ],
  ["invalid-call", sheet("a,b,int,»print(1)"), "never run as Python"],
  ["unknown-escape", sheet('a,b,,"F.expr(»r\'a RLIKE ""\\d""\')"'), "write \\\\d"],
  ["doubtful-cell", sheet("a,b\nc,,,»F.lit(1)"), "no destination"],
  ["unchecked-function", sheet("a,b,int,F.»hex('a')"), "no signature for hex"],
  ["type-not-applied", sheet("a,b,»array<int>,F.array('a')"), "array<string>, not array<int>"],
];

/** Only `purec import` gives these, and its own tests have them. */
const IMPORT_CODES = ["not-imported", "layout-not-imported", "column-renamed"];

const CASES: Case[] = [
  ...SHEET_CASES.map(([code, text, wording]) => [code, text, wording, {}, "a.csv"]),
  [
    "invalid-option",
    "Class a::C { n: Integer[1]; }",
    "did you mean 'delta'?",
    { target: "detla" as never },
  ],
  [
    "invalid-option",
    "Class a::C { n: Integer[1]; }",
    "did you mean 'entity'?",
    { entiy: "C" } as never,
  ],
  ["invalid-option", "Class a::C { n: Integer[1]; }", "scalar Spark type", { type: "n=DECIMAL" }],
  ["invalid-option", "Class a::C { n: Integer[1]; }", "named 'm'", { type: "m=INT" }],
  ["invalid-option", "Class a::C { n: Integer[1]; }", "a date cannot hold", { type: "n=DATE" }],
  [
    "unknown-entity",
    "Class a::Order { n: Integer[1]; }",
    "did you mean 'a::Order'?",
    { entity: "Ordr" },
  ],
  [
    "ambiguous-entity",
    "Class a::C { n: Integer[1]; } Class b::C { n: Integer[1]; }",
    "a::C or b::C",
    { entity: "C" },
  ],
  ["unreadable-input", "»id,name", "this is not a model", {}, "people.yaml"],
  ["unreadable-input", "»a\0\0\0b", "not a text file"],
  ["limit-exceeded", constraint(`${"(".repeat(100)}»(true`), "100 levels"],
  ["syntax", "Class a::C { n: Integer[1] »}", "expected ';', but found '}'"],
  ["syntax", constraint("$this.n »= 1"), "write == to compare"],
  ["syntax", constraint('$this.s == »"a"'), "single quotes"],
  ["syntax", constraint("$this.s == »‘a’"), "curly quote"],
  ["syntax", constraint("$this.n »% 2 == 0"), "no % operator"],
  ["syntax", constraint("$this.n > 5 »& true"), "write && for"],
  ["syntax", "Class a::C { n:»\u00a0Integer[1]; }", "U+00A0"],
  ["syntax", "Class a::C { n: Integer[1]; }\n»/* open", "never closed"],
  ["syntax", "»Clas a::C {}", "expected 'Class'"],
  ["syntax", "Class a::C [c(~function: true ~enforcementLevel: »Info)] {}", "'Error' or 'Warn'"],
  ["syntax", "###Mapping\nMapping a::M ( a::C: »Relatonal { } )", "did you mean 'Relational'?"],
  ["syntax", '{"_type": "class", "name": "C" »"package": "a"}', "expected ','", {}, "C.json"],
  ["invalid-literal", constraint("»%2021-02-29 < today()"), "is not a date"],
  ["invalid-literal", constraint("$this.n < »9223372036854775808"), "64-bit"],
  ["invalid-literal", constraint("»$this.s->matches('[a-')"), "never closed"],
  [
    "invalid-entity-json",
    '{"_type": "class", "name": "C", "package": "a", "properties": [»{"name": "n", "type": "String"}]}',
    "multiplicity",
    {},
    "C.json",
  ],
  ["engine-precedence", constraint("$this.n < 2 + 3 »* 4"), "a < ((b + c) * d)"],
  ["engine-precedence", constraint("$this.n == 1 »== true"), "a == (b == c)"],
  ["unknown-escape", constraint("$this.s->matches(»'\\d+')"), "write \\\\d"],
  ["unknown-section", "Class a::C { n: Integer[1]; }\n»###Maping\n", "did you mean '###Mapping'?"],
  ["missing-package", "Class »C { n: Integer[1]; }", "model::C"],
  ["duplicate-element", "Class a::C { n: Integer[1]; } Enum »a::C { X }", "defined twice"],
  ["duplicate-member", "Class a::C { n: Integer[1]; »n: String[1]; }", "the first is used"],
  ["unknown-name", "Class a::C { n: »Integr[1]; }", "did you mean 'Integer'?"],
  [
    "unknown-name",
    "Class a::B { n: Integer[1]; } Class a::C { b: »B[1]; }",
    "did you mean 'a::B'?",
  ],
  ["unknown-name", constraint("$this.s->»lenght() > 0"), "did you mean 'length'?"],
  ["unknown-name", constraint("»$ths.n > 0"), "did you mean '$this'?"],
  ["unknown-name", constraint("»this.n > 0"), "did you mean '$this'?"],
  ["unknown-name", constraint("$this.e == a::E.»Y"), "value of a::E"],
  ["unknown-name", "Class a::C { <<equality.»key>> n: Integer[1]; }", "did you mean 'Key'?"],
  ["unknown-name", mapping("n: [a::Db]t.»N"), "did you mean 'n'?"],
  ["unknown-name", mapping("n: [a::Db]t.n", undefined, "n »BOOLEAN"), "did you mean 'BIT'?"],
  [
    "ambiguous-name",
    "import a::*; import b::*; Enum a::E { X } Enum b::E { X } Class c::C { e: »E[1]; }",
    "a::E or b::E",
  ],
  ["unknown-property", constraint("$this.»otp > 0"), "did you mean 'opt'?"],
  ["unknown-property", mapping("»nn: [a::Db]t.n"), "did you mean 'n'?"],
  [
    "invalid-declaration",
    "Class a::A extends a::B {} Class »a::B extends a::A {}",
    "extends itself",
  ],
  ["invalid-declaration", "Class a::C {} Association »a::R { c: a::C[1]; }", "two ends"],
  ["invalid-declaration", "Class a::C { n: »Numeric(40, 2)[1]; }", "from 1 to 38"],
  ["type-mismatch", constraint("»$this.n"), "must be Boolean[1], but is Integer[1]"],
  ["type-mismatch", constraint("»$this.opt + 1 > 0"), "add ->toOne()"],
  ["type-mismatch", "Class a::C { n: Integer[1]; f() {»$this.n}: Float[1]; }", "must be Float[1]"],
  ["no-matching-overload", constraint("$this.n »> 'a'"), "greaterThan(Integer[1], String[1])"],
  ["no-matching-overload", constraint("$this.opt->»abs() > 0"), "may be absent"],
  ["never-equal", constraint("($this.e »== 'X') || ($this.n > 0)"), "Enum.VALUE"],
  ["unsupported", constraint("$this.s->»levenshteinDistance('a') < 2"), "levenshteinDistance()"],
  ["unsupported", constraint("»$this.s->matches($this.s)"), "not a constant"],
  [
    "unused-function-error",
    "Class a::C { n: Integer[1]; } function a::f(): Any[*] { »$x }",
    "no rule uses",
  ],
  [
    "rule-not-enforced",
    "Class a::C [»c: a::C.all()->first()->isEmpty()] { n: Integer[1]; }",
    "applies first() to a whole table",
  ],
  [
    "rule-not-enforced",
    "Class a::C [»c: a::f(1)] { n: Integer[1]; } function a::f(n: Integer[1]): Boolean[1] { a::f($n) }",
    "recursive",
  ],
  [
    "files-not-matched",
    "Class »a::C { d: Date[1]; }",
    "reads orc files with the model's names",
    { target: "dlt-sql", sourceFormat: "orc" },
  ],
  [
    "rule-not-in-target",
    "Class a::C [»c: $this.d < today()] { d: Date[1]; }",
    "reads the clock",
    { target: "delta" },
  ],
  [
    "column-left-out",
    mapping("n: [a::Db]t.n", "n: Integer[1]; »m: Integer[1];"),
    "it is not mapped",
  ],
  [
    "column-left-out",
    mapping("n: [a::Db]t.n, »m: plus([a::Db]t.n, 1)", "n: Integer[1]; m: Integer[1];"),
    "it is computed",
  ],
  ["mapping-not-applied", mapping("»~distinct n: [a::Db]t.n"), "~distinct"],
  ["default-not-applied", "Class a::C { n: Integer[1] = »'one'; }", "must be Integer[1]"],
  [
    "recursion-cut",
    "Class a::A { b: a::B[0..1]; } Class a::B { »a: a::A[0..1]; }",
    "A.b -> B.a -> A",
    { maxDepth: 0 },
  ],
  [
    "size-cut",
    "Class »a::A { b: a::B[1]; } Class a::B { x: String[1]; y: String[1]; }",
    "--max-fields",
    { maxFields: 1 },
  ],
  [
    "subclass-not-stored",
    "Class a::A { »b: a::B[1]; } Class a::B { x: String[1]; } Class a::S extends a::B { y: String[1]; }",
    "a::S",
  ],
  ["invalid-column-name", "Class a::C { »zoneId: String[1]; »zoneID: String[1]; }", "ignores case"],
  ["invalid-column-name", "Class a::C { »'a${b}': String[1]; }", "substitute"],
  ["invalid-column-name", "Class a::C { »_violations: String[1]; }", "generated code uses"],
  [
    "table-renamed",
    "Class »a::C { n: Integer[1]; } Class »b::C { n: Integer[1]; }",
    "another entity",
  ],
  [
    "rule-never-passes",
    "Class a::C [»c: ($this.n > 5) && ($this.n < 3)] { n: Integer[1]; }",
    "no value",
  ],
  [
    "rule-never-fails",
    "Class a::C [»c: $this.n->size() >= 0] { n: Integer[*]; }",
    "no row can fail",
  ],
  [
    "duplicate-rule",
    "Class a::C [c: $this.n > 0, »d: $this.n > 0] { n: Integer[1]; }",
    "same as 'c'",
  ],
  ["key-required", "Class »a::C { n: Integer[1]; }", "equality.Key", { target: "load" }],
  ["no-key", "Class »a::C { n: Integer[1]; }", "leaves out a::C", { target: ["load", "ir"] }],
  [
    "invalid-declaration",
    "Profile a::p { tags: [attachedTo]; } Class a::C { <<equality.Key>> k: Integer[1]; {a::p.attachedTo = 'x'} »n: Integer[1]; }",
    "some of k",
    { target: "load" },
  ],
  [
    "invalid-column-name",
    "Class a::C { <<equality.Key>> »_kind: Integer[1]; }",
    "the loader",
    { target: "load" },
  ],
  ["invalid-option", "Class a::C { n: Integer[1]; }", "did you mean 'n'", { key: "N" }],
  ["invalid-option", "Class a::C { n: Integer[1]; }", "no table has a key", { keyColumn: "KEY" }],
  ["invalid-option", "Class a::C { n: Integer[1]; }", "--sequence-by", { key: "n", scd: "2" }],
  ["nothing-to-compile", "»Enum a::E { X }", "no class"],
  ["syntax", "type: object\nproperties: {}\n»type: array\n", "stands twice", {}, "a.yaml"],
  ["syntax", "type: object\nproperties: »!include parts.yaml\n", "put it in quotes", {}, "a.yaml"],
  [
    "rules-skipped",
    "Class a::C { n: Integer[1]; }\n###DataQualityValidation\n»x\n###Diagram\ny",
    "###DataQualityValidation",
  ],
  ["rules-skipped", "Class a::C { n: Integer[1]; }\n»###Persistence\nx", "###Persistence"],
  [
    "rules-skipped",
    '[{"_type": "class", "package": "a", "name": "C", "properties": [{"name": "n", "type": "Integer", "multiplicity": {"lowerBound": 1, "upperBound": 1}}]}, {"_type": "dataQualityValidation", "package": "a", "name": »"V"}]',
    "a::V is skipped",
    {},
    "a.json",
  ],
  [
    "stored-clock",
    "Class a::C { born: StrictDate[1]; »age() {$this.born->dateDiff(today(), DurationUnit.YEARS)}: Integer[1]; }",
    "goes stale",
  ],
  ["engine-precedence", constraint("$this.n >= 0 && $this.n »<= 100"), "(a && b) <= c"],
  ["engine-precedence", constraint("$this.n + 1 »== 3"), "a + (b == c)"],
  [
    "table-renamed",
    "Class a::Order { n: Integer[1]; } Class »a::OrderQuarantine { n: Integer[1]; }",
    "order_quarantine_2",
  ],
  [
    "table-renamed",
    '»{"type": "object", "properties": {"n": {"type": "integer"}}}',
    "written to entity",
    {},
    "клиенты.json",
  ],
  [
    "table-name-needed",
    "Class a::OrderA { n: Integer[1]; } Class »a::Order_A { n: Integer[1]; }",
    "rename one",
    { silence: "table-renamed" },
  ],
  [
    "not-standard",
    '»// owner: sales\n{"function": "drop_table", "table_or_view": "t"}',
    "no comments",
    { target: "pyspark" },
    "a.json",
  ],
  ...SCHEMA_CASES.map(([code, text, wording, options]) => [code, text, wording, options, "a.json"]),
];

/** Those that need files on disk. */
const COMMAND_CODES = [
  "build",
  "writing",
  "finding",
  "input",
  "diff",
  "acon",
  "validate",
  "validate-exact",
  "message",
  "deploy",
  "unity",
  "table-rules",
  "validate-tables",
].flatMap((name) => readFileSync(`test/unit/${name}.test.ts`, "utf8").match(/[a-z]+(-[a-z]+)+/g));

describe("diagnostics", () => {
  test.each(CASES)("%s: %s", (code, model, wording, options, path) => {
    const { text, places } = marked(model);
    const { diagnostics, files } = run(text, { target: "ir", ...options }, path);
    const expected = places.length > 0 ? places : [{ line: null, column: null }];
    expect(diagnostics).toMatchObject(expected.map((place) => ({ code, ...place })));
    expect(`${diagnostics[0].message}\n${diagnostics[0].hint}`).toContain(wording);
    if (diagnostics[0].severity === "error") expect(files).toEqual([]);
  });

  test("every code has a case and a line in the manual", () => {
    const manual = readFileSync("docs/diagnostics.md", "utf8");
    for (const code of Object.keys(CATALOGUE)) {
      expect([...IMPORT_CODES, ...COMMAND_CODES, ...CASES.map(([covered]) => covered)]).toContain(
        code,
      );
      expect(manual).toContain(`\`${code}\``);
    }
  });

  test("one run reports every syntax error", () => {
    const { text, places } = marked(`
Class a::A
[
  one: $this.n > »,
  fine: $this.n > 0,
  two: ($this.n < 1 »2)
]
{
  n »Integer[1];
  m: String[1];
  f() {$this.n + »}: Integer[1];
  k: String[»x];
}
Enum a::E { X, »}
Class a::Open {
  n: Integer[1];
»Class a::B { n: »[1]; }
###Relational
Database a::Db ( Table t ( n INTEGER »m INTEGER ) )
Database a::Other ( »Tabel u () )
###Mapping
Mapping a::M ( a::A: Relational { n »} )`);
    expect(run(text).diagnostics).toMatchObject(
      places.map((place) => ({ code: "syntax", ...place })),
    );
  });

  test("one run reports every wrong name, and nothing that follows from one", () => {
    const { text, places } = marked(`
Class a::C extends »a::Missing [c: ($this.»x > 0) && ($this.»y > 0), d: $this.bad.name->length() > 0]
{ bad: »Strin[1]; }`);
    expect(run(text).diagnostics).toMatchObject(places);
  });

  test("a fault in a function is an error once a rule uses it", () => {
    const model = "function a::f(): Boolean[1] { $x } Class a::C [c: a::f()] { n: Integer[1]; }";
    expect(run(model).diagnostics).toMatchObject([{ code: "unknown-name", severity: "error" }]);
  });

  test("--strict turns warnings into errors", () => {
    const result = run(constraint("($this.e == 'X') || ($this.n > 0)"), {
      target: "ir",
      strict: true,
    });
    expect(result).toMatchObject({
      files: [],
      diagnostics: [{ code: "never-equal", severity: "error" }],
    });
  });

  test("an excerpt of a very long line stays short", () => {
    const [{ excerpt }] = run(`${" ".repeat(5000)}Clas ${"x ".repeat(5000)}`).diagnostics;
    expect(excerpt.text.length).toBeLessThan(200);
    expect(excerpt.text.slice(excerpt.start, excerpt.start + excerpt.length)).toBe("Clas");
  });
});
