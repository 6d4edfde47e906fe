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
  readonly #tableRules = new Set<string>();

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

  /** Whether `--action` gives this very rule an action other than `log`. */
  enforcesByName(rule: string): boolean {
    return (this.#settings.actions.get(rule) ?? "log") !== "log";
  }

  /** `drop` changes which rows land, so a table rule takes it only under its own name. */
  tableActionOf(rule: string): Action | undefined {
    const { actions, onViolation } = this.#settings;
    this.#tableRules.add(rule);
    const general = [...actions].findLast(([pattern]) => fits(rule, pattern))?.[1] ?? onViolation;
    return actions.get(rule) ?? (general === "drop" ? undefined : general);
  }

  reportUnused(reporter: Reporter): void {
    const names = [...this.#seen, ...this.#tableRules];
    for (const [pattern, action] of this.#settings.actions) {
      const named = names.filter((name) => fits(name, pattern));
      const isApplied = (name: string): boolean =>
        action !== "drop" || name === pattern || this.#seen.has(name);
      if (named.some(isApplied)) continue;
      if (named.length > 0) {
        const problem = `'${pattern}' names only table rules, which drop rows only if named in full`;
        reporter.refuseOption("--action", problem, `write '${named[0]}=drop'`);
        continue;
      }
      const closest = closestName(pattern, names);
      reporter.refuseOption(
        "--action",
        `no rule is named '${pattern}'`,
        closest === undefined ? "`purec explain` prints the names" : `did you mean '${closest}'?`,
      );
    }
  }
}
