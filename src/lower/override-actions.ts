import { type Action, type Entity, MALFORMED_RULE, type Rule } from "../ir/entity.ts";

/** `actionOf` gives the action that the options ask for a rule of that name, if any. */
export function overrideActions(
  entity: Entity,
  actionOf: (rule: string) => Action | undefined,
): Entity {
  const override = (rules: readonly Rule[]): Rule[] =>
    rules.map((rule) => {
      const action = actionOf(rule.name);
      return action === undefined ? rule : { ...rule, action };
    });
  return {
    ...entity,
    rules: override(entity.rules),
    inputRules: override(entity.inputRules),
    json: entity.json && { ...entity.json, rules: override(entity.json.rules) },
    onMalformed: actionOf(MALFORMED_RULE) ?? entity.onMalformed,
  };
}
