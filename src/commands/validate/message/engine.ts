/** Has DuckDB run the loader's own SQL for cells and rules. */

import { parseJsonValue } from "../../../data/json-values.ts";
import { ValueParser } from "../../../data/value-parser.ts";
import { duckDbDialect } from "../../../emit/duckdb/dialect.ts";
import { flatQuery } from "../../../emit/sql/query.ts";
import { fromJsonSql } from "../../../functions/duckdb/types.ts";
import { Writer } from "../../../functions/duckdb/writer.ts";
import * as sql from "../../../ir/build.ts";
import type { Entity, Rule } from "../../../ir/entity.ts";
import type { Expr } from "../../../ir/expr.ts";
import * as plans from "../../../ir/plan.ts";
import { type DataType, LONG, STRING, structOf } from "../../../ir/types.ts";
import { decodeCell } from "../../../lower/decode.ts";
import { messageRules } from "../../../lower/message.ts";
import type { Batch } from "../batches.ts";
import { appendRows, type Database } from "../database.ts";
import { RuleEvaluator } from "../rule-evaluator.ts";

/** JSON in the form that `duckdb/types.ts` describes, or null for NULL. Equal scalars have equal text. */
export type Value = string | null;

const ROWS_AT_ONCE = 20_000;
const NUMBER = { name: "n", type: LONG, nullable: false };
const CELL = { name: "record", type: STRING, nullable: true };

export class Engine {
  readonly #database: Database;
  readonly #evaluator: RuleEvaluator;
  readonly #source: string;

  constructor(entity: Entity, database: Database) {
    const row = { name: "_row", type: structOf(entity.fields), nullable: true };
    const overRow: Entity = {
      ...entity,
      input: [row],
      steps: undefined,
      fields: [{ ...row, value: sql.column(row) }],
      derived: [],
      rules: messageRules(entity),
      inputRules: [],
      json: undefined,
    };
    this.#database = database;
    this.#evaluator = new RuleEvaluator(overRow, database);
    this.#source = `SELECT n, malformed, ${fromJsonSql("record", row.type)} AS i0 FROM batch`;
  }

  /** The rules that DuckDB cannot answer, each with the reason. */
  get unchecked(): ReadonlyMap<Rule, string> {
    return this.#evaluator.unchecked;
  }

  async #scalars(value: Expr, cells: readonly string[]): Promise<Value[]> {
    const writer = new Writer(this.#database.environment);
    const items = [plans.passThrough(NUMBER), { name: "value", value }];
    const names = new Map([NUMBER.name, CELL.name, "value"].map((name) => [name, name]));
    const plan = plans.project(plans.scan("batch", [NUMBER, CELL]), items);
    const query = flatQuery(plan, duckDbDialect(writer, names));
    await this.#database.fill(cells.map((cell, n) => [n, false, cell]));
    const rows = await this.#database.rows(
      `SELECT CAST(value AS VARCHAR) FROM (${query}) ORDER BY n`,
    );
    return rows.map(([text]) => (text === null ? null : JSON.stringify(text)));
  }

  async constant(value: Expr): Promise<Value> {
    return (await this.#scalars(value, [""]))[0] ?? null;
  }

  /** Each cell in the type. One that is not of the type is NULL. */
  async parsed(cells: readonly string[], type: DataType): Promise<ReadonlyMap<string, Value>> {
    const distinct = [...new Set(cells)];
    const parser = new ValueParser();
    const nested = (cell: string): Value => {
      const json = parser.value(parseJsonValue(cell), type, "");
      return parser.takeProblem() === undefined && json !== "null" ? (json ?? null) : null;
    };
    const values =
      "element" in type || type.kind === "struct"
        ? distinct.map(nested)
        : await this.#scalars(decodeCell(sql.column(CELL), type), distinct);
    return new Map(distinct.map((cell, index) => [cell, values[index] ?? null]));
  }

  /** For each row, the rules that it fails. */
  async failures(path: string, rows: readonly (readonly Value[])[]): Promise<(readonly Rule[])[]> {
    const failures: (readonly Rule[])[] = rows.map(() => []);
    const record = (row: readonly Value[]): string =>
      `{${row.map((value, index) => `"f${index}":${value}`).join()}}`;
    for (let start = 0; start < rows.length; start += ROWS_AT_ONCE) {
      const some = rows.slice(start, start + ROWS_AT_ONCE);
      const batch: Batch = {
        load: (connection) =>
          appendRows(
            connection,
            some.map((row, n) => [start + n, false, record(row)]),
          ),
        path,
        size: some.length,
        source: this.#source,
        records: async () => new Map(),
        lineOf: (n) => n + 1,
      };
      for await (const verdicts of this.#evaluator.verdicts(batch))
        for (const { n, failed } of verdicts) failures[n] = failed;
    }
    return failures;
  }
}
