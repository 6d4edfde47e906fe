/** An ACON's expectations about aggregates, as rules of the tables that hold the checked rows. */
import { jsonText, readsEnvironment } from "../../ir/data.ts";
import { allTasks, type Frame, type Job, type Suite, type Transform } from "../../ir/job.ts";
import * as plans from "../../ir/plan.ts";
import type { TableRule } from "../../ir/table-rule.ts";
import type { Tables } from "../../lower/audit/joins.ts";
import { groupBy, NamePool } from "../../text.ts";

function suitesIn(steps: readonly Transform[]): Suite[] {
  return steps.flatMap((step) => (step.op === "check" ? [step.suite] : []));
}

/** Each suite with a table whose columns are those that it checks. */
function checkedTables(job: Job): { table: string; suite: Suite }[] {
  const tasks = allTasks(job.tasks);
  const frames = new Map(tasks.flatMap((task) => (task.kind === "frame" ? [[task.id, task]] : [])));
  /** The suites that see the rows as the steps leave them, and the source if no step changes its rows. */
  const traced = (
    steps: readonly Transform[],
    source?: Frame["source"],
  ): [Suite[], Frame["source"]?] => {
    const last = steps.findLastIndex(({ op }) => op !== "check" && op !== "drain");
    const suites = suitesIn(steps.slice(last + 1));
    const earlier = last < 0 && source?.kind === "frame" ? frames.get(source.id) : undefined;
    if (!earlier) return last < 0 && source ? [suites, source] : [suites];
    const [before, origin] = traced(earlier.steps, earlier.source);
    return origin ? [[...before, ...suites], origin] : [[...before, ...suites]];
  };
  return tasks.flatMap((task) => {
    if (task.kind === "frame" && job.kind === "validation") {
      const [suites, source] = traced(task.steps, task.source);
      return source?.kind === "table"
        ? suites.map((suite) => ({ table: source.table, suite }))
        : [];
    }
    if (task.kind !== "output") return [];
    const target = task.sink.kind === "merge" ? task.sink.target : task.sink;
    const [suites] = traced(task.streaming?.perBatch ?? [], { kind: "frame", id: task.frame });
    const table = "table" in target ? target.table : undefined;
    return table ? suites.map((suite) => ({ table, suite })) : [];
  });
}

export function auditedTablesOf(
  job: Job,
): { entity: string; label: string; rules: TableRule[]; tables: Tables }[] {
  const found = checkedTables(job).filter(({ table }) => !readsEnvironment(table));
  return [...groupBy(found, ({ table }) => table)].flatMap(([table, entries]) => {
    const names = new NamePool((name, count) => `${name} (${count})`);
    const rules = [...new Set(entries.map(({ suite }) => suite))].flatMap(
      ({ id, checks, failsOnError }) =>
        ("table" in checks ? [] : checks).flatMap(
          ({ name, args, sql: check, isCritical, span }): TableRule[] => {
            if (!("kind" in check)) return [];
            const action = failsOnError || isCritical ? "fail" : "log";
            return [
              {
                name: names.take(`${id}: ${name}`),
                check,
                action,
                source: jsonText({ entries: args }),
                span,
              },
            ];
          },
        ),
    );
    const tables = { rows: (): plans.Plan => plans.scan(table, undefined), sql: String };
    return rules.length > 0 ? { entity: table, label: table, rules, tables } : [];
  });
}
