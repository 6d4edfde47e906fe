import { describe, expect, test } from "vitest";
import { marked, output, run } from "./helpers.ts";

const struct = (types: object) => ({
  type: "struct",
  fields: Object.entries(types).map(([name, type]) => ({ name, type })),
});
const input = (id: string, types?: object) => ({
  spec_id: id,
  read_type: "batch",
  data_format: "json",
  location: "/in",
  schema: types && struct(types),
});
const SALES = { id: "long", amount: "double", name: "string", addr: struct({ zip: "string" }) };
const call = (name: string, args: object) => ({ function: name, args });
const where = (exp: string) => call("expression_filter", { exp });
const select = (...exp: string[]) => call("column_filter_exp", { exp });
const join = (columns = ["a.*", "b.region AS area"], condition = "a.id = b.id") =>
  call("join", { join_with: "shops", join_condition: condition, select_cols: columns });

function acon(steps: object[], hasSchemas = true, id = "next") {
  const text = JSON.stringify({
    input_specs: [
      input("sales", hasSchemas ? SALES : undefined),
      input("shops", hasSchemas ? { id: "long", region: "string" } : undefined),
    ],
    transform_specs: [{ spec_id: id, input_id: "sales", transformers: steps }],
    output_specs: [id, "shops"].map((each) => ({
      spec_id: each,
      input_id: each,
      write_type: "overwrite",
      db_table: each,
    })),
  });
  // The mark goes before the string that holds it.
  return marked(text.replace(/"([^"»]*)»/, '»"$1'));
}

function said(steps: object[], hasSchemas = true) {
  const { text, places } = acon(steps, hasSchemas);
  const { diagnostics } = run(text, {}, "a.json");
  expect(diagnostics.map(({ line, column }) => ({ line, column }))).toEqual(places);
  return diagnostics
    .map(({ severity, message, hint }) => `${severity}: ${message}; ${hint}`)
    .join();
}

describe("SQL in an ACON", () => {
  test.each<[object[], RegExp]>([
    [[where("»amount >")], /^error: expected a value, but found nothing more/],
    [[where("»amount > 0 AND OR id = 1")], /^error: expected a value/],
    [[where("»(amount > 0")], /^error: expected '\)'/],
    [[where("»name = ‘a’")], /^error: ‘ is a curly quote/],
    [[where("»upperr(name) = 1")], /^error: .*'upperr'; did you mean 'upper'/],
    [[where("»addr.zipp = '1'")], /^error: there is no field 'zipp'/],
    [[select("»amuont * 2 AS twice")], /^error: .*did you mean 'amount'/],
    [[join(), where("»amuont > 0")], /^error: .*did you mean 'amount'/],
    [[join(), where("»araa = 'x'")], /^error: .*did you mean 'area'/],
    [[join(["a.id", "»b.regoin"])], /^error: .*did you mean 'region'/],
    [[join(["a.id"], "»a.id = b.idd")], /^error: there is no column 'idd'/],
    [[join(), call("cast", { cols: { "»amuont": "LongType" } })], /^error: .*'amount'/],
    [[where("»amount")], /^warning: exp must be boolean, but is double/],
    [[where("»addr > 5")], /^warning: .*struct<zip:string>/],
    [[where("»upper(name, 1) = 'A'")], /^warning: upper does not take 2 arguments/],
    [[where("»my_rule(name)")], /^warning: Spark has no function my_rule/],
    [[where("»hash2(name) > 0")], /^warning: Spark has no function hash2/],
    // Spark finds a partition column, and for a filter one that a SELECT left out.
    [[select("»day AS d")], /^warning: there is no column 'day' here/],
    [[select("amount AS amounts"), where("»amount > 0")], /^warning: there is no column 'amount'/],
    [
      [call("with_expressions", { cols_and_exprs: { n: "addr" } }), where("»n.zap = 1")],
      /^error: .*'zap'/,
    ],
  ])("%j is reported", (steps, wanted) => {
    expect(said(steps)).toMatch(wanted);
  });

  test("is checked without a schema too", () => {
    expect(said([where("»amount >")], false)).toMatch(/^error/);
    expect(said([join(["a.amount"]), where("»amuont > 0")], false)).toMatch(/^error/);
    expect(said([where("x.y.z + 1 > size(w) AND v[0] = 2")], false)).toBe("");
  });

  test.each<[object[]]>([
    [[join(), where("a.amount > 0 AND area = 'x'")]],
    [[join(["DISTINCT a.id, region"])]],
    [[select("amount * 2 twice", "twice + 1 AS more", "addr.*"), where("zip = '1' AND more > 2")]],
    [[select("upper(name)"), where("`upper(name)` = 'A'")]],
    [[select("* EXCEPT (name)"), where("amount > 0")]],
    [[where("row_number() OVER (ORDER BY id) = 1")]],
    [[where("CAST(name AS MAP<INT, INT>) IS NULL OR id::string = '1'")]],
    [[where("amount > ${env:LEAST}")]],
    [
      [
        call("rename", { cols: { _rescued_data: "rest" }, escape_col_names: false }),
        where("rest IS NULL"),
      ],
    ],
    [
      [
        where("_metadata.file_size > 0"),
        call("column_selector", { cols: { "_metadata.file_name": "f" } }),
      ],
    ],
  ])("%j passes", (steps) => {
    expect(said(steps)).toBe("");
  });

  test("reaches Spark as it was written", () => {
    const code = output(acon([where("amount/id+1>0")]).text, { target: "pyspark" }, "a.json");
    expect(code).toContain('.where("amount/id+1>0")');
  });

  test("a spec named after a built-in function does not hide it", () => {
    const code = output(acon([where("id > 0")], true, "len").text, { target: "dlt" }, "a.json");
    expect(code).not.toMatch(/^def len\(|^ +len = /m);
    expect(code).toContain("len_df = ");
  });
});
