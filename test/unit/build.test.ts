import { spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv-draft-04";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { parse } from "yaml";
import { Progress } from "../../src/cli/progress.ts";
import { marked, output, run } from "./helpers.ts";
import { PUREC, workspace } from "./workspace.ts";

const ORDER = "Class a::Order [positive: $this.n > 0] { n: Integer[1]; s: a::Status[1]; }";
const STATUS = "Enum a::Status { NEW, PAID }";
const OTHER = "Class a::Other { id: Integer[1]; }";
const config = (more = "", out = "out") =>
  `version: 1\nmodels:\n  shop:\n    input: model/**/*.pure\n    out: ${out}\n    target: [delta, schema]\n${more}`;
const PROJECT = {
  "purec.config.yaml": config(),
  "model/order.pure": ORDER,
  "model/in/status.pure": STATUS,
};
const diagnosticsOf = ({ stdout }: { stdout: string }) => JSON.parse(stdout).diagnostics;

describe("the config", () => {
  test.each([
    [config("    »sourcepath: x\n"), "did you mean 'sourcePath'?"],
    [config("    dltApi: »dpp\n"), "did you mean 'dp'?"],
    [config("    maxDepth: »99\n"), "from 0 to 32"],
    [config("    silence: [»syntax]\n"), "a warning or a note"],
    [config("    »schema: a.b\n"), "letters, digits"],
    [config("    »type: {Order.m: INT}\n"), "nothing that is compiled is named"],
    [config("    »action: {positiv: log}\n"), "did you mean 'positive'?"],
    [config("    »clusterBy: [nope]\n"), "no table has a column"],
    [config("    »entity: Ordr\n"), "did you mean 'a::Order'?"],
    ["version: 1\nmodels:\n  m:\n    »input: nowhere/*.pure\n", "nothing matches"],
    ["version: 1\nmodels:\n  »m: {input: model, target: delta}\n", "where the generated files go"],
    ["version: »2\nunits: {}\n", "upgrade purec"],
    ["»models: {m: {input: model}}\n", "'version' is missing"],
  ])("locates a fault: %s", (yaml, wording) => {
    const { text, places } = marked(yaml);
    const result = workspace({ ...PROJECT, "purec.config.yaml": text }).purec(
      "build --format json",
    );
    expect(diagnosticsOf(result)).toMatchObject([
      { code: "invalid-config", file: "purec.config.yaml", ...places[0] },
    ]);
    expect(result.stdout).toContain(wording);
    expect(result.status).toBe(1);
  });

  test("a key, a flag and a library option give the same file", () => {
    const keys =
      "    type: {n: INT}\n    action: {'[*] is mandatory': log}\n    silence: rule-not-in-target\n    tableProperty: {k: 1}\n    partitionBy: s\n";
    const { purec, contents } = workspace({ ...PROJECT, "purec.config.yaml": config(keys) });
    expect(purec("build").stderr).not.toContain("warning");
    const built = contents("out")["order_delta.sql"];
    expect(built).toMatch(/n INT,.*PARTITIONED BY \(s\).*'k' = '1'/s);
    const flags = "--type n=INT --action *mandatory=log --table-property k=1 --partition-by s";
    expect(purec(`model --target delta ${flags}`).stdout).toBe(built);
    const options = {
      type: { n: "INT" },
      action: { "*mandatory": "log" },
      tableProperty: "k=1",
      partitionBy: "s",
    };
    expect(output(`${ORDER} ${STATUS}`, { target: "delta", ...options })).toBe(built);
  });

  test("a flag wins over a model, and a model over the defaults", () => {
    const yaml = `${config("    schema: own\n")}defaults: {schema: shared, catalog: c, optimize: false}\n`;
    const { purec, contents } = workspace({ ...PROJECT, "purec.config.yaml": yaml });
    purec("build");
    expect(contents("out")["order_delta.sql"]).toContain("c.own.`order`");
    expect(JSON.parse(purec("explain --passes --format json").stdout).entities[0].passes).toEqual(
      [],
    );
    purec("build --schema flag");
    expect(contents("out")["order_delta.sql"]).toContain("c.flag.`order`");
  });

  test.each([
    [{ clusterBy: "n", partitionBy: "s" }, "both"],
    [{ partitionBy: ["n", "order.s"] }, "no other column"],
    [{ tableProperty: "delta.constraints.x=true" }, "is not valid"],
    [{ deploy: "p" }, "no target uses it"],
  ])("refuses a layout that Delta would: %j", (options, wording) => {
    expect(
      run(`${ORDER} ${STATUS}`, { target: "delta", ...options }).diagnostics[0].message,
    ).toContain(wording);
  });

  test.each([[{}], [{ "a/order.pure": ORDER, "b/status.pure": STATUS, "b/data.json": "[1]" }]])(
    "init writes one that builds",
    (files) => {
      const { purec, contents } = workspace(files);
      expect([purec("init").status, purec("build").status, purec("build --check").status]).toEqual([
        0, 0, 0,
      ]);
      expect(Object.keys(contents("generated"))).toEqual([".purec-manifest", "order_dlt.py"]);
      expect(purec("init").stderr).toContain("exists already");
    },
  );

  test("a bundle resource lists the pipeline's files", () => {
    const { files } = run(`${ORDER} ${STATUS} ${OTHER}`, {
      target: "dlt",
      deploy: "shop",
      catalog: "c",
    });
    expect(parse(files.at(-1).content).resources.pipelines.shop).toMatchObject({
      catalog: "${var.shop_catalog}",
      libraries: files.slice(0, -1).map(({ path }) => ({ file: { path: `./${path}` } })),
    });
  });

  test.each(["monorepo", "exchange-rates", "parcel-scans", "library"])(
    "the example %s is up to date",
    (name) => {
      const args = [
        PUREC,
        "build",
        "--check",
        "--strict",
        "--config",
        `examples/${name}/purec.config.yaml`,
      ];
      expect(spawnSync(process.execPath, args, { encoding: "utf8" })).toMatchObject({
        status: 0,
        stdout: "",
      });
    },
  );
});

describe("build", () => {
  test("writes only what changed, and removes only its own stale files", () => {
    const { cwd, purec, write, contents } = workspace({
      ...PROJECT,
      "model/other.pure": OTHER,
      "out/mine.sql": "-- mine",
    });
    expect(purec("build").status).toBe(0);
    const inode = (name: string) => statSync(join(cwd, "out", name)).ino;
    const before = inode("order_schema.json");
    rmSync(join(cwd, "model/other.pure"));
    write({ "model/order.pure": ORDER.replace("> 0", "> 1"), "out/other_schema.json": "edited" });
    const report = JSON.parse(purec("build --format json").stdout);
    expect(report).toMatchObject({
      files: [
        { path: "out/order_delta.sql", action: "updated" },
        { path: "out/other_delta.sql", action: "removed" },
      ],
      diagnostics: [{ code: "stale-file-kept", file: "out/other_schema.json" }],
    });
    expect(inode("order_schema.json")).toBe(before);
    expect(Object.keys(contents("out"))).toEqual([
      ".purec-manifest",
      "mine.sql",
      "order_delta.sql",
      "order_schema.json",
      "other_schema.json",
    ]);
  });

  test("empties a folder that the config no longer names", () => {
    const { purec, write, commit, contents } = workspace(PROJECT);
    purec("build");
    commit();
    write({ "purec.config.yaml": config("", "elsewhere") });
    expect(purec("build --check").stdout).toContain("no longer generated: out/order_delta.sql");
    expect(purec("build").status).toBe(0);
    expect(contents("out")).toEqual({});
  });

  test("replaces no file that is someone else's, and then writes nothing", () => {
    const { cwd, purec, contents } = workspace({
      ...PROJECT,
      "out/order_schema.json": "{}",
      precious: "text",
    });
    symlinkSync("../precious", join(cwd, "out/order_delta.sql"));
    const before = contents(".");
    expect(diagnosticsOf(purec("build --format json"))).toMatchObject([
      { code: "output-conflict" },
      { code: "output-conflict" },
    ]);
    expect(contents(".")).toEqual(before);
  });

  test("refuses two models that generate one file", () => {
    const yaml = config("  twin: {input: model, out: ./out/, target: delta}\n");
    expect(workspace({ ...PROJECT, "purec.config.yaml": yaml }).purec("build").stderr).toContain(
      "shop and twin both generate",
    );
  });

  test("no name leads outside the folder, in a model or in a manifest", () => {
    const { purec, write, contents } = workspace({
      "purec.config.yaml": config(),
      "model/m.pure": "Class a::'../../x' { n: Integer[1]; }",
    });
    purec("build");
    const manifest = contents("out")[".purec-manifest"];
    write({
      victim: contents("out")["x_delta.sql"],
      "out/.purec-manifest": manifest + manifest.replace("x_delta.sql", "../victim"),
    });
    purec("build");
    expect(Object.keys(contents("."))).toEqual([
      "model/m.pure",
      "out/.purec-manifest",
      "out/x_delta.sql",
      "out/x_schema.json",
      "purec.config.yaml",
      "victim",
    ]);
  });

  test("--check shows a diff and writes nothing; --fail-on-change writes and fails once", () => {
    const { purec, write, contents } = workspace(PROJECT);
    purec("build");
    write({ "model/order.pure": ORDER.replace("> 0", "> 1") });
    const before = contents("out");
    const { status, stdout } = purec("build --check");
    expect(stdout).toMatch(/^-.*n > 0'\n\+.*n > 1'$/m);
    expect([status, contents("out")]).toEqual([1, before]);
    expect(diagnosticsOf(purec("build --check --format json"))).toEqual([]);
    expect(purec("build --check --format github").stdout).toContain(
      "::error file=out/order_delta.sql,line=1,col=1,endColumn=1,title=output-out-of-date::",
    );
    expect([
      purec("build --fail-on-change").status,
      purec("build --fail-on-change").status,
    ]).toEqual([1, 0]);
  });

  test("gives the same bytes whatever the folder, locale, zone, file order and line ends", () => {
    const schema =
      '{\n"type": "object", "description": "İi", "properties": {"at": {"type": "string", "format": "date-time"}}}\n';
    const files = {
      "a/Ä.json": schema,
      "b/Ä.json": schema,
      "a/z.pure": `${ORDER}\n`,
      "b/I.pure": `${STATUS}\n${OTHER}`,
    };
    const yaml = (input: string) =>
      `version: 1\nmodels:\n  m:\n    input: [${input}]\n    out: out\n    deploy: p\n    target: [delta, dlt, dlt-sql, sdp, spark-sql, pyspark, pushcart, ir]\n`;
    const first = workspace({ ...files, "purec.config.yaml": yaml("a, b") });
    const withCrlf = Object.entries({ ...files, "purec.config.yaml": yaml("'b/*', './a/**'") }).map(
      ([path, text]) => [path, text.replaceAll("\n", "\r\n")],
    );
    const second = workspace(Object.fromEntries(withCrlf));
    expect(first.purec("build", { TZ: "UTC", LC_ALL: "C" }).status).toBe(0);
    expect(
      second.purec("build", { TZ: "Pacific/Kiritimati", LC_ALL: "tr_TR.UTF-8" }, "b").status,
    ).toBe(0);
    expect(second.contents("out")).toEqual(first.contents("out"));
    first.write(
      Object.fromEntries(
        Object.entries(first.contents("out")).map(([path, text]) => [
          `out/${path}`,
          text.replaceAll("\n", "\r\n"),
        ]),
      ),
    );
    expect(first.purec("build --check").status).toBe(0);
  });

  test.each(["kill", "fail"])(
    "after a %s at any write, each file is whole and the next build repairs the rest",
    (fault) => {
      const preload = `const fs = require("node:fs"); let left = Number(process.env.FAULT_AT);
      for (const name of ["writeFileSync", "renameSync", "rmSync"]) { const real = fs[name];
        fs[name] = (path, ...rest) => { if (left-- !== 0) return real(path, ...rest);
          if (name === "writeFileSync") real(path, "half");
          if (${fault === "kill"}) process.kill(process.pid, "SIGKILL");
          throw new Error("ENOSPC: no space left on device, write"); }; }`;
      const { cwd, purec, write, contents } = workspace({
        ...PROJECT,
        "purec.config.yaml": config().replace("delta, ", ""),
        "fault.cjs": preload,
      });
      const models = [
        `${ORDER} ${OTHER}`,
        `${ORDER.replace("n: I", "m: Integer[1]; n: I")} Class a::New { n: Integer[1]; }`,
      ];
      const [old, current] = models.map((model) => {
        write({ "model/order.pure": model });
        purec("build");
        return contents("out");
      });
      let faults = 0;
      for (; ; faults++) {
        rmSync(join(cwd, "out"), { recursive: true });
        write(Object.fromEntries(Object.entries(old).map(([path, text]) => [`out/${path}`, text])));
        write({ "model/order.pure": models[1] });
        const { status, stderr } = purec("build", {
          FAULT_AT: `${faults}`,
          NODE_OPTIONS: "--require ./fault.cjs",
          // A build goes on when it cannot write its record, which would end the loop.
          PUREC_CACHE: "off",
        });
        if (status === 0) break;
        if (fault === "fail")
          expect(stderr).toMatch(/^purec: error: cannot \w+ .*no space left on device\n$/);
        for (const [path, text] of Object.entries(contents("out")).filter(
          ([name]) => !name.startsWith("."),
        ))
          expect([old[path], current[path]]).toContain(text);
        // Going back is the harder repair: it must also remove what the broken build had added.
        write({ "model/order.pure": models[faults % 2] });
        expect(purec("build").status).toBe(0);
        expect(contents("out")).toEqual(faults % 2 ? current : old);
      }
      expect(faults).toBeGreaterThan(10);
    },
    60_000,
  );

  test("--watch builds on save, and survives errors", async () => {
    const { cwd, cache, write } = workspace(PROJECT);
    const child = spawn(process.execPath, [PUREC, "build", "--watch"], {
      cwd,
      env: { PUREC_CACHE: cache },
    });
    onTestFinished(() => void child.kill());
    let log = "";
    child.stderr.on("data", (chunk) => {
      log += chunk;
    });
    const until = (check: () => void) => vi.waitFor(check, { timeout: 15_000 });
    await until(() => expect(log).toContain("Watching"));
    write({ "model/order.pure": "Class" });
    await until(() => expect(log).toContain("error[syntax]"));
    write({ "purec.config.yaml": "version: 1" });
    await until(() => expect(log).toContain("error[invalid-config]"));
    write({ ...PROJECT, "model/new/other.pure": OTHER });
    await until(() => expect(existsSync(join(cwd, "out/other_delta.sql"))).toBe(true));
  }, 60_000);

  test.each([true, false])(
    "shows progress on a terminal, once it has taken a while: %s",
    (isTTY) => {
      const [written, times] = [[], [0, 100, 600, 600]];
      const progress = new Progress({ isTTY, write: (text) => written.push(text) }, () =>
        times.shift(),
      );
      for (const done of [0, 1]) progress.of("shop")("delta", done, 9);
      progress.clear();
      expect(written).toEqual(isTTY ? ["\r\x1b[Kshop: delta 2/9", "\r\x1b[K"] : []);
    },
  );
});

describe("without a config", () => {
  const UNRELATED = {
    "package.json": JSON.stringify({
      contributes: { type: "object", properties: { a: { type: "nope" } } },
    }),
    "tsconfig.json": '{"$schema": "https://json.schemastore.org/tsconfig", // comment\n}',
    "src/entities/user.json": '{"name": 1}',
    "broken.json": "{",
    "binary.json": new Uint8Array([1, 2, 0, 0, 0, 3]),
    "data.csv": "a,b\n1,2\n",
    "data.tsv": "a\tb\n1\t2\n",
    "crd.yaml": "kind: X\nspec:\n  type: object\n  properties: {a: {type: nope}}\n",
    ".gitignore": "scratch\n",
    "scratch/old.pure": "Class",
  };

  test("a model that spans files is one, and other files are left alone", () => {
    const { purec, write, commit, contents } = workspace({
      ...UNRELATED,
      "a/order.pure": ORDER,
      "b/status.pure": STATUS,
    });
    commit();
    expect(purec("check")).toMatchObject({ status: 0, stderr: "" });
    expect([
      purec("build --target pushcart").status,
      purec("build --target pushcart --check").status,
    ]).toEqual([0, 0]);
    expect(Object.keys(contents("generated"))).toEqual([".purec-manifest", "order_pushcart.csv"]);
    write({ "b/status.pure": "" });
    expect(purec("check").stderr).toContain("a/order.pure:1:");
  });

  test("a repository without models passes", () => {
    const { cwd, purec, commit } = workspace(UNRELATED);
    commit();
    expect([
      purec("check").status,
      purec("build --fail-on-change").status,
      existsSync(join(cwd, "generated")),
    ]).toEqual([0, 0, false]);
  });

  test("each Legend project is a model of its own", () => {
    const project = '{"projectStructureVersion": {"version": 11}}';
    const { purec } = workspace({
      "a/project.json": project,
      "a/m.pure": OTHER,
      "b/project.json": project,
      "b/m.pure": OTHER,
    });
    expect(purec("check")).toMatchObject({ status: 0, stderr: "" });
  });
});

describe("annotations", () => {
  const FILES = { "a b,c.pure": "Class a::C [c: $this.'x%\\n::error::' > 0] { n: Integer[1]; }" };

  test("SARIF is valid, with diagnostics, with one that has no place, and with none", () => {
    const schema = JSON.parse(
      readFileSync("node_modules/@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json", "utf8"),
    );
    const validate = new Ajv({
      strict: false,
      validateFormats: false,
      unicodeRegExp: false,
    }).compile(schema);
    const logs = [
      workspace(FILES).purec("check --format sarif"),
      workspace(PROJECT).purec("check model --entity X --format sarif"),
      workspace(PROJECT).purec("check --format sarif"),
    ].map(({ stdout }) => JSON.parse(stdout));
    for (const log of logs) expect(validate(log) || validate.errors).toBe(true);
    expect(logs.map(({ runs }) => runs[0].results.length)).toEqual([1, 1, 0]);
    expect(logs[0].runs[0].results[0].locations[0].physicalLocation).toMatchObject({
      artifactLocation: { uri: "a%20b%2Cc.pure" },
      region: { startLine: 1, startColumn: 22 },
    });
  });

  test("a model's text cannot start a GitHub command", () => {
    const { status, stdout } = workspace(FILES).purec("check --format github");
    expect(stdout).toMatch(
      /^::error file=a b%2Cc.pure,line=1,col=22,endColumn=\d+,title=unknown-property::.*x%25%0A.*\n$/,
    );
    expect(status).toBe(1);
  });
});
