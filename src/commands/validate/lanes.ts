/** Connections that each run a query over one batch at a time, while the caller reads on. */
import type {
  DuckDBConnection,
  DuckDBMaterializedResult,
  DuckDBPreparedStatement,
} from "@duckdb/node-api";

/** A file's batches have one of three queries: over typed records, over ordinary ones, or over both. Each may have an INSERT. */
const KEPT_PLANS = 6;
const EMPTY_AND_COMMIT = "DELETE FROM batch; DELETE FROM stretches; COMMIT";

/** Appends a batch's rows to the connection's own tables, which are empty. */
export type Load = (connection: DuckDBConnection) => Promise<void>;

export interface Running {
  /** Waits for the query. It is called once. */
  readonly result: () => Promise<DuckDBMaterializedResult>;
}

interface Lane {
  readonly connection: DuckDBConnection;
  /** By their queries. For 200 columns, planning takes as long as the batch does. */
  readonly plans: Map<string, DuckDBPreparedStatement>;
}

/** It may fail long before anyone waits for it. */
export function running(
  work: Promise<DuckDBMaterializedResult>,
  end?: () => Promise<void>,
): Running {
  work.catch(() => {});
  return { result: () => work.finally(end) };
}

async function planOf(
  { connection, plans }: Lane,
  query: string,
): Promise<DuckDBPreparedStatement> {
  const plan = plans.get(query) ?? (await connection.prepare(query));
  plans.set(query, plan);
  for (const [key, oldest] of plans) {
    if (plans.size <= KEPT_PLANS) break;
    oldest.destroySync();
    plans.delete(key);
  }
  return plan;
}

export class Lanes {
  readonly #connect: () => Promise<DuckDBConnection>;
  readonly #free: Lane[] = [];

  constructor(connect: () => Promise<DuckDBConnection>) {
    this.#connect = connect;
  }

  /**
   * The rows are never committed. So they are freed at once, and DuckDB has no statistics of one batch
   * to build into a plan that the next one uses. With a `value`, the query is an INSERT with one parameter.
   */
  async start(load: Load, query: string, value?: bigint): Promise<Running> {
    const lane = this.#free.pop() ?? { connection: await this.#connect(), plans: new Map() };
    let ending = "ROLLBACK";
    const end = async (): Promise<void> => {
      await lane.connection.run(ending);
      this.#free.push(lane);
    };
    const run = async (plan: DuckDBPreparedStatement): Promise<DuckDBMaterializedResult> => {
      if (value !== undefined) plan.bindBigInt(1, value);
      const result = await plan.run();
      if (value !== undefined) ending = EMPTY_AND_COMMIT;
      return result;
    };
    await lane.connection.run("BEGIN");
    await load(lane.connection);
    const work = await planOf(lane, query).then(
      (plan) => () => run(plan),
      (error) => () => Promise.reject(error),
    );
    return running(work(), end);
  }
}
