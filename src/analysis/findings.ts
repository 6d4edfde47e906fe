/** Rules that cannot do what their author meant. */
import type { Code } from "../diagnostics/catalogue.ts";
import type { Reporter } from "../diagnostics/reporter.ts";
import * as sql from "../ir/build.ts";
import type { Entity, Rule } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { isPath } from "../ir/nulls.ts";
import { samplesOf } from "../ir/ranges.ts";
import { conjunctsOf, ExprMap, hashOf, isUnpredictable, sameExpr, some } from "../ir/traverse.ts";
import { groupBy } from "../text.ts";
import { type Demand, demandsOf, meets, testsOf } from "./demands.ts";

/** The codes that `RuleAnalyst` reports. */
export const RULE_FINDINGS: readonly string[] = [
  "rule-never-passes",
  "rule-never-fails",
  "duplicate-rule",
] satisfies Code[];

interface Asked {
  readonly rule: Rule;
  readonly demand: Demand;
}

/** The rule that leaves the subject no value, and the earlier ones that it needs for that. */
function conflictIn(subject: Expr, asked: readonly Asked[]): Rule[] | undefined {
  const samples = samplesOf(
    subject,
    asked.flatMap(({ demand }) => testsOf(demand)),
  );
  const areAtOdds = (chosen: readonly Asked[]): boolean =>
    !samples.some((value) => chosen.every(({ demand }) => meets(demand, value)));
  if (!areAtOdds(asked)) return undefined;
  const needed = asked.reduceRight<readonly Asked[]>((kept, each) => {
    const others = kept.filter((other) => other !== each);
    return areAtOdds(others) ? others : kept;
  }, asked);
  return needed.map(({ rule }) => rule);
}

function isAboutValue(node: Expr): boolean {
  return (
    node.kind === "binary" || node.kind === "in" || (node.type.kind === "boolean" && isPath(node))
  );
}

/** Sets of rules that no value passes together. */
function conflictsIn(rules: readonly Rule[]): Rule[][] {
  const bySubject = new ExprMap<Asked[]>();
  const askers = new ExprMap<Rule>();
  const conflicts: Rule[][] = [];
  for (const rule of rules) {
    // Most rules of a large table only ask for a value to be there.
    const demands = some(rule.predicate, isAboutValue) ? demandsOf(rule.predicate).entries : [];
    for (const { key: subject, value: demand } of demands)
      bySubject.ensure(subject, []).push({ rule, demand });
    for (const test of conjunctsOf(rule.predicate)) {
      if (test.kind === "or" || some(test, isUnpredictable)) continue;
      const opponent = askers.get(sql.not(test));
      if (opponent !== undefined) conflicts.push([...new Set([opponent, rule])]);
      askers.ensure(test, rule);
    }
  }
  for (const { key: subject, value: asked } of bySubject.entries) {
    const conflict = conflictIn(subject, asked);
    if (conflict !== undefined) conflicts.push(conflict);
  }
  return conflicts;
}

/** Equal, or the same AND or OR in another order. */
function isSameTest(a: Expr, b: Expr): boolean {
  if ((a.kind !== "and" && a.kind !== "or") || b.kind !== a.kind) return sameExpr(a, b);
  return (
    a.operands.length === b.operands.length &&
    a.operands.every((part) => b.operands.some((other) => isSameTest(part, other)))
  );
}

/** Reports each place once, however many tables and paths its rule reaches. */
export class RuleAnalyst {
  readonly #reporter: Reporter;
  readonly #reported = new Set<string>();

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
  }

  /** The two entities have the same rules, as they were written and as they were optimized. */
  analyse(written: Entity, optimized: Entity): void {
    const impossible = optimized.rules.filter(({ predicate }) => sql.isLiteral(predicate, false));
    for (const conflict of [...conflictsIn(written.rules), ...impossible.map((rule) => [rule])]) {
      const rule = conflict.findLast(({ isWritten }) => isWritten) ?? conflict.at(-1);
      const others = conflict.filter((each) => each !== rule).map(({ name }) => name);
      if (rule && this.#isNew(rule))
        this.#reporter.report("rule-never-passes", rule.span, { rule: rule.name, others });
    }
    // What typed rows cannot tell of a schema may still fail in the raw JSON.
    const gaps = new Set(optimized.json?.gaps);
    const isChosen = (rule: Rule): boolean =>
      Boolean(rule.isWritten || rule.isSparkSql || (optimized.json && !gaps.has(rule.name)));
    const open: Rule[] = [];
    for (const rule of optimized.rules) {
      if (rule.predicate.kind !== "literal") open.push(rule);
      else if (rule.predicate.value && isChosen(rule) && this.#isNew(rule))
        this.#reporter.report("rule-never-fails", rule.span, { rule: rule.name });
    }
    if (!open.some(isChosen)) return;
    for (const alike of groupBy(open, ({ predicate }) => hashOf(predicate)).values()) {
      const firsts: Rule[] = [];
      // A rule that follows from a declaration is the original, wherever it stands.
      for (const rule of alike.toSorted((a, b) => Number(isChosen(a)) - Number(isChosen(b)))) {
        const first = firsts.find(({ predicate }) => isSameTest(predicate, rule.predicate));
        if (first === undefined) firsts.push(rule);
        else if (isChosen(rule) && first.action === rule.action && this.#isNew(rule))
          this.#reporter.report("duplicate-rule", rule.span, {
            rule: rule.name,
            first: first.name,
          });
      }
    }
  }

  #isNew({ span }: Rule): boolean {
    const place = `${span.file}:${span.start}`;
    return !this.#reported.has(place) && Boolean(this.#reported.add(place));
  }
}
