import { type Entity, MALFORMED_RULE } from "../ir/entity.ts";
import { NamePool } from "../text.ts";

/** Targets keep rules in maps, where a repeated name would silently replace a rule. The later one becomes `name (2)`. */
export function nameRules(entity: Entity): Entity {
  const names = new NamePool((name, count) => `${name} (${count})`);
  names.take(MALFORMED_RULE);
  return {
    ...entity,
    rules: entity.rules.map((rule) => ({ ...rule, name: names.take(rule.name) })),
  };
}
