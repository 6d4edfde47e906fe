/** The table rules that follow from an entity's key and from its declared references, in any language. */
import type { Reporter } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Span } from "../../ir/span.ts";
import { canBeKey, reference, unique } from "../../ir/table-checks.ts";
import { type Pairing, referenceName, type TableRule, uniqueName } from "../../ir/table-rule.ts";
import { groupBy } from "../../text.ts";
import { type Finder, keyOf, labelOf, paired, targetNamed, valueNamed } from "./columns.ts";

export function keyRule({ key, keyMayRepeat, fields, span }: Entity): TableRule[] {
  const columns = key.flatMap((name) => fields.filter((field) => field.name === name));
  const isWhole = columns.length === key.length && columns.every(({ type }) => canBeKey(type));
  if (key.length === 0 || keyMayRepeat || !isWhole) return [];
  return [
    {
      name: uniqueName(key),
      check: unique(columns.map(sql.column)),
      action: "report",
      source: `the key: ${key.join(", ")}`,
      isImplied: true,
      span: columns[0]?.span ?? span,
    },
  ];
}

export function referenceRule(parent: Entity, pairings: readonly Pairing[], span: Span): TableRule {
  const [own = [], other = []] = (["own", "other"] as const).map((side) =>
    pairings.map((each) => labelOf(each[side])),
  );
  return {
    name: referenceName(own, parent.table.name),
    check: reference(parent.name, pairings),
    action: "report",
    source: `${own.join(", ")} -> ${parent.table.name}(${other.join(", ")})`,
    span,
  };
}

interface Link {
  readonly parent: Entity;
  readonly pairing: Pairing;
  readonly span: Span;
}

/** Columns that each refer to one part of a composite key refer to it together. */
function rulesTo(parent: Entity, links: readonly Link[], reporter: Reporter): TableRule[] {
  const parts = parent.key.map((name) =>
    links.filter(({ pairing }) => labelOf(pairing.other) === name),
  );
  const [first] = parts.flat();
  const isComposite = parts.length > 1 && parts.every((each) => each.length > 0);
  const together = isComposite && parts.every((each) => each.length === 1) ? parts.flat() : [];
  if (first && isComposite && together.length === 0)
    reporter.report("rule-not-enforced", first.span, {
      rule: `the reference to the whole key of ${parent.name}`,
      reason: "several columns refer to one part of it, so each is checked by itself",
      hint: "say which columns belong together in a table rule, with columns and references",
    });
  const groups = [
    together,
    ...links.filter((each) => !together.includes(each)).map((each) => [each]),
  ];
  return groups.flatMap((group) =>
    group[0]
      ? {
          ...referenceRule(
            parent,
            group.map(({ pairing }) => pairing),
            group[0].span,
          ),
          isImplied: true,
        }
      : [],
  );
}

export function referenceRules(entity: Entity, find: Finder, reporter: Reporter): TableRule[] {
  const open: TableRule[] = [];
  const links = (entity.references ?? []).flatMap(({ path, target, span }): Link[] => {
    const [label, found] = [path.join("."), targetNamed(target, find)];
    if (typeof found === "string") {
      const name = referenceName([label], target.replace(/\.[^.]*$/, ""));
      const hint = "pass that entity's file too, or correct the name";
      reporter.report("rule-not-enforced", span, { rule: name, reason: found, hint });
      const source = `${label} -> ${target}`;
      open.push({ name, check: { kind: "open", reason: found }, action: "report", source, span });
      return [];
    }
    const { parent, column } = found;
    const pairing = reporter.attempt(() =>
      paired(
        valueNamed(entity, label, span),
        parent,
        column ?? String(keyOf(parent, 1, span)),
        span,
      ),
    );
    return pairing ? [{ parent, pairing, span }] : [];
  });
  const byParent = [...groupBy(links, ({ parent }) => parent)];
  return [...byParent.flatMap(([parent, own]) => rulesTo(parent, own, reporter)), ...open];
}
