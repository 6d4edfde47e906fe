import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { namesUsedIn, parseFile } from "../../src/emit/python/parse.ts";
import type { Options } from "../../src/index.ts";
import { output, run } from "./helpers.ts";
import { workspace } from "./workspace.ts";

const ORDER = readFileSync("examples/order.pure", "utf8");
const BUDGETS = [
  ["dlt", 115],
  ["pyspark", 115],
  ["load", 160],
] as const;
const linesOf = (code: string) => code.trimEnd().split("\n");
const definedIn = (code: string) => parseFile(code).statements.flatMap(({ names }) => names);
const shared = (options: Options, model = ORDER) =>
  run(model, { key: "id", runtime: "shared", ...options }).files;

describe("a generated module", () => {
  test.each(BUDGETS)(
    "for %s opens with the model, and is short without its helpers",
    (target, most) => {
      const inline = linesOf(output(ORDER, { target, key: "id" }));
      const firstRule = inline.findIndex((line) => line.includes("[id] is mandatory")) + 1;
      expect(firstRule).toBeGreaterThan(0);
      expect(firstRule).toBeLessThanOrEqual(60);
      const key = target === "load" ? "id" : undefined;
      expect(linesOf(shared({ target, key })[0].content).length).toBeLessThanOrEqual(most);
      // A key brings the audit with it.
      expect(linesOf(shared({ target })[0].content).length).toBeLessThanOrEqual(165);
    },
  );

  test.each(BUDGETS)("for %s has its helpers last", (target) => {
    const own = definedIn(shared({ target })[0].content);
    expect(definedIn(output(ORDER, { target, key: "id" })).slice(0, own.length)).toEqual(own);
  });

  test.each<Options>([{ target: "sdp" }, { target: "dlt", dltApi: "dp" }])(
    "for %j has its helpers above the datasets, which run as they are declared",
    (options) => {
      const names = definedIn(output(ORDER, options));
      expect(names.slice(1, 3)).toEqual(["ORDER_SOURCE_SCHEMA", "ORDER_DROP_RULES"]);
      expect(names.filter((name) => name !== "_order_bronze").slice(-4)).toEqual([
        "order_bronze",
        "order_checked",
        "order_silver",
        "order_quarantine",
      ]);
    },
  );

  test("has only the helpers that it calls", () => {
    const names = definedIn(output(ORDER, { target: "dlt" }));
    expect(names).toContain("_auto_load");
    expect(names.filter((name) => ["_stream_files", "_read", "_conform"].includes(name))).toEqual(
      [],
    );
  });

  test("names its batches of rules", () => {
    const fields = Array.from({ length: 100 }, (_, n) => `p${n}: Integer[1];`).join(" ");
    expect(output(`Class a::C { ${fields} }`, { target: "pyspark" })).toMatch(
      /batch_starts=\{"\[p\d+\] is mandatory"\},\s+is_compiled=True/,
    );
  });
});

describe("--runtime shared", () => {
  test("defines each helper once, whatever the model and the targets", () => {
    const files = shared({ target: ["pyspark", "dlt", "sdp", "load", "delta"] });
    const helpers = files.filter(({ path }) => path.startsWith("purec_"));
    expect(helpers.map(({ path }) => path.replace(/_[0-9a-f]{6}\.py$/, ""))).toEqual([
      "purec_runtime",
      "purec_load",
    ]);
    const names = helpers.flatMap(({ content }) => definedIn(content));
    expect(names).toHaveLength(new Set(names).size);
    const [, other] = shared({ target: "sdp" }, "Class a::B { id: DateTime[1]; }");
    expect([other.path, other.content]).toEqual([helpers[0].path, helpers[0].content]);
  });

  test("adds nothing to targets without Python", () => {
    expect(shared({ target: ["delta", "dlt-sql"] })).toHaveLength(2);
  });

  test("puts a bundle's folder on the pipeline's path", () => {
    const resource = (runtime) =>
      shared({ target: "dlt", deploy: "p", runtime }).find(({ path }) => path.endsWith(".yml"))
        .content;
    expect(resource("shared")).toContain("\n      root_path: .\n");
    expect(resource("inline")).not.toContain("root_path");
  });

  test("lets models share a folder, and removes helpers that none needs any more", () => {
    const { purec, contents } = workspace({
      "a.pure": "Class m::A { id: Integer[1]; }",
      "b.pure": "Class m::B { id: Integer[1]; }",
      "purec.config.yaml": `version: 1
defaults: { runtime: shared, target: pyspark }
models: { a: { input: a.pure, out: out }, b: { input: b.pure, out: out } }`,
    });
    const helpers = () => Object.keys(contents("out")).filter((path) => path.startsWith("purec_"));
    expect(purec("build")).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("3 files changed"),
    });
    expect(helpers()).toHaveLength(1);
    expect(purec("build --check")).toMatchObject({ status: 0 });
    expect(purec("build --runtime inline")).toMatchObject({ status: 0 });
    expect(helpers()).toEqual([]);
  });
});

describe("reading Python", () => {
  test("names in strings, comments, attributes and keywords are not uses", () => {
    const code = `a(b.c, d=e, f="g # h")  # i\nf"{j!r} k {l['m']}"\n`;
    expect([...namesUsedIn(code)]).toEqual(["a", "b", "e", "j", "l"]);
  });

  test("a file gives its imports, and its statements with their comments", () => {
    const { imports, statements } = parseFile(
      '"""Doc."""\nimport a.b\nimport c as d\nfrom ..e.f import (\n    g,  # why\n    h as i,\n)\n# About.\nX, Y = 1, g\n\n\n@d\ndef z(n):\n    pass\n',
    );
    expect(imports).toEqual([
      { name: "a", module: "a.b" },
      { name: "d", module: "c as d" },
      { name: "g", module: "..e.f", item: "g" },
      { name: "i", module: "..e.f", item: "h as i" },
    ]);
    expect(statements).toMatchObject([
      { names: ["X", "Y"], comments: "# About.\n", text: "X, Y = 1, g" },
      { names: ["z"], text: "@d\ndef z(n):\n    pass" },
    ]);
  });
});
