/** `validate` on a JSON Schema's own verdict, and on inputs that could hang it or fill the memory. */
import { describe, expect, test } from "vitest";
import { LIMITS } from "../../src/limits.ts";
import { workbook } from "./workbook.ts";
import { workspace } from "./workspace.ts";

const json = JSON.stringify;
const object = (properties: object, more = {}) => json({ type: "object", properties, ...more });

function validate(
  schema: string,
  files: Record<string, string | Uint8Array>,
  flags = "",
  env = {},
) {
  const { purec } = workspace({ "t.json": schema, ...files });
  const line = `validate t.json --data ${Object.keys(files).join(" ")} --format json ${flags}`;
  const report = JSON.parse(purec(line, env).stdout);
  return { ...report, codes: report.diagnostics.map(({ code }) => code) };
}

describe("the schema's verdict", () => {
  const schema = object(
    { name: { type: "string" }, n: { type: "integer" } },
    { additionalProperties: false },
  );
  const files = {
    "a.jsonl": '{"name": "a"}\n{"name": 5}\n{"name": null}',
    "b.jsonl": '{"other": 1}\n{"n": 99999999999999999999}',
  };

  test("is given with --json exact", () => {
    expect(validate(schema, files, "--json exact")).toMatchObject({
      rejected: 3,
      violations: { "[`name`] type": 2, "[$] additionalProperties": 1 },
      validButNotStored: 1,
      codes: ["valid-but-not-stored"],
    });
  });

  test("is counted without it", () => {
    expect(validate(schema, files)).toMatchObject({
      rejected: 1,
      passOnlyTyped: 3,
      codes: expect.arrayContaining(["passes-only-typed"]),
    });
  });

  test.each(["typed", "exact"])("on a step of 1e-38 takes every usual number, when %s", (mode) => {
    const singer = object({ x: { type: "number", multipleOf: 1e-38 } });
    const data = { "a.jsonl": [1, 12.5, 296.91, 1e-39].map((x) => json({ x })).join("\n") };
    expect(validate(singer, data, `--json ${mode}`)).toMatchObject({ valid: 3, rejected: 1 });
  });

  test("on a step of 0.05 is exact for either sign, up to the column's last digit", () => {
    const schema = object({ x: { type: "number", multipleOf: 0.05 } });
    const numbers = ["0", "-0.15", "999999999999999999.95", "-0.16", "999999999999999999.96"];
    const data = { "a.jsonl": numbers.map((x) => `{"x":${x}}`).join("\n") };
    expect(validate(schema, data)).toMatchObject({ valid: 3, rejected: 2, passOnlyTyped: 0 });
  });
});

test.each(["typed", "exact"])("a pattern that would never end is unchecked, when %s", (mode) => {
  const schema = object(
    { s: { type: "string", pattern: "^(?!\\s)([A-Za-z]+ ?)+$" } },
    { required: ["s"] },
  );
  const data = { "a.jsonl": `${json({ s: `${"a".repeat(60)}!` })}\n{}` };
  expect(validate(schema, data, `--json ${mode}`)).toMatchObject({
    rejected: 1,
    codes: ["rule-unchecked"],
  });
});

test.each(["typed", "exact"])(
  "a record that is nested too deeply is malformed, when %s",
  (mode) => {
    const nested = (depth: number) => `{"x": ${"[".repeat(depth)}"]]"${"]".repeat(depth)}}`;
    const data = { "a.jsonl": [998, 1000, 100_000].map(nested).join("\n") };
    expect(validate(object({ x: {} }), data, `--json ${mode}`)).toMatchObject({
      valid: 1,
      violations: { "record is malformed": 2 },
    });
  },
);

describe("in a small heap", () => {
  const schema = object({ id: { type: "integer", minimum: 1 }, name: { type: "string" } });
  const SMALL = { NODE_OPTIONS: "--max-old-space-size=160" };
  const ids = Array.from({ length: 150_000 }, (_, id) => id);

  test("an envelope is read", () => {
    const data = json({ data: ids.map((id) => ({ id, name: `name ${id}` })) });
    expect(validate(schema, { "a.json": data }, "", SMALL)).toMatchObject({
      rows: ids.length,
      rejected: 1,
    });
  });

  test("a workbook is read", () => {
    const data = workbook({
      Data: [["id", "name"], ...ids.map((id) => [String(id), `name ${id}`])],
    });
    expect(validate(schema, { "a.xlsx": data }, "", SMALL)).toMatchObject({
      rows: ids.length,
      rejected: 1,
    });
  });

  test.each([
    ["a.jsonl", (long: string) => `{"id": 1}\n{"name": "${long}"}\n`],
    ["a.csv", (long: string) => `id,name\n1,${long}\n`],
  ])("a record past the limit is refused at its line, in %s", (name, text) => {
    const data = { [name]: text("x".repeat(LIMITS.recordLength + 1)) };
    expect(validate(schema, data, "", SMALL).diagnostics).toMatchObject([
      { code: "limit-exceeded", line: 2 },
    ]);
  });
});
