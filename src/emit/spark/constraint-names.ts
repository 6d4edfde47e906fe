import type { Rule } from "../../ir/entity.ts";
import { digest, groupBy, snakeCase } from "../../text.ts";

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
