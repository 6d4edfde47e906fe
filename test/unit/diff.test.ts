import { readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CHANGE_KINDS } from "../../src/commands/diff/change.ts";
import { diffModels } from "../../src/commands/diff/index.ts";
import { migration } from "../../src/commands/diff/migration/index.ts";
import { Session } from "../../src/driver/session.ts";
import { workspace } from "./workspace.ts";

type Model = string | object;

function diff(old: Model, current: Model, renames = {}, options = [{}, {}]) {
  const [olds, news] = [old, current].map((model, index) => {
    const path =
      typeof model !== "string" ? "t.json" : model.startsWith("source_") ? "t.csv" : "m.pure";
    const session = new Session(
      [{ path, content: typeof model === "string" ? model : JSON.stringify(model) }],
      options[index],
    );
    const versions = session.versions();
    expect(session.diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
    return versions;
  });
  return diffModels(olds, news, { renames: new Map(Object.entries(renames)), accepted: [] });
}

/** Each change as `path kind`, with `!` after one that breaks. */
function changes(...args: Parameters<typeof diff>) {
  return diff(...args).changes.map(({ path, kind, breaking }) =>
    `${path} ${kind}${breaking ? "!" : ""}`.trim(),
  );
}

const object = (properties: object, more = {}) => ({ type: "object", properties, ...more });
const integer = (more = {}) => ({ type: "integer", ...more });
const text = (more = {}) => ({ type: "string", ...more });
const table = (body: string, constraints = "") =>
  `Class a::T ${constraints && `[${constraints}]`} { ${body} }`;
const N = "n: Integer[1];";

/** The properties of an object before and after, and the changes to it. */
const AT_ANY_DEPTH: [object, object, string[]][] = [
  [
    object({ a: integer() }),
    object({ a: integer(), b: text({ minLength: 2 }) }),
    ["b column-added"],
  ],
  [
    object({ a: integer() }),
    object({ a: integer(), b: text() }, { required: ["b"] }),
    ["b column-added!"],
  ],
  [
    object({ a: integer() }),
    object({ a: integer(), b: object({ c: text() }, { required: ["c"] }) }),
    ["b column-added"],
  ],
  [
    object({ a: integer(), b: text() }, { required: ["b"] }),
    object({ a: integer() }),
    ["b column-removed!"],
  ],
  [object({ a: integer() }), object({ a: integer() }, { required: ["a"] }), ["a rule-added!"]],
  [object({ a: integer() }, { required: ["a"] }), object({ a: integer() }), ["a rule-removed"]],
  [
    object({ a: integer({ minimum: 0 }) }),
    object({ a: integer({ minimum: 1 }) }),
    ["a rule-tightened!"],
  ],
  [
    object({ a: integer({ minimum: 0, maximum: 5 }) }),
    object({ a: integer({ minimum: 0, maximum: 6 }) }),
    ["a rule-loosened"],
  ],
  [object({ a: integer({ minimum: 1 }) }), object({ a: integer({ exclusiveMinimum: 0 }) }), []],
  [object({ a: text({ enum: ["x", "y"] }) }), object({ a: text({ enum: ["y", "x"] }) }), []],
  [
    object({ a: text({ enum: ["x", "y"] }) }),
    object({ a: text({ enum: ["x", "y", "z"] }) }),
    ["a rule-loosened"],
  ],
  [
    object({ a: text({ enum: ["x", "y"] }) }),
    object({ a: text({ enum: ["x", "z"] }) }),
    ["a rule-changed!"],
  ],
  [
    object({ a: text({ maxLength: 9 }) }),
    object({ a: text({ maxLength: 8 }) }),
    ["a rule-tightened!"],
  ],
  [
    object({ a: text({ pattern: "a" }) }),
    object({ a: text({ pattern: "b" }) }),
    ["a rule-changed!"],
  ],
  [
    object({ a: integer({ "x-spark-type": "int", minimum: 0 }) }),
    object({ a: integer({ minimum: 0 }) }),
    ["a type-widened"],
  ],
  [
    object({ a: integer() }),
    object({ a: integer({ "x-spark-type": "int" }) }),
    ["a type-changed!"],
  ],
  [object({ a: integer({ minimum: 0 }) }), object({ a: text() }), ["a type-changed!"]],
  [object({ a: text() }), object({ a: text({ description: "new" }) }), ["a description-changed"]],
  [
    object({ a: text(), b: integer() }, { required: ["a", "b"] }),
    object({ b: integer(), a: text() }, { required: ["b", "a"] }),
    [],
  ],
];

describe("changes", () => {
  describe.each([
    ["", (inner: object) => inner],
    ["o.", (inner: object) => object({ o: inner })],
    [
      "o.list.",
      (inner: object) => object({ o: object({ list: { type: "array", items: inner } }) }),
    ],
  ])("at '%s'", (prefix, wrap) => {
    test.each(AT_ANY_DEPTH)("%j to %j", (old, current, expected) => {
      expect(changes(wrap(old), wrap(current))).toEqual(expected.map((each) => prefix + each));
    });
  });

  test("what only raw JSON can show counts too", () => {
    const [open, closed] = [
      object({ a: text() }),
      object({ a: text() }, { additionalProperties: false }),
    ];
    expect(changes(open, closed)).toEqual(["[$] additionalProperties rule-added!"]);
    expect(
      changes(closed, { ...closed, properties: { a: text(), b: text() } }).filter((each) =>
        each.endsWith("!"),
      ),
    ).toEqual([]);
    expect(changes(object({ a: { type: ["string", "null"] } }), open)).toEqual([
      "a rule-tightened!",
    ]);
  });

  test.each([
    [table(N, "$this.n > 0, $this.n != 7"), table(N, "$this.n != 7,\n($this.n) > 0"), []],
    [
      table("xs: Integer[*];", "c: $this.xs->forAll(x | $x > 0)"),
      table("xs: Integer[*];", "c: $this.xs->forAll(y | $y > 0)"),
      [],
    ],
    [table(N, "c: $this.n > 0"), table(N, "d: $this.n > 0"), ["d rule-renamed"]],
    [table(N, "c: $this.n > 5"), table(N, "c: $this.n > 5, d: $this.n > 0"), ["d rule-added"]],
    [
      table(N, "c(~function: $this.n > 0 ~enforcementLevel: Warn)"),
      table(N, "c: $this.n > 0"),
      ["c action-changed!"],
    ],
    [table(N), table(N, "c(~function: $this.n > 0 ~enforcementLevel: Warn)"), ["c rule-added"]],
    [table(N), table(`${N} m: Integer[1] = 3;`), ["m column-added"]],
    [table(N), table("n: Integer[*];"), ["n type-changed!", "n rule-added!"]],
    [table(N), table(`<<equality.Key>> ${N}`), ["key-changed!"]],
    [
      table(`${N} d() {$this.n}: Integer[1];`),
      table(`${N} d() {-$this.n}: Integer[1];`),
      ["d value-changed!"],
    ],
    [table(N), table(N).replace("a::T", "b::T"), []],
    [table(N), table(N).replace("a::T", "a::U"), ["table-removed!", "table-added"]],
  ])("%s to %s", (old, current, expected) => {
    expect(changes(old, current)).toEqual(expected);
  });

  test("a sheet's source and formulas are compared", () => {
    const sheet = (type: string, formula: string) =>
      `source_column_name,source_column_type,dest_column_name,dest_column_type,transform_function\ns,${type},d,string,${formula}\n`;
    expect(changes(sheet("string", "F.trim('s')"), sheet("string", "F.upper('s')"))).toEqual([
      "d value-changed!",
    ]);
    expect(changes(sheet("string", ""), sheet("int", ""))).toContain("s input-changed!");
  });

  test("a key in another case breaks, unless the source keeps its spelling", () => {
    const [old, current] = [object({ userId: integer() }), object({ userID: integer() })];
    expect(diff(old, current).changes).toMatchObject([
      { kind: "column-renamed", breaking: true, accepted: false },
    ]);
    expect(diff(old, current, { userId: "userID" }).changes).toMatchObject([{ accepted: true }]);
    expect(changes(old, current, {}, [{}, { sourceHeading: "userID=userId" }])).toEqual([
      "userID column-renamed",
    ]);
  });

  test("a rule that a retyped column gains is a change of its own", () => {
    expect(changes(object({ a: integer() }), object({ a: text({ minLength: 2 }) }))).toEqual([
      "a type-changed!",
      "a rule-added!",
    ]);
  });

  test("so is what a column is attached to", () => {
    const model = (more: object) =>
      object(
        { a: text(), b: text(), unit: text(more) },
        { "x-key": ["a", "b"], required: ["a", "b"] },
      );
    const [toA, toB] = ["a", "b"].map((name) => model({ "x-attached-to": [name] }));
    expect(changes(toA, toB)).toEqual(["unit attachment-changed!"]);
    expect(changes(model({}), toA)).toEqual(["unit attachment-changed!"]);
    expect(changes(toA, toA)).toEqual([]);
  });

  test.each([
    [object({ a: { enum: ["x", null] } }), object({ a: { enum: ["x", "y"] } }), "a rule-changed!"],
    [
      object({ a: text() }, { additionalProperties: true }),
      object({ a: text(), b: text() }),
      "b column-added!",
    ],
    [table("n: Integer[0..1];"), table("n: Integer[0..1] = 1;"), "n value-changed!"],
    [table(N), table("n: Integer[1] = 1;"), "n value-changed"],
    [
      `${table("p: a::P[*];")} Class a::P { n: Integer[1] = 1; }`,
      `${table("p: a::P[*];")} Class a::P { n: Integer[1] = 2; }`,
      "p.n value-changed!",
    ],
  ])("%j to %j changes what a record gives", (old, current, expected) => {
    expect(changes(old, current)).toContain(expected);
  });

  test.each([{ json: "exact" }, { sourceFormat: "csv" }, { sourceHeading: "a=A1" }])(
    "so does the option %j",
    (options) => {
      const model = object({ a: text() });
      expect(changes(model, model, {}, [{}, options]).join()).toMatch(/^(a )?input-changed!$/);
    },
  );

  test("a mapped property that is renamed changes where its column's value comes from", () => {
    const model = (name: string) =>
      `Class a::T { ${name}: Integer[0..1]; }\n###Relational\nDatabase a::Db ( Table t (c BIGINT) )\n###Mapping\nMapping a::M ( a::T: Relational { ${name}: [a::Db]t.c } )`;
    expect(changes(model("x"), model("y"))).toEqual(["c value-changed!"]);
  });

  test("a wider column keeps its default, and a declared rename does too", () => {
    const model = (name: string) => table(`${name}: Integer[1] = 3;`);
    expect(changes(model("n"), model("n"), {}, [{ type: "n=INT" }, {}])).toEqual([
      "n type-widened",
    ]);
    expect(changes(model("n"), model("m"), { n: "m" })).toEqual(["m column-renamed!"]);
  });

  test("a declared rename carries its rules along, and one left over does nothing", () => {
    const model = (name: string) =>
      `${table("p: a::P[*];")} Class a::P [c: $this.${name} > 0] { ${name}: Integer[1]; }`;
    expect(diff(model("x"), model("y"), { "T.p.x": "y" }).changes).toMatchObject([
      { path: "p.y", kind: "column-renamed", accepted: true },
    ]);
    expect(diff(model("x"), model("y")).changes.at(-1).reason).toContain("--rename p.x=y");
    const both = table("x: Integer[1]; y: String[1];");
    expect(changes(both, both, { x: "y" })).toEqual([]);
    expect(diff(table(N), table(N).replace("a::T", "a::U"), { t: "u" }).changes).toMatchObject([
      { kind: "table-renamed", accepted: true },
    ]);
  });

  test("the manual has every kind", () => {
    for (const kind of CHANGE_KINDS)
      expect(readFileSync("docs/changes.md", "utf8")).toContain(`\`${kind}\``);
  });
});

describe("a migration", () => {
  const steps = (allowDataLoss: boolean, ...args: Parameters<typeof diff>) => {
    const { script, caveats } = migration(diff(...args), { allowDataLoss, deltaVersion: "4" });
    return {
      lines: script.split("\n").filter((line) => /^[A-Z]/.test(line)),
      left: caveats.map(({ what }) => what),
    };
  };

  test("touches only the CHECK that changed", () => {
    expect(
      steps(
        false,
        table(N, "c: $this.n > 5, d: $this.n < 9"),
        table(N, "d: $this.n < 9, c: $this.n > 0"),
      ).lines,
    ).toEqual([
      "ALTER TABLE t DROP CONSTRAINT IF EXISTS c;",
      "ALTER TABLE t ADD CONSTRAINT c CHECK (n IS NOT NULL AND n > 0);",
    ]);
  });

  test("is empty for a new order", () => {
    expect(steps(true, table(`${N} s: String[1];`), table(`s: String[1]; ${N}`))).toEqual({
      lines: [],
      left: [],
    });
  });

  test("loses data only when it is allowed to", () => {
    const [old, current] = [
      `${table(`${N} s: String[1];`)} Class a::U { ${N} }`,
      table("n: String[1];"),
    ];
    const careful = steps(false, old, current);
    expect(careful.lines.join("\n")).not.toMatch(/DROP (COLUMN|TABLE)|UPDATE/);
    expect(careful.left).toEqual([
      "dropping the table",
      "changing n from BIGINT to STRING",
      "dropping s",
    ]);
    expect(steps(true, old, current).lines).toEqual(
      expect.arrayContaining(["DROP TABLE IF EXISTS u;", "ALTER TABLE t DROP COLUMN s;"]),
    );
  });

  test("gives as a comment, unaltered, a CHECK that must wait for values", () => {
    const current = table(`${N} s: String[1];`, "c: $this.s != 'a;  b'");
    const { script } = migration(diff(table(N), current), {
      allowDataLoss: false,
      deltaVersion: "4",
    });
    expect(script).toContain(
      "-- ALTER TABLE t ADD CONSTRAINT c CHECK (s IS NOT NULL AND s <> 'a\\u003B  b')\n",
    );
  });

  test("explains what Delta cannot do", () => {
    const model = (bound: number) =>
      `${table(`${N} p: a::P[*];`)} Class a::P [c: $this.n > ${bound}] { ${N} }`;
    expect(steps(false, model(0), model(1), {}, [{}, { partitionBy: "n" }])).toEqual({
      lines: [],
      left: ["enforcing the rule '[p] c'", "changing the partitions"],
    });
  });
});

describe("the command", () => {
  const [OLD, NEW] = [table(`${N} s: String[0..1];`), table(N)];

  test("exits with 1 on a break, until it is accepted", () => {
    const { purec } = workspace({ "old.pure": OLD, "new.pure": NEW });
    const { status, stdout } = purec("diff old.pure new.pure --format json");
    expect(JSON.parse(stdout).changes).toMatchObject([
      { entity: "a::T", path: "s", kind: "column-removed", breaking: true },
    ]);
    expect(status).toBe(1);
    expect(purec("diff old.pure new.pure").stdout).toContain("breaking  t.s:column-removed");
    expect(purec("diff old.pure new.pure --format github").stdout).toMatch(
      /^::error file=new.pure,line=1,col=7.*title=breaking-change/,
    );
    expect(purec("diff old.pure new.pure --accept t.s:type-changed").status).toBe(1);
    const accepted = purec("diff old.pure new.pure --accept t.s:column-removed --target delta");
    expect(accepted).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("warning[not-migrated]"),
    });
    expect(purec("diff new.pure old.pure").status).toBe(0);
    expect(purec("diff old.pure").status).toBe(2);
  });

  test("takes two schema files for one table", () => {
    const schema = JSON.stringify(object({ a: text() }));
    expect(
      workspace({ "v1.json": schema, "v2.json": schema }).purec("diff v1.json v2.json"),
    ).toMatchObject({ status: 0, stderr: "No changes\n" });
  });

  test("reads the old files, references and config from git", () => {
    const config = (more: string) => `version: 1\nmodels:\n  m:\n    input: linked/*.json\n${more}`;
    const part = (minimum: number) => JSON.stringify(integer({ minimum }));
    const { cwd, purec, write, commit } = workspace({
      "app/purec.config.yaml": config(""),
      "app/real/t.json": JSON.stringify(
        object({ a: { $ref: "../../shared/part.json" }, b: integer() }),
      ),
      "app/real/gone.json": JSON.stringify(object({ a: text() })),
      "shared/part.json": part(0),
    });
    symlinkSync("real", join(cwd, "app/linked"));
    commit();
    const ids = (line: string) =>
      JSON.parse(purec(`${line} --format json`, {}, "app/real").stdout).changes.map(
        ({ id, accepted }) => id + (accepted ? "?" : ""),
      );
    expect(ids("diff --against HEAD")).toEqual([]);
    rmSync(join(cwd, "app/real/gone.json"));
    write({
      "shared/part.json": part(1),
      "app/purec.config.yaml": config("    type: {b: INT}\n    accept: [gone]\n"),
    });
    expect(ids("diff --against HEAD")).toEqual([
      "gone:table-removed?",
      "t.b:type-changed",
      "t.a:rule-tightened",
    ]);
    expect(ids("diff t.json --against HEAD")).toEqual(["t.a:rule-tightened"]);
    expect(purec("diff --against nope")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("no commit 'nope'"),
    });
  });
});

test("finds the proof among hundreds of rules on one column", () => {
  const many = Array.from(
    { length: 300 },
    (_, n) => `c${n}: ($this.k != 'K${n}') || ($this.n > ${n})`,
  );
  const withMore = (...more: string[]) => table(`${N} k: String[1];`, [...many, ...more].join());
  const found = diff(
    withMore("floor: $this.n > -1000"),
    withMore(
      "floor: $this.n > -1000",
      "looser: ($this.k != 'K277') || ($this.n > 3)",
      "lower: $this.n > -5000",
      "tighter: ($this.k != 'K5') || ($this.n > 290)",
    ),
  );
  expect(Object.fromEntries(found.changes.map(({ path, breaking }) => [path, breaking]))).toEqual({
    looser: false,
    lower: false,
    tighter: true,
  });
});
