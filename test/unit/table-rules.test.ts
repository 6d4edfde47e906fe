import { describe, expect, test } from "vitest";
import { compile, type Options } from "../../src/index.ts";
import { marked } from "./helpers.ts";
import { workspace } from "./workspace.ts";

type Files = Record<string, string>;

const schema = (properties: object, more = {}) =>
  JSON.stringify({ type: "object", properties, ...more });
const [TEXT, INTEGER] = [{ type: "string" }, { type: "integer" }];
const CUSTOMER = schema({ id: INTEGER, code: TEXT }, { "x-key": ["id"] });
const shop = (buyer: object = {}): Files => ({
  "customer.json": CUSTOMER,
  "sale.json": schema({ n: INTEGER, buyer: { ...INTEGER, ...buyer }, rate: { type: "number" } }),
});

function compiled(files: Files, options: Options = {}) {
  const sources = Object.entries(files).map(([path, content]) => ({ path, content }));
  return compile(sources, { target: "audit", silence: "column-left-out", ...options });
}

/** The names of the rules that the audit checks. */
function audited(files: Files, options: Options = {}) {
  const result = compiled(files, options);
  expect(result.diagnostics).toEqual([]);
  return result.files[0].content.match(/(?<=^-- - ).*/gm);
}

function problems(files: Files, options: Options = {}) {
  return compiled(files, options)
    .diagnostics.filter(({ severity }) => severity !== "note")
    .map(({ code, message, hint }) => `${code}: ${message}; ${hint}`);
}

const mapped = (association: string, ends: [string, string], join = "b.aId = a.id") => ({
  "m.pure": `Class m::A { id: Integer[1]; } Class m::B { id: Integer[1]; aId: Integer[1]; }
Association m::AB { ${association} }
###Relational
Database m::Db ( Table a (id BIGINT PRIMARY KEY) Table b (id BIGINT PRIMARY KEY, aId BIGINT) Join J(${join}) )
###Mapping
Mapping m::M (
  m::A: Relational { id: [m::Db]a.id ${ends[0]} }
  m::B: Relational { id: [m::Db]b.id, aId: [m::Db]b.aId ${ends[1]} }
)`,
});
const [TO_MANY, TO_ONE] = [", bs: [m::Db]@J", ", a: [m::Db]@J"];

describe("a join", () => {
  test.each([
    [TO_MANY, ""],
    ["", TO_ONE],
    [TO_MANY, TO_ONE],
  ])("checks both ends of its association, mapped as '%s' and '%s'", (...ends) => {
    expect(audited(mapped("a: m::A[1]; bs: m::B[1..*];", ends))).toEqual([
      "[id] is unique",
      "[bs] has invalid size",
      "[id] is unique",
      "[aId] refers to a",
    ]);
  });

  test("that asks for more than equal columns is warned of", () => {
    const model = mapped("a: m::A[1]; bs: m::B[*];", ["", TO_ONE], "b.aId = a.id and b.id > 1");
    expect(problems(model)).toEqual([expect.stringContaining("more than equal columns")]);
  });
});

describe("a validation of Legend's", () => {
  const model = (checks: string) => ({
    "m.pure": `Class m::A { n: Integer[0..1]; }
###DataQualityValidation
DataQualityRelationValidation m::V {
  query: |m::A.all()->project(~[size: a|$a.n]);
  validations: [${checks}];
}`,
  });

  test.each([
    "assertion: row|$row.size->isEmpty() || ($row.size > 0); type: ROW_LEVEL;",
    "assertion: rel|$rel->filter(r|$r.size <= 0)->assertRelationEmpty(~[size]);",
    "assertion: rel|$rel->rowsWithNegativeValue(~size)->assertRelationEmpty(~[size]);",
  ])("is a row rule if it is about each row: %s", (check) => {
    const { files, diagnostics } = compiled(model(`{ name: 'plus'; ${check} }`), {
      target: "expectations",
    });
    expect(diagnostics).toEqual([]);
    expect(JSON.parse(files[0].content)).toEqual({ plus: "n IS NULL OR n > 0" });
  });

  test("that purec cannot follow is named, and the others are kept", () => {
    const files = model(`{ name: 'some'; assertion: rel|$rel->rowCountGreaterThan(0); },
      { name: 'odd'; assertion: rel|$rel->distinct()->rowCountEqual(1); }`);
    expect(problems(files)).toEqual([expect.stringMatching(/'odd': its query calls distinct/)]);
    expect(audited(files, { silence: "rule-not-enforced" })).toEqual(["some"]);
  });
});

