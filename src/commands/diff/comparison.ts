/** Two versions of one table, side by side. Reports and migrations are both made from this. */

import { canonical, implies } from "../../analysis/implication.ts";
import { Premises } from "../../analysis/premises.ts";
import * as sql from "../../ir/build.ts";
import type { Column, Entity, Rule, Version } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { simplify } from "../../ir/null-flow.ts";
import { constantDefault, optimizePredicate } from "../../optimize/expression.ts";
import { groupBy } from "../../text.ts";
import { type Match, matchFields, type Renaming, structsOf } from "./match.ts";
import { Translator } from "./translate.ts";

export interface ComparedRule {
  readonly rule: Rule;
  /** Canonical, and over the new columns. */
  readonly test: Expr;
  readonly reads: ReadonlySet<Match>;
}

/** What the rows of the old table make of a new rule. */
export type VerdictOnOldRows = "pass" | "fail" | "unknown";

function columnsOf({ fields, derived }: Entity): Column[] {
  return [...fields, ...derived];
}

export class Comparison {
  readonly before: Version;
  readonly after: Version;
  readonly columns: readonly Match[];
  /** The fields of a source record. */
  readonly inputs: readonly Match[];
  readonly oldRules: readonly ComparedRule[];
  readonly newRules: readonly ComparedRule[];
  readonly forward: Translator;
  readonly backward: Translator;
  readonly #enforcedOn: ReadonlyMap<Match, Premises>;
  readonly #stored: ReadonlyMap<unknown, Column>;

  constructor(before: Version, after: Version, renaming: Renaming) {
    this.before = before;
    this.after = after;
    this.#stored = new Map(after.written.fields.map((column) => [column, column]));
    this.columns = matchFields(columnsOf(before.written), columnsOf(after.written), renaming);
    this.inputs = matchFields(before.written.input, after.written.input, renaming);
    this.forward = new Translator(this.columns, "before");
    this.backward = new Translator(this.columns, "after", (match) => this.defaultOf(match));
    this.oldRules = before.written.rules.map((rule) => {
      const { expr, reads } = this.forward.translate(rule.predicate);
      return { rule, test: canonical(expr), reads };
    });
    this.newRules = after.written.rules.map((rule) => {
      const { reads } = this.backward.translate(rule.predicate);
      return { rule, test: canonical(rule.predicate), reads };
    });
    const uses = this.oldRules
      .filter(
        ({ rule, reads }) => rule.action !== "log" && [...reads].every((match) => match.after),
      )
      .flatMap((old) => [...old.reads].map((match) => ({ match, old })));
    this.#enforcedOn = new Map(
      [...groupBy(uses, ({ match }) => match)].map(([match, all]) => [
        match,
        new Premises(all.map(({ old }) => old.test)),
      ]),
    );
  }

  /** What an old column is called in the new model. Nothing, if it is dropped. */
  newNameOf(name: string): string | undefined {
    return this.columns.find(({ before }) => before?.name === name)?.after?.name;
  }

  /** The constant that a stored column has when its source has none. */
  defaultOf({ after }: Match): Expr | undefined {
    const column = this.after.written.steps ? undefined : this.#stored.get(after);
    return column && constantDefault(column.value);
  }

  /** The new rule, as a test of a row of the old table. */
  onOldRows({ rule }: ComparedRule): Expr {
    return this.backward.translate(rule.predicate).expr;
  }

  verdictOnOldRows(added: ComparedRule): VerdictOnOldRows {
    const isOnAdded = [...added.reads].some(({ before }) => before === undefined);
    const verdict = isOnAdded ? optimizePredicate(this.onOldRows(added)) : undefined;
    if (verdict?.kind === "literal") return verdict.value ? "pass" : "fail";
    // It then asks only that the object around the new field is absent.
    const kept = [...added.reads].filter(({ before }) => before !== undefined);
    if (isOnAdded && kept.every((match) => structsOf(match))) return "fail";
    const goal = isOnAdded
      ? canonical(this.forward.translate(this.onOldRows(added)).expr)
      : added.test;
    // Rules about other members of the same struct prove nothing here, and there may be thousands.
    const parents = new Set([...added.reads].map(({ parent }) => parent));
    const leaves = [...added.reads].filter((match) => !parents.has(match));
    const tests = [
      ...new Set(leaves.flatMap((match) => this.#enforcedOn.get(match)?.closestTo(goal) ?? [])),
    ];
    const holds =
      tests.some((test) => implies(test, goal)) ||
      implies(simplify(sql.all(tests)), goal) ||
      sql.isLiteral(optimizePredicate(this.onOldRows(added)), true);
    return holds ? "pass" : "unknown";
  }
}
