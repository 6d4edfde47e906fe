/** A job: the plans and the effects that a Lakehouse Engine configuration asks for, as tasks in order. */

import type { Data, Entries, Numeral } from "./data.ts";
import type { NamedEntity } from "./entity.ts";
import type { Expr } from "./expr.ts";
import type { Plan } from "./plan.ts";
import { scansIn } from "./plan.ts";
import type { Span } from "./span.ts";
import type { TotalCheck } from "./table-rule.ts";

export type Schema =
  | { readonly kind: "struct"; readonly json: Data }
  | { readonly kind: "file"; readonly path: string }
  | { readonly kind: "table"; readonly table: string };

/** A value that is looked up when the job runs, for `<<name>>` in a query to a database. */
export type Lookup = { readonly name: string } & (
  | { readonly kind: "now" }
  | { readonly kind: "value"; readonly query: string; readonly schema: string | undefined }
  | { readonly kind: "changelog"; readonly query: string; readonly schema: string }
  | {
      readonly kind: "loaded";
      readonly location: string;
      readonly format: string;
      readonly column: string;
      readonly otherwise: string;
    }
);

export interface JdbcSource {
  readonly kind: "jdbc";
  readonly options: Entries;
  readonly lookups: readonly Lookup[];
  /** More options, which hold looked-up values. */
  readonly computed: Entries<string>;
  readonly predicates?:
    | readonly string[]
    | { readonly rows: string; readonly column: string; readonly withNull: boolean }
    | undefined;
}

export interface SftpSource {
  readonly kind: "sftp";
  readonly login: Entries;
  readonly hostKey: readonly [type: string, base64: string] | "any" | "known";
  readonly folder: string;
  readonly format: string;
  readonly namePart: string | undefined;
  readonly after: string | undefined;
  readonly before: string | undefined;
  readonly only: "earliest" | "latest" | undefined;
  readonly withSubfolders: boolean;
  readonly withMetadata: boolean;
  readonly readerArguments: Entries;
  readonly schema: Schema | undefined;
}

export type Source =
  | { readonly kind: "frame"; readonly id: string }
  | {
      readonly kind: "format";
      readonly format: string;
      readonly location?: string | undefined;
      readonly schema?: Schema | undefined;
      /** The files hold records of this entity, whose reader takes the place of a schema. */
      readonly entity?: NamedEntity | undefined;
      readonly options: Entries;
    }
  | { readonly kind: "table"; readonly table: string; readonly options: Entries }
  | { readonly kind: "query"; readonly sql: string }
  | { readonly kind: "argument" }
  | JdbcSource
  | SftpSource;

/** An expectation in SQL. One about an aggregate is the check of a table rule. */
export type CheckSql = TotalCheck | FrameCheck;

/** With `rangeOf` or `shape`, `passes` reads its value as `observed`. */
interface FrameCheck {
  /** NULL fails. */
  readonly passes: Expr;
  /** The rows that it is about, and those of them that have a value to test. */
  readonly within?: Expr;
  readonly applies?: Expr;
  /** A value for each row, such as a window function's. Its least and its greatest are observed. */
  readonly rangeOf?: Expr;
  /** A fact about the frame's `_columns` and `_types`. */
  readonly shape?: Expr;
}

export interface Check {
  readonly name: string;
  readonly args: Entries;
  readonly sql: CheckSql;
  readonly isCritical: boolean;
  readonly span: Span;
}

export interface RuleTable {
  readonly table: string;
  readonly executionPoint: string;
  readonly subject: string;
  readonly condition: string | undefined;
  readonly hasRowConditions: boolean;
}

export interface Results {
  readonly sink: StoreSink;
  /** Absent for one row a run. */
  readonly perCheck?:
    | {
        readonly source: string;
        readonly extra: readonly string[];
        readonly chunkSize: Numeral | undefined;
        readonly listsKeys: boolean;
      }
    | undefined;
  /** Where the keys of all checked rows go. */
  readonly keys?: StoreSink | undefined;
}

export interface Suite {
  readonly id: string;
  readonly inputId: string;
  readonly checks: readonly Check[] | RuleTable;
  readonly key: readonly string[] | { readonly table: string } | undefined;
  readonly results: Results | undefined;
  readonly tags: boolean;
  readonly failsOnError: boolean;
  readonly maxFailed: Numeral | undefined;
}

export interface Watermark {
  readonly column: string;
  readonly delay: string;
}

