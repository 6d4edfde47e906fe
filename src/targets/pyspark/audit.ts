/** The functions of a module that are about its table rules. */
import type { Bodies } from "../../emit/python/bodies.ts";
import { assignmentsOf, ON_DF, type Surroundings } from "../../emit/python/frames.ts";
import * as py from "../../emit/python/syntax.ts";
import { tableName } from "../../emit/spark/quote.ts";
import { fullName, type NamedEntity } from "../../ir/entity.ts";
import type { Plan } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { type TableRule, tablesReadBy } from "../../ir/table-rule.ts";
import { auditedRules } from "../../lower/audit/index.ts";
import type { Tables } from "../../lower/audit/joins.ts";
import { offendersOf } from "../../lower/audit/offenders.ts";
import { droppingRules, screened } from "../../lower/audit/screen.ts";
import { VIOLATIONS } from "../../lower/columns.ts";
import { optimizePlan } from "../../optimize/plan.ts";
import { storedTablesOf, tablesOf } from "../shared/audit.ts";
import { verdictSteps } from "../shared/verdicts.ts";

const BATCH = "";

/** `stored` is the module's `_Tables`, which also runs SQL that has `{name}` for each table. */
const AROUND: Surroundings = {
  ...ON_DF,
  session: "stored",
  text: py.text,
  frame: (source) => (source === BATCH ? "df" : `stored[${py.string(source)}]`),
};

function tablesIn(entity: NamedEntity): Tables {
  const [frames, placeholders] = [String, (stem: string): string => `{${stem}}`].map((name) =>
    tablesOf(entity, ({ stem }) => ({ name: name(stem) })),
  ) as [Tables, Tables];
  const escaped = (part: string): string => part.replace(/[{}]/g, "$&$&");
  return {
    rows: frames.rows,
    sql: (parts) =>
      placeholders.sql(parts.map((part) => (typeof part === "string" ? escaped(part) : part))),
  };
}

/** The last is returned, or with `result` assigned to that. */
function statements(plan: Plan, bodies: Bodies, margin: number, result = "return "): string[] {
  return assignmentsOf(optimizePlan(plan), "df", AROUND).map(({ variable, value }, at, all) =>
    bodies.statement(at === all.length - 1 ? result : `${variable} = `, value, margin),
  );
}

/** Orphans go first, so that no good row is taken for their double. A table's references to itself come last. */
function screenedRules(entity: NamedEntity): Record<"once" | "repeated", TableRule[]> {
  const rules = droppingRules(entity);
  const repeated = rules.filter(({ check }) => tablesReadBy(check).includes(entity.name));
  const once = ["reference", "unique"].flatMap((kind) =>
    rules.filter((rule) => rule.check.kind === kind && !repeated.includes(rule)),
  );
  return { once, repeated };
}

/** What `_write_screened` takes beyond the arguments of `_write_both`. */
export function screenArguments(entity: NamedEntity): (py.Python | py.Item)[] {
  const { once, repeated } = screenedRules(entity);
  return [
    py.call("_Tables", ["df.sparkSession", "TABLES", "tables"]),
    py.string(entity.stem),
    ...(once.length > 0 ? [py.keyword("once", "_with_table_violations")] : []),
    ...(repeated.length > 0 ? [py.keyword("until_settled", "_with_missing_parents")] : []),
  ];
}

function screens(entity: NamedEntity, tables: Tables, bodies: Bodies): object {
  const batch = plans.scanAtLeast(BATCH, [...entity.fields, ...entity.derived, VIOLATIONS]);
  const steps = (rules: readonly TableRule[]): object[] =>
    rules.map((rule) => ({
      heading: py.comment(rule.name).join("\n    "),
      body: statements(screened(entity, rule, batch, tables), bodies, 4, "df = "),
    }));
  const { once, repeated } = screenedRules(entity);
  return { once: steps(once), repeated: steps(repeated) };
}

/** For `pyspark.py.hbs`. Nothing, if the entity has no table rule. */
export function auditView(entity: NamedEntity, bodies: Bodies): object | undefined {
  const [rules, tables] = [auditedRules(entity.tableRules), tablesIn(entity)];
  if (rules.length === 0) return undefined;
  for (const name of ["_Tables", "_enforced", "_no_offenders", "Mapping"]) bodies.names.add(name);
  const actions = rules.map(
    ({ name, action, source }) => [name, py.string(action), py.comment(source)] as const,
  );
  const names = storedTablesOf(entity).map(
    ({ stem, table }) => [stem, py.string(tableName(table))] as const,
  );
  return {
    rules: py.statement("TABLE_RULES: dict[str, str] = ", py.dict(actions)),
    tables: py.statement("TABLES = ", py.dict(names)),
    results: verdictSteps(entity.name, fullName(entity.table), rules, tables, AROUND).map(
      ({ variable, value }) => bodies.statement(`${variable} = `, value),
    ),
    offenders: rules.flatMap(({ name, check }) => {
      const plan = offendersOf(entity.name, check, tables);
      return plan ? { name: py.string(name), body: statements(plan, bodies, 8) } : [];
    }),
    screens: screens(entity, tables, bodies),
  };
}
