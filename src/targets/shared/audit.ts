/** What the audit, the module and the pipelines share about table rules. */
import { type Finding, finding } from "../../diagnostics/reporter.ts";
import { formatQuery } from "../../emit/spark/format.ts";
import { qualified } from "../../emit/spark/quote.ts";
import * as sql from "../../ir/build.ts";
import { fullName, type NamedEntity, type RelatedTable } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { type TableRule, tablesReadBy } from "../../ir/table-rule.ts";
import { BOOLEAN, DOUBLE, type Field, NULL_TYPE, STRING } from "../../ir/types.ts";
import { auditedRules, resultsOf, scansOf } from "../../lower/audit/index.ts";
import type { Tables } from "../../lower/audit/joins.ts";
import type { Settings } from "../../settings.ts";

export type StoredTable = Omit<RelatedTable, "isChosen">;

/** The rows of a table that count, if it keeps others too. */
export interface Location {
  /** SQL for the table's name. */
  readonly name: string;
  /** It is an AUTO CDC history, whose current rows have no end. */
  readonly isHistory?: boolean;
}

const END_AT: Field = { name: "__END_AT", type: NULL_TYPE, nullable: true };

export function storedTablesOf(entity: NamedEntity): StoredTable[] {
  return [entity, ...(entity.related ?? [])];
}

export function tablesOf(entity: NamedEntity, locate: (table: StoredTable) => Location): Tables {
  const byName = new Map(storedTablesOf(entity).map((table) => [table.name, table]));
  const tableOf = (name: string): StoredTable => byName.get(name) ?? entity;
  return {
    rows: (name): Plan => {
      const table = tableOf(name);
      const { name: text, isHistory } = locate(table);
      const columns = [...table.fields, ...table.derived, ...(isHistory ? [END_AT] : [])];
      const rows = plans.scanAtLeast(text, columns);
      return isHistory ? plans.filter(rows, sql.isNull(sql.column(END_AT))) : rows;
    },
    sql: (parts) =>
      parts
        .map((part) => {
          if (typeof part === "string") return part;
          const { name, isHistory } = locate(tableOf(part.table));
          return isHistory ? `(SELECT * FROM ${name} WHERE ${END_AT.name} IS NULL)` : name;
        })
        .join(""),
  };
}

/** Under `--scd`, silver holds changes, and the rules are about the table that those are applied to. */
export function changesApplied(
  { key }: StoredTable,
  { scd }: Pick<Settings, "scd">,
  named: (suffix: string) => string,
): Location {
  if (scd === undefined || key.length === 0) return { name: named("") };
  return { name: named(scd === "1" ? "_current" : "_history"), isHistory: scd === "2" };
}

/** As a pipeline that holds `entity` names the table's dataset. */
export function inPipeline(
  entity: NamedEntity,
  settings: Pick<Settings, "scd">,
): (table: StoredTable) => Location {
  return (other) => {
    const isBeside = other.table.schema === entity.table.schema;
    const schema = isBeside ? entity.publishedIn : (other.table.schema ?? "default");
    return changesApplied(other, settings, (suffix) => qualified(schema, other.stem + suffix));
  };
}

/** The catalog and the schema may be a bundle's variables, which the code cannot hold. */
export function labelInPipeline({ publishedIn, stem }: NamedEntity): string {
  return fullName({ schema: publishedIn, name: stem });
}

export function auditComment({ name }: NamedEntity): string {
  return `The rules about all rows of ${name}, with their verdicts`;
}

function tableOutsideRun({ related = [] }: NamedEntity, { check }: TableRule): string | undefined {
  return tablesReadBy(check).find((name) =>
    related.some((each) => each.name === name && !each.isChosen),
  );
}

/** A pipeline would not start if it read a table that nothing makes. */
export function pipelineRules(entity: NamedEntity): TableRule[] {
  return auditedRules(entity.tableRules).filter((rule) => !tableOutsideRun(entity, rule));
}

export function pipelineRuleFaults(entity: NamedEntity, target: string): Finding[] {
  return auditedRules(entity.tableRules).flatMap((rule) => {
    const other = tableOutsideRun(entity, rule);
    if (other === undefined) return [];
    return finding("rule-not-in-target", rule.span, {
      rule: rule.name,
      target,
      reason: `it reads ${other}, which is not compiled with it`,
      hint: "compile both entities, or check the rule with the audit target",
    });
  });
}

const RULE = sql.column({ name: "rule", type: STRING });
const FAILED = sql.column({ name: "failed", type: BOOLEAN });

/** An expectation on the audit's rows, which only the rule's own row can fail. */
export function holdsInAudit({ name }: TableRule): Expr {
  return sql.or(sql.compare(RULE, "<>", sql.string(name)), sql.not(FAILED));
}

/** It raises on the row of a failed rule that stops the pipeline. */
function stoppingOnFailure(results: Plan, table: string, rules: readonly TableRule[]): Plan {
  const names = rules.flatMap(({ name, action }) => (action === "fail" ? sql.string(name) : []));
  if (names.length === 0) return results;
  const value = sql.cast(sql.column({ name: "value", type: DOUBLE }), STRING);
  const parts = [sql.string(`The table ${table} fails: `), RULE, sql.string(" | value: ")];
  const message = sql.call("concat", [...parts, sql.coalesce(value, sql.string("NULL"))], STRING);
  const stops = sql.and(FAILED, sql.isIn(RULE, names));
  return plans.filter(
    results,
    sql.when(stops, sql.call("raise_error", [message], BOOLEAN), sql.TRUE),
  );
}

/** The query of a pipeline's view. `raises` is for a pipeline that has no expectations. */
export function pipelineAuditSql(entity: NamedEntity, tables: Tables, raises: boolean): string {
  const queries = scansOf(pipelineRules(entity)).map((rules) => {
    const results = resultsOf(entity.name, labelInPipeline(entity), rules, tables);
    return formatQuery(raises ? stoppingOnFailure(results, entity.stem, rules) : results);
  });
  return queries.join("\nUNION ALL\n");
}
