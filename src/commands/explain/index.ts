import type { Target } from "../../api.ts";
import type { Session } from "../../driver/session.ts";
import { printSql, SPARK } from "../../emit/spark/dialect.ts";
import { formatQuery } from "../../emit/spark/format.ts";
import { tableName } from "../../emit/spark/quote.ts";
import { typeName } from "../../emit/spark/types.ts";
import { flatQuery } from "../../emit/sql/query.ts";
import { predicateOf } from "../../expectations/index.ts";
import { jsonText } from "../../ir/data.ts";
import { type Column, MALFORMED_SOURCE, type NamedEntity, type Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { type NamedJob, suitesOf } from "../../ir/job.ts";
import { project } from "../../ir/plan.ts";
import {
  type TableAction,
  type TableCheck,
  type TableRule,
  tablesReadBy,
} from "../../ir/table-rule.ts";
import { auditOf } from "../../lower/audit/index.ts";
import { IS_WELL_FORMED } from "../../lower/judge.ts";
import type { Change } from "../../optimize/pass.ts";
import { nameVariables } from "../../optimize/passes/name-variables.ts";
import { optimizePlan } from "../../optimize/plan.ts";
import { auditedTablesOf } from "../../targets/audit/job.ts";
import { DEFINITIONS, TARGETS } from "../../targets/index.ts";
import { tablesOf } from "../../targets/shared/audit.ts";

export interface ExplainedRule {
  readonly name: string;
  readonly action: TableAction;
  readonly source: string;
  readonly message: string | undefined;
  readonly note: string | undefined;
  readonly sql: string;
  /** Whether the SQL reads the input, the table's columns or the raw JSON. */
  readonly reads: "input" | "table" | "json";
  /** Whether it judges one row, a whole table, or a table together with another. */
  readonly scope: "row" | "table" | "reference";
  readonly targets: readonly Target[];
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface ExplainedColumn {
  readonly name: string;
  readonly type: string;
  readonly sql: string;
}

export interface ExplainedChange {
  readonly pass: string;
  /** The rule or column. */
  readonly subject: string;
  readonly before: string;
  /** Null if the column was removed. */
  readonly after: string | null;
}

export interface Explanation {
  readonly name: string;
  readonly table: string;
  readonly key: readonly string[];
  readonly rules: readonly ExplainedRule[];
  /** What rules on typed rows cannot tell. */
  readonly gaps: readonly string[];
  readonly derived: readonly ExplainedColumn[];
  /** What the rules on raw JSON read besides the parsed record. */
  readonly jsonColumns: readonly ExplainedColumn[];
  /** In order, if they were asked for. */
  readonly passes?: readonly ExplainedChange[] | undefined;
}

const VALUES: Readonly<Partial<Record<TableCheck["kind"], string>>> = {
  unique: "the number of values that repeat; NULL never does",
  reference: "the number of rows without a partner; a row with a NULL needs none",
  rows: "the number of rows that fail",
};

/** Its SQL gives the verdict and the value of this rule alone. The targets answer a table's rules together. */
function explainTableRule(
  rule: TableRule,
  entity: NamedEntity,
  session: Session,
  isLaidOut: boolean,
): ExplainedRule {
  const { name, action, source, message, check, span } = rule;
  const queryOf = (): string => {
    const tables = tablesOf(entity, ({ table }) => ({ name: tableName(table) }));
    const { totals, verdicts } = auditOf(entity.name, [rule], tables);
    const items = Object.entries(verdicts[0] ?? {}).map(([name, value]) => ({ name, value }));
    const plan = project(totals, items);
    return isLaidOut ? formatQuery(plan) : flatQuery(optimizePlan(plan), SPARK);
  };
  const meaning = VALUES[check.kind];
  return {
    name,
    action,
    source,
    message,
    note:
      check.kind === "open" ? `not checked: ${check.reason}` : meaning && `its value is ${meaning}`,
    sql: check.kind === "open" ? "" : queryOf(),
    reads: "table",
    scope:
      check.kind === "reference" || tablesReadBy(check).some((each) => each !== entity.name)
        ? "reference"
        : "table",
    targets: TARGETS.filter((target) => DEFINITIONS[target].tableRules?.(entity).includes(rule)),
    file: span.file,
    ...session.locator.position(span),
  };
}

function explainEntity(
  entity: NamedEntity,
  session: Session,
  width: number | undefined,
): Explanation {
  const enforcers = TARGETS.flatMap((target) => {
    const { needs, omissions: omitted } = DEFINITIONS[target];
    const omissions = needs?.key && entity.key.length === 0 ? undefined : omitted?.(entity);
    return omissions ? [{ target, omitted: new Set(omissions.map(({ rule }) => rule)) }] : [];
  });
  const explain =
    (reads: ExplainedRule["reads"]) =>
    (rule: Rule): ExplainedRule => {
      const { name, action, source, message, note, predicate, span } = rule;
      const targets = enforcers
        .filter(
          ({ target, omitted }) =>
            !omitted.has(rule) && (reads === "table" || !DEFINITIONS[target].seesOnlyTheTable),
        )
        .map(({ target }) => target);
      return {
        name,
        action,
        source,
        message,
        note,
        sql: printSql(predicate, width),
        reads,
        scope: "row",
        targets,
        file: span.file,
        ...session.locator.position(span),
      };
    };
  const explainColumn = ({ name, type, value }: Column): ExplainedColumn => ({
    name,
    type: typeName(type),
    sql: printSql(value, width),
  });
  const wellFormed: Rule = {
    ...IS_WELL_FORMED,
    path: [],
    action: entity.onMalformed,
    source: MALFORMED_SOURCE,
    span: entity.span,
  };
  return {
    name: entity.name,
    table: tableName(entity.table),
    key: entity.key,
    rules: [
      ...entity.rules.map(explain("table")),
      ...[...entity.inputRules, wellFormed].map(explain("input")),
      ...(entity.json?.isEnforced ? entity.json.rules.map(explain("json")) : []),
      ...(entity.tableRules ?? []).map((rule) =>
        explainTableRule(rule, entity, session, width !== undefined),
      ),
    ],
    gaps: entity.json?.gaps ?? [],
    derived: entity.derived.map(explainColumn),
    jsonColumns: entity.json?.isEnforced ? entity.json.shared.map(explainColumn) : [],
  };
}

/** Its expectations. A rule that reads many rows is shown as what it observes, and then its test. */
function explainJob(job: NamedJob, session: Session, width: number | undefined): Explanation {
  const targets = TARGETS.filter((target) => {
    const { jobs } = DEFINITIONS[target];
    return jobs && !jobs.faults?.(job).some(({ code }) => code === "not-expressible");
  });
  const audited = auditedTablesOf(job).flatMap((table) => table.rules);
  const rules = suitesOf(job).flatMap(({ id, checks, failsOnError }) =>
    ("table" in checks ? [] : checks).map(
      ({ name, args, sql, isCritical, span }): ExplainedRule => {
        const action = failsOnError || isCritical ? "fail" : "log";
        const observed = "kind" in sql ? sql.value : (sql.rangeOf ?? sql.shape);
        const isAudited = audited.some((rule) => rule.check === sql);
        return {
          name: `${id}: ${name}`,
          action,
          source: jsonText({ entries: args }),
          message: undefined,
          note:
            observed &&
            `observed is ${"rangeOf" in sql ? "the least and the greatest of " : ""}${printSql(observed)}`,
          sql: printSql(predicateOf(sql) ?? sql.passes, width),
          reads: "table",
          scope: predicateOf(sql) ? "row" : "table",
          targets: targets.filter((target) =>
            target === "audit" ? isAudited : DEFINITIONS[target].jobs?.enforces.includes(action),
          ),
          file: span.file,
          ...session.locator.position(span),
        };
      },
    ),
  );
  const outputs = job.tasks.flatMap((task) => (task.kind === "output" ? (task.id ?? []) : []));
  return {
    name: job.name,
    table: outputs.join(", ") || job.kind,
    key: [],
    rules,
    gaps: [],
    derived: [],
    jsonColumns: [],
  };
}

/** Without a width, each piece of SQL is one line. */
export function explain(session: Session, showsPasses: boolean, width?: number): Explanation[] {
  const changes = showsPasses ? new Map<string, Change[]>() : undefined;
  const print = (expr: Expr): string => printSql(nameVariables(expr), width);
  const { versions, jobs } = session.compile(changes);
  const entities = versions.map(({ entity }) => ({
    ...explainEntity(entity, session, width),
    passes:
      changes &&
      (changes.get(entity.name) ?? []).map(({ pass, subject, before, after }) => ({
        pass,
        subject,
        before: print(before),
        after: after ? print(after) : null,
      })),
  }));
  return [...entities, ...jobs.map((job) => explainJob(job, session, width))];
}
