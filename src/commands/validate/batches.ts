/** Rows that are ready to be judged, a batch at a time. */
import type { SchemaTerms } from "../../data/ordinary/stretch.ts";
import type { Remarks } from "../../data/remarks.ts";
import type { DataRecord, Reading } from "../../data/source.ts";
import type { FolderValue } from "../../data/value-parser.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Database } from "./database.ts";
import type { Load } from "./lanes.ts";

export interface Batch {
  readonly path: string;
  readonly size: number;
  /** How many of its records DuckDB parses from their text. */
  readonly ordinary?: number;
  /** Absent if the source reads a file. */
  readonly load?: Load;
  /** Gives its memory to a later batch. Its records are gone then. */
  readonly release?: () => void;
  /** A query, in the form that `withRecords` wants. */
  readonly source: string;
  /** By their numbers `n`, which are given in rising order. */
  readonly records: (numbers: readonly number[]) => Promise<ReadonlyMap<number, DataRecord>>;
  /** It outlasts the batch, and holds on to nothing else of it. */
  readonly lineOf: (n: number) => number;
  readonly json?: JsonRecords;
}

/** The records of JSON text, for the exact rules of a schema. */
export interface JsonRecords {
  /** With the reason why it does not fit the columns. */
  readonly at: (n: number) => DataRecord;
  /** The numbers of those that may fail the schema though they pass the typed rules. If absent, any may. */
  readonly doubtful: readonly number[] | undefined;
}

/** What the tables of one file are read with. */
export interface Run {
  readonly entity: Entity;
  readonly database: Database;
  readonly reading: Reading;
  readonly remarks: Remarks;
  /** For each of the input's fields. */
  readonly folders: readonly (FolderValue | undefined)[];
  /** An ordinary record that keeps to these passes the schema if it passes the typed rules. */
  readonly schemaTerms: SchemaTerms | undefined;
  readonly typesEveryRecord: boolean;
  /** The positions of the fields for which any value may stand, since no rule reads theirs. */
  readonly unread?: ReadonlySet<number>;
  /** The memory of batches that were released. */
  readonly spare: Buffer[];
}

/** So that a report shows the value that the rules saw. */
export function withFolders(record: DataRecord, folders: Run["folders"]): DataRecord {
  if (!folders.some(Boolean)) return record;
  const values = folders.map((folder, index) => record.values[index] ?? folder?.text);
  return { ...record, values };
}
