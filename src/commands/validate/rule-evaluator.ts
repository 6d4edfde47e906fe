/** Asks DuckDB which rules rows fail, and sets aside the rules that it cannot answer. */

import type { DuckDBMaterializedResult } from "@duckdb/node-api";
import { DataError } from "../../data/source.ts";
import { Unsupported } from "../../functions/semantics/unsupported.ts";
import type { Entity, Rule } from "../../ir/entity.ts";
import type { Batch } from "./batches.ts";
import { type Database, reasonOf } from "./database.ts";
import type { Running } from "./lanes.ts";
import { unreadableParquet } from "./parquet.ts";
import { VerdictQuery } from "./verdict-query.ts";

export interface Verdict {
  readonly n: number;
  readonly isMalformed: boolean;
  readonly failed: readonly Rule[];
}

/** A batch whose query may still be running. */
export interface Started extends Running {
  readonly rules: readonly Rule[];
}

/** Raises if the query did, or if a rule was NULL. */
async function decided({ result }: Running): Promise<DuckDBMaterializedResult> {
  const rows = await result();
  const first = rows.rowCount > 0 ? rows.getChunk(0).getRowValues(0) : [];
  if (first.includes(null)) throw new Error("it gave no verdict on a row");
  return rows;
}

export class RuleEvaluator {
  /** Each with the reason. */
  readonly unchecked = new Map<Rule, string>();
  /** Steps turn a record into any number of rows, so valid ones get a verdict too, to be counted. */
  readonly explodes: boolean;
  readonly #entity: Entity;
  readonly #database: Database;
  #rules: readonly Rule[];
  #query: VerdictQuery | undefined;

  constructor(entity: Entity, database: Database) {
    this.#entity = entity;
    this.#database = database;
    this.explodes = entity.steps?.some(({ explodes }) => explodes) === true;
    this.#rules = [...entity.inputRules, ...entity.rules];
    // Without rules this raises only if the rows themselves cannot be made.
    this.#queryOf([]);
    this.#findUnsupported(this.#rules);
  }

  #queryOf(rules: readonly Rule[]): VerdictQuery {
    return new VerdictQuery(this.#entity, rules, this.#database.environment);
  }

  /** Halves the rules until it has those that cannot be printed. */
  #findUnsupported(rules: readonly Rule[]): void {
    try {
      const query = this.#queryOf(rules);
      if (rules === this.#rules) this.#query = query;
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      for (const half of this.#narrowed(rules, error)) this.#findUnsupported(half);
    }
  }

  /** The two halves of rules that have failed together. A rule that has failed alone is set aside. */
  #narrowed(rules: readonly Rule[], error: unknown): Rule[][] {
    const [only, half] = [rules[0], rules.length >> 1];
    if (half > 0) return [rules.slice(0, half), rules.slice(half)];
    if (only) this.#setAside(only, error);
    return [];
  }

  #setAside(rule: Rule, error: unknown): void {
    this.unchecked.set(rule, reasonOf(error));
    this.#rules = this.#rules.filter((each) => each !== rule);
    this.#query = undefined;
  }

  #begin(query: VerdictQuery, { source, load }: Batch): Promise<Running> {
    return this.#database.start(query.over(source, this.explodes), load);
  }

  async #run(rules: readonly Rule[], batch: Batch): Promise<DuckDBMaterializedResult> {
    return decided(await this.#begin(this.#queryOf(rules), batch));
  }

  /** Halves the rules until it has those that raise. */
  async #findFaulty(rules: readonly Rule[], batch: Batch): Promise<void> {
    try {
      await this.#run(rules, batch);
    } catch (error) {
      for (const half of this.#narrowed(rules, error)) await this.#findFaulty(half, batch);
    }
  }

  /** Has DuckDB work on the batch while the caller reads on. */
  async start(batch: Batch): Promise<Started> {
    this.#query ??= this.#queryOf(this.#rules);
    return { rules: this.#rules, ...(await this.#begin(this.#query, batch)) };
  }

  async #resultOf(batch: Batch, started: Started): Promise<DuckDBMaterializedResult> {
    const early = await decided(started).catch(() => undefined);
    // An earlier batch may have set a rule aside since.
    if (started.rules !== this.#rules) return this.#resultOf(batch, await this.start(batch));
    if (early) return early;
    if (batch.load === undefined)
      await this.#database
        .rows(`SELECT max(hash(COLUMNS(*))) FROM (${batch.source})`)
        .catch((error) => Promise.reject(unreadableParquet(batch.path, error)));
    await this.#run([], batch).catch((error) =>
      Promise.reject(
        new DataError(
          "unreadable-input",
          batch.path,
          1,
          `the model's rows cannot be made from these records: ${reasonOf(error)}`,
          "run the pyspark target on Spark",
        ),
      ),
    );
    await this.#findFaulty(this.#rules, batch);
    return decided(await this.start(batch));
  }

  /** In the order of the rows. Batches must be asked for in their order. */
  async *verdicts(batch: Batch, started?: Started): AsyncGenerator<Verdict[]> {
    const result = await this.#resultOf(batch, started ?? (await this.start(batch)));
    const rules = this.#rules;
    const known = new Map<string, readonly Rule[]>();
    const failedBy = (key: string): readonly Rule[] => {
      const failed =
        known.get(key) ?? (JSON.parse(key) as number[]).map((index) => rules[index] as Rule);
      if (known.size < 10_000) known.set(key, failed);
      return failed;
    };
    let verdicts: Verdict[] = [];
    for (let index = 0, count = result.chunkCount; index < count; index++) {
      for (const [n, malformed, positions] of result.getChunk(index).getRows())
        verdicts.push({
          n: Number(n),
          isMalformed: malformed === true,
          failed: failedBy(String(positions)),
        });
      if (verdicts.length < 100_000) continue;
      yield verdicts;
      verdicts = [];
    }
    yield verdicts;
  }
}
