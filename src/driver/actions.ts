import type { Reporter } from "../diagnostics/reporter.ts";
import { closestName } from "../diagnostics/suggest.ts";
import type { Action } from "../ir/entity.ts";
import type { Settings } from "../settings.ts";

/** Whether the name is the pattern, in which `*` stands for any text. */
function fits(name: string, pattern: string): boolean {
  const [first = "", ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined || !name.startsWith(first)) return name === pattern;
  let at = first.length;
  for (const piece of rest) {
    const found = name.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return name.slice(at).endsWith(last);
}

/** `--on-violation` and `--action`. An exact name wins over a pattern, and a later pattern over an earlier one. */
export class ActionChooser {
  readonly #settings: Settings;
  readonly #seen = new Set<string>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  readonly actionOf = (rule: string): Action | undefined => {
    const { actions, onViolation } = this.#settings;
    if (actions.size === 0) return onViolation;
    this.#seen.add(rule);
    return (
      actions.get(rule) ??
      [...actions].findLast(([pattern]) => fits(rule, pattern))?.[1] ??
      onViolation
    );
  };

  reportUnused(reporter: Reporter): void {
    const names = [...this.#seen];
    for (const pattern of this.#settings.actions.keys()) {
      if (names.some((name) => fits(name, pattern))) continue;
      const closest = closestName(pattern, names);
      reporter.refuseOption(
        "--action",
        `no rule is named '${pattern}'`,
        closest === undefined ? "`purec explain` prints the names" : `did you mean '${closest}'?`,
      );
    }
  }
}
