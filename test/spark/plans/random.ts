/** Prints seeded random plans as JSON: their Spark SQL, their PySpark, and the rows that DuckDB gives. */
import { DuckDBInstance } from "@duckdb/node-api";
import fc from "fast-check";
import { duckDbDialect } from "../../../src/emit/duckdb/dialect.ts";
import { assignmentsOf, ON_DF } from "../../../src/emit/python/frames.ts";
import { statement } from "../../../src/emit/python/syntax.ts";
import { formatQuery } from "../../../src/emit/spark/format.ts";
import { flatQuery } from "../../../src/emit/sql/query.ts";
import { Writer } from "../../../src/functions/duckdb/writer.ts";
import * as sql from "../../../src/ir/build.ts";
import * as plans from "../../../src/ir/plan.ts";
import { columnsOf } from "../../../src/ir/plan-columns.ts";
import { arrayOf, INT, LONG } from "../../../src/ir/types.ts";
import { verifyEveryStage } from "../../../src/ir/verify.ts";
import { optimizePlan } from "../../../src/optimize/plan.ts";

verifyEveryStage();
const [seed, count] = process.argv.slice(2).map(Number);
const TABLES = {
  t: {
    names: ["a", "order", "x y"],
    rows: [
      [1, 2, 3],
      [1, 2, 3],
      [1, null, 0],
      [2, 5, null],
      [null, null, 1],
      [3, 1, 1],
    ],
  },
  u: {
    names: ["k", "v"],
    rows: [
      [1, 7],
      [1, null],
      [null, 2],
      [5, 3],
    ],
  },
};
const scan = (name) =>
  plans.scan(
    name,
    TABLES[name].names.map((each) => ({ name: each, type: INT, nullable: true })),
  );

/** Adds one operator. `next` gives the seeded numbers that choose it. */
function grown(input: plans.Plan, next: () => number, step: number): plans.Plan {
  const pick = (items) => items[next() % items.length];
  const columns = columnsOf(input);
  const column = () => sql.column(pick(columns));
  const number = () => sql.cast(column(), INT);
  const value = () =>
    pick([
      number,
      () => sql.coalesce(number(), sql.int(1)),
      () => sql.call("try_add", [number(), number()], INT),
    ])();
  const test = () =>
    pick([
      () => sql.isNotNull(column()),
      () => sql.compare(value(), pick(["<", ">="]), sql.int(2)),
    ])();
  const name = () => pick([`c${step}`, pick(columns).name]);
  const total = (kind) => sql.aggregate(kind, [value()], kind === "count" ? LONG : INT);
  // Over all columns, so that the first rows are the same everywhere.
  const order = () =>
    columns.map((each) => ({ value: sql.column(each), isDescending: next() % 2 === 0 }));
  const renamed = (table) =>
    plans.project(
      scan(table),
      columnsOf(scan(table)).map((each) => ({ name: each.name + step, value: sql.column(each) })),
    );
  return pick([
    () =>
      plans.project(input, [
        plans.passThrough(pick(columns)),
        { name: `c${step}`, value: value() },
      ]),
    () => plans.project(input, columns.map(plans.passThrough)),
    () =>
      plans.set(input, [
        { name: pick(columns).name, value: value() },
        { name: `c${step}`, value: value() },
      ]),
    () => plans.drop(input, columns.length > 1 ? [pick(columns).name] : []),
    () => ({ kind: "edit", input, change: { rename: pick(columns).name, to: `c${step}` } }),
    () => plans.filter(input, test()),
    () => {
      const list = sql.when(test(), sql.array([value(), value()]), sql.nullOf(arrayOf(INT)));
      const exploded: plans.Plan = {
        kind: "explode",
        input,
        name: name(),
        list,
        keepsEmpty: next() % 2 === 0,
      };
      return pick([
        exploded,
        plans.filter(exploded, sql.isNotNull(sql.column(columnsOf(exploded).at(-1)))),
      ]);
    },
    () => {
      const other = renamed("u");
      const condition = sql.compare(number(), "=", sql.column(columnsOf(other)[0]));
      const type = pick(["inner", "cross", "left", "right", "full", "semi", "anti"]);
      return {
        kind: "join",
        input,
        other,
        type,
        condition,
        aliases: [`l${step}`, `r${step}`],
        broadcasts: false,
      };
    },
    () => ({ kind: "union", input, other: plans.filter(input, test()), by: "position" }),
    () => ({
      kind: "union",
      input,
      other: plans.project(input, columns.toReversed().map(plans.passThrough)),
      by: "name",
    }),
    () => ({ kind: "union", input, other: renamed("u"), by: "name-or-null" }),
    () => ({
      kind: "aggregate",
      input,
      keys: pick([[], [pick(columns)]]),
      values: [{ name: `c${step}`, value: total(pick(["count", "min", "max"])) }],
    }),
    () => ({ kind: "distinct", input, columns: pick([[], columns.map((each) => each.name)]) }),
    () => ({
      kind: "window",
      input,
      column: {
        name: name(),
        value: sql.over(total(pick(["min", "max"])), pick([[], [column()]])),
      },
    }),
    () => plans.firstOfEach(input, [column()], order()),
    () => ({ kind: "limit", input: { kind: "sort", input, keys: order() }, count: next() % 4 }),
  ])();
}

async function main() {
  const connection = await (
    await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" })
  ).connect();
  const writer = new Writer({ scripts: [], now: 0n, jsonReader: () => () => null });
  const dialect = duckDbDialect(writer, new Map());
  for (const [table, { names, rows }] of Object.entries(TABLES)) {
    await connection.run(
      `CREATE TABLE ${table} (${names.map((name) => `${dialect.name(name)} INTEGER`)})`,
    );
    await connection.run(
      `INSERT INTO ${table} VALUES ${rows.map((row) => `(${row.map(String)})`)}`,
    );
  }
  const cases = [];
  for (const numbers of fc.sample(fc.infiniteStream(fc.noBias(fc.nat(9999))), {
    seed,
    numRuns: count,
  })) {
    const next = () => numbers.next().value;
    const plan = [1, 2, 3, 4].reduce((input, step) => grown(input, next, step), scan("t"));
    const python = assignmentsOf(plan, "df", { ...ON_DF, frame: (source) => source });
    const rows = async (each) =>
      (await connection.runAndReadAll(flatQuery(each, dialect))).getRows();
    cases.push({
      columns: columnsOf(plan).map(({ name }) => name),
      sql: formatQuery(plan),
      python: [
        "df = t",
        ...python.map(({ variable, value }) => statement(`${variable} = `, value)),
      ].join("\n"),
      duckdb: await rows(plan),
      optimized: await rows(optimizePlan(plan)),
    });
  }
  console.log(
    JSON.stringify({ tables: TABLES, cases }, (_, value) =>
      typeof value === "bigint" ? Number(value) : value,
    ),
  );
}

void main();
