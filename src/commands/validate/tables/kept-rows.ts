/** The columns of one table that table rules read, kept in DuckDB while its files go by. */
import { duckDbDialect } from "../../../emit/duckdb/dialect.ts";
import { flatQuery } from "../../../emit/sql/query.ts";
import { typeSql } from "../../../functions/duckdb/types.ts";
import { Writer } from "../../../functions/duckdb/writer.ts";
import { Unsupported } from "../../../functions/semantics/unsupported.ts";
import type { Entity } from "../../../ir/entity.ts";
import * as plans from "../../../ir/plan.ts";
import { passThrough } from "../../../ir/plan.ts";
import { keyOf } from "../../../ir/plan-columns.ts";
import type { Field } from "../../../ir/types.ts";
import { transform } from "../../../lower/transform.ts";
import { optimizePlan } from "../../../optimize/plan.ts";
import type { Batch } from "../batches.ts";
import { type Database, reasonOf } from "../database.ts";
import type { Running } from "../lanes.ts";
import { ROW_NUMBER, recordNames, recordsOf, withRecords } from "../records.ts";
import type { Place } from "./results.ts";

/** A row's place is its batch's number, followed by so many bits for its number in the batch. */
const ROW_BITS = 36n;

export class KeptRows {
  /** DuckDB's table. It has `place`, and then the columns as `k0`, `k1` and so on. */
  readonly table: string;
  readonly columns: readonly Field[];
  readonly #entity: Entity;
  readonly #database: Database;
  readonly #query: string;
  /** For each column that only Spark can compute, the reason. */
  readonly #faults = new Map<string, string>();
  readonly #batches: Pick<Batch, "path" | "lineOf">[] = [];
  #fault: string | undefined;
  #running: Running | undefined;

  constructor(entity: Entity, columns: readonly Field[], database: Database, table: string) {
    [this.#entity, this.#database, this.table] = [entity, database, table];
    this.columns = columns.filter((column) => this.#canCompute([column]));
    this.#query = this.#canCompute([]) ? this.#queryOf(this.columns) : "";
  }

  #queryOf(columns: readonly Field[]): string {
    const [entity, names] = [this.#entity, recordNames(this.#entity)];
    const rows = plans.set(transform(entity, recordsOf(entity), []), entity.derived);
    const plan = optimizePlan(plans.project(rows, [ROW_NUMBER, ...columns].map(passThrough)));
    const dialect = duckDbDialect(new Writer(this.#database.environment), names);
    const query = flatQuery(plan, dialect);
    const items = ["CAST($1 AS BIGINT) + n", ...columns.map(({ name }) => dialect.name(name))];
    return `SELECT ${items.join(", ")} FROM (${query})`;
  }

  #canCompute(columns: readonly [] | readonly [Field]): boolean {
    try {
      for (const { type } of columns) typeSql(type);
      this.#queryOf(columns);
      return true;
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      if (columns[0]) this.#faults.set(keyOf(columns[0]), reasonOf(error));
      else this.#fault = reasonOf(error);
      return false;
    }
  }

  async create(): Promise<void> {
    const columns = this.columns.map(({ type }, index) => `, k${index} ${typeSql(type)}`);
    await this.#database.rows(`CREATE TABLE ${this.table} (place BIGINT${columns.join("")})`);
  }

  /** The batch may be released once this is done, though DuckDB works on. */
  async add({ path, lineOf, size, source, load }: Batch): Promise<void> {
    await this.settle();
    if (this.#fault !== undefined) return;
    const first = BigInt(this.#batches.push({ path, lineOf }) - 1) << ROW_BITS;
    const statement = `INSERT INTO ${this.table} ${withRecords(source)} ${this.#query}`;
    this.#running = await this.#database.keep(statement, first, size, load);
    if (load === undefined) await this.settle();
  }

  /** Waits for the last batch. */
  async settle(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    await running?.result().catch((error) => {
      this.#fault = reasonOf(error);
    });
  }

  /** Why a rule that reads these columns can have no verdict, if it cannot. */
  faultOf(columns: readonly Field[]): string | undefined {
    return this.#fault ?? columns.flatMap((column) => this.#faults.get(keyOf(column)) ?? [])[0];
  }

  placeOf(place: bigint): Place {
    const { path, lineOf } = this.#batches[Number(place >> ROW_BITS)] as Batch;
    return { path, line: lineOf(Number(BigInt.asUintN(Number(ROW_BITS), place))) };
  }
}
