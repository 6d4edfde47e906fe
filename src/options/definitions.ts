/** Every option, defined once for the command line, the config file and the library. */

import type { Options, TableRuleOption } from "../api.ts";
import { CATALOGUE } from "../diagnostics/catalogue.ts";
import { ACTIONS } from "../ir/entity.ts";
import { LAYOUTS, SOURCE_FORMATS } from "../ir/source.ts";
import { DURATION, TABLE_ACTIONS } from "../ir/table-rule.ts";
import { TARGETS } from "../targets/index.ts";

const INPUT_KINDS = ["pure", "json-schema", "pushcart", "acon"] as const;

export interface OptionDefinition {
  readonly description: string;
  /** The name of its value in the help. A switch has none. */
  readonly value?: string;
  readonly choices?: readonly string[];
  /** Said in place of choices that are too many to list. */
  readonly whereListed?: string;
  readonly repeatable?: true;
  /** One flag may have several values, with commas between them. */
  readonly hasCommas?: true;
  /** Each value is `name=value`, and all of them may be given as one object instead. */
  readonly isPair?: true;
  /** A switch that is on unless `--no-…` is given, which is what the description is of. */
  readonly isOn?: true;
  /** For a number. */
  readonly range?: readonly [least: number, most: number];
  /** Any number, and not only a whole one in a range. */
  readonly isNumber?: true;
  /** Each value is an object with some of these keys, or the same as YAML text. */
  readonly keys?: Readonly<Record<string, OptionDefinition>>;
  readonly pattern?: { readonly test: RegExp; readonly hint: string };
  /** It affects only the generated code, so the commands that generate none do not take it. */
  readonly outputOnly?: true;
}

const SQL_NAME = { test: /^[\w-]+$/, hint: "use letters, digits, _ and -" };

const NAME_OR_VARIABLE = {
  test: /^([\w-]|\$\{(var|bundle|workspace)\.[\w.-]+\})+$/,
  hint: "use letters, digits, _ and -, or a bundle's ${var.name}",
};

const COLUMNS = { value: "columns", repeatable: true } as const;
const ROW_COUNT = { value: "n", range: [0, Number.MAX_SAFE_INTEGER] } as const;

const TABLE_RULE_KEYS: Readonly<Record<keyof TableRuleOption, OptionDefinition>> = {
  table: { value: "name", description: "the entity or table (default: each one)" },
  name: { value: "name", description: "what reports call the rule" },
  action: {
    value: "action",
    description: "what a failure does (default: report)",
    choices: TABLE_ACTIONS,
  },
  unique: { ...COLUMNS, description: "the columns whose values no two rows may share" },
  columns: { ...COLUMNS, description: "the columns that refer to another table" },
  references: { ...COLUMNS, description: "an entity, or entity.column for each of the columns" },
  where: { value: "sql", description: "the rows that unique or references is about" },
  minRows: { ...ROW_COUNT, description: "the fewest rows that the table may have" },
  maxRows: { ...ROW_COUNT, description: "the most rows that the table may have" },
  fresh: { value: "column", description: "the date or time whose newest value must be recent" },
  within: {
    value: "time",
    description: "how old the newest value may be, such as 90m, 24h or 7d",
    pattern: { test: DURATION, hint: "write a whole number and s, m, h, d or w, such as 24h" },
  },
  rule: { value: "name", description: "a row rule that some rows may fail" },
  mayFail: {
    value: "share",
    description: "the share of the rows that may fail rule or check, such as 5%",
    pattern: { test: /^(100|\d{1,2}(\.\d+)?) ?%$/, hint: "write a share from 0% to 100%" },
  },
  check: { value: "sql", description: "a test of aggregates, or of each row, in Spark SQL" },
  sql: { value: "query", description: "a query that gives one number; {table} is the table" },
  min: { value: "number", description: "the least number that sql may give", isNumber: true },
  max: { value: "number", description: "the greatest number that sql may give", isNumber: true },
};

