/** The differences in a table's rules. */
import { canonical, implies, isEquivalent } from "../../analysis/implication.ts";
import { type Entity, fieldPathOf, type Rule, type Version } from "../../ir/entity.ts";
import { hashOf } from "../../ir/traverse.ts";
import { groupBy } from "../../text.ts";
import type { Difference } from "./change.ts";
import type { ComparedRule, Comparison, VerdictOnOldRows } from "./comparison.ts";
import { allMatches, isRenamed, type Match, pathOf, typeChangeOf } from "./match.ts";

function pathText(rule: Rule): string {
  return fieldPathOf(rule).join(".") || rule.name;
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

/** Nothing is proven across a change of type. A rule that is written as before is part of that change. */
function ofRetyped(rule: Rule, old: Rule | undefined, isSame: boolean): Difference[] {
  if (old?.action === rule.action && (isSame || old.source === rule.source)) return [];
  const isEnforced = rule.action !== "log";
  const effect = isEnforced ? "converted values may fail it" : "it only logs";
  return [
    old === undefined
      ? differ(rule, "rule-added", isEnforced, `is new; ${effect}`)
      : differ(rule, "rule-changed", isEnforced, `tests something else; ${effect}`),
  ];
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
    const isSame = old !== undefined && isEquivalent(old.test, current.test);
    if (reads(current, isRetyped)) return ofRetyped(rule, old?.rule, isSame);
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

/** A test of whether a rule is about one of the fields, or about something inside one. */
function within(matches: readonly Match[]): (rule: Rule) => boolean {
  const paths = new Set(
    matches.flatMap((match) => [pathOf(match, "before").join("."), pathOf(match).join(".")]),
  );
  return (rule) =>
    pathText(rule)
      .split(".")
      .some((_, index, steps) => paths.has(steps.slice(0, index + 1).join(".")));
}

/** The rules on the input that the rules on the columns do not stand for. */
function inputRules({ before, after, columns }: Comparison): [ComparedRule[], ComparedRule[]] {
  const gaps = new Set([before, after].flatMap(({ written }) => written.json?.gaps ?? []));
  const all = allMatches(columns);
  const isMoved = within(all.filter((match) => !match.before || !match.after || isRenamed(match)));
  const isWidenedOrChanged = within(all.filter(typeChangeOf));
  const isChanged = within(all.filter((match) => typeChangeOf(match) === "changed"));
  const added = new Map(
    all.flatMap((match) => (match.before ? [] : [[pathOf(match).join("."), match]])),
  );
  const typed = new Set(
    [before, after].flatMap(({ written }) => written.rules.map(({ name }) => name)),
  );
  const isTypeRule = ({ name }: Rule): boolean => name.endsWith("] type");
  const of = ({ inputRules: own, json }: Entity): ComparedRule[] =>
    [
      ...own.filter((rule) => !typed.has(rule.name) && !isWidenedOrChanged(rule)),
      ...(json?.rules ?? []).filter((rule) =>
        isTypeRule(rule) ? !isChanged(rule) : gaps.has(rule.name),
      ),
    ].flatMap((rule) => {
      // Of the rules on an added property, only `required` can fail a record that lacks it.
      const demanded = rule.name.endsWith("] NULLABLE") && added.get(pathText(rule));
      if (!demanded && isMoved(rule)) return [];
      return { rule, test: canonical(rule.predicate), reads: new Set(demanded ? [demanded] : []) };
    });
  return [of(before.written), of(after.written)];
}

/** A column shows null as absent, so no rule on it sees that a schema stops allowing null. */
function lostNulls({ before, after, columns }: Comparison): Difference[] {
  const allowsNull = ({ written }: Version, path: readonly string[]): boolean | undefined =>
    written.json?.nullPaths.has(path.join("."));
  return allMatches(columns)
    .filter((match) => match.before && match.after)
    .filter(
      (match) =>
        allowsNull(before, pathOf(match, "before")) && allowsNull(after, pathOf(match)) === false,
    )
    .map((match) => ({
      path: pathOf(match).join("."),
      kind: "rule-tightened",
      breaking: true,
      reason: "null is no longer valid for it",
      span: match.after?.span,
    }));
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
  const untyped = compareRules(...inputRules(comparison), () => "unknown", demands);
  // A rule may be compared on the columns and on the input. The graver finding stands for both.
  const byRule = groupBy(
    [...typed, ...untyped],
    ({ path, reason }) => `${path} ${reason.split("' ")[0]}`,
  );
  const isTyped = new Set(typed);
  const found = [...byRule.values()].flatMap((all) => {
    const own = all.filter((each) => isTyped.has(each));
    const graver = own.some(({ breaking }) => breaking)
      ? []
      : all.filter(({ breaking }) => breaking);
    return graver.length > 0 ? graver : own.length > 0 ? own : all;
  });
  const broken = new Set(found.flatMap(({ breaking, path }) => (breaking ? path : [])));
  return [...found, ...lostNulls(comparison).filter(({ path }) => !broken.has(path))];
}