/** In a step's plan, the source of the scan that stands for the rows so far. Any other is a frame's id. */
export const ROWS_SO_FAR = "";

/**
 * A step of a frame. Whatever a relational plan can say is one. The others have an effect, steer how Spark
 * runs, or need a value or a schema that exists only when the job runs.
 */
export type Operation =
  | { readonly op: "plan"; readonly plan: Plan }
  /** A list, or text from the environment. */
  | { readonly op: "constant"; readonly name: string; readonly value: Data }
  | { readonly op: "now"; readonly name: string }
  | { readonly op: "consecutive-id"; readonly name: string }
  | { readonly op: "batch-id"; readonly name: string }
  /** Keeps the rows whose column is past a bound from the environment, or from another frame's first row. */
  | {
      readonly op: "newer-than";
      readonly column: string;
      readonly isInclusive: boolean;
      readonly bound:
        | { readonly value: Data }
        | { readonly frame: string; readonly column: string };
    }
  | ({ readonly op: "watermark" } & Watermark)
  | { readonly op: "fill"; readonly value: Data; readonly columns: readonly string[] | undefined }
  | {
      readonly op: "flatten";
      readonly maxLevel: Numeral | undefined;
      readonly maxChars: Numeral | undefined;
      readonly withParents: boolean;
      readonly ignored: readonly string[];
    }
  | { readonly op: "explode-all"; readonly type: "array" | "map" }
  | {
      readonly op: "from-json";
      readonly name: string;
      readonly text: Expr;
      readonly schema: Schema;
      readonly options: Entries;
    }
  | {
      readonly op: "from-avro";
      readonly key: string;
      readonly value: string;
      readonly schema: string;
      readonly options: Entries;
      readonly expands: readonly [key: boolean, value: boolean];
    }
  | {
      readonly op: "repartition";
      readonly count: Numeral | undefined;
      readonly columns: readonly string[];
    }
  | { readonly op: "coalesce"; readonly count: Numeral }
  | { readonly op: "persist"; readonly level: string | undefined }
  | { readonly op: "unpersist"; readonly blocks: boolean }
  /** Its text may hold what the sensor last saw. */
  | { readonly op: "sensor-query"; readonly sql: Data }
  | { readonly op: "view"; readonly name: string }
  | { readonly op: "custom"; readonly path: string }
  | { readonly op: "check"; readonly suite: Suite }
  /** From an entity's records, as `format` or else in their types, to its rows with their violations. */
  | { readonly op: "judge"; readonly entity: NamedEntity; readonly format: string | undefined }
  | {
      readonly op: "keep";
      readonly entity: NamedEntity;
      readonly rows: "valid" | "rejected" | "all-valid";
    }
  /** From a stream to the rows that it has now. */
  | { readonly op: "drain" };

/** An operation, with the name and the place of what asked for it. */
export type Transform = Operation & { readonly origin: string; readonly span: Span };

export interface Frame {
  /** Unique in the job, where a `spec_id` may be used again. */
  readonly id: string;
  readonly source: Source;
  readonly readsStream: boolean;
  readonly steps: readonly Transform[];
  readonly span: Span;
}

export interface StoreSink {
  readonly kind: "store";
  readonly format: string;
  readonly table?: string | undefined;
  readonly location?: string | undefined;
  readonly mode: string | undefined;
  readonly partitions: readonly string[];
  readonly options: Entries;
}

export interface MergeClause {
  readonly condition: string | undefined;
  /** Absent for all columns. */
  readonly values?: Entries<string> | undefined;
}

export type Sink =
  | StoreSink
  | {
      readonly kind: "merge";
      readonly target: { readonly table: string } | { readonly location: string };
      readonly on: string;
      readonly delete: string | undefined;
      readonly update: MergeClause | undefined;
      readonly insert: MergeClause;
      /** The table gains the columns that only the new rows have. */
      readonly evolves?: boolean;
    }
  | { readonly kind: "console"; readonly options: Entries }
  | { readonly kind: "rest"; readonly service: Entries }
  | { readonly kind: "result" };

export interface Streaming {
  readonly trigger: readonly [name: string, value: Data];
  readonly options: Entries;
  /** Absent if Spark's own sink writes the stream. */
  readonly perBatch: readonly Transform[] | undefined;
  readonly waits: boolean;
  readonly timeout: Numeral | undefined;
}

