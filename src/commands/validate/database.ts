/** An embedded DuckDB that never downloads an extension. */
import type { DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";
import { jsonReader } from "../../data/value-parser.ts";
import { textSql } from "../../functions/duckdb/types.ts";
import { type Environment, SCRIPT_FUNCTION } from "../../functions/duckdb/writer.ts";
import type { Script } from "../../functions/semantics/texts.ts";
import { eachInTime, TOO_SLOW } from "../../functions/semantics/time-limit.ts";
import { Unsupported } from "../../functions/semantics/unsupported.ts";
import { Lanes, type Load, type Running, running } from "./lanes.ts";

export type DuckDb = typeof import("@duckdb/node-api");

const SETTINGS = {
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
  allow_community_extensions: "false",
  // It would otherwise spill into the working directory.
  temp_directory: "",
  enable_external_file_cache: "false",
};
/** A row of `stretches` has `size` ordinary records, of which the first has the number `first`. */
const SESSION = `SET max_expression_depth = 5000;
CREATE TEMP TABLE batch (n BIGINT, malformed BOOLEAN, record VARCHAR);
CREATE TEMP TABLE stretches (first INTEGER, size INTEGER, bytes BLOB, line_end VARCHAR, cell_end VARCHAR)`;

/** With more kept rows than this, DuckDB's memory is bounded, and the rest goes to disk. */
const MANY_ROWS = 1_000_000;
const MEMORY_LIMIT = "1GB";
/** Each thread needs memory of its own. */
const THREADS_IN_LIMIT = 4;

export type TypedRow = readonly [n: number, malformed: boolean, record: string];

/** To the connection's table `batch`. */
export async function appendRows(
  connection: DuckDBConnection,
  rows: Iterable<TypedRow>,
): Promise<void> {
  const appender = await connection.createAppender("batch");
  for (const [n, malformed, record] of rows) {
    appender.appendBigInt(BigInt(n));
    appender.appendBoolean(malformed);
    appender.appendVarchar(record);
    appender.endRow();
  }
  appender.closeSync();
}

/** Why a rule has no verdict, from what its query raised. */
export function reasonOf(error: unknown): string {
  const [line = ""] = String(error instanceof Error ? error.message : error).split("\n");
  if (line.includes(TOO_SLOW)) return TOO_SLOW;
  return (
    /only Spark can evaluate .*/.exec(line)?.[0] ??
    `DuckDB cannot evaluate it: ${line.slice(0, 200)}`
  );
}

export class Database {
  readonly api: DuckDb;
  readonly connection: DuckDBConnection;
  readonly scripts: Script[] = [];
  readonly environment: Environment = {
    scripts: this.scripts,
    now: BigInt(Date.now()) * 1000n,
    jsonReader,
  };
  readonly #instance: DuckDBInstance;
  /** The search for the rule to blame makes each call again. */
  readonly #slowCalls = new Set<string>();
  readonly #lanes = new Lanes(() => this.connect());
  readonly #others: DuckDBConnection[] = [];
  #hasOwnThreads = true;
  #ownThreads = "RESET threads";
  #scratchFolder: (() => string | undefined) | undefined;
  #keptRows = 0;

  private constructor(api: DuckDb, instance: DuckDBInstance, connection: DuckDBConnection) {
    this.api = api;
    this.#instance = instance;
    this.connection = connection;
  }

  static async open(api: DuckDb, scratchFolder?: () => string | undefined): Promise<Database> {
    const instance = await api.DuckDBInstance.create(":memory:", SETTINGS);
    const database = new Database(api, instance, await instance.connect());
    database.#scratchFolder = scratchFolder;
    database.#registerScripts();
    await database.connection.run(SESSION);
    return database;
  }

  #registerScripts(): void {
    const { DuckDBScalarFunction, INTEGER, VARCHAR } = this.api;
    const giveUp = (args: readonly unknown[]): never => {
      this.#slowCalls.add(args.join("\0"));
      throw new Unsupported(TOO_SLOW);
    };
    const script = DuckDBScalarFunction.create({
      name: SCRIPT_FUNCTION,
      parameterTypes: [INTEGER],
      varArgsType: VARCHAR,
      returnType: VARCHAR,
      mainFunction: (_, input, output) => {
        const rows = input.getRows();
        const results: (string | null)[] = [];
        eachInTime(
          rows,
          ([id, ...args], index) => {
            const run = args.includes(null) ? undefined : this.scripts[Number(id)];
            if (this.#slowCalls.size > 0 && this.#slowCalls.has(args.join("\0"))) giveUp(args);
            results[index] = run?.(...(args as string[])) ?? null;
          },
          ([, ...args]) => giveUp(args),
        );
        for (const [index, result] of results.entries()) output.setItem(index, result);
        output.flush();
      },
    });
    this.connection.registerScalarFunction(script);
  }

  /** Another connection, for work that goes on while other queries run. */
  async connect(): Promise<DuckDBConnection> {
    const connection = await this.#instance.connect();
    this.#others.push(connection);
    await connection.run(SESSION);
    return connection;
  }

  /** A small table gets one thread. If that were one of DuckDB's own, the caller's would spin beside it. */
  async #useThreadsFor(load: Load | undefined): Promise<void> {
    if (this.#hasOwnThreads !== (load === undefined))
      await this.connection.run(load ? "SET threads = 1" : this.#ownThreads);
    this.#hasOwnThreads = load === undefined;
  }

  /** Queries with a `load` may run side by side. One without must run alone. */
  async start(query: string, load: Load | undefined): Promise<Running> {
    await this.#useThreadsFor(load);
    return load ? this.#lanes.start(load, query) : running(this.connection.run(query));
  }

  /** The same for an INSERT of about `size` rows, with `value` for its parameter. */
  async keep(
    insert: string,
    value: bigint,
    size: number,
    load: Load | undefined,
  ): Promise<Running> {
    this.#keptRows += size;
    if (this.#keptRows > MANY_ROWS) await this.#limitMemory();
    await this.#useThreadsFor(load);
    return load
      ? this.#lanes.start(load, insert, value)
      : running(this.connection.run(insert, [value]));
  }

  async #limitMemory(): Promise<void> {
    const folder = this.#scratchFolder?.();
    this.#scratchFolder = undefined;
    if (folder === undefined) return;
    await this.connection.run("RESET threads");
    const [[threads] = []] = await this.rows("SELECT current_setting('threads')");
    this.#ownThreads = `SET threads = ${Math.min(Number(threads), THREADS_IN_LIMIT)}`;
    this.#hasOwnThreads = true;
    await this.connection.run(
      `${this.#ownThreads}; SET temp_directory = ${textSql(folder)}; SET memory_limit = '${MEMORY_LIMIT}'`,
    );
  }

  /** For a query over whole tables, which gets all threads. */
  async alone(query: string): Promise<unknown[][]> {
    await this.#useThreadsFor(undefined);
    return this.rows(query);
  }

  async rows(query: string): Promise<unknown[][]> {
    return (await this.connection.runAndReadAll(query)).getRows();
  }

  /** Replaces the rows of the table `batch`. */
  async fill(rows: Iterable<TypedRow>): Promise<void> {
    await this.connection.run("CREATE OR REPLACE TEMP TABLE batch AS FROM batch LIMIT 0");
    await appendRows(this.connection, rows);
  }

  close(): void {
    for (const connection of [...this.#others, this.connection]) connection.closeSync();
    this.#instance.closeSync();
  }
}
