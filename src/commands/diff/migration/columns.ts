/** The steps that bring a table's columns to the new model. */

import { printSql } from "../../../emit/spark/dialect.ts";
import { identifier, qualified, string } from "../../../emit/spark/quote.ts";
import { columnDefinition, typeName } from "../../../emit/spark/types.ts";
import type { Rule } from "../../../ir/entity.ts";
import type { Expr } from "../../../ir/expr.ts";
import { columnsIn } from "../../../ir/traverse.ts";
import { containsType, type Field, isInteger } from "../../../ir/types.ts";
import { hasLoggedRules, VIOLATIONS } from "../../../lower/columns.ts";
import type { TableDefinition } from "../../../targets/delta/table.ts";
import { needsColumnMapping } from "../../../targets/shared/tables.ts";
import { NamePool } from "../../../text.ts";
import type { Comparison } from "../comparison.ts";
import {
  allMatches,
  innerTypes,
  isRenamed,
  type Match,
  matchFields,
  pathOf,
  typeChangeOf,
} from "../match.ts";
import { recomputed } from "../values.ts";
import type { MigrationOptions, MigrationScript } from "./script.ts";

export const REBUILD =
  "create the table anew under another name, and copy the rows with INSERT … SELECT";

function stepsInto({ before, after }: Match): string[] {
  return before && after ? innerTypes(before.type, after.type).steps : [];
}

/** As ALTER TABLE names a field, with `element` and `value` for what arrays and maps hold. */
function partsOf(match: Match, side: "before" | "after"): string[] {
  const { parent } = match;
  const outer = parent ? [...partsOf(parent, side), ...stepsInto(parent)] : [];
  return [...outer, ...pathOf(match, side).slice(-1)];
}

function nameOf(match: Match, side: "before" | "after" = "after"): string {
  return qualified(...partsOf(match, side));
}

function hasStruct({ type }: Field): boolean {
  return containsType(type, ({ kind }) => kind === "struct");
}

export class ColumnMigration {
  /** The fields that no CHECK may read while the steps run. */
  readonly altered = new Set<Match>();
  /** The fields that keep their old type. */
  readonly unconverted = new Set<Match>();
  /** The columns that are made anew, and so lose NOT NULL and VARCHAR. */
  readonly copied = new Set<Match>();
  /** The rules that NOT NULL stated, and that a CHECK must state from now on. */
  readonly unstated = new Set<Rule>();
  readonly #comparison: Comparison;
  readonly #script: MigrationScript;
  readonly #options: MigrationOptions;
  readonly #columns: readonly Match[];
  readonly #names = new NamePool();