export interface Output {
  /** Absent for one that the job does not return. */
  readonly id: string | undefined;
  readonly frame: string;
  readonly sink: Sink;
  readonly streaming: Streaming | undefined;
  /** It talks to a server besides Spark's own storage. */
  readonly isRemote: boolean;
}

export interface Metric {
  readonly name: string;
  readonly column: string;
  /** An aggregate over the joined rows of `truth` and `current`. */
  readonly difference: Expr;
  readonly yellow: Numeral;
  readonly red: Numeral;
}

export interface Reconciliation {
  readonly truth: string;
  readonly current: string;
  readonly metrics: readonly Metric[];
  /** Absent for every column of `current` that is no metric. */
  readonly keys: readonly string[] | undefined;
  readonly mayBeEmpty: boolean;
}

export interface Sensor {
  readonly id: string;
  readonly table: string;
  readonly assets: readonly string[] | undefined;
  readonly checkpoint: string | undefined;
}

export type Action =
  | ({ readonly kind: "frame" } & Frame)
  | ({ readonly kind: "output" } & Output)
  /** The tasks inside undo the last write to a Delta table if its data fails. */
  | {
      readonly kind: "or-restore";
      readonly target: { readonly table: string } | { readonly location: string };
      readonly tasks: readonly Task[];
    }
  | ({ readonly kind: "reconcile" } & Reconciliation)
  | {
      readonly kind: "sense";
      readonly sensor: Sensor;
      readonly frame: string;
      readonly isStream: boolean;
      readonly steps: readonly Transform[];
      readonly needsData: boolean;
    }
  | { readonly kind: "sensor-status"; readonly sensor: Sensor; readonly status: string }
  | { readonly kind: "sql"; readonly sql: string; readonly shows?: boolean }
  | { readonly kind: "vacuum"; readonly table: string; readonly hours: Numeral }
  | { readonly kind: "script"; readonly path: string; readonly delimiter: string }
  | {
      readonly kind: "truncate" | "analyze-if-possible" | "primary-key" | "unique-rules";
      readonly table: string;
    }
  | {
      readonly kind: "files";
      readonly verb: "delete" | "copy" | "move" | "restore" | "restore_status" | "await_restore";
      readonly args: readonly Data[];
      readonly isDryRun: boolean;
    }
  | { readonly kind: "mail"; readonly mail: Entries }
  | { readonly kind: "stop" };

export type Task = Action & { readonly origin: string; readonly span: Span };

export type JobKind =
  | "load"
  | "validation"
  | "reconciliation"
  | "sensor"
  | "sensor update"
  | "manager"
  | "notification";

export interface Job {
  readonly name: string;
  readonly kind: JobKind;
  /** The settings of the Spark session. */
  readonly settings: Entries;
  readonly tasks: readonly Task[];
  readonly failureMails: readonly Entries[];
  readonly span: Span;
}

export interface NamedJob extends Job {
  readonly stem: string;
  /** Its file was found in a folder, and not asked for by name. */
  readonly isDiscovered: boolean;
}

export function allTasks(tasks: readonly Task[]): Task[] {
  return tasks.flatMap((task) => (task.kind === "or-restore" ? allTasks(task.tasks) : [task]));
}

export function stepsOf(task: Task): readonly Transform[] {
  if (task.kind === "output") return task.streaming?.perBatch ?? [];
  return "steps" in task ? task.steps : [];
}

export function suitesOf({ tasks }: Job): Suite[] {
  const steps = allTasks(tasks).flatMap(stepsOf);
  return [...new Set(steps.flatMap((step) => (step.op === "check" ? [step.suite] : [])))];
}

/** The other frames that a step reads. */
function partnersOf(step: Operation): string[] {
  if (step.op === "newer-than") return "frame" in step.bound ? [step.bound.frame] : [];
  const sources = step.op === "plan" ? scansIn(step.plan).map(({ source }) => source) : [];
  return sources.filter((source) => source !== ROWS_SO_FAR);
}

/** The frames that a task reads. */
export function framesReadBy(task: Task): string[] {
  const partners = stepsOf(task).flatMap(partnersOf);
  if (task.kind === "frame")
    return task.source.kind === "frame" ? [task.source.id, ...partners] : partners;
  if (task.kind === "reconcile") return [task.truth, task.current];
  return "frame" in task ? [task.frame, ...partners] : [];
}

/** Whether the stream goes on when it has taken all that there is. */
export function isTimed({ trigger }: Streaming): boolean {
  return /processingTime|continuous/.test(trigger[0]);
}
