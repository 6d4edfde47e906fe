/** Warns of the table rules that none of the chosen targets carries out. */
import type { Reporter } from "../diagnostics/reporter.ts";
import type { NamedEntity } from "../ir/entity.ts";
import { auditedRules } from "../lower/audit/index.ts";
import type { Settings } from "../settings.ts";
import { DEFINITIONS } from "../targets/index.ts";

/** A key or a reference is no request for a check, so a target of single rows may pass over it. */
export function reportUncoveredRules(
  entities: readonly NamedEntity[],
  { targets }: Settings,
  reporter: Reporter,
): void {
  const isChecked = targets.some((target) => DEFINITIONS[target].tableRules);
  const isDropped = targets.some((target) => DEFINITIONS[target].dropsByTableRules);
  const target = targets.find((each) => DEFINITIONS[each].omissions);
  if (target === undefined) return;
  for (const { name, action, isImplied, span } of entities.flatMap(({ tableRules }) =>
    auditedRules(tableRules),
  ))
    if (action === "drop" && !isDropped)
      reporter.report("rule-not-in-target", span, {
        rule: name,
        target,
        reason: "it cannot drop rows by what other rows hold",
        hint: "load batches with write() of the pyspark target, or give the rule another action",
      });
    else if (!isChecked && (!isImplied || action === "fail"))
      reporter.report("rule-not-in-target", span, {
        rule: name,
        target,
        reason: "it sees one row at a time",
        hint: "add the target audit, pyspark or a pipeline",
      });
}
