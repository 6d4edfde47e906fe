/** The query that says which rules each row fails. */

import { duckDbDialect } from "../../emit/duckdb/dialect.ts";
import { flatQuery } from "../../emit/sql/query.ts";
import { type Environment, Writer } from "../../functions/duckdb/writer.ts";
import type { Entity, Rule } from "../../ir/entity.ts";
import type { Plan, Selected } from "../../ir/plan.ts";
import * as plans from "../../ir/plan.ts";
import { passThrough } from "../../ir/plan.ts";
import type { Field } from "../../ir/types.ts";
import { BOOLEAN } from "../../ir/types.ts";
import { CORRUPT_RECORD } from "../../lower/columns.ts";
import { transform } from "../../lower/transform.ts";
import { optimizePlan } from "../../optimize/plan.ts";
import { ROW_NUMBER, recordNames, recordsOf, withRecords } from "./records.ts";

const verdictAt = (index: number): Field => ({
  name: `\0t${index}`,
  type: BOOLEAN,
  nullable: true,
});

/** A column for each rule, which is true where the row passes. */
function verdictPlan(entity: Entity, rules: readonly Rule[]): Plan {
  const isOnInput = new Set(entity.inputRules);
  const tests = rules.map((rule, index) => ({ rule, column: verdictAt(index) }));
  const computed = ({ rule, column }: (typeof tests)[number]): Selected => ({
    name: column.name,
    value: rule.predicate,
  });
  const carried = [ROW_NUMBER, CORRUPT_RECORD];
  const onInput = tests.filter(({ rule }) => isOnInput.has(rule)).map(computed);
  return plans.project(transform(entity, recordsOf(entity), onInput), [
    ...carried.map(passThrough),
    ...tests.map((test) => (isOnInput.has(test.rule) ? passThrough(test.column) : computed(test))),
  ]);
}

export class VerdictQuery {
  readonly #verdicts: string;
  readonly #count: number;

  /**
   * Raises `Unsupported` if a rule, or a column that it needs, has no form in DuckDB. Columns that no
   * rule needs are left out.
   */
  constructor(entity: Entity, rules: readonly Rule[], environment: Environment) {
    const names = new Map([
      ...recordNames(entity),
      ...rules.map((_, index) => [verdictAt(index).name, `t${index}`] as const),
    ]);
    const dialect = duckDbDialect(new Writer(environment), names);
    this.#verdicts = flatQuery(optimizePlan(verdictPlan(entity, rules)), dialect);
    this.#count = rules.length;
  }

  /**
   * Gives `n`, `malformed` and the positions of the failed rules as JSON, of the rows that fail something or
   * else of all, in order. If a rule was NULL, so are the positions, and such a row comes first.
   */
  over(source: string, withValidRows: boolean): string {
    const tests = Array.from({ length: this.#count }, (_, index) => `t${index}`);
    const fails = `(${["corrupt IS NULL", ...tests].join(" AND ")}) IS NOT TRUE`;
    const failed = `list_where(range(${tests.length}), list_transform(passes, lambda t: t IS FALSE))`;
    return [
      withRecords(source),
      `SELECT n, corrupt IS NOT NULL AS malformed, CASE WHEN list_position(passes, NULL) IS NULL THEN CAST(${failed} AS VARCHAR) END AS failed`,
      `FROM (SELECT n, corrupt, CAST([${tests.join(", ")}] AS BOOLEAN[]) AS passes FROM (${this.#verdicts}) WHERE ${withValidRows || fails})`,
      "ORDER BY failed IS NOT NULL, n",
    ].join(" ");
  }
}
