/** Gathers a batch from records that were typed here, and from ordinary ones that are still text. */
import type { DuckDBConnection } from "@duckdb/node-api";
import { separated } from "../../../data/ordinary/csv.ts";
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
import { fill, type TypedRow } from "../database.ts";
import { STRETCHES } from "./ordinary-query.ts";

/** Each batch is a query to plan, so it should be large. A few are held at once. */
const ORDINARY_LENGTH = 2 ** 24;
/** Short stretches that follow one another go to DuckDB as one. */
const JOINED_LENGTH = 2 ** 14;

/** How the ordinary records of a table are read. */
export interface OrdinaryReading {
  readonly reader: OrdinaryReader;
  readonly query: string;
  readonly areTypedRulesEnough: boolean;
}

interface Joined {
  readonly first: number;
  size: number;
  text: string;
}

function typedQuery(fields: readonly Field[]): string {
  const columns = fields.map((_, index) => `r.f${index} AS i${index}`).join(", ");
  return `SELECT n, malformed, ${columns} FROM (SELECT n, malformed, ${fromJsonSql("record", structOf(fields))} AS r FROM batch)`;
}

/** The last of the rising numbers that is at most `n`, by its position. */
function positionOf(numbers: readonly number[], n: number): number {
  let [low, high] = [0, numbers.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((numbers[middle] as number) <= n) low = middle;
    else high = middle - 1;
  }
  return low;
}

export class BatchBuilder {
  size = 0;
  readonly #table: Pick<Table, "path" | "cells">;
  readonly #parser: ValueParser;
  readonly #run: Run;
  readonly #ordinary: OrdinaryReading | undefined;
  readonly #records = new Map<number, DataRecord>();
  readonly #rows: TypedRow[] = [];
  readonly #stretches: Stretch[] = [];
  /** The number of each stretch's first record. */
  readonly #firsts: number[] = [];
  readonly #joined: Joined[] = [];
  readonly #lengths = { typed: 0, ordinary: 0 };

  constructor(
    table: Pick<Table, "path" | "cells">,
    parser: ValueParser,
    run: Run,
    ordinary?: OrdinaryReading,
  ) {
    [this.#table, this.#parser, this.#run, this.#ordinary] = [table, parser, run, ordinary];
  }

  get isFull(): boolean {
    const { typed, ordinary } = this.#lengths;
    return this.#rows.length >= BATCH_SIZE || typed >= BATCH_LENGTH || ordinary >= ORDINARY_LENGTH;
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
    this.#records.set(this.size++, { ...record, problem });
    this.#lengths.typed += record.text.length;
  }

  addStretch(stretch: Stretch): void {
    const { length: size } = stretch.starts;
    // DuckDB is given one object on each line.
    const isSpread = size === 1 && this.#table.cells === undefined;
    const text = isSpread ? `${textAt(stretch, 0).replaceAll("\n", " ")}\n` : stretch.text;
    const last = this.#joined.at(-1);
    if (
      last &&
      last.first + last.size === this.size &&
      last.text.length + text.length < JOINED_LENGTH
    )
      [last.size, last.text] = [last.size + size, last.text + text];
    else this.#joined.push({ first: this.size, size, text });
    this.#stretches.push(stretch);
    this.#firsts.push(this.size);
    this.size += size;
    this.#lengths.ordinary += text.length;
  }

  #placeOf(n: number): [Stretch, number] {
    const position = positionOf(this.#firsts, n);
    return [this.#stretches[position] as Stretch, n - (this.#firsts[position] as number)];
  }

  #recordAt(n: number): DataRecord {
    const record = this.#records.get(n) ?? this.#ordinary?.reader.recordAt(...this.#placeOf(n));
    return withFolders(record as DataRecord, this.#run.folders);
  }

  /** The exact rules need only the text of an ordinary record. */
  #jsonAt(n: number): DataRecord {
    if (this.#records.has(n)) return this.#recordAt(n);
    const [stretch, index] = this.#placeOf(n);
    return {
      line: stretch.lines[index] as number,
      text: textAt(stretch, index),
      values: [],
      isJson: true,
    };
  }

  async #load(connection: DuckDBConnection): Promise<void> {
    await fill(connection, this.#rows);
    if (this.#joined.length === 0) return;
    await connection.run(`CREATE TEMP TABLE ${STRETCHES}`);
    const [appender, csv] = [
      await connection.createAppender("stretches"),
      this.#ordinary?.reader.csv,
    ];
    let buffer = Buffer.alloc(0);
    const encode = (text: string): Uint8Array => {
      // UTF-8 takes at most three bytes for a unit of UTF-16.
      if (buffer.length < 3 * text.length) buffer = Buffer.allocUnsafe(6 * text.length);
      return buffer.subarray(0, buffer.write(text));
    };
    for (const { first, size, text } of this.#joined.splice(0)) {
      const { bytes, lineEnd, cellEnd } = csv
        ? separated(text, csv, encode)
        : { bytes: encode(text), lineEnd: "\n", cellEnd: "" };
      appender.appendInteger(first);
      appender.appendInteger(size);
      appender.appendBlob(bytes.subarray(0, -1));
      appender.appendVarchar(lineEnd);
      appender.appendVarchar(cellEnd);
      appender.endRow();
    }
    appender.closeSync();
  }

  finish(): Batch {
    const { entity } = this.#run;
    const [ordinary, [typed]] = [
      this.#joined.length > 0 ? this.#ordinary : undefined,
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
      records: async (numbers) => new Map(numbers.map((n) => [n, this.#recordAt(n)])),
      ...(isJson && entity.json && { json }),
    };
  }
}
