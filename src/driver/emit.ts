import type { GeneratedFile } from "../api.ts";
import { BACKENDS } from "../backends/index.ts";
import type { Session } from "./session.ts";

/** One file for each entity and target or, if `combined`, for each target that can hold several entities. */
export function emit(session: Session, combined: boolean): GeneratedFile[] {
  const entities = session.entities();
  const { settings, reporter } = session;
  if (settings === undefined || entities.length === 0) return [];
  for (const target of settings.targets) {
    for (const entity of entities) {
      for (const { rule, reason } of BACKENDS[target].omissions?.(entity) ?? []) {
        reporter.report("rule-not-in-target", rule.span, { rule: rule.name, target, reason });
      }
    }
  }
  if (session.failed) return [];
  return settings.targets.flatMap((target) => {
    const { suffix, render, combine } = BACKENDS[target];
    if (combined && combine !== undefined && entities.length > 1) {
      return [{ path: `model${suffix}`, content: combine(entities, settings), target }];
    }
    return entities.map((entity) => ({
      path: entity.stem + suffix,
      content: render(entity, settings),
      target,
    }));
  });
}