describe("check finds", () => {
  test.each([
    ['»"x-references":"customer.idd"', "no column 'idd'; did you mean 'id'?"],
    ['»"x-references":"customer.code"', "buyer is bigint, but"],
  ])("the reference %s", (keyword, wording) => {
    const { text, places } = marked(
      schema({ buyer: { ...INTEGER, k: 0 } }).replace('"k":0', keyword),
    );
    const files = { "customer.json": CUSTOMER, "sale.json": text };
    expect(compiled(files).diagnostics).toMatchObject([
      { code: "invalid-reference", severity: "error", file: "sale.json", ...places[0] },
    ]);
    expect(problems(files)[0]).toContain(wording);
  });

  test.each([
    [{ table: "sales", unique: "n" }, "did you mean 'sale'?"],
    [{ table: "sale", unique: "m" }, "sale has no column 'm'"],
    [{ table: "sale", columns: "n", references: "customer.code" }, "n is bigint, but"],
    [{ table: "sale", columns: ["n", "buyer"], references: "customer.id" }, "for each of columns"],
    [{ table: "sale", minRows: 5, maxRows: 2 }, "nothing lies from 5 to 2"],
    [{ table: "sale", fresh: "n", within: "1h" }, "fresh takes a date or a time"],
    [{ table: "sale", rule: "nothing", mayFail: "1%" }, "has no rule 'nothing'"],
    [{ table: "sale", check: "sum(n) > buyer" }, "buyer stands outside the aggregates"],
    [{ table: "sale", sql: "SELECT 1; DROP TABLE t", min: 1 }, "not one SELECT"],
    [{ table: "sale", sql: "SELECT max(m) FROM {table}", min: 1 }, "no column"],
    [{ table: "sale", sql: "SELECT count(*) FROM {table}" }, "add min, max or both"],
    [{ table: "sale", unique: "n", minRows: 1 }, "minRows does not go with unique"],
    [{ table: "sale", minRows: 1, action: "drop" }, "cannot drop rows"],
    [{ table: "sale", check: "sum(rate) = 1" }, "inexact-total"],
  ])("the entry %j", (entry, wording) => {
    expect(problems(shop(), { tableRule: [entry] })).toEqual([expect.stringContaining(wording)]);
  });

  test("a bad entry at its line in the config", () => {
    const config = `models:\n  shop:\n    input: "*.json"\n    target: audit\n    out: out\n    tableRule:
      - { table: sale, unique: n }\n      - { table: sale, unique: m }\n`;
    const { purec } = workspace({ ...shop(), "purec.config.yaml": `version: 1\n${config}` });
    expect(purec("check").stderr).toMatch(/^purec.config.yaml:9:\d+: .*no column 'm'/);
  });
});

test("a sheet takes table rules", () => {
  const sheet = "source_column_name,dest_column_name,dest_column_type\nid,code,int\n";
  const tableRule = ["{unique: code}", "{minRows: 1, action: log}"];
  expect(audited({ "t.csv": sheet }, { tableRule })).toEqual([
    "[code] is unique",
    "row count (only a warning)",
  ]);
});

test("an ACON's expectations about aggregates are audited on the table that it writes", () => {
  const acon = {
    input_specs: [{ spec_id: "in", read_type: "batch", data_format: "json", location: "/in" }],
    dq_specs: [
      {
        spec_id: "checked",
        input_id: "in",
        dq_type: "validator",
        dq_functions: [
          { function: "expect_table_row_count_to_be_between", args: { min_value: 1 } },
          { function: "expect_column_values_to_not_be_null", args: { column: "a" } },
        ],
      },
    ],
    output_specs: [{ spec_id: "out", input_id: "checked", write_type: "append", db_table: "d.t" }],
  };
  expect(audited({ "a.json": JSON.stringify(acon) })).toEqual([
    "checked: expect_table_row_count_to_be_between",
  ]);
});

test("totals and one key share a scan", () => {
  const tableRule = ["{unique: n}", "{minRows: 1}", "{check: avg(rate) < 1}"];
  const { files } = compiled(shop(), { entity: "sale", tableRule });
  expect(files[0].content.match(/^ +sale$/gm)).toHaveLength(1);
});

