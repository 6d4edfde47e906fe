/** What `validate` says of a table rule. */
import type { Entity } from "../../../ir/entity.ts";
import type { TableRule } from "../../../ir/table-rule.ts";

export interface Place {
  readonly path: string;
  readonly line: number;
}

/** A value that repeats, or one row that offends. */
export interface Offence {
  /** The values that the rule read. */
  readonly found: string;
  readonly rows: number;
  /** The first of those rows. */
  readonly places: readonly Place[];
}

export interface TableResult {
  readonly rule: TableRule;
  /** NULL if the rule was not checked. */
  readonly failed: boolean | null;
  readonly value: number | null;
  readonly samples: readonly Offence[];
  /** Why it has no verdict. */
  readonly unchecked?: string | undefined;
  /** The table whose data would give it one. */
  readonly lacks?: string | undefined;
}

export function uncheckedResult(rule: TableRule, unchecked: string, lacks?: string): TableResult {
  return { rule, failed: null, value: null, samples: [], unchecked, lacks };
}

/** The loader keeps one current row for each key, so the key's own rule cannot fail. */
export function resultsOfMessages({ tableRules = [], key }: Entity): TableResult[] {
  const isOfKey = ({ check }: TableRule): boolean =>
    check.kind === "unique" &&
    key.every((name) => check.values.some((each) => each.kind === "column" && each.name === name));
  return tableRules
    .filter((rule) => !isOfKey(rule))
    .map((rule) => uncheckedResult(rule, "a message holds only a part of the table"));
}

/** A rule whose action is `log` only warns. */
export function isFailure({ failed, rule }: TableResult): boolean {
  return failed === true && rule.action !== "log";
}
