import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { workspace } from "./workspace.ts";

const GOOD = "Class a::Order [positive: $this.quantity > 0] { quantity: Integer[1]; }";
const BAD = "Class a::Order\n[positive: $this.quantiy > 0]\n{ quantity: Integer[1]; }";

describe("the command", () => {
  test("prints one file, and nothing else", () => {
    const { purec } = workspace({ "m.pure": `${GOOD} Class a::Other { n: Integer[1]; }` });
    const { status, stdout, stderr } = purec("m.pure --target dlt");
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout.match(/^import dlt$|^def \w+_silver/gm)).toEqual([
      "import dlt",
      "def order_silver",
      "def other_silver",
    ]);
    expect(Object.keys(JSON.parse(purec("m.pure --target schema").stdout))).toEqual([
      "a::Order",
      "a::Other",
    ]);
  });

  test("reads a folder, passing over what is not a model", () => {
    const { cwd, purec } = workspace({
      "model/a/m.pure": GOOD,
      "model/data.json": '{"a": 1}\n{"a": 2}',
      "model/.old/m.pure": GOOD,
    });
    expect(purec("model model/a/m.pure --target delta,pyspark --out out/sql").status).toBe(0);
    expect(readdirSync(join(cwd, "out/sql"))).toEqual(["order_delta.sql", "order_pyspark.py"]);
  });

  test("imports a table, and replaces no model", () => {
    const { cwd, purec } = workspace({
      "stock.sql": "id BIGINT NOT NULL",
      "data/rows.csv": "id\n1",
      "data/large.csv": "id\n1".repeat(2 ** 19),
    });
    expect(purec("import stock.sql --to pushcart --out data").status).toBe(0);
    expect(purec("list data").stdout).toBe("stock\n");
    writeFileSync(join(cwd, "data/stock.csv"), "edited");
    expect(purec("import stock.sql --to pushcart --out data").status).toBe(1);
    expect(readFileSync(join(cwd, "data/stock.csv"), "utf8")).toBe("edited");
    expect(purec("import struct<id:int> --to pure").stdout).toContain("id: Int[0..1];");
    expect(purec("import stock.sql").status).toBe(2);
  });

  test("shows a wrong model, and writes nothing", () => {
    const { cwd, purec } = workspace({ "m.pure": BAD });
    expect(purec("m.pure --target dlt --out out")).toMatchObject({
      status: 1,
      stdout: "",
      stderr: `m.pure:2:18: error[unknown-property]: a::Order has no property 'quantiy'
  2 | [positive: $this.quantiy > 0]
    |                  ^^^^^^^
  help: did you mean 'quantity'?
`,
    });
    expect(existsSync(join(cwd, "out"))).toBe(false);
  });

  test("leaves every file as it was if one cannot be written", () => {
    const { cwd, purec } = workspace({
      "m.pure": GOOD,
      "out/order_delta.sql": "old",
      "out/order_dlt.py/x": "",
    });
    expect(purec("m.pure --target delta,dlt --out out")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("cannot write"),
    });
    expect(readdirSync(join(cwd, "out"))).toEqual(["order_delta.sql", "order_dlt.py"]);
    expect(readFileSync(join(cwd, "out/order_delta.sql"), "utf8")).toBe("old");
  });

  test.each([
    ["", "Examples:"],
    ["m.pure", "--target"],
    ["m.pure --target dtl", "did you mean 'dlt'?"],
    ["m.pure --taget dlt", "--target"],
    ["gone.pure --target dlt", "cannot read gone.pure: no such file"],
    ["chek m.pure", "did you mean 'check'?"],
    ["check m.pure --entity Nope", "purec list"],
    ["check m.pure --max-depth deep", "whole number"],
  ])("exits 2 on `purec %s`", (line, wording) => {
    expect(workspace({ "m.pure": GOOD }).purec(line)).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining(wording),
    });
  });

  test("lists, checks and explains", () => {
    const { purec } = workspace({ "m.pure": GOOD, "bad.pure": BAD });
    expect(purec("list m.pure").stdout).toBe("a::Order\n");
    expect(purec("check m.pure")).toMatchObject({ status: 0, stdout: "", stderr: "" });
    const report = purec("check bad.pure --format json");
    expect(report.status).toBe(1);
    expect(JSON.parse(report.stdout).diagnostics).toMatchObject([
      { code: "unknown-property", severity: "error", file: "bad.pure", line: 2, column: 18 },
    ]);
    expect(purec("explain m.pure").stdout).toContain(`  positive  drop  m.pure:1:17
    source   $this.quantity > 0
    sql      quantity IS NOT NULL AND quantity > 0
    targets  expectations, spark-sql, delta, dlt, dlt-sql, sdp, pyspark, pushcart, acon
`);
  });

  test("colours only when asked to or on a terminal", () => {
    const { purec } = workspace({ "m.pure": BAD });
    expect(purec("check m.pure", { FORCE_COLOR: "1" }).stderr).toContain("\x1b[31m");
    expect(purec("check m.pure", { FORCE_COLOR: "1", NO_COLOR: "1" }).stderr).not.toContain("\x1b");
  });

  test("gives the same bytes in any locale, zone and order of files", () => {
    const { purec } = workspace({
      "a.pure": readFileSync("golden/staff/model.pure", "utf8"),
      "b.pure": GOOD,
    });
    const targets = "--target dlt,delta,spark-sql,ir";
    const first = purec(`a.pure b.pure ${targets}`).stdout;
    expect(first).toContain("staff_bronze");
    expect(
      purec(`b.pure a.pure ${targets}`, { TZ: "Pacific/Apia", LC_ALL: "tr_TR.UTF-8" }).stdout,
    ).toBe(first);
  });
});

test("the package holds a command and a typed library that need nothing else", () => {
  const { cwd } = workspace({
    "use.mts":
      'import { compile, type Target } from "purec";\nconst target: Target = "delta";\nconsole.log(compile([], { target }).files.length);',
  });
  const { files, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(dependencies).toBeUndefined();
  for (const path of [...files, "package.json"])
    cpSync(path, join(cwd, "node_modules/purec", path), { recursive: true });
  const node = (...args: string[]) =>
    execFileSync(process.execPath, args, { cwd, encoding: "utf8" });
  const use = `console.log(compile([{ path: "m.pure", content: ${JSON.stringify(GOOD)} }], { target: "delta" }).files[0].path)`;
  expect(node("--input-type=module", "-e", `import { compile } from "purec"; ${use}`)).toBe(
    "order_delta.sql\n",
  );
  expect(node("-e", `const { compile } = require("purec"); ${use}`)).toBe("order_delta.sql\n");
  expect(
    node(
      resolve("node_modules/typescript/bin/tsc"),
      "--strict",
      "--noEmit",
      "--module",
      "nodenext",
      "use.mts",
    ),
  ).toBe("");
});
