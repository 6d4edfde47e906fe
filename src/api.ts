/** The public types. What stands here is a promise to every later release. */

export interface Source {
  /** Shown in diagnostics. Its extension helps to tell the kind of input. */
  readonly path: string;
  /** Text, or the bytes of a text file, `.jar` or `.zip`. */
  readonly content: string | Uint8Array;
}

export type Target =
  | "schema"
  | "expectations"
  | "spark-sql"
  | "delta"
  | "dlt"
  | "dlt-sql"
  | "sdp"
  | "pyspark"
  | "pushcart"
  | "acon"
  | "load"
  | "audit"
  | "ir";

/** `name=value` texts, or one object of them. */
export type Pairs =
  string | readonly string[] | Readonly<Record<string, string | number | boolean>>;

export type UnityFeature = "keys" | "not-null" | "tags" | "cluster-auto" | "failures";

/** A rule about a whole table. It has one of `unique`, `references`, `minRows` or `maxRows`, `fresh`, `rule`, `check` and `sql`. */
export interface TableRuleOption {
  /** The entity or table. By default, each one that is compiled. */
  readonly table?: string | undefined;
  readonly name?: string | undefined;
  readonly action?: "log" | "report" | "drop" | "fail" | undefined;
  readonly unique?: string | readonly string[] | undefined;
  readonly columns?: string | readonly string[] | undefined;
  /** An entity, for its key; or `entity.column` for each of `columns`. */
  readonly references?: string | readonly string[] | undefined;
  /** Spark SQL for the rows that `unique` or `references` is about. */
  readonly where?: string | undefined;
  readonly minRows?: number | undefined;
  readonly maxRows?: number | undefined;
  /** A column of dates or times, whose newest value must lie `within` a time such as `24h`. */
  readonly fresh?: string | undefined;
  readonly within?: string | undefined;
  /** The name of a row rule, which a share of the rows such as `5%` may fail. */
  readonly rule?: string | undefined;
  readonly mayFail?: string | undefined;
  /** Spark SQL: a test of aggregates, or of each row. */
  readonly check?: string | undefined;
  /** A query that gives one number, which must lie from `min` to `max`. */
  readonly sql?: string | undefined;
  readonly min?: number | undefined;
  readonly max?: number | undefined;
}

