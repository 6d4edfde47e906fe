/** The `audit` target: one query over the stored tables, with a row for each table rule. */
import { finding } from "../../diagnostics/reporter.ts";
import { formatQuery } from "../../emit/spark/format.ts";
import { comment, tableName } from "../../emit/spark/quote.ts";
import { fill } from "../../emit/templates.ts";
import { fullName, type NamedEntity } from "../../ir/entity.ts";
import type { TableRule } from "../../ir/table-rule.ts";
import { auditedRules, resultsOf, scansOf } from "../../lower/audit/index.ts";
import type { Tables } from "../../lower/audit/joins.ts";
import type { Settings } from "../../settings.ts";
import { changesApplied, type Location, type StoredTable, tablesOf } from "../shared/audit.ts";
import { type JobTarget, script, type TargetDefinition } from "../target.ts";
import { auditedTablesOf } from "./job.ts";

interface Audited {
  readonly entity: string;
  readonly label: string;
  readonly rules: readonly TableRule[];
  readonly tables: Tables;
}

function scriptOf(all: readonly Audited[]): string {
  const audits = all
    .flatMap((each) => scansOf(each.rules).map((rules) => ({ ...each, rules })))
    .map(({ entity, label, rules, tables }) => ({
      comments: [
        entity,
        ...rules.map(
          ({ name, action }) => `- ${name}${action === "log" ? " (only a warning)" : ""}`,
        ),
      ].map(comment),
      query: formatQuery(resultsOf(entity, label, rules, tables)),
    }));
  return fill("audit.sql", { audits });
}

/** The loader's table keeps every vintage, and its view has the current rows. */
function locate(stored: StoredTable, settings: Settings): Location {
  const { table, key } = stored;
  const named = (suffix: string): string => tableName({ ...table, name: table.name + suffix });
  const isLoaded = settings.targets.includes("load") && key.length > 0;
  return isLoaded ? { name: named("_current") } : changesApplied(stored, settings, named);
}

function audited(entity: NamedEntity, settings: Settings): Audited {
  return {
    entity: entity.name,
    label: fullName(entity.table),
    rules: auditedRules(entity.tableRules),
    tables: tablesOf(entity, (table) => locate(table, settings)),
  };
}

const jobs: JobTarget = {
  suffix: "_audit.sql",
  render: (job) => scriptOf(auditedTablesOf(job)),
  enforces: [],
  faults: (job) => {
    const reason = "it has no expectation about an aggregate of rows that a table holds";
    return auditedTablesOf(job).length > 0
      ? []
      : [finding("not-expressible", job.span, { target: "audit", reason })];
  },
};

export const auditTarget: TargetDefinition = {
  summary: "one query that checks keys, references, counts and freshness of the stored tables",
  suffix: "_audit.sql",
  ...script((entities, settings) => scriptOf(entities.map((entity) => audited(entity, settings)))),
  isAlwaysOneFile: true,
  options: ["scd"],
  tableRules: (entity) => auditedRules(entity.tableRules),
  arrange: ({ entities }) => {
    const [first] = entities;
    const isEmpty = entities.every(({ tableRules }) => auditedRules(tableRules).length === 0);
    return {
      entities,
      files: [],
      findings: first && isEmpty ? [finding("nothing-to-audit", first.span, {})] : [],
    };
  },
  jobs,
};
