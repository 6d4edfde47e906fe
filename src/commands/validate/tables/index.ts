/** Answers table rules from all rows that were given, the rejected ones too. */
import type { DuckDBListValue } from "@duckdb/node-api";
import type { Entity, NamedEntity } from "../../../ir/entity.ts";
import type { Expr } from "../../../ir/expr.ts";
import { byName, keyOf } from "../../../ir/plan-columns.ts";
import { mapCheck, type TableRule, tablesReadBy } from "../../../ir/table-rule.ts";
import { columnsIn } from "../../../ir/traverse.ts";
import type { Field } from "../../../ir/types.ts";
import { type Database, reasonOf } from "../database.ts";
import { shortened } from "../report/rows.ts";
import type { Changes } from "./changes.ts";
import { KeptRows } from "./kept-rows.ts";
import { type KeptTable, RuleQueries, type Shown } from "./queries.ts";
import { type Offence, type TableResult, uncheckedResult } from "./results.ts";

interface Given {
  readonly entity: NamedEntity;
  readonly changes?: Changes | undefined;
}

/** The columns of `table` that a rule of `owner` needs. Nothing, if it does not read that table. */
function columnsRead(owner: string, { check }: TableRule, table: Given): Field[] | undefined {
  const { entity, changes } = table;
  if (![owner, ...tablesReadBy(check)].includes(entity.name)) return undefined;
  const read: Expr[] = changes ? [...changes.key, ...changes.sequence, changes.deletes] : [];
  mapCheck(check, (expr, _, of = owner) => {
    if (of === entity.name) read.push(expr);
    return expr;
  });
  const wanted = byName(read.flatMap(columnsIn));
  return [...entity.fields, ...entity.derived].filter((column) => wanted.has(keyOf(column)));
}

function foundIn(shown: readonly Shown[], texts: readonly unknown[]): string {
  const parts = shown.map(({ label, value }, at) => {
    const text = texts[at];
    if (typeof text !== "string") return `${label} is missing`;
    return `${label} = ${shortened(value.type.kind === "string" ? JSON.stringify(text) : text, 100)}`;
  });
  return parts.join(", ");
}

export class TableAudit {
  readonly #given: readonly Given[];
  readonly #database: Database;
  readonly #tables = new Map<string, KeptTable>();

  private constructor(given: readonly Given[], database: Database) {
    [this.#given, this.#database] = [given, database];
  }

  static async prepare(given: readonly Given[], database: Database): Promise<TableAudit> {
    const audit = new TableAudit(given, database);
    for (const table of given) await audit.#keep(table);
    return audit;
  }

  async #keep(table: Given): Promise<void> {
    const reads = this.#given.flatMap(({ entity: { name, tableRules = [] } }) =>
      tableRules
        .filter((rule) => !this.#withoutVerdict(rule))
        .map((rule) => columnsRead(name, rule, table)),
    );
    if (reads.every((columns) => columns === undefined)) return;
    const columns = [...byName(reads.flatMap((each) => each ?? [])).values()];
    const kept = new KeptRows(table.entity, columns, this.#database, `kept${this.#tables.size}`);
    await kept.create();
    this.#tables.set(table.entity.name, { kept, changes: table.changes });
  }

  /** Absent if no rule reads the entity's table. */
  keeperOf({ name }: Entity): KeptRows | undefined {
    return this.#tables.get(name)?.kept;
  }

  /** A run that ends early must not close the database under a query. */
  async settle(): Promise<void> {
    for (const { kept } of this.#tables.values()) await kept.settle();
  }

  /** What is known before any row is read. */
  #withoutVerdict(rule: TableRule): TableResult | undefined {
    const { check } = rule;
    if (check.kind === "open") return uncheckedResult(rule, check.reason);
    const lacks = tablesReadBy(check).find(
      (name) => !this.#given.some(({ entity }) => entity.name === name),
    );
    if (check.kind === "query") return uncheckedResult(rule, "only Spark can run this query");
    if (lacks === undefined) return undefined;
    const related = this.#given.flatMap(({ entity }) => entity.related ?? []);
    const table = related.find(({ name }) => name === lacks)?.table.name ?? lacks;
    return uncheckedResult(rule, `the table ${table} was not given`, table);
  }

  async #resultOf({ name }: Entity, rule: TableRule, samples: number): Promise<TableResult> {
    const [fault] = this.#given.flatMap((table) => {
      const columns = columnsRead(name, rule, table);
      return (columns && this.keeperOf(table.entity)?.faultOf(columns)) ?? [];
    });
    if (fault !== undefined) return uncheckedResult(rule, fault);
    const queries = new RuleQueries(name, rule, this.#tables, this.#database.environment);
    const [[failed, value] = []] = await this.#database.alone(queries.verdict());
    if (typeof failed !== "boolean") throw new Error("it gave no verdict");
    const wanted = failed && samples > 0;
    return {
      rule,
      failed,
      value: typeof value === "number" ? value : null,
      // The verdict stands, even if DuckDB cannot show a value.
      samples: wanted ? await this.#offences(name, queries, samples).catch(() => []) : [],
    };
  }

  async #offences(entity: string, queries: RuleQueries, count: number): Promise<Offence[]> {
    const [query, { kept }] = [queries.samples(count), this.#tables.get(entity) as KeptTable];
    if (query === undefined) return [];
    return (await this.#database.alone(query.text)).map(([rows, places, ...texts]) => ({
      found: foundIn(query.shown, texts),
      rows: Number(rows),
      places: (places as DuckDBListValue).items.map((place) => kept.placeOf(place as bigint)),
    }));
  }

  /** All files must have been read. */
  async resultsOf(entity: Entity, samples: number): Promise<TableResult[]> {
    const results: TableResult[] = [];
    for (const rule of entity.tableRules ?? [])
      results.push(
        this.#withoutVerdict(rule) ??
          (await this.#resultOf(entity, rule, samples).catch((error) =>
            uncheckedResult(rule, reasonOf(error)),
          )),
      );
    return results;
  }
}
