import type { Action, Entity, Rule } from "../ir/entity.ts";

export function overrideActions(entity: Entity, action: Action | undefined): Entity {
  if (action === undefined) return entity;
  const override = (rules: readonly Rule[]): Rule[] => rules.map((rule) => ({ ...rule, action }));
  return {
    ...entity,
    rules: override(entity.rules),
    inputRules: override(entity.inputRules),
    json: entity.json && { ...entity.json, rules: override(entity.json.rules) },
    onMalformed: action,
  };
}
