import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test } from "vitest";
import { workspace } from "./workspace.ts";

const MODEL = `Class shop::Customer { <<equality.Key>> id: Integer[1]; }
Class shop::Sale [known: $this.buyer->in(shop::Customer.all().id)] {
  <<equality.Key>> day: StrictDate[1];
  <<equality.Key>> till: String[1];
  buyer: Integer[1];
}`;
const FILES = {
  "m.pure": MODEL,
  "customers.csv": "id\n1\n2\n",
  "sales/a.csv": 'day,till,buyer\n2024-01-01,"two\nlines",1\n\n2024-01-01,x,+9\n2024-01-02,x,2\n',
  "sales/b.jsonl": '{"day": "2024-01-01", "till": "x", "buyer": 1}\n',
};
const BOTH = "validate m.pure --data Sale=sales --data customer=customers.csv";

function report(files: Record<string, string>, line: string) {
  const { stdout, status } = workspace(files).purec(`${line} --format json`);
  return { status, ...JSON.parse(stdout) };
}

const verdicts = ({ tableRules }) =>
  tableRules.map(({ table, rule, failed, value }) => [table, rule, failed, value]);

test("repeated keys and orphans are shown with their lines, across files", () => {
  const result = report(FILES, BOTH);
  expect(result).toMatchObject({ status: 1, rows: 6, rejected: 0, unchecked: [] });
  expect(result.entities.map(({ entity }) => entity)).toEqual(["shop::Sale", "shop::Customer"]);
  expect(verdicts(result)).toEqual([
    ["sale", "[day, till] is unique", true, 1],
    ["sale", "known", true, 1],
    ["customer", "[id] is unique", false, 0],
  ]);
  const { stdout } = workspace(FILES).purec(BOTH);
  expect(stdout).toContain('sales/a.csv:5, sales/b.jsonl:1  day = 2024-01-01, till = "x"');
  expect(stdout).toContain("sales/a.csv:5  buyer = 9");
  expect(stdout).toContain("0 rejected; 2 table rules failed");
});

test("a rule whose other table was not given is unchecked, and one that logs does not fail", () => {
  const result = report(FILES, "validate m.pure --entity Sale --data sales --action *unique=log");
  expect(result.status).toBe(0);
  expect(verdicts(result)).toEqual([
    ["sale", "[day, till] is unique", true, 1],
    ["sale", "known", null, null],
  ]);
  expect(result.unchecked).toEqual([
    { table: "sale", rule: "known", reason: "the table customer was not given" },
  ]);
  expect(result.diagnostics).toContainEqual(
    expect.objectContaining({ code: "rule-unchecked", hint: "add --data customer=<path>" }),
  );
});

test("data without a name is for the one entity that is left, and a path may have a = too", () => {
  const files = { ...FILES, "year=2024/c.csv": FILES["customers.csv"] };
  expect(verdicts(report(files, "validate m.pure --data year=2024 --data Sale=sales"))).toEqual(
    expect.arrayContaining([["sale", "known", true, 1]]),
  );
  const { status, stderr } = workspace(FILES).purec("validate m.pure --data sael=sales");
  expect([status, stderr]).toEqual([2, expect.stringContaining("did you mean 'sale'?")]);
});

test("the page draws the references, and pull requests get the lines", () => {
  const { cwd, purec } = workspace({ ...FILES, "customers.csv": "id\n1\nx\n" });
  const { stdout } = purec(`${BOTH} --html r.html --rejected r.csv --format github`);
  expect(stdout).toMatch(/^::error file=sales\/a.csv,line=5,.*title=table-fails::.*buyer = 9/m);
  const page = readFileSync(join(cwd, "r.html"), "utf8");
  expect(page.match(/<path class="arrow broken"/g)).toHaveLength(1);
  expect(page).toContain("2 rows have no partner");
  expect(readFileSync(join(cwd, "r.csv"), "utf8")).toMatch(
    /^_file,_line,_violations,_problem,_record\r?\ncustomers.csv,3,/,
  );
});

test("changes to a keyed table are judged as the table that they leave", () => {
  const config = `version: 1
models:
  m: {input: m.pure, target: dlt, out: out, scd: "1", sequenceBy: at, deleteWhen: gone, tableRule: [{unique: name}, {maxRows: 2}]}`;
  const files = {
    "purec.config.yaml": config,
    "m.pure":
      "Class a::T { <<equality.Key>> id: Integer[1]; at: Integer[1]; name: String[1]; gone: Boolean[0..1]; }",
    "t.csv": "id,at,name,gone\n1,2,b,\n1,1,a,\n2,1,a,\n3,1,a,\n3,2,a,true\n",
    "tie.csv": "id,at,name,gone\n1,2,c,\n",
  };
  expect(report(files, "validate --data t.csv").status).toBe(0);
  expect(verdicts(report(files, "validate --data t.csv --data tie.csv"))).toEqual([
    ["t", "[id] is unique", true, 1],
    ["t", "[name] is unique", false, 0],
    ["t", "row count", true, 3],
  ]);
});

test("a sheet's key is judged after its steps", () => {
  const sheet = `source_column_name,dest_column_name,dest_column_type,transform_function
id,code,string,F.lower(F.col('id'))\n`;
  const files = { "t.csv": sheet, "d.jsonl": '{"id": "A"}\n{"id": "b"}\n{"id": "a"}\n' };
  const { tableRules } = report(files, "validate t.csv --key code --data d.jsonl");
  expect(tableRules[0].samples).toMatchObject([{ found: 'code = "a"', lines: [{}, { line: 3 }] }]);
});

test("keys meet across batches of text and Parquet, and no temporary file is left", async () => {
  const { cwd, purec } = workspace({ "m.pure": "Class a::T { <<equality.Key>> id: Integer[1]; }" });
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (SELECT range AS id FROM range(300000)) TO '${cwd}/a.csv';
    COPY (SELECT range AS id FROM range(299999, 1400000)) TO '${cwd}/b.parquet'`);
  mkdirSync(join(cwd, "tmp"));
  const line = "validate m.pure --data a.csv --data b.parquet --data c.csv";
  await connection.run(`COPY (SELECT 1399999 AS id) TO '${cwd}/c.csv'`);
  const { stdout } = purec(line, { TMPDIR: join(cwd, "tmp") });
  expect(stdout).toContain("2 values repeat");
  expect(stdout).toContain("a.csv:300001, b.parquet:1  id = 299999");
  expect(stdout).toContain("b.parquet:1100001, c.csv:2  id = 1399999");
  expect(readdirSync(join(cwd, "tmp"))).toEqual([]);
});

test("a key that only Spark can compute is unchecked, with a warning", () => {
  const sheet = `source_column_name,dest_column_name,dest_column_type,transform_function
id,code,string,F.soundex(F.col('id'))\n`;
  const files = { "t.csv": sheet, "d.jsonl": '{"id": "a"}\n{"id": "a"}\n' };
  const result = report(files, "validate t.csv --key code --data d.jsonl");
  expect(verdicts(result)).toEqual([["t", "[code] is unique", null, null]]);
  expect(result.diagnostics).toMatchObject([{ code: "rule-unchecked" }]);
});
