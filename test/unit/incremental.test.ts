import { spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { buildCommand } from "../../src/cli/build.ts";
import { compileWhole } from "../../src/driver/incremental.ts";
import { VERSIONS } from "./editable-project.ts";
import { PUREC, workspace } from "./workspace.ts";

vi.mock("../../src/driver/incremental.ts", { spy: true });
afterEach(() => vi.unstubAllEnvs());

const config = (options: string) =>
  `version: 1\nmodels:\n  all: {input: m, out: out, ${options}}\n`;
const FIRST_VERSIONS = Object.fromEntries(
  Object.entries(VERSIONS).flatMap(([path, [text]]) => (text === undefined ? [] : [[path, text]])),
);

/** Builds in this process, which is many times quicker and shows what was compiled. */
function project(options: string, files: Record<string, string> = FIRST_VERSIONS) {
  const space = workspace({ ...files, "purec.config.yaml": config(options) });
  const build = (check: boolean, cache = space.cache, flags = {}) => {
    vi.stubEnv("PUREC_CACHE", cache);
    vi.mocked(compileWhole).mockClear();
    let text = "";
    const spies = [process.stdout, process.stderr].map((stream) =>
      vi.spyOn(stream, "write").mockImplementation((piece) => {
        text += piece;
        return true;
      }),
    );
    try {
      const status = buildCommand(
        { paths: [], options: flags, format: "text", config: join(space.cwd, "purec.config.yaml") },
        { check },
      );
      return { status, text: text.replaceAll(/[./]*\S*purec-\w{6}\//g, "") };
    } finally {
      for (const spy of spies) spy.mockRestore();
    }
  };
  const put = (path: string, text: string | undefined) =>
    text === undefined
      ? rmSync(join(space.cwd, path), { force: true })
      : space.write({ [path]: text });
  return { ...space, build, put };
}

const skipped = () => vi.mocked(compileWhole).mock.calls.length === 0;

const MODEL_EDITS = Object.entries(VERSIONS).flatMap(([path, texts]) =>
  texts.map((text) => ({ path, text })),
);
const OUTPUT_EDITS = ["order", "customer", "plain3"].flatMap((stem) =>
  [undefined, "-- Edited.\n"].map((text) => ({ path: `out/${stem}_delta.sql`, text })),
);
const STEP = fc.record({
  edits: fc.array(fc.constantFrom(...MODEL_EDITS, ...OUTPUT_EDITS), { minLength: 1, maxLength: 2 }),
  builds: fc.boolean(),
});
/** More steps and other seeds are for trying a change to the links between files. */
const [STEPS, SEED] = [Number(process.env.PUREC_RUNS ?? 20), Number(process.env.PUREC_SEED ?? 7)];

test.each([
  "target: [delta, expectations], unity: keys",
  "target: [delta, dlt], deploy: shop, catalog: main, type: {Order.n: INT}",
])(
  "after random edits, a build with %s gives what one from scratch does",
  (options) => {
    const [kept, fresh] = [project(options), project(options)];
    const files = { ...FIRST_VERSIONS };
    const run = (check: boolean, label: string) => {
      const result = kept.build(check);
      const didSkip = skipped();
      expect(result, label).toEqual(fresh.build(check, "off"));
      if (!check) expect(kept.contents("out"), label).toEqual(fresh.contents("out"));
      return { ...result, didSkip };
    };
    expect(run(false, "at first").status).toBe(0);
    let skips = 0;
    for (const { edits, builds } of fc.sample(STEP, {
      seed: SEED + options.length,
      numRuns: STEPS,
    })) {
      const label = JSON.stringify(edits);
      for (const { path, text } of edits) for (const each of [kept, fresh]) each.put(path, text);
      const { status, text, didSkip } = run(true, label);
      if (didSkip && status === 1) skips += 1;
      if (builds) run(false, label);
      for (const edit of edits) {
        // Going on from an error would show nothing but that error.
        if (!text.includes("error[")) files[edit.path] = edit.text;
        else for (const each of [kept, fresh]) each.put(edit.path, files[edit.path]);
      }
    }
    expect(skips).toBeGreaterThan(STEPS / 10);
  },
  1_200_000,
);

describe("a check that skips", () => {
  const built = (options = "target: delta", files = FIRST_VERSIONS) => {
    const made = project(options, files);
    expect(made.build(false).status).toBe(0);
    return made;
  };

  test("sees each edit that only another file shows", () => {
    const { build, put } = built();
    for (const [path, stale] of [
      ["m/status.pure", "order"],
      ["m/store.pure", "stock"],
      ["m/address.json", "customer"],
      ["m/money.json", "payment"],
    ]) {
      put(path, VERSIONS[path][1]);
      expect(build(true).text).toContain(`out/${stale}_delta.sql (on disk)`);
      expect([path, skipped()]).toEqual([path, true]);
      build(false);
    }
    for (const [path, stale] of [
      ["m/entities/index.json", "tagged"],
      ["shared/code.json", "visit"],
    ]) {
      put(path, VERSIONS[path][1]);
      expect(build(true).text).toContain(`out/${stale}_delta.sql (on disk)`);
    }
  });

  test("sees the database that replaces the one of an included mapping", () => {
    const { build, put } = built("target: delta, entity: [ToArchive, Plain0, Plain1, Plain2]");
    put("m/archive.pure", VERSIONS["m/archive.pure"][1]);
    expect([build(true), skipped()]).toEqual([build(true, "off"), true]);
    expect(build(true).text).toContain("+  n TINYINT");
  });

  test("sees that a schema is no longer loaded for a file that needs it", () => {
    const referring = ($ref: string) =>
      JSON.stringify({ type: "object", properties: { x: { type: "array", items: { $ref } } } });
    const $defs = { near: { type: "string" }, far: { items: { $ref: "../far/code.json" } } };
    const { build, put } = built("target: delta", {
      ...FIRST_VERSIONS,
      "m/b.json": referring("parts.json#/$defs/far"),
      "m/parts.json": JSON.stringify({ $schema: "http://json-schema.org/draft-07/schema#", $defs }),
      "m/z.json": referring("https://example.com/code"),
      "far/code.json": '{ "$id": "https://example.com/code", "type": "string" }',
    });
    put("m/b.json", referring("parts.json#/$defs/near"));
    expect(build(true).text).toContain("error[unresolved-reference]");
  });

  test("sees a warning that a silenced one had kept from its place", () => {
    const heir = (name: string, count: string) =>
      `Class h::${name} extends h::Base { n: Integer[${count}]; }`;
    const { build, put } = built("target: delta, silence: duplicate-rule", {
      ...FIRST_VERSIONS,
      "m/base.pure": "Class h::Base [c: $this.n->isNotEmpty()] { n: Integer[0..1]; }",
      "m/a.pure": heir("A", "1"),
      "m/b.pure": heir("B", "0"),
    });
    put("m/a.pure", heir("A", "0..1"));
    expect(build(true).text).toContain("m/base.pure:1:16: warning[rule-never-passes]");
  });

  test("goes by content, and not by size or time", () => {
    const { build, put, cwd } = built();
    for (const path of ["m/order.pure", "out/order_delta.sql"]) {
      const [text, { atime, mtime }] = [
        readFileSync(join(cwd, path), "utf8"),
        statSync(join(cwd, path)),
      ];
      put(path, text.replace("n > 0", "n > 7"));
      utimesSync(join(cwd, path), atime, mtime);
      expect(build(true).status).toBe(1);
      put(path, text);
      expect([build(true).status, skipped()]).toEqual([0, true]);
    }
  });

  test("sees an option, a flag and --strict", () => {
    const { build, put, cache } = built();
    expect(build(true, cache, { schema: "other" }).status).toBe(1);
    expect(build(true, cache, { strict: true })).toEqual(build(true, "off", { strict: true }));
    put("purec.config.yaml", config("target: delta, catalog: other"));
    expect(build(true).status).toBe(1);
  });

  test("sees a changed sample", () => {
    const { build, put } = built("target: spark-sql, sourceLike: sample", {
      "m/a.pure": "Class a::A { x: Integer[1]; y: Integer[1]; }",
      "sample/a.csv": "x,y\n1,2\n",
    });
    expect([build(true).status, skipped()]).toEqual([0, true]);
    put("sample/a.csv", "x;y\n1;2\n");
    expect(build(true).status).toBe(1);
  });

  test("serves a copy of the project, and is not misled by it", () => {
    const [first, copy] = [built(), project("target: delta")];
    expect(copy.build(true, first.cache).status).toBe(1);
    cpSync(join(first.cwd, "out"), join(copy.cwd, "out"), { recursive: true });
    expect([copy.build(true, first.cache).status, skipped()]).toEqual([0, true]);
    copy.put("m/firm.pure", VERSIONS["m/firm.pure"][1]);
    expect(copy.build(true, first.cache).status).toBe(1);
    expect(first.build(true).status).toBe(0);
  });

  test("passes over a cache that is damaged or cannot be written", () => {
    const { build, put, cache, cwd } = built();
    const expected = build(true);
    const path = join(cache, readdirSync(cache)[0]);
    const text = readFileSync(path, "utf8");
    for (const damaged of ["", text.slice(0, 500), text.replace("order_delta", "other_delta")]) {
      writeFileSync(path, damaged);
      expect([build(true), skipped()]).toEqual([expected, false]);
    }
    expect(build(true, join(path, "below-a-file"))).toEqual(expected);
    put("m/firm.pure", VERSIONS["m/firm.pure"][1]);
    expect(build(true, join(cwd, "inside")).status).toBe(1);
    expect(existsSync(join(cwd, "inside"))).toBe(false);
  });

  test("sees another compiler of the same version", () => {
    const { purec, cwd, cache } = project("target: delta", {
      "m/a.pure": "Class a::A { x: Date[1]; }",
    });
    expect(purec("build").status).toBe(0);
    const other = join(cwd, ".other");
    cpSync(dirname(PUREC), other, { recursive: true, filter: (path) => !path.endsWith(".cache") });
    const code = readFileSync(join(other, "command.cjs"), "utf8");
    writeFileSync(join(other, "command.cjs"), code.replaceAll("USING DELTA", "USING delta"));
    const { status } = spawnSync(process.execPath, [join(other, "purec.cjs"), "build", "--check"], {
      cwd,
      env: { PUREC_CACHE: cache },
    });
    expect(status).toBe(1);
  });
});