export const OPTIONS: Readonly<Record<keyof Options, OptionDefinition>> = {
  target: {
    value: "targets",
    description: "what to generate, separated by commas",
    choices: TARGETS,
    whereListed: `the choices are ${TARGETS.join(", ")}`,
    hasCommas: true,
    repeatable: true,
    outputOnly: true,
  },
  entity: {
    value: "name",
    description:
      "a class, mapping, schema, sheet, ACON or table to work on; repeatable (default: the model's tables)",
    repeatable: true,
  },
  mapping: { value: "name", description: "the mapping to apply to the chosen classes" },
  from: {
    value: "kind",
    description: "the kind of input, if it is not detected",
    choices: INPUT_KINDS,
  },
  onViolation: { value: "action", description: "one action for every rule", choices: ACTIONS },
  action: {
    value: "rule=action",
    description: "the action of one rule, or with * in its name of several; repeatable",
    repeatable: true,
    isPair: true,
    pattern: {
      test: /^.+=(log|drop|fail)$/s,
      hint: "write <rule>=log, <rule>=drop or <rule>=fail",
    },
  },
  compat: {
    value: "tool",
    description: "the types and metadata of another tool",
    choices: ["legend-delta", "legend-delta-2021", "lh4fs"],
  },
  type: {
    value: "name=TYPE",
    description: "the Spark type of a field, or of one of the model's own types; repeatable",
    isPair: true,
    repeatable: true,
  },
  maxDepth: {
    value: "n",
    description: "how often a type may nest inside itself (default: 2)",
    range: [0, 32],
  },
  maxFields: {
    value: "n",
    description:
      "nested fields per table, past which deep objects become JSON text (default: 2500)",
    range: [1, 100_000],
  },
  associations: {
    value: "mode",
    description: "whether association ends are nested objects (default: nest)",
    choices: ["nest", "omit"],
  },
  columnTypes: {
    value: "source",
    description: "what decides the types of mapped columns (default: mapping)",
    choices: ["mapping", "class"],
  },
  integerOverflow: {
    value: "mode",
    description: "wrap as Pure does, or fail the rule, with shorter SQL (default: wrap)",
    choices: ["wrap", "fail"],
  },
  ref: {
    value: "prefix=folder",
    description: "where the schemas under a URL prefix are; repeatable",
    isPair: true,
    repeatable: true,
    pattern: { test: /^[^=]+=/, hint: "write <URL prefix>=<folder>" },
  },
  draft: {
    value: "draft",
    description: "of a schema without $schema (default: 2020-12)",
    choices: ["4", "6", "7", "2019-09", "2020-12"],
  },
  formats: {
    value: "mode",
    description: "what a schema's formats mean (default: typed)",
    choices: ["typed", "assert", "annotate"],
  },
  json: {
    value: "mode",
    description: "check typed rows, or on Spark 4 the raw JSON too (default: typed)",
    choices: ["typed", "exact"],
  },
  patterns: {
    value: "dialect",
    description: "how rules on typed rows read a schema's patterns (default: ecma)",
    choices: ["ecma", "java"],
  },
  nullItems: {
    value: "mode",
    description: "whether rules on typed rows look for nulls in a schema's arrays (default: check)",
    choices: ["check", "ignore"],
  },
  commentKey: {
    value: "key",
    description: "the field metadata that holds descriptions (default: comment)",
    outputOnly: true,
  },
  catalog: { value: "name", description: "the catalog of the tables", pattern: NAME_OR_VARIABLE },
  schema: { value: "name", description: "the schema of the tables", pattern: NAME_OR_VARIABLE },
  table: {
    value: "name",
    description: "the table's name, when one entity is compiled",
    pattern: {
      test: /^\w+$/,
      hint: "use letters, digits and _; --schema and --catalog take the other parts",
    },
  },
  partitionBy: {
    value: "columns",
    description: "the columns that partition the tables",
    repeatable: true,
    hasCommas: true,
  },
  clusterBy: {
    value: "columns",
    description: "the columns that cluster the tables",
    repeatable: true,
    hasCommas: true,
  },
  tableProperty: {
    value: "key=value",
    description: "a property of the tables; repeatable",
    repeatable: true,
    isPair: true,
    pattern: {
      test: /^(?!delta\.constraints\.)[^=]+=/i,
      hint: "write <key>=<value>; CHECKs come from the model",
    },
  },
  key: {
    value: "columns",
    description: "the key, in place of the model's",
    repeatable: true,
    hasCommas: true,
  },
  keyColumn: { value: "name", description: "add a column with the key's values, joined by colons" },
  tableRule: {
    value: "yaml",
    description: "a rule about a whole table, such as '{table: order, unique: number}'; repeatable",
    repeatable: true,
    keys: TABLE_RULE_KEYS,
  },
  sequenceBy: {
    value: "columns",
    description: "what tells the later of two rows with one key",
    repeatable: true,
    hasCommas: true,
    outputOnly: true,
  },
  deleteWhen: {
    value: "column[=value]",
    description: "the rows that delete their key, with --merge or --scd",
    outputOnly: true,
  },
  merge: {
    description: "end spark-sql with a MERGE of the valid rows into the table",
    outputOnly: true,
  },
  scd: {
    value: "type",
    description: "add an AUTO CDC flow to dlt and dlt-sql",
    choices: ["1", "2"],
    outputOnly: true,
  },
  duplicates: {
    description: "add to pipelines a view of the keys that several rows have",
    outputOnly: true,
  },
  sourcePath: {
    value: "path",
    description: "the folder, table or topic to read; {table} stands for the table's name",
    outputOnly: true,
  },
  sourceFormat: {
    value: "format",
    description: "the format of the input (default: json)",
    choices: SOURCE_FORMATS,
  },
  sourceLike: {
    value: "file|folder",
    description: "sample files, from which the other --source settings are worked out",
  },
  sourceLayout: { value: "layout", description: "how the records are arranged", choices: LAYOUTS },
  sourceRecords: { value: "path", description: "the list of records in a JSON envelope" },
  sourceDelimiter: { value: "text", description: "what parts CSV cells (default: a comma)" },
  sourceQuote: {
    value: "character",
    description: 'what quotes CSV cells (default: ")',
    pattern: { test: /^[!-/:-@[-`{-~]$/, hint: "give one punctuation mark" },
  },
  sourceEncoding: { value: "name", description: "the encoding of text files (default: utf-8)" },
  sourceSkipLines: { value: "n", description: "the lines above a CSV header", range: [0, 1000] },
  sourceSkipEmpty: { description: "pass over CSV rows whose cells are all empty" },
  sourceColumns: {
    value: "headings",
    description: "the columns of CSV files in order, if they have no header or are split",
    repeatable: true,
    hasCommas: true,
  },
  sourceHeading: {
    value: "field=heading",
    description: "what the source calls a field; repeatable",
    repeatable: true,
    isPair: true,
    pattern: { test: /^[^=]+=./s, hint: "write <field>=<heading>" },
  },
  sourceDate: {
    value: "[field=]pattern",
    description: "a spelling of dates and times, such as dd.MM.yyyy; repeatable",
    repeatable: true,
    isPair: true,
  },
  sourceYearsFrom: {
    value: "year",
    description: "the first year that yy can stand for",
    range: [1000, 9900],
  },
  sourceDecimal: {
    value: "mark",
    description: "the decimal mark in cells, whose digits may then be grouped",
    choices: ["point", "comma"],
  },
  sourceTrue: {
    value: "words",
    description: "cells that mean true",
    repeatable: true,
    hasCommas: true,
  },
  sourceFalse: {
    value: "words",
    description: "cells that mean false",
    repeatable: true,
    hasCommas: true,
  },
  sourceNull: {
    value: "words",
    description: "cells that mean NULL",
    repeatable: true,
    hasCommas: true,
  },
  sourceOption: {
    value: "name=value",
    description: "an option of Spark's reader; repeatable",
    repeatable: true,
    isPair: true,
    pattern: { test: /^[\w.-]+=/, hint: "write <name>=<value>" },
  },
  sourceMaxFiles: {
    value: "n",
    description: "the most files in one batch of a pipeline",
    range: [1, 1_000_000],
    outputOnly: true,
  },
  trace: {
    description: "give the rejected rows of pyspark and spark-sql their file, text and fault",
    outputOnly: true,
  },
  dltApi: {
    value: "api",
    description: "`import dlt`, or `pyspark.pipelines` (default: dlt)",
    choices: ["dlt", "dp"],
    outputOnly: true,
  },
  runtime: {
    value: "mode",
    description:
      "whether each Python module holds its helpers, or imports them from files beside it (default: inline)",
    choices: ["inline", "shared"],
    outputOnly: true,
  },
  deploy: {
    value: "name",
    description:
      "also write the bundle resource or spark-pipeline.yml of a pipeline or job with this name",
    pattern: SQL_NAME,
    outputOnly: true,
  },
  pipelines: {
    value: "layout",
    description: "whether --deploy gives a model's schemas one pipeline, or one each",
    choices: ["one", "per-schema"],
    outputOnly: true,
  },
  schedule: {
    value: "cron",
    description: "when Databricks runs what is deployed, such as '0 30 6 * * ? Europe/Paris'",
    pattern: {
      test: /^([\d*,/-]+ ){3}(\? [\w*,/-]+ [\w*,/#-]+|[\w*,/-]+ [\w*,/-]+ \?)( [\d*,/-]+)?( [A-Z][\w/+-]+)?$/,
      hint: "write second, minute, hour, day, month and weekday, with ? for the day or the weekday, and perhaps a zone",
    },
    outputOnly: true,
  },
  notify: {
    value: "addresses",
    description: "whom Databricks mails when what is deployed fails",
    repeatable: true,
    hasCommas: true,
    pattern: { test: /^([^\s@]+@[^\s@]+|\$\{[\w.-]+\})$/, hint: "give an e-mail address" },
    outputOnly: true,
  },
  unity: {
    value: "features",
    description: "what to add for Databricks' Unity Catalog",
    choices: ["keys", "not-null", "tags", "cluster-auto", "failures"],
    repeatable: true,
    hasCommas: true,
    outputOnly: true,
  },
  sqlVariables: {
    description: "spark-sql for serverless: the path is the SQL variable <table>_source_path",
    outputOnly: true,
  },
  pipelineStorage: {
    value: "uri",
    description:
      "the folder for the checkpoints of an sdp pipeline, or of an ACON that purec writes",
    pattern: {
      test: /^[a-z][\w+.-]*:\/\//i,
      hint: "give a URI, such as s3a://bucket/pipelines or file:///data/pipelines",
    },
    outputOnly: true,
  },
  silence: {
    value: "codes",
    description: "warnings and notes to leave out",
    choices: Object.entries(CATALOGUE).flatMap(([code, { severity }]) =>
      severity === "error" ? [] : code,
    ),
    whereListed: "give the code of a warning or a note; docs/diagnostics.md lists them",
    repeatable: true,
    hasCommas: true,
  },
  optimize: { description: "leave the rules as they were written, and slower", isOn: true },
  strict: { description: "fail on warnings too" },
};

export interface DiffOptions {
  readonly accept?: string | readonly string[] | undefined;
  readonly rename?: Options["type"];
  readonly deltaVersion?: "3" | "4" | undefined;
}

/** Those of `purec diff`. */
export const DIFF_OPTIONS: Readonly<Record<keyof DiffOptions, OptionDefinition>> = {
  accept: {
    value: "change",
    description: "a break that is meant, as the report names it; repeatable",
    repeatable: true,
  },
  rename: {
    value: "old=new",
    description: "a column's old path and new name, or a table's two names; repeatable",
    repeatable: true,
    isPair: true,
    pattern: { test: /^.+=.+$/, hint: "write <old path>=<new name>" },
  },
  deltaVersion: {
    value: "major",
    description: "the Delta that will run a migration (default: 4)",
    choices: ["3", "4"],
  },
};

export function flagOf(key: string): string {
  const prefix = OPTIONS[key as keyof Options]?.isOn ? "--no-" : "--";
  return `${prefix}${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
