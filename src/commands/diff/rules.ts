/** The differences in a table's rules. */
import { canonical, implies, isEquivalent } from "../../analysis/implication.ts";
import type { Entity, Rule } from "../../ir/entity.ts";
import { hashOf } from "../../ir/traverse.ts";
import { groupBy } from "../../text.ts";
import type { Difference } from "./change.ts";
import type { ComparedRule, Comparison, VerdictOnOldRows } from "./comparison.ts";
import { allMatches, isRenamed, type Match, pathOf, typeChangeOf } from "./match.ts";

function pathText({ path, name }: Rule): string {
  return path.filter((step) => !/^(\[\d*\]|\*)$/.test(step)).join(".") || name;
}

function differ(
  rule: Rule,
  kind: Difference["kind"],
  breaking: boolean,
  reason: string,
): Difference {
  return {
    path: pathText(rule),
    kind,
    breaking,
    reason: `'${rule.name}' ${reason}`,
    span: rule.span,
  };
}

/** Each new rule's old self: by name and meaning, then by meaning, then by name. */
function partnersOf(
  olds: readonly ComparedRule[],
  news: readonly ComparedRule[],
): Map<ComparedRule, ComparedRule> {
  const partners = new Map<ComparedRule, ComparedRule>();
  const taken = new Set<ComparedRule>();
  const pair = (keyOf: (each: ComparedRule) => unknown, mustAgree: boolean): void => {
    const groups = groupBy(
      olds.filter((old) => !taken.has(old)),
      keyOf,
    );
    for (const current of news.filter((each) => !partners.has(each))) {
      const old = groups
        .get(keyOf(current))
        ?.find((each) => !taken.has(each) && (!mustAgree || isEquivalent(each.test, current.test)));
      if (old === undefined) continue;
      partners.set(current, old);
      taken.add(old);
    }
  };
  pair(({ rule }) => rule.name, true);
  pair(({ test }) => hashOf(test), true);
  // A renamed column gives its rules new names.
  pair(
    ({ rule, reads }) =>
      rule.name.replace(/^\[.*\] /, `${[...reads].map((match) => pathOf(match))} `),
    false,
  );
  pair(({ rule }) => rule.name, false);
  return partners;
}

function compareRules(
  olds: readonly ComparedRule[],
  news: readonly ComparedRule[],
  verdictOnOldRows: (rule: ComparedRule) => VerdictOnOldRows,
  demands: Map<Match, string>,
): Difference[] {
  const partners = partnersOf(olds, news);
  const oldNames = new Set(olds.map(({ rule }) => rule.name));
  const reads = (
    { reads: all }: ComparedRule,
    test: (match: Match) => unknown,
  ): Match | undefined => [...all].find(test);
  const isRetyped = (match: Match): boolean => typeChangeOf(match) === "changed";
  const changed = news.flatMap((current): Difference[] => {
    const { rule } = current;
    const partner = partners.get(current);
    const added = reads(current, ({ before }) => !before);
    const old = partner && added && reads(partner, ({ after }) => !after) ? undefined : partner;
    // The change of type is reported, and is breaking already.
    if (reads(current, isRetyped)) return [];
    const isSame = old !== undefined && isEquivalent(old.test, current.test);
    if (isSame && old.rule.action === rule.action) {
      const isOwnName = !oldNames.has(rule.name) && !reads(current, isRenamed);
      return isOwnName ? [differ(rule, "rule-renamed", false, `was named '${old.rule.name}'`)] : [];
    }
    const isImplied =
      old !== undefined &&
      old.rule.action !== "log" &&
      !reads(old, ({ after }) => !after) &&
      implies(old.test, current.test);
    const breaking = rule.action !== "log" && !isImplied && verdictOnOldRows(current) !== "pass";
    const effect = breaking
      ? "existing rows may fail it"
      : rule.action === "log"
        ? "it only logs"
        : "existing rows pass it";
    if (isSame)
      return [
        differ(
          rule,
          "action-changed",
          breaking,
          `goes from ${old.rule.action} to ${rule.action}; ${effect}`,
        ),
      ];
    if (old === undefined) {
      if (added && breaking && !demands.has(added)) demands.set(added, rule.name);
      return added ? [] : [differ(rule, "rule-added", breaking, `is new; ${effect}`)];
    }
    if (implies(old.test, current.test))
      return [differ(rule, "rule-loosened", breaking, `allows more; ${effect}`)];
    return implies(current.test, old.test)
      ? [differ(rule, "rule-tightened", breaking, `allows less; ${effect}`)]
      : [differ(rule, "rule-changed", breaking, `tests something else; ${effect}`)];
  });
  const kept = new Set(partners.values());
  const removed = olds
    .filter((old) => !kept.has(old) && !reads(old, (match) => !match.after || isRetyped(match)))
    .map(({ rule }) => ({
      ...differ(rule, "rule-removed", false, "is gone, so readers may meet rows that it kept out"),
      span: undefined,
    }));
  return [...changed, ...removed];
}

/** The rules on the input that the rules on the columns do not stand for. */
function inputRules({ before, after, columns }: Comparison): [ComparedRule[], ComparedRule[]] {
  const gaps = new Set([before, after].flatMap(({ written }) => written.json?.gaps ?? []));
  const moved = allMatches(columns)
    .filter((match) => !match.before || !match.after || isRenamed(match) || typeChangeOf(match))
    .flatMap((match) =>
      [pathOf(match, "before"), pathOf(match)].map((path) => `${path.join(".")}.`),
    );
  const typed = new Set(
    [before, after].flatMap(({ written }) => written.rules.map(({ name }) => name)),
  );
  const of = ({ inputRules: own, json }: Entity): ComparedRule[] =>
    [
      ...own.filter(({ name }) => !typed.has(name)),
      ...(json?.rules ?? []).filter(
        ({ name }) => gaps.has(name) || (name.endsWith("] type") && !typed.has(name)),
      ),
    ]
      .filter((rule) => !moved.some((path) => `${pathText(rule)}.`.startsWith(path)))
      .map((rule) => ({ rule, test: canonical(rule.predicate), reads: new Set() }));
  return [of(before.written), of(after.written)];
}

/** Each added column that existing rows cannot do without is put in `demands`, with the rule that says so. */
export function ruleDifferences(comparison: Comparison, demands: Map<Match, string>): Difference[] {
  const { oldRules, newRules } = comparison;
  const typed = compareRules(
    oldRules,
    newRules,
    (rule) => comparison.verdictOnOldRows(rule),
    demands,
  );
  const told = new Set(typed.map(({ reason }) => reason));
  const untyped = compareRules(...inputRules(comparison), () => "unknown", demands);
  return [...typed, ...untyped.filter(({ reason }) => !told.has(reason))];
}
