/** The differences in the rules about a whole table. */
import { canonical, implies } from "../../analysis/implication.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { includesAll, samePairings } from "../../ir/table-checks.ts";
import {
  isObserved,
  mapCheck,
  OBSERVED,
  type Summary,
  TABLE_ACTIONS,
  type TableCheck,
  type TableRule,
  uniqueName,
  withTablesRenamed,
} from "../../ir/table-rule.ts";
import { replace, sameExpr } from "../../ir/traverse.ts";
import { DOUBLE } from "../../ir/types.ts";
import { auditedRules } from "../../lower/audit/index.ts";
import type { Difference } from "./change.ts";
import type { Comparison } from "./comparison.ts";
import { typeChangeOf } from "./match.ts";

interface Compared {
  readonly rule: TableRule;
  /** Canonical, and over the new tables and columns. */
  readonly check: TableCheck;
  /** A column that it reads is dropped or converted, which is a change of its own. */
  readonly isUprooted?: boolean;
}

function sameSummary(a: Summary, b: Summary): boolean {
  const isAlike = a.name === b.name && a.table === b.table && sameExpr(a.aggregate, b.aggregate);
  return isAlike && samePairings(a.pairings, b.pairings);
}

/** Bounds are compared only on columns, so one stands for the rule's value, and one for each aggregate. */
function overColumns(known: Expr, goal: Expr, value: Expr | undefined): [Expr, Expr] {
  const seen: Expr[] = [];
  const standIn = (node: Expr): Expr | undefined => {
    const isValue = value?.kind !== "literal" && value && sameExpr(node, value);
    if (node.kind !== "aggregate" && !isValue) return undefined;
    if (!seen.some((each) => sameExpr(each, node))) seen.push(node);
    const name = `\0total ${seen.findIndex((each) => sameExpr(each, node))}`;
    return sql.column({ name, type: isObserved(node) ? DOUBLE : node.type });
  };
  return [replace(known, standIn), replace(goal, standIn)];
}

/** Whether all tables that pass `known` pass `goal`. */
function proves(known: TableCheck, goal: TableCheck): boolean {
  if (known.kind === "unique" && goal.kind === "unique")
    return includesAll(goal.values, known.values, sameExpr) && implies(goal.within, known.within);
  if (known.kind === "reference" && goal.kind === "reference")
    return (
      known.table === goal.table &&
      samePairings(known.pairings, goal.pairings) &&
      implies(goal.within, known.within)
    );
  if (known.kind === "query" && goal.kind === "query")
    return (
      JSON.stringify(known.parts) === JSON.stringify(goal.parts) &&
      implies(...overColumns(known.passes, goal.passes, OBSERVED))
    );
  return (
    "summaries" in known &&
    "summaries" in goal &&
    known.kind === goal.kind &&
    includesAll(known.summaries, goal.summaries, sameSummary) &&
    implies(...overColumns(known.passes, goal.passes, "value" in goal ? goal.value : undefined))
  );
}

/** `all` has each table's comparison, by its old entity's name. */
function translated(
  rule: TableRule,
  own: Comparison,
  all: ReadonlyMap<string, Comparison>,
): Compared {
  let isUprooted = false;
  const check = mapCheck(rule.check, (old, _, table): Expr => {
    const { expr = old, reads = [] } = (table ? all.get(table) : own)?.forward.translate(old) ?? {};
    isUprooted ||= [...reads].some((match) => !match.after || typeChangeOf(match) === "changed");
    return canonical(expr);
  });
  const renamed = withTablesRenamed(check, (name) => all.get(name)?.after.entity.name ?? name);
  return { rule, check: renamed, isUprooted };
}

/** Each new rule's old self: by meaning, then by name, then by what it is about. */
function partnersOf(olds: readonly Compared[], news: readonly Compared[]): Map<Compared, Compared> {
  const [partners, left] = [new Map<Compared, Compared>(), new Set(olds)];
  const isSame = (a: Compared, b: Compared): boolean =>
    proves(a.check, b.check) && proves(b.check, a.check);
  const tests: ((old: Compared, current: Compared) => boolean)[] = [
    (a, b) => a.rule.name === b.rule.name && isSame(a, b),
    isSame,
    (a, b) => a.rule.name === b.rule.name,
    (a, b) => proves(a.check, b.check) || proves(b.check, a.check),
  ];
  for (const test of tests)
    for (const current of news.filter((each) => !partners.has(each))) {
      const old = [...left].find((each) => test(each, current));
      if (old && left.delete(old)) partners.set(current, old);
    }
  return partners;
}

function differenceOf(
  { rule, check }: Compared,
  old: Compared | undefined,
  olds: readonly Compared[],
): Difference[] {
  // The actions are in the order of how much a failure disturbs.
  const rank = ({ action }: TableRule): number => TABLE_ACTIONS.indexOf(action);
  const isProven = olds.some((each) => rank(each.rule) >= rank(rule) && proves(each.check, check));
  const breaking = rule.action !== "log" && !isProven;
  const effect = breaking
    ? "the existing table may fail it"
    : rule.action === "log"
      ? "it only logs"
      : "the old rules asked as much";
  const differ = (kind: Difference["kind"], reason: string): Difference[] => [
    { path: rule.name, kind, breaking, reason: `'${rule.name}' ${reason}`, span: rule.span },
  ];
  if (old === undefined) return differ("rule-added", `is new; ${effect}`);
  const { action, source } = old.rule;
  if (old.isUprooted && source === rule.source && action === rule.action) return [];
  const [allowsMore, allowsLess] = [proves(old.check, check), proves(check, old.check)];
  if (!allowsMore)
    return allowsLess
      ? differ("rule-tightened", `allows less; ${effect}`)
      : differ("rule-changed", `tests something else; ${effect}`);
  if (!allowsLess) return differ("rule-loosened", `allows more; ${effect}`);
  if (action !== rule.action)
    return differ("action-changed", `goes from ${action} to ${rule.action}; ${effect}`);
  // The name of a key or a reference follows from those of its columns and tables.
  const isRenamed = old.rule.name !== rule.name && source === rule.source && !rule.isImplied;
  return isRenamed ? differ("rule-renamed", `was named '${old.rule.name}'`) : [];
}

export function tableRuleDifferences(
  own: Comparison,
  all: ReadonlyMap<string, Comparison>,
  isKeyChanged: boolean,
): Difference[] {
  // The change of the key says all that there is to say about the key's own rule.
  const [before = [], after = []] = [own.before, own.after].map(({ written }) =>
    auditedRules(written.tableRules).filter(
      ({ isImplied, name }) => !(isKeyChanged && isImplied && name === uniqueName(written.key)),
    ),
  );
  const olds = before.map((rule) => translated(rule, own, all));
  const news = after.map((rule) => ({ rule, check: mapCheck(rule.check, canonical) }));
  const partners = partnersOf(olds, news);
  const kept = new Set(partners.values());
  const removed = olds
    .filter((old) => !kept.has(old) && !old.isUprooted)
    .map(
      ({ rule: { name } }): Difference => ({
        path: name,
        kind: "rule-removed",
        breaking: false,
        reason: `'${name}' is gone, so readers can no longer count on it`,
        span: undefined,
      }),
    );
  return [...news.flatMap((each) => differenceOf(each, partners.get(each), olds)), ...removed];
}
