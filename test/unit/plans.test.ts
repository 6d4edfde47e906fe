import { describe, expect, test } from "vitest";
import { Session } from "../../src/driver/session.ts";
import { SPARK } from "../../src/emit/spark/dialect.ts";
import { flatQuery } from "../../src/emit/sql/query.ts";
import * as sql from "../../src/ir/build.ts";
import { mayBeNull } from "../../src/ir/null-flow.ts";
import * as plans from "../../src/ir/plan.ts";
import { arrayOf, BOOLEAN, INT, STRING, structOf } from "../../src/ir/types.ts";
import { faultsOfEntity, faultsOfPlan, faultsOfRewrite, verified } from "../../src/ir/verify.ts";
import { optimizePlan } from "../../src/optimize/plan.ts";

const field = (name: string, type = INT) => ({ name, type, nullable: true });
const FIELDS = [field("n"), field("s", STRING), field("xs", arrayOf(INT))];
const [n, s, xs] = FIELDS.map(sql.column);
const rows = plans.scan("t", FIELDS);
const selecting = (value) => plans.project(rows, [{ name: "x", value }]);
const most = sql.aggregate("max", [n], INT);
const isBig = sql.compare(n, ">", sql.int(9));
const join = (other, condition) =>
  ({
    kind: "join",
    input: rows,
    other,
    type: "inner",
    condition,
    aliases: ["a", "b"],
  }) as plans.Plan;

describe("the verifier", () => {
  test.each<[string, plans.Plan]>([
    ["the column gone is unknown", selecting(sql.column(field("gone")))],
    ["the column n is unknown", plans.filter(plans.drop(rows, ["N"]), isBig)],
    ["the column s is int, not string", selecting(sql.column(field("s")))],
    ["the column n is ambiguous", join(rows, isBig)],
    ["the condition is int, not boolean", plans.filter(rows, n)],
    ["an operand of and is string", plans.filter(rows, sql.and(isBig, s))],
    ["a condition is int", selecting(sql.when(n, s))],
    ["a branch is int, not string", selecting(sql.when(isBig, s, n))],
    ["is unbound", selecting(sql.variable("item", INT))],
    ["int has no field y", selecting({ kind: "field", operand: n, name: "y", type: INT })],
    ["a struct lacks values", selecting({ kind: "struct", type: structOf(FIELDS), values: [n] })],
    ["upper has 2 arguments", selecting(sql.call("upper", [s, s], STRING))],
    ["no aggregate can stand here", selecting(most)],
    ["no window can stand here", plans.filter(rows, sql.isNull(sql.over(most, [s])))],
    ["no hole can stand here", selecting({ kind: "hole", form: "column", path: "c", type: INT })],
    ["x is string, not int", plans.project(rows, [{ name: "x", value: s, type: INT }])],
    ["nothing is selected", plans.project(rows, [])],
    [
      "what is exploded is int",
      { kind: "explode", input: rows, name: "x", list: n, keepsEmpty: true },
    ],
    [
      "x reads a column that is no key",
      { kind: "aggregate", input: rows, keys: [], values: [{ name: "x", value: n }] },
    ],
    [
      "the sides differ in width",
      { kind: "union", input: rows, other: selecting(n), by: "position" },
    ],
  ])("finds that %s", (fault, plan) => {
    expect(faultsOfPlan({ kind: "limit", input: plan, count: 1 })).toContainEqual(
      expect.stringContaining(fault),
    );
  });

  test("takes any name where the columns are not known", () => {
    expect(faultsOfPlan(plans.filter({ kind: "userQuery", text: "SELECT 1" }, isBig))).toEqual([]);
  });

  test("holds a pass to the type and the columns that it was given", () => {
    expect(faultsOfRewrite(isBig, sql.TRUE)).toEqual([]);
    expect(faultsOfRewrite(isBig, n)).toEqual(["the result is int, not boolean"]);
    expect(faultsOfRewrite(isBig, sql.isNull(s))).toEqual(["the column s is unknown"]);
    expect(faultsOfRewrite(isBig, sql.variable("lost", BOOLEAN))).toHaveLength(1);
  });

  test("finds a rule that may be NULL, once the passes are done", () => {
    const content = "Class a::C [c: $this.n > 9] { n: Integer[0..1]; }";
    const [entity] = new Session([{ path: "m.pure", content }], {}).entities();
    const predicate = sql.compare(sql.column(entity.fields[0]), ">", sql.int(9));
    const loose = { ...entity, rules: [{ ...entity.rules[0], predicate }] };
    expect([faultsOfEntity(entity, true), faultsOfEntity(loose, false)]).toEqual([[], []]);
    expect(faultsOfEntity(loose, true)).toEqual(["c: the rule may be NULL"]);
  });

  test("is on in the tests, and names the stage", () => {
    expect(() => verified("some-pass", plans.filter(rows, n))).toThrow("some-pass made bad IR");
  });
});

describe("the passes over plans", () => {
  const all = FIELDS.map(plans.passThrough);
  const upper = plans.set(rows, [{ name: "u", value: sql.call("upper", [s], STRING) }]);
  const picking = (input) => plans.project(input, [plans.passThrough(FIELDS[0])]);

  test.each<[string, plans.Plan, string]>([
    [
      "a projection of every column",
      plans.filter(plans.project(rows, all), isBig),
      "SELECT * FROM t WHERE n > 9",
    ],
    ["a column set to itself", plans.set(rows, all), "SELECT * FROM t"],
    ["a filter that is true", plans.filter(rows, sql.TRUE), "SELECT * FROM t"],
    ["a column that nothing reads", picking(upper), "SELECT n FROM t"],
  ])("remove %s", (_, plan, text) => {
    expect(flatQuery(optimizePlan(plan), SPARK)).toBe(text);
  });

  test.each<[string, plans.Plan, string]>([
    ["another order", plans.project(rows, all.toReversed()), "SELECT xs, s, n FROM t"],
    [
      "a projection of rows that may have more",
      plans.project(plans.scanAtLeast("t", FIELDS), all),
      "SELECT n, s, xs FROM t",
    ],
    [
      "a column that a user's SQL may read",
      picking(plans.filter(upper, sql.userSql("u > ''", BOOLEAN))),
      "SELECT n FROM (SELECT *, upper(s) AS u FROM t) WHERE u > ''",
    ],
    [
      "a column that tells rows apart",
      picking({ kind: "distinct", input: upper, columns: [] }),
      "SELECT n FROM (SELECT DISTINCT * FROM (SELECT *, upper(s) AS u FROM t))",
    ],
    [
      "an explosion that nothing reads",
      picking({ kind: "explode", input: rows, name: "x", list: xs, keepsEmpty: false }),
      "SELECT n FROM (SELECT *, explode(xs) AS x FROM t)",
    ],
  ])("leave %s", (_, plan, text) => {
    expect(flatQuery(optimizePlan(plan), SPARK)).toBe(text);
  });
});

test("a rule whose NULL tests contradict each other is known not to be NULL, in any order", () => {
  const tests = [sql.isNotNull(n), isBig, sql.isNull(n)];
  expect([tests, tests.toReversed()].map((each) => mayBeNull(sql.all(each)))).toEqual([
    false,
    false,
  ]);
});
