import type { Rule } from "../../ir/entity.ts";
import { groupBy, snakeCase } from "../../text.ts";

const WORDS: Readonly<Record<string, string>> = {
  ">=": "ge",
  "<=": "le",
  "==": "eq",
  "!=": "ne",
  ">": "gt",
  "<": "lt",
  "=": "eq",
};
const MAX_LENGTH = 200;

/** FNV-1a. */
function digest(text: string): string {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

function slug(name: string): string {
  return snakeCase(name.replace(/[<>=!]=|[<>=]/g, (symbol) => ` ${WORDS[symbol]} `))
    .replace(/^(?=\d|$)/, "rule_")
    .replace(/_$/, "");
}

/** Lower-case identifiers for rules. Those that would collide end in a digest of their name, so order cannot change them. */
export function constraintNames(rules: readonly Rule[]): ReadonlyMap<Rule, string> {
  const groups = groupBy(rules, ({ name }) => slug(name));
  return new Map(
    [...groups].flatMap(([base, group]) =>
      group.map(
        (rule) =>
          [
            rule,
            group.length === 1 && base.length <= MAX_LENGTH
              ? base
              : `${base.slice(0, MAX_LENGTH)}_${digest(rule.name)}`,
          ] as const,
      ),
    ),
  );
}