test("a target of single rows warns of a rule that was asked for, and not of a key or a reference", () => {
  const files = shop({ "x-references": "customer.id" });
  expect(problems(files, { target: "delta" })).toEqual([]);
  expect(problems(files, { target: "delta", tableRule: "{table: sale, unique: n}" })).toEqual([
    expect.stringMatching(/^rule-not-in-target: .*\[n\] is unique/),
  ]);
  expect(compiled({ "a.json": schema({ n: INTEGER }) }).diagnostics).toMatchObject([
    { code: "nothing-to-audit" },
  ]);
});

test("explain gives a table rule with its scope", () => {
  const { purec } = workspace(shop({ "x-references": "customer.id" }));
  const { entities } = JSON.parse(purec("explain . --entity sale --format json").stdout);
  expect(entities[0].rules.at(-1)).toMatchObject({
    name: "[buyer] refers to customer",
    scope: "reference",
    targets: expect.arrayContaining(["audit"]),
  });
});

describe("diff", () => {
  function changes(old: string[], current: string[], more: Files = {}, flags = "") {
    const side = (folder: string, rules: string[], files: Files) => {
      const tableRule = rules.map((rule) => `{table: sale, ${rule}}`);
      const config = `version: 1\nmodels:\n  m: {input: "*.json", target: audit, out: out, tableRule: [${tableRule}]}`;
      return Object.entries({ ...files, "purec.config.yaml": config }).map(([path, text]) => [
        `${folder}/${path}`,
        text,
      ]);
    };
    const sides = [...side("a", old, shop()), ...side("b", current, { ...shop(), ...more })];
    const { stdout } = workspace(Object.fromEntries(sides)).purec(
      `diff a/purec.config.yaml b/purec.config.yaml --format json ${flags}`,
    );
    return JSON.parse(stdout).changes.map(({ kind, breaking }) => kind + (breaking ? "!" : ""));
  }
  const REFERENCE = "columns: buyer, references: customer.id";

  test.each([
    [[], ["unique: n"], ["rule-added!"]],
    [[], [REFERENCE], ["rule-added!"]],
    [[], ["unique: n, action: log"], ["rule-added"]],
    [["unique: n"], [], ["rule-removed"]],
    [["unique: [n, buyer]"], ["unique: [buyer, n]"], []],
    [["unique: [n, buyer]"], ["unique: n"], ["rule-tightened!"]],
    [["unique: n"], ["unique: [n, buyer]"], ["rule-loosened"]],
    [["unique: n"], ["unique: n", "unique: [n, buyer]"], ["rule-added"]],
    [[`${REFERENCE}, where: n > 5`], [`${REFERENCE}, where: n > 1`], ["rule-tightened!"]],
    [["minRows: 1"], ["minRows: 10"], ["rule-tightened!"]],
    [["minRows: 10"], ["minRows: 1"], ["rule-loosened"]],
    [["minRows: 10, action: log"], ["minRows: 1"], ["rule-loosened!"]],
    [["minRows: 1"], ["minRows: 1, action: fail"], ["action-changed!"]],
    [["minRows: 1, action: fail"], ["minRows: 1"], ["action-changed"]],
    [["check: n > 0, mayFail: 5%"], ["check: n > 0, mayFail: 1%"], ["rule-tightened!"]],
    [["check: n > 0, mayFail: 1%"], ["check: n > 0, mayFail: 5%"], ["rule-loosened"]],
    [
      ["sql: 'SELECT 1 FROM {table} t', min: 1"],
      ["sql: 'SELECT 1 FROM {table} t', min: 2"],
      ["rule-tightened!"],
    ],
    [["name: t, check: sum(n) > 0"], ["name: t, check: sum(buyer) > 0"], ["rule-changed!"]],
  ])("from %j to %j gives %j", (old, current, expected) => {
    expect(changes(old, current)).toEqual(expected);
  });

  test("follows a renamed column into the table that refers to it", () => {
    const customer = schema({ key: INTEGER, code: TEXT }, { "x-key": ["key"] });
    const current = ["columns: buyer, references: customer.key"];
    const renamed = { "customer.json": customer };
    expect(changes([REFERENCE], current, renamed, "--rename customer.id=key")).toEqual([
      "column-renamed!",
    ]);
  });
});
