import type { Expr } from "./expr.ts";
import type { Source } from "./source.ts";
import type { Span } from "./span.ts";
import type { DeclaredReference, TableRule } from "./table-rule.ts";
import { type Field, VARIANT } from "./types.ts";

export const ACTIONS = ["log", "drop", "fail"] as const;
export type Action = (typeof ACTIONS)[number];

export interface Rule {
  readonly name: string;
  /** The property names from the row to the value or object that the rule is about. */
  readonly path: readonly string[];
  /** True for a row that passes. After the passes, never NULL. */
  readonly predicate: Expr;
  readonly action: Action;
  /** The rule in the model's own language. */
  readonly source: string;
  /** That language is Spark SQL. */
  readonly isSparkSql?: boolean | undefined;
  /** Someone wrote it as an expression; it does not merely follow from a declaration. */
  readonly isWritten?: boolean | undefined;
  /** What the model says about a failure, in the model's own language. */
  readonly message?: string | undefined;
  /** A point that readers of the rule often get wrong. */
  readonly note?: string | undefined;
  readonly span: Span;
}

/** A rule's path without the steps into lists and maps, as the paths of fields are written. */
export function fieldPathOf({ path }: Rule): string[] {
  return path.filter((step) => !/^(\[\d*\]|\*)$/.test(step));
}

export interface Column extends Field {
  readonly value: Expr;
}

export interface WrittenStep {
  readonly source: Expr | undefined;
  /** PySpark. */
  readonly formula: string | undefined;
  readonly fallback: { readonly text: string; readonly isFormula: boolean } | undefined;
}

/** Sets one working column, for the steps after it and for the stored columns to read. */
export interface Step extends Column {
  /**
   * `value` is an array, and the row is repeated for each of its items, which have `type`. A row
   * without items is left out if this is `inner`, and kept with NULL if it is `outer`.
   */
  readonly explodes?: "inner" | "outer" | undefined;
  /** A sheet's own cells for it, which read better than any that could be made from `value`. */
  readonly written?: WrittenStep | undefined;
}

export interface TableName {
  readonly catalog?: string | undefined;
  readonly schema?: string | undefined;
  readonly name: string;
}

/** For people, and not for SQL. */
export function fullName({ catalog, schema, name }: TableName): string {
  return [catalog, schema, name].filter(Boolean).join(".");
}

/** What a model that describes JSON text adds to its table. */
export interface JsonContract {
  /** The exact rules, over the parsed record in the VARIANT column `PARSED_JSON`. */
  readonly rules: readonly Rule[];
  /** In order, further columns for those rules to read. */
  readonly shared: readonly Column[];
  /** Pieces of a regex. A text that matches it is valid, and need not be parsed. */
  readonly shortcut?: readonly string[] | undefined;
  /** The generated readers apply those rules; otherwise only `validate_json` does. */
  readonly isEnforced: boolean;
  /** A record is not an object of fields, so the table has it whole in its one column. */
  readonly isWhole: boolean;
  /** The schema is meant for arrays too, so an array is one record and no list of them. */
  readonly takesArrays: boolean;
  /** `1.0` and `1e2` are integers, as in every draft after the fourth. */
  readonly takesWholeFloats: boolean;
  /** The paths of the fields that a valid record may set to null, which a column shows as absent. */
  readonly nullPaths: ReadonlySet<string>;
  /** The paths of the objects that are said to have further members. The record's is empty. */
  readonly openPaths: ReadonlySet<string>;
  /** What the rules over typed columns cannot tell, in words. */
  readonly gaps: readonly string[];
}

/** A column that has one value for all rows that agree on some dimensions of the key. */
export interface Attachment {
  readonly column: string;
  readonly dimensions: readonly string[];
  readonly span: Span;
}

/** What a model says of its table or of a column beyond types and rules: a stereotype, a tag or an `x-` keyword. */
export interface Tag {
  readonly column?: string | undefined;
  readonly name: string;
  /** Empty for one that only marks. */
  readonly value: string;
  readonly span: Span;
}