export interface Options {
  /** What to generate. Without a target, the model is only checked. */
  readonly target?: Target | readonly Target[] | undefined;
  /** Full names, or short ones that are unique. By default, the model's tables. */
  readonly entity?: string | readonly string[] | undefined;
  readonly mapping?: string | undefined;
  readonly from?: "pure" | "json-schema" | "pushcart" | "acon" | undefined;
  readonly onViolation?: "log" | "drop" | "fail" | undefined;
  /** Each is `rule=action`, with `*` for any part of a name. */
  readonly action?: Pairs | undefined;
  readonly compat?: "legend-delta" | "legend-delta-2021" | "lh4fs" | undefined;
  /** Each is `name=TYPE`, such as `Order.total=DECIMAL(18,2)` or `Integer=INT`. */
  readonly type?: Pairs | undefined;
  readonly maxDepth?: number | undefined;
  readonly maxFields?: number | undefined;
  readonly associations?: "nest" | "omit" | undefined;
  readonly columnTypes?: "mapping" | "class" | undefined;
  readonly integerOverflow?: "wrap" | "fail" | undefined;
  /** Each is `<URL prefix>=<folder>`. In the library, the folder is a prefix of the sources' paths. */
  readonly ref?: Pairs | undefined;
  readonly draft?: "4" | "6" | "7" | "2019-09" | "2020-12" | undefined;
  readonly formats?: "typed" | "assert" | "annotate" | undefined;
  readonly json?: "typed" | "exact" | undefined;
  readonly patterns?: "ecma" | "java" | undefined;
  readonly nullItems?: "check" | "ignore" | undefined;
  readonly commentKey?: string | undefined;
  readonly catalog?: string | undefined;
  readonly schema?: string | undefined;
  readonly table?: string | undefined;
  /** Each is a column, or `table.column`. */
  readonly partitionBy?: string | readonly string[] | undefined;
  readonly clusterBy?: string | readonly string[] | undefined;
  readonly tableProperty?: Pairs | undefined;
  /** The columns of the key, in place of the model's. */
  readonly key?: string | readonly string[] | undefined;
  /** The name of a column to add, with the key's values joined by colons. */
  readonly keyColumn?: string | undefined;
  /** The columns that tell the later of two rows with one key, the weightiest first. */
  readonly sequenceBy?: string | readonly string[] | undefined;
  /** A Boolean column, or `column=value`: such a row deletes its key, under `merge` and `scd`. */
  readonly deleteWhen?: string | undefined;
  /** Each is an object, or the same as YAML text. */
  readonly tableRule?: string | TableRuleOption | readonly (string | TableRuleOption)[] | undefined;
  readonly merge?: boolean | undefined;
  readonly scd?: "1" | "2" | undefined;
  readonly duplicates?: boolean | undefined;
  readonly sourcePath?: string | undefined;
  readonly sourceFormat?:
    | "json"
    | "csv"
    | "parquet"
    | "orc"
    | "avro"
    | "table"
    | "kafka"
    | "jdbc"
    | undefined;
  /** A sample file or folder, which gives the settings below that are not given themselves. */
  readonly sourceLike?: string | undefined;
  readonly sourceLayout?: "lines" | "array" | "objects" | "typed" | undefined;
  /** The path of the list of records in a JSON envelope, such as `data.items`. */
  readonly sourceRecords?: string | undefined;
  readonly sourceDelimiter?: string | undefined;
  readonly sourceQuote?: string | undefined;
  readonly sourceEncoding?: string | undefined;
  readonly sourceSkipLines?: number | undefined;
  readonly sourceSkipEmpty?: boolean | undefined;
  readonly sourceColumns?: string | readonly string[] | undefined;
  /** Each is `field=heading`. */
  readonly sourceHeading?: Pairs | undefined;
  /** Each is a pattern such as `dd.MM.yyyy`, or `field=pattern`. */
  readonly sourceDate?: Pairs | undefined;
  readonly sourceYearsFrom?: number | undefined;
  readonly sourceDecimal?: "point" | "comma" | undefined;
  readonly sourceTrue?: string | readonly string[] | undefined;
  readonly sourceFalse?: string | readonly string[] | undefined;
  readonly sourceNull?: string | readonly string[] | undefined;
  /** Each is `name=value`, for Spark's reader. */
  readonly sourceOption?: Pairs | undefined;
  readonly sourceMaxFiles?: number | undefined;
  /** Rejected rows of `pyspark` and `spark-sql` also have their file, their text and their fault. */
  readonly trace?: boolean | undefined;
  readonly dltApi?: "dlt" | "dp" | undefined;
  /** `shared` puts the helpers of Python modules in files of their own, which each module imports. */
  readonly runtime?: "inline" | "shared" | undefined;
  /** The name of a pipeline or of jobs, whose bundle resource or `spark-pipeline.yml` is then generated too. */
  readonly deploy?: string | undefined;
  /** How many pipelines a model with several schemas gets. */
  readonly pipelines?: "one" | "per-schema" | undefined;
  /** A Quartz cron expression, perhaps followed by a time zone. */
  readonly schedule?: string | undefined;
  /** The addresses that Databricks mails when a run fails. */
  readonly notify?: string | readonly string[] | undefined;
  /** What to add that only Databricks' Unity Catalog has. */
  readonly unity?: UnityFeature | readonly UnityFeature[] | undefined;
  /** `spark-sql` runs on serverless: it takes each source's path from a SQL variable, and not from a setting. */
  readonly sqlVariables?: boolean | undefined;
  readonly pipelineStorage?: string | undefined;
  /** The codes of warnings and notes to leave out. */
  readonly silence?: string | readonly string[] | undefined;
  /** False turns the optimization passes off. Rule names and verdicts stay the same. */
  readonly optimize?: boolean | undefined;
  /** Warnings stop the build, as errors do. */
  readonly strict?: boolean | undefined;
}

export interface GeneratedFile {
  /** A file name with no folder, such as `order_dlt.py`. */
  readonly path: string;
  readonly content: string;
  readonly target: Target;
}

export interface Diagnostic {
  /** A stable name for the kind of problem, such as `unknown-property`. */
  readonly code: string;
  readonly severity: "error" | "warning" | "note";
  readonly message: string;
  readonly hint: string;
  /** The place. It is null only for a problem with the options. Lines and columns count from 1. */
  readonly file: string | null;
  readonly line: number | null;
  readonly column: number | null;
  /** The source line, cut short if it is long, and the part of it that is meant. */
  readonly excerpt: Excerpt | null;
}

export interface Excerpt {
  readonly text: string;
  readonly start: number;
  readonly length: number;
}

export interface Result {
  /** Empty if any diagnostic is an error. */
  readonly files: readonly GeneratedFile[];
  readonly diagnostics: readonly Diagnostic[];
}
