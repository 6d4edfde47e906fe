/** No command loses a file that is not its own. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, linkSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { PUREC, workspace } from "./workspace.ts";

const model = (name = "Order") => `Class shop::${name} { id: Integer[1]; }`;
const SCHEMA = JSON.stringify({ type: "object", properties: { id: { type: "integer" } } });
const DATA = "id,note\n1,a\n,b\n";

describe("an input is never replaced", () => {
  test.each([
    "--data data --rejected data/b.csv",
    "--data link.csv --rejected data/b.csv",
    "--data data/b.csv --rejected link.csv",
    "--data data/b.csv --rejected hard.csv",
    "--data data/b.csv --html m.pure",
  ])("by validate %s", (flags) => {
    const { cwd, purec, contents } = workspace({ "m.pure": model(), "data/b.csv": DATA });
    symlinkSync("data/b.csv", join(cwd, "link.csv"));
    linkSync(join(cwd, "data/b.csv"), join(cwd, "hard.csv"));
    const before = contents(".");
    expect(purec(`validate m.pure ${flags}`).status).toBe(2);
    expect(contents(".")).toEqual(before);
  });

  test("by --out beside it", () => {
    const { purec, contents } = workspace({ "order.json": SCHEMA, "order_schema.json": SCHEMA });
    for (const input of ["order.json", "."])
      expect(purec(`${input} --target schema --out .`).stderr).toContain("[output-conflict]");
    expect(contents(".")["order_schema.json"]).toBe(SCHEMA);
  });
});

test("--out keeps a hand-written file, and replaces its own", () => {
  const { purec, write, contents } = workspace({ "m.pure": model(), "o/order_delta.sql": "mine" });
  expect(purec("m.pure --target delta --out o").stderr).toContain("[output-conflict]");
  expect(contents("o")).toEqual({ "order_delta.sql": "mine" });
  const line = "m.pure --target delta,schema,expectations,ir,acon,pushcart,pyspark --out p";
  expect(purec(line).status).toBe(0);
  write({ "m.pure": model().replace("id", "code") });
  expect(purec(line).status).toBe(0);
  for (const content of Object.values(contents("p"))) expect(content).toContain("code");
});

describe("a report", () => {
  test("can be written again, also into the folder of data, and keeps its mode", () => {
    const { cwd, purec } = workspace({ "m.pure": model(), "data/b.csv": DATA });
    const run = () => purec("validate m.pure --data data --rejected data/bad.csv --format json");
    const first = run().stdout;
    chmodSync(join(cwd, "data/bad.csv"), 0o600);
    expect(JSON.parse(run().stdout).rows).toBe(JSON.parse(first).rows);
    expect(statSync(join(cwd, "data/bad.csv")).mode & 0o777).toBe(0o600);
  });

  test("is written into a FIFO", async () => {
    const { cwd } = workspace({ "m.pure": model(), "b.csv": DATA });
    expect(spawnSync("mkfifo", ["pipe.csv"], { cwd }).status).toBe(0);
    const args = [PUREC, "validate", "m.pure", "--data", "b.csv", "--rejected", "pipe.csv"];
    const exit = once(spawn(process.execPath, args, { cwd, stdio: "ignore" }), "exit");
    expect(await readFile(join(cwd, "pipe.csv"), "utf8")).toContain("b.csv,3,[id] is mandatory");
    expect(await exit).toEqual([1, null]);
    expect(statSync(join(cwd, "pipe.csv")).isFIFO()).toBe(true);
  });

  test("leaves no draft behind after Ctrl-C", async () => {
    const { cwd } = workspace({ "m.pure": model(), "b.csv": `id,note\n${",b\n".repeat(2e6)}` });
    const args = [PUREC, "validate", "m.pure", "--data", "b.csv", "--rejected", "bad.csv"];
    const child = spawn(process.execPath, args, { cwd, stdio: "ignore" });
    const exit = once(child, "exit");
    await vi.waitUntil(() => readdirSync(cwd).length > 2, { timeout: 60_000, interval: 10 });
    child.kill("SIGINT");
    expect(await exit).toEqual([null, "SIGINT"]);
    expect(readdirSync(cwd)).toEqual(["b.csv", "m.pure"]);
  });
});

describe("build", () => {
  const CONFIG = "version: 1\nmodels:\n  sales: {input: 'm/*.json', out: o, target: delta}\n";
  const built = () => {
    const space = workspace({
      "purec.config.yaml": CONFIG,
      "m/a.json": SCHEMA,
      "m/b.json": SCHEMA,
    });
    expect(space.purec("build").status).toBe(0);
    return space;
  };

  test.each([
    [`// owner: sales\n${SCHEMA}`, 0],
    [`<<<<<<< HEAD\n${SCHEMA}\n=======\n{}\n>>>>>>> other\n`, 1],
    ["", 1],
    ["{}", 1],
  ])("keeps the files of a schema that becomes %j", (content, status) => {
    const { purec, write, contents } = built();
    const before = contents("o");
    write({ "m/b.json": content });
    expect(purec("build --strict").status).toBe(status);
    expect(contents("o")).toEqual(before);
  });

  test("of other files into the same folder keeps what is there", () => {
    const { purec, write, contents } = workspace({ "a.pure": model("A"), "b.pure": model("B") });
    for (const name of ["a", "b"]) purec(`build ${name}.pure --target delta --out sql`);
    expect(Object.keys(contents("sql"))).toEqual([".purec-manifest", "a_delta.sql", "b_delta.sql"]);
    write({ "a.pure": model("C") });
    purec("build a.pure --target delta --out sql");
    expect(Object.keys(contents("sql"))).toEqual([".purec-manifest", "b_delta.sql", "c_delta.sql"]);
  });

  test("takes the name of a model", () => {
    const { purec } = built();
    expect(purec("build sales")).toMatchObject({ status: 0, stderr: "2 files up to date\n" });
    expect(purec("build sale").stderr).toContain("the models of purec.config.yaml are sales");
  });

  test("takes ~ for the home folder", () => {
    const config = CONFIG.replace("out: o", "out: ~/g");
    const { cwd, purec } = workspace({ "purec.config.yaml": config, "m/a.json": SCHEMA });
    expect(purec("build", { HOME: join(cwd, "home") }).status).toBe(0);
    expect(existsSync(join(cwd, "home/g/a_delta.sql"))).toBe(true);
    expect(existsSync(join(cwd, "~"))).toBe(false);
  });

  test("as a hook fails until its new files are staged", () => {
    const { purec, commit } = workspace({ "purec.config.yaml": CONFIG, "m/a.json": SCHEMA });
    commit();
    expect(purec("build --fail-on-change").status).toBe(1);
    expect(purec("build --fail-on-change --format github")).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("output-not-staged"),
    });
    commit();
    expect(purec("build --fail-on-change").status).toBe(0);
  });
});
