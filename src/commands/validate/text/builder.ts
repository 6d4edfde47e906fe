/** Gathers a batch from records that were typed here, and from ordinary ones that are still text. */
import type { DuckDBConnection } from "@duckdb/node-api";
import { type Stretch, textAt } from "../../../data/ordinary/stretch.ts";
import {
  BATCH_LENGTH,
  BATCH_SIZE,
  type DataRecord,
  type OrdinaryReader,
  type Table,
} from "../../../data/source.ts";
import type { ValueParser } from "../../../data/value-parser.ts";
import { fromJsonSql } from "../../../functions/duckdb/types.ts";
import { type Field, structOf } from "../../../ir/types.ts";
import { type Batch, type Run, withFolders } from "../batches.ts";
import { appendRows, type TypedRow } from "../database.ts";
import { Lines } from "./lines.ts";
import { ORDINARY_BYTES, Stretches } from "./stretches.ts";

/** Very short records take more memory than their bytes tell. */
const MAX_RECORDS = 2 ** 17;

/** How the ordinary records of a table are read. */
export interface OrdinaryReading {
  readonly reader: OrdinaryReader;
  readonly query: string;
  readonly areTypedRulesEnough: boolean;
}

function typedQuery(fields: readonly Field[]): string {
  const columns = fields.map((_, index) => `r.f${index} AS i${index}`).join(", ");
  return `SELECT n, malformed, ${columns} FROM (SELECT n, malformed, ${fromJsonSql("record", structOf(fields))} AS r FROM batch)`;
}

export class BatchBuilder {
  size = 0;
  readonly #table: Pick<Table, "path" | "cells">;
  readonly #parser: ValueParser;
  readonly #run: Run;
  readonly #ordinary: OrdinaryReading | undefined;
  readonly #records = new Map<number, DataRecord>();
  readonly #rows: TypedRow[] = [];
  readonly #stretches: Stretches;
  readonly #lines = new Lines();
  #typedLength = 0;

  constructor(
    table: Pick<Table, "path" | "cells">,
    parser: ValueParser,
    run: Run,
    ordinary?: OrdinaryReading,
  ) {
    [this.#table, this.#parser, this.#run, this.#ordinary] = [table, parser, run, ordinary];
    this.#stretches = new Stretches(ordinary?.reader.csv, run.spare);
  }

  get isFull(): boolean {
    const isTypedFull = this.#rows.length >= BATCH_SIZE || this.#typedLength >= BATCH_LENGTH;
    return isTypedFull || this.size >= MAX_RECORDS || this.#stretches.length >= ORDINARY_BYTES;
  }

  addRecord(record: DataRecord): void {
    const { entity, folders } = this.#run;
    const json = this.#parser.record(
      record,
      entity.input,
      this.#table.cells !== undefined,
      folders,
    );
    const problem = this.#parser.takeProblem();
    this.#rows.push([this.size, problem !== undefined, json]);
    this.#lines.add(this.size, record.line);
    this.#records.set(this.size++, { ...record, problem });
    this.#typedLength += record.text.length;
  }

  addStretch(stretch: Stretch): void {
    this.#stretches.add(stretch, this.size);
    this.#lines.addAll(this.size, stretch.lines);
    this.size += stretch.starts.length;
  }

  #recordAt(n: number): DataRecord {
    const record =
      this.#records.get(n) ?? this.#ordinary?.reader.recordAt(...this.#stretches.placeOf(n));
    return withFolders(record as DataRecord, this.#run.folders);
  }

  /** The exact rules need only the text of an ordinary record. */
  #jsonAt(n: number): DataRecord {
    if (this.#records.has(n)) return this.#recordAt(n);
    const [stretch, index] = this.#stretches.placeOf(n);
    return {
      line: stretch.lines[index] as number,
      text: textAt(stretch, index),
      values: [],
      isJson: true,
    };
  }

  async #load(connection: DuckDBConnection): Promise<void> {
    if (this.#rows.length > 0) await appendRows(connection, this.#rows);
    if (this.#stretches.length > 0) await this.#stretches.load(connection);
  }

  finish(): Batch {
    const { entity } = this.#run;
    const [ordinary, [typed]] = [
      this.#stretches.length > 0 ? this.#ordinary : undefined,
      this.#records.values(),
    ];
    const queries = [typed && typedQuery(entity.input), ordinary?.query];
    const isJson = typed ? typed.isJson !== undefined : this.#table.cells === undefined;
    const json: Batch["json"] = {
      at: (n) => this.#jsonAt(n),
      doubtful: ordinary?.areTypedRulesEnough ? [...this.#records.keys()] : undefined,
    };
    return {
      path: this.#table.path,
      size: this.size,
      ordinary: this.size - this.#records.size,
      source: queries.filter(Boolean).join(" UNION ALL "),
      load: (connection) => this.#load(connection),
      release: () => this.#stretches.release(),
      records: async (numbers) => new Map(numbers.map((n) => [n, this.#recordAt(n)])),
      lineOf: this.#lines.lineOf,
      ...(isJson && entity.json && { json }),
    };
  }
}