  constructor(comparison: Comparison, script: MigrationScript, options: MigrationOptions) {
    this.#comparison = comparison;
    this.#script = script;
    this.#options = options;
    const [old = [], current = []] = [comparison.before, comparison.after].map(({ entity }) =>
      hasLoggedRules(entity) ? [VIOLATIONS] : [],
    );
    this.#columns = [...comparison.columns, ...matchFields(old, current, () => undefined)];
    for (const { before, after } of this.#columns)
      for (const field of [before, after]) this.#names.take(field?.name.toLowerCase() ?? "");
  }

  migrate(old: TableDefinition, current: TableDefinition): void {
    const matches = allMatches(this.#columns);
    // Members first, while their parents still have the old names.
    for (const match of matches.toReversed().filter(isRenamed)) this.#rename(match);
    for (const match of matches) {
      const { before, after } = match;
      if (before && after) this.#change(match, before, after);
      else if (after) this.#add(match, after);
      else this.#remove(match);
    }
    for (const match of this.#columns) this.#loosen(match, old, current);
    this.#fill();
  }

  /** Only along with other steps, since a new order alone is no change. */
  arrange(matches: readonly Match[] = this.#columns): void {
    const isNew = (match: Match): boolean => !match.before || this.copied.has(match);
    const { parent } = matches[0] ?? {};
    const inner =
      parent?.before && parent.after && innerTypes(parent.before.type, parent.after.type).before;
    const olds =
      inner?.kind === "struct"
        ? inner.fields
        : [
            ...this.#comparison.before.written.fields,
            ...this.#comparison.before.written.derived,
            VIOLATIONS,
          ];
    const places = new Map<Field | undefined, number>(olds.map((field, index) => [field, index]));
    const present = matches.filter((match) => match.after || !this.#options.allowDataLoss);
    const order = [
      ...present
        .filter((match) => !isNew(match))
        .sort((a, b) => (places.get(a.before) ?? 0) - (places.get(b.before) ?? 0)),
      ...present.filter(isNew),
    ];
    for (const [index, match] of matches.filter(({ after }) => after).entries()) {
      if (order[index] !== match) {
        const previous = order[index - 1]?.after;
        this.#script.alter(
          "arrange",
          `ALTER COLUMN ${nameOf(match)} ${previous ? `AFTER ${identifier(previous.name)}` : "FIRST"}`,
        );
        order.splice(order.indexOf(match), 1);
        order.splice(index, 0, match);
      }
      if (match.members.length > 0) this.arrange(match.members);
    }
  }

  #enable(property: string, value: string): void {
    this.#script.alter("features", `SET TBLPROPERTIES (${string(property)} = ${string(value)})`);
  }

  #mapColumns(): void {
    this.#enable("delta.columnMapping.mode", "name");
  }

  #rename(match: Match): void {
    const { before, after } = match;
    if (!before || !after) return;
    this.#mapColumns();
    this.altered.add(match);
    const outer = partsOf(match, "before").slice(0, -1);
    // To Delta, a name in another case is one that exists already.
    const isSameName = before.name.toLowerCase() === after.name.toLowerCase();
    const names = [
      before.name,
      ...(isSameName ? [`${before.name}_renamed_by_purec`] : []),
      after.name,
    ];
    for (const [index, name] of names.slice(1).entries())
      this.#script.alter(
        "rename",
        `RENAME COLUMN ${qualified(...outer, names[index])} TO ${identifier(name)}`,
      );
  }

  #add(match: Match, field: Field): void {
    if (needsColumnMapping([field])) this.#mapColumns();
    const outer = partsOf(match, "after")
      .slice(0, -1)
      .map((part) => `${identifier(part)}.`);
    this.#script.alter("alter", `ADD COLUMN ${outer.join("")}${columnDefinition(field)}`);
  }

  #remove(match: Match): void {
    this.altered.add(match);
    if (this.#options.allowDataLoss) {
      this.#mapColumns();
      // After the new fields have come, so that no struct is ever empty.
      this.#script.alter("dropColumns", `DROP COLUMN ${nameOf(match)}`);
      return;
    }
    this.#script.leave({
      what: `dropping ${pathOf(match).join(".")}`,
      reason: "that would lose its data, so it stays, without rules",
      hint: "--allow-data-loss drops it, and --rename keeps it under a new name",
      span: match.parent?.after?.span,
    });
  }

  #change(match: Match, before: Field, after: Field): void {
    const change = typeChangeOf(match);
    const inner = innerTypes(before.type, after.type);
    const isInPlace =
      this.#options.deltaVersion === "4" || (isInteger(inner.after) && inner.after.kind !== "long");
    const canCopy =
      !match.parent &&
      !hasStruct(before) &&
      !hasStruct(after) &&
      !("element" in inner.before) &&
      !("element" in inner.after);
    if (change === "widened" && isInPlace) {
      this.altered.add(match);
      this.#enable("delta.enableTypeWidening", "true");
      const note =
        isInteger(inner.after) && inner.after.kind !== "long"
          ? ""
          : "-- This needs Delta 4. For Delta 3, pass --delta-version 3.\n";
      this.#script.add(
        "alter",
        `${note}ALTER TABLE ${this.#script.table} ALTER COLUMN ${qualified(...partsOf(match, "after"), ...inner.steps)} TYPE ${typeName(inner.after)}`,
      );
    } else if (change && canCopy && (change === "widened" || this.#options.allowDataLoss)) {
      this.#copy(match, after);
      return;
    } else if (change) {
      this.unconverted.add(match);
      this.#script.leave({
        what: `changing ${pathOf(match).join(".")} from ${typeName(inner.before)} to ${typeName(inner.after)}`,
        reason: `Delta${change === "widened" ? " 3" : ""} cannot do that in place`,
        hint: canCopy
          ? "--allow-data-loss converts it, with NULL for each value that does not fit"
          : REBUILD,
        span: after.span,
      });
    }
    if (before.description !== after.description)
      this.#script.alter(
        "alter",
        `ALTER COLUMN ${nameOf(match)} COMMENT ${string(after.description ?? "")}`,
      );
  }

  /** The old column goes only once the new one is full. */
  #copy(match: Match, after: Field): void {
    this.#mapColumns();
    this.altered.add(match);
    this.copied.add(match);
    const spare = identifier(this.#names.take(`${after.name.toLowerCase()}_old`));
    const { table } = this.#script;
    const cast = typeChangeOf(match) === "widened" ? "CAST" : "try_cast";
    this.#script.alter("alter", `RENAME COLUMN ${nameOf(match)} TO ${spare}`);
    this.#add(match, after);
    this.#script.add(
      "alter",
      `UPDATE ${table} SET ${nameOf(match)} = ${cast}(${spare} AS ${typeName(after.type)})`,
    );
    this.#script.alter("alter", `DROP COLUMN ${spare}`);
  }

  /** NOT NULL and VARCHAR can be lifted, but only a CHECK can tighten a column that has rows. */
  #loosen(match: Match, old: TableDefinition, current: TableDefinition): void {
    const was = old.columns.get(match.before?.name ?? "");
    const is = current.columns.get(match.after?.name ?? "");
    if (!was || this.copied.has(match) || (!is && this.#options.allowDataLoss)) return;
    const isUnsafe = was.isRequired && this.#upsetsSpark3(match);
    for (const rule of isUnsafe ? (is?.stated ?? []) : []) this.unstated.add(rule);
    if (isUnsafe || (was.isRequired && !is?.isRequired))
      this.#script.alter("alter", `ALTER COLUMN ${nameOf(match)} DROP NOT NULL`);
    if (
      was.width !== undefined &&
      is?.field.type.kind === "string" &&
      (is.width ?? Number.POSITIVE_INFINITY) > was.width
    ) {
      this.altered.add(match);
      this.#script.alter("alter", `ALTER COLUMN ${nameOf(match)} TYPE STRING`);
    }
  }

  /** Spark 3 crashes when it reads, from a NOT NULL struct, only fields that its files lack. Adding a CHECK is such a read. */
  #upsetsSpark3(column: Match): boolean {
    const added =
      column.after?.type.kind === "struct"
        ? allMatches(column.members).filter(({ before }) => !before)
        : [];
    const isChecked = (match: Match): boolean =>
      this.#comparison.newRules.some(({ reads }) => reads.has(match));
    return added.some((match) => this.#options.deltaVersion === "3" || isChecked(match));
  }

  /** Defaults first, since derived columns may read them. */
  #fill(): void {
    const comparison = this.#comparison;
    const update = (values: readonly (readonly [string, Expr])[]): void => {
      const settings = values.map(([name, value]) => `${identifier(name)} = ${printSql(value)}`);
      if (values.length > 0)
        this.#script.add("fill", `UPDATE ${this.#script.table} SET\n  ${settings.join(",\n  ")}`);
    };
    const added = comparison.columns.filter(({ before }) => !before);
    update(
      added.flatMap((match) => {
        const value = comparison.defaultOf(match);
        return value && match.after ? [[match.after.name, value] as const] : [];
      }),
    );
    const wasStored = new Set<unknown>(comparison.before.written.fields);
    const stale = new Map(
      [...added, ...recomputed(comparison).filter(({ parent }) => !parent)].map((match) => [
        match.after?.name,
        match,
      ]),
    );
    const blocked = new Set([...this.unconverted].map((match) => pathOf(match)[0]));
    update(
      comparison.after.entity.derived.flatMap(({ name, value, span }) => {
        const match = stale.get(name);
        if (match === undefined) return [];
        const losesData = wasStored.has(match.before) && !this.#options.allowDataLoss;
        if (!losesData && !columnsIn(value).some((column) => blocked.has(column.name)))
          return [[name, value] as const];
        this.#script.leave({
          what: `computing ${name} for the existing rows`,
          reason: losesData
            ? "that would overwrite stored values"
            : "it reads a column that keeps its old type",
          hint: losesData ? "--allow-data-loss overwrites them" : REBUILD,
          span,
        });
        return [];
      }),
    );
  }
}
