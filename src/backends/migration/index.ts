/** The script that takes the Delta tables of one model to those of another. */
import type { Comparison } from "../../diff/comparison.ts";
import type { ModelDiff } from "../../diff/index.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import { schemasOf, tableView } from "../delta.ts";
import { tableDefinition } from "../delta-table.ts";
import { comment, identifier, string, tableName } from "../sql/quote.ts";
import { fill } from "../templates.ts";
import { migrateChecks } from "./checks.ts";
import { ColumnMigration, REBUILD } from "./columns.ts";
import { type Caveat, type MigrationOptions, Plan } from "./plan.ts";

function migrateLayout(comparison: Comparison, plan: Plan): void {
  const [old, entity] = [comparison.before.entity, comparison.after.entity];
  const differs = (key: "partitionBy" | "clusterBy"): boolean =>
    old.layout[key].map((name) => comparison.newNameOf(name)).join("\0") !==
    entity.layout[key].join("\0");
  if (differs("partitionBy")) {
    plan.leave({
      what: "changing the partitions",
      reason: "Delta fixes them when a table is created",
      hint: REBUILD,
      span: entity.span,
    });
  } else if (differs("clusterBy")) {
    // The old columns are released first, since one of them may be dropped.
    if (old.layout.clusterBy.length > 0) plan.alter("features", "CLUSTER BY NONE");
    if (entity.layout.clusterBy.length > 0)
      plan.alter("layout", `CLUSTER BY (${entity.layout.clusterBy.map(identifier).join(", ")})`);
  }
  for (const [key, value] of Object.entries(entity.layout.properties)) {
    if (old.layout.properties[key] !== value)
      plan.alter("arrange", `SET TBLPROPERTIES (${string(key)} = ${string(value)})`);
  }
  for (const key of Object.keys(old.layout.properties)) {
    if (!Object.hasOwn(entity.layout.properties, key))
      plan.alter("arrange", `UNSET TBLPROPERTIES IF EXISTS (${string(key)})`);
  }
}

function planFor(comparison: Comparison, options: MigrationOptions): Plan {
  const [old, entity] = [comparison.before.entity, comparison.after.entity];
  const plan = new Plan(tableName(entity.table));
  if (tableName(old.table).toLowerCase() !== plan.table.toLowerCase())
    plan.add("table", `ALTER TABLE ${tableName(old.table)} RENAME TO ${plan.table}`);
  const definitions = [tableDefinition(old), tableDefinition(entity)] as const;
  const columns = new ColumnMigration(comparison, plan, options);
  columns.migrate(...definitions);
  migrateChecks(comparison, definitions, columns, plan);
  if (plan.statements.length > 0) columns.arrange();
  migrateLayout(comparison, plan);
  if (old.description !== entity.description)
    plan.add(
      "arrange",
      `COMMENT ON TABLE ${plan.table} IS ${entity.description === undefined ? "NULL" : string(entity.description)}`,
    );
  return plan;
}

function removal({ table }: NamedEntity, { allowDataLoss }: MigrationOptions): Plan {
  const plan = new Plan(tableName(table));
  if (allowDataLoss) plan.add("table", `DROP TABLE IF EXISTS ${plan.table}`);
  else {
    const hint = "--allow-data-loss drops it, and --rename keeps it under a new name";
    plan.leave({
      what: "dropping the table",
      reason: "that would lose its data",
      hint,
      span: undefined,
    });
  }
  return plan;
}

export function migration(
  { kept, removed, ...diff }: ModelDiff,
  options: MigrationOptions,
): { readonly script: string; readonly caveats: readonly (Caveat & { table: string })[] } {
  const added = diff.added.map(({ entity }) => entity);
  const moved = kept.filter(
    ({ before, after }) => before.entity.table.schema !== after.entity.table.schema,
  );
  const plans = [
    ...removed.map(({ entity }) => removal(entity, options)),
    ...kept.map((comparison) => planFor(comparison, options)),
  ].filter(({ statements, caveats }) => statements.length + caveats.length > 0);
  const script = fill("migration.sql", {
    isEmpty: plans.length + added.length === 0,
    schemas: schemasOf([...added, ...moved.map(({ after }) => after.entity)]),
    altered: plans.map(({ table, notes, statements }) => ({
      heading: comment(table),
      lines: [...notes, ...statements],
    })),
    tables: added.map(tableView),
  });
  return {
    script,
    caveats: plans.flatMap(({ table, caveats }) => caveats.map((each) => ({ ...each, table }))),
  };
}
