/** The options as every stage sees them. */

import type { Options, TableRuleOption, Target, UnityFeature } from "./api.ts";
import type { Action } from "./ir/entity.ts";
import type { DataType } from "./ir/types.ts";

export const DEFAULTS = {
  draft: "2020-12",
  formats: "typed",
  json: "typed",
  patterns: "ecma",
  nullItems: "check",
  commentKey: "comment",
  maxFields: 2500,
  associations: "nest",
  columnTypes: "mapping",
  integerOverflow: "wrap",
  sourceFormat: "json",
  dltApi: "dlt",
  runtime: "inline",
  optimize: true,
} as const satisfies Options;

export type Defaulted = { readonly [Key in keyof typeof DEFAULTS]-?: NonNullable<Options[Key]> };

/** The options, checked and with their defaults. */
export interface Settings
  extends Omit<
      Options,
      | keyof Defaulted
      | "target"
      | "entity"
      | "type"
      | "ref"
      | "action"
      | "silence"
      | "key"
      | "sequenceBy"
      | "tableRule"
      | "notify"
      | "unity"
      | "partitionBy"
      | "clusterBy"
      | "tableProperty"
    >,
    Defaulted {
  readonly targets: readonly Target[];
  readonly entities: readonly string[];
  readonly types: ReadonlyMap<string, DataType>;
  /** The names in `--type`, each of which must apply to something. */
  readonly typesAskedFor: readonly string[];
  readonly refs: readonly { readonly prefix: string; readonly folder: string }[];
  /** By a rule's name, or a pattern of names. */
  readonly actions: ReadonlyMap<string, Action>;
  readonly silenced: ReadonlySet<string>;
  readonly key: readonly string[];
  readonly sequenceBy: readonly string[];
  readonly tableRules: readonly TableRuleOption[];
  readonly notify: readonly string[];
  readonly unity: readonly UnityFeature[];
  readonly partitionBy: readonly string[];
  readonly clusterBy: readonly string[];
  readonly tableProperties: Readonly<Record<string, string>>;
  readonly reverseDateDiff: boolean;
}