/** One table, with the way from its input to its rows and the rules that they must pass. */
export interface Entity {
  readonly name: string;
  readonly description?: string | undefined;
  readonly table: TableName;
  /** The fields of a source record. */
  readonly input: readonly Field[];
  /** In order. Each reads the input and the steps before it, and replaces any column of its name. */
  readonly steps?: readonly Step[] | undefined;
  /** The stored columns. Their values read the input, as the steps leave it. */
  readonly fields: readonly Column[];
  /** Further columns. Their values read the stored columns. */
  readonly derived: readonly Column[];
  /** The stored columns that identify a row. */
  readonly key: readonly string[];
  /** Several rows may rightly have one key, as the versions of a milestoned object do. */
  readonly keyMayRepeat?: boolean | undefined;
  readonly attachments?: readonly Attachment[] | undefined;
  readonly tags?: readonly Tag[] | undefined;
  /** Rules over the stored columns. */
  readonly rules: readonly Rule[];
  /** Rules over the whole table. The driver adds those of the key, of `references` and of the options. */
  readonly tableRules?: readonly TableRule[] | undefined;
  readonly references?: readonly DeclaredReference[] | undefined;
  /** Only where nothing is generated: further columns for those rules, which stand for nested objects. */
  readonly standIns?: readonly Field[];
  /** Rules over the input, for faults that the stored columns no longer show. */
  readonly inputRules: readonly Rule[];
  readonly json?: JsonContract | undefined;
  /** The action for a record that does not parse, or holds a value of the wrong type. */
  readonly onMalformed: Action;
  readonly span: Span;
}

export interface TableLayout {
  readonly partitionBy: readonly string[];
  readonly clusterBy: readonly string[];
  readonly properties: Readonly<Record<string, string>>;
}

export interface ForeignKey {
  /** In the order of the other table's key. */
  readonly columns: readonly string[];
  readonly parent: Pick<NamedEntity, "table" | "stem" | "key">;
}

/** A table that another table's rules read. */
export interface RelatedTable
  extends Pick<Entity, "name" | "table" | "key" | "fields" | "derived"> {
  readonly stem: string;
  /** It is among the entities of this run. */
  readonly isChosen: boolean;
}

export interface NamedEntity extends Entity {
  /** The tables that its table rules read, apart from its own. */
  readonly related?: readonly RelatedTable[];
  /** A pipeline's dataset with the results of those rules. */
  readonly auditView?: string;
  readonly layout: TableLayout;
  readonly source: Source;
  /** A lower-case identifier, unique in the run, for files, views and Python names. */
  readonly stem: string;
  /** Only where they are asked for. */
  readonly foreignKeys?: readonly ForeignKey[];
  /** The schema in the names of its datasets, in a pipeline that publishes to several. */
  readonly publishedIn?: string | undefined;
}

/** An entity after the passes, beside what it was before them. */
export interface Version {
  readonly entity: NamedEntity;
  /** The same rules in the same order, before the passes rewrote them. */
  readonly written: Entity;
  /** Its source is to be found from a sample, which an old version may not have. */
  readonly isSourceSampled: boolean;
}

/** Columns that generated code adds, which a model therefore cannot use. */
export const HELPER_COLUMNS = {
  violations: "_violations",
  inputViolations: "_input_violations",
  corruptRecord: "_corrupt_record",
  loadedAt: "_loaded_at",
  rawRecord: "_raw_record",
} as const;

export const PARSED_JSON: Field = { name: "_parsed_json", type: VARIANT, nullable: true };

/** Why Spark cannot take the name, if it cannot. Backticks have no escapes. */
export function faultOfName(name: string, isTopLevel: boolean): string | undefined {
  if (name === "") return "it is empty";
  if (name.includes("${")) return "Spark would substitute the ${...} in it";
  if (/[\p{Cc}\p{Cs}]/u.test(name)) return "it holds a control character";
  const isReserved =
    isTopLevel && Object.values<string>(HELPER_COLUMNS).includes(name.toLowerCase());
  return isReserved ? "generated code uses that name" : undefined;
}

export const MALFORMED_RULE = "record is malformed";
export const MALFORMED_SOURCE = "The record parses, and each value has its field's type.";

export function mapExpressions(
  entity: Entity,
  onPredicate: (predicate: Expr, rule: string) => Expr,
  onValue: (value: Expr, column: string) => Expr,
): Entity {
  const mapRule = (rule: Rule): Rule => ({
    ...rule,
    predicate: onPredicate(rule.predicate, rule.name),
  });
  const mapColumn = <C extends Column>(column: C): C => ({
    ...column,
    value: onValue(column.value, column.name),
  });
  return {
    ...entity,
    steps: entity.steps?.map(mapColumn),
    fields: entity.fields.map(mapColumn),
    derived: entity.derived.map(mapColumn),
    rules: entity.rules.map(mapRule),
    inputRules: entity.inputRules.map(mapRule),
    json: entity.json && { ...entity.json, rules: entity.json.rules.map(mapRule) },
  };
}
