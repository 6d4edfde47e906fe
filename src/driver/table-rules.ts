/** Gathers each entity's table rules from its model and from the options, and settles their names and actions. */
import type { Reporter } from "../diagnostics/reporter.ts";
import { keyRule, referenceRules } from "../frontends/table-rules/declared.ts";
import { configuredRule } from "../frontends/table-rules/options.ts";
import type { Entity } from "../ir/entity.ts";
import { MALFORMED_RULE } from "../ir/entity.ts";
import type { Expr } from "../ir/expr.ts";
import { isSameCheck } from "../ir/table-checks.ts";
import { type TableCheck, type TableRule, tablesReadBy } from "../ir/table-rule.ts";
import { some } from "../ir/traverse.ts";
import { guarded } from "../lower/guard-regexes.ts";
import { overrideActions } from "../lower/override-actions.ts";
import { aboutEntry } from "../options/index.ts";
import type { Settings } from "../settings.ts";
import { NamePool } from "../text.ts";
import type { ActionChooser } from "./actions.ts";
import type { Directory } from "./directory.ts";

interface Run {
  readonly settings: Settings;
  readonly reporter: Reporter;
  readonly ofOptions: Reporter;
  readonly chooser: ActionChooser;
  readonly directory: Directory;
}

const OPTION = "--table-rule";

function reportUnknownTables({ settings, directory: { names }, ofOptions }: Run): void {
  for (const [index, { table }] of settings.tableRules.entries()) {
    if (table === undefined || names.every(table).length > 0) continue;
    const closest = names.closest(table);
    const hint = closest ? `did you mean '${closest}'?` : "`purec list` prints the names";
    ofOptions.refuseOption(OPTION, aboutEntry(index, `no entity is named '${table}'`), hint);
  }
}

/** A rule whose action its entry in the options gives. */
type Gathered = TableRule & { readonly hasOwnAction?: boolean };

/** The rules of the options, and the row rules that they let some rows fail. */
function configured(entity: Entity, run: Run): { rules: Gathered[]; tolerated: Set<string> } {
  const { settings, directory, chooser, reporter, ofOptions } = run;
  const tolerated = new Set<string>();
  const rules = settings.tableRules.flatMap((entry, index): Gathered[] => {
    const isMeant =
      entry.table === undefined ||
      directory.names.every(entry.table).some(({ name }) => name === entity.name);
    if (!isMeant) return [];
    const refuse = (problem: string, hint: string): void =>
      ofOptions.refuseOption(OPTION, aboutEntry(index, problem), hint);
    const find = (name: string): Entity | string => directory.find(name, entity);
    const rule = configuredRule(entry, { entity, find, reporter, refuse });
    if (rule && entry.rule !== undefined) {
      tolerated.add(entry.rule);
      if (chooser.enforcesByName(entry.rule))
        refuse(
          `--action keeps every row that fails '${entry.rule}' out of the table`,
          "leave out one of the two",
        );
    }
    return rule ? [{ ...rule, hasOwnAction: entry.action !== undefined }] : [];
  });
  return { rules, tolerated };
}

/** A key or a join adds nothing where another rule says the same. */
function withoutRepeats(rules: readonly Gathered[]): Gathered[] {
  const kept = rules.filter(({ isImplied }) => !isImplied);
  for (const rule of rules)
    if (rule.isImplied && !kept.some(({ check }) => isSameCheck(check, rule.check)))
      kept.push(rule);
  return rules.filter((rule) => kept.includes(rule));
}

function comparesFloatingSum(check: TableCheck): boolean {
  if (check.kind !== "total" && check.kind !== "rows") return false;
  const isSum = (node: Expr): boolean =>
    node.kind === "aggregate"
      ? node.name === "sum" && node.type.kind === "double"
      : node.kind === "column" &&
        check.summaries.some(({ name, aggregate }) => name === node.name && isSum(aggregate));
  const isRounded = (node: Expr): boolean => "name" in node && /round|floor|ceil/.test(node.name);
  return some(
    check.passes,
    (node) =>
      node.kind === "binary" &&
      ["=", "<=>", "<>"].includes(node.operator) &&
      [node.left, node.right].some((side) => some(side, isSum) && !some(side, isRounded)),
  );
}

/** A row whose text is too long for a pattern fails, as it does under a row rule. */
function withGuardedPatterns(check: TableCheck): TableCheck {
  return check.kind === "rows" ? { ...check, passes: guarded(check.passes) } : check;
}

function withOwnTableRules(entity: Entity, run: Run): Entity {
  const { directory, chooser, reporter, ofOptions } = run;
  const find = (name: string): Entity | string => directory.find(name, entity);
  const { rules: added, tolerated } = configured(entity, run);
  const gathered = withoutRepeats([
    ...keyRule(entity),
    ...(entity.tableRules ?? []),
    ...referenceRules(entity, find, reporter),
    ...added,
  ]);
  if (gathered.length === 0) return entity;
  const names = new NamePool((name, count) => `${name} (${count})`);
  for (const name of [MALFORMED_RULE, ...entity.rules.map((rule) => rule.name)]) names.take(name);
  const tableRules = gathered.map(({ hasOwnAction, ...rule }): TableRule => {
    const name = names.take(rule.name);
    const asked = chooser.tableActionOf(name);
    const action =
      hasOwnAction && !run.settings.actions.has(name) ? rule.action : (asked ?? rule.action);
    const broken = tablesReadBy(rule.check).find((each) => !directory.entity(each, entity));
    const check: TableCheck = broken
      ? { kind: "open", reason: `${broken} has errors` }
      : withGuardedPatterns(rule.check);
    if (broken)
      reporter.report("rule-not-enforced", rule.span, {
        rule: name,
        reason: `${broken} has errors`,
        hint: `\`purec check --entity ${broken}\` shows them`,
      });
    if (comparesFloatingSum(check)) reporter.report("inexact-total", rule.span, { rule: name });
    if (action === "drop" && !["unique", "reference", "open"].includes(check.kind))
      ofOptions.refuseOption(
        asked === "drop" ? "--action" : OPTION,
        `the rule '${name}' cannot drop rows`,
        "only repeated keys and orphans can be dropped; choose log or fail",
      );
    return { ...rule, name, action, check };
  });
  // The share of a rule that keeps its failures out of the table would always be zero.
  const lenient = overrideActions(entity, (rule) => (tolerated.has(rule) ? "log" : undefined));
  return { ...lenient, tableRules };
}

/** The entities' row rules must have their final names. */
export function withTableRules(entities: readonly Entity[], run: Run): Entity[] {
  reportUnknownTables(run);
  return entities.map((entity) => withOwnTableRules(entity, run));
}
