import { expect, test } from "vitest";
import { safeRegex } from "../../src/functions/regex/stack.ts";
import { codes, output, rules } from "./helpers.ts";
import { workspace } from "./workspace.ts";

const { raw } = String;
const schema = (pattern: string) =>
  JSON.stringify({ type: "object", properties: { a: { type: "string", pattern } } });

test.each([
  ["^[a-z]+(-[a-z]+)*$", "^[a-z]+(-[a-z]+)*+$"],
  [raw`^([a-z]+(-[a-z]+)*\.)+[a-z]{2,}\z`, raw`^([a-z]+(-[a-z]+)*+\.)++[a-z]{2,}\z`],
  [raw`^\p{L}+( \p{L}+)*?\z`, raw`^\p{L}+( \p{L}+)*+\z`],
  [raw`^(a|ab)+(;|\z)`, raw`^(?:(a|ab)(?=;|\z|a))++(;|\z)`],
  [raw`^([^,]*,){2000}\b`, raw`^([^,]*,){2000}+\b`],
  [raw`^(\w*,?)*\z`, raw`^(\w*,?)*+\z`],
  ["(a|[0-9]|-)*a", raw`[a[0-9]\-]*a`],
  ["^.{0,9000}x", "^.{0,9000}?x"],
  [raw`\Q(\E(a+,)*;`, raw`\x28(a+,)*+;`],
])("%s needs no stack as %s", (written, pattern) => {
  expect(safeRegex(written)).toEqual({ pattern, longest: undefined });
});

test.each([raw`^([a-z]{4})*\z`, raw`^(\d+\.){3}\d+`, "^.{1,255}$", "(ab|a)*+b", "[(]a[)]*", "(a*"])(
  "%s is left alone",
  (pattern) => expect(safeRegex(pattern)).toEqual({ pattern, longest: undefined }),
);

test.each([
  ["gives a turn back", "^(ab|a)*b$"],
  ["may stop before a line end", raw`^(a+\s?)*$`],
  ["tries the empty turn first", raw`^(|a+)*\z`],
  ["is inside something atomic", "(?>(ab|c)*a)b"],
  ["is referred to", raw`(a+,)*\1`],
  ["has comments", "(?x) (a+ ,) * # list"],
])("a loop that %s gets a limit", (_, pattern) => {
  expect(safeRegex(pattern).pattern).toBe(pattern);
  expect(safeRegex(pattern).longest).toBeLessThan(2000);
});

test("a limit is explained, holds in sheets and in the shortcut, and is no warning", () => {
  const hard = schema("^(ab|a)*b$");
  const { purec } = workspace({ "t.json": hard });
  expect(purec("explain t.json").stdout).toContain("a text of more than 560 characters fails");
  expect(codes(hard, { target: "delta", strict: true }, "t.json")).toEqual([]);
  expect(output(hard, { target: "pyspark" }, "t.json")).toMatch(/\{0,\d+\}\+"\)/);
  const sheet = `source_column_name,source_column_type,dest_column_name,dest_column_type,validation_rule,validation_action
a,string,a,string,NOT a RLIKE '^(ab|a)*b$',DROP`;
  expect(Object.values(rules(sheet, {}, "t.csv"))[0]).toContain("WHEN length(a) <= 560 THEN a END");
});

test("a negated class with \\s stays one class", () => {
  const [rule] = Object.values(rules(schema(raw`^[^@\s]+[^\S\n]$`), {}, "t.json"));
  expect(rule).not.toMatch(/\(\?|CASE/);
});
