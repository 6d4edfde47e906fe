/** The query that says which rules each row fails. */

import { Printer } from "../../emit/duckdb/printer.ts";
import type { Script } from "../../functions/semantics/texts.ts";
import * as ir from "../../ir/build.ts";
import type { Entity, Rule, Step } from "../../ir/entity.ts";
import { layersOf } from "../../ir/steps.ts";

/** Each rule has one bit of a 32-bit column. */
export const RULES_PER_MASK = 30;

/** Gives the SQL name of a column. */
type Scope = (name: string) => string;

interface Level {
  readonly columns: string[];
  filter?: string;
}

export class VerdictQuery {
  readonly #scripts: Script[];
  readonly #now: bigint;
  /** For each layer of steps, and then for the stored columns, those that some rule needs. */
  readonly #levels: Level[] = [];
  readonly #tests: string[] = [];
  readonly #inputRules: ReadonlySet<Rule>;
  readonly #scopes: { readonly input: Scope; readonly stored: Scope };
  #count = 0;

  /** Its source has the row's number `n`, the flag `malformed`, and the input's fields as `i0`, `i1` and so on. */
  constructor(entity: Entity, scripts: Script[], now: bigint) {
    this.#scripts = scripts;
    this.#now = now;
    this.#inputRules = new Set(entity.inputRules);
    const positions = new Map(
      entity.input.map(({ name }, index) => [name.toLowerCase(), `i${index}`]),
    );
    const source: Scope = (name) => positions.get(name.toLowerCase()) ?? "NULL";
    const input = layersOf(entity.steps ?? []).reduce<Scope>(
      (below, layer) => this.#layer(layer, below),
      source,
    );
    this.#scopes = { input, stored: this.#layer(entity.fields, input) };
  }

  /** A column is defined only once it is asked for, so that one which cannot be spoils only the rules that read it. */
  #layer(steps: readonly Step[], below: Scope): Scope {
    const level: Level = { columns: [] };
    this.#levels.push(level);
    const printer = new Printer(this.#scripts, this.#now, below);
    const byName = new Map(steps.map((step) => [step.name.toLowerCase(), step]));
    const defined = new Map<Step, string>();
    const scope: Scope = (name) => {
      const step = byName.get(name.toLowerCase());
      if (step === undefined) return below(name);
      if (step.value.kind === "column" && !step.explodes) return below(step.value.name);
      if (!defined.has(step)) {
        const [value, alias] = [printer.print(step.value), `c${this.#count++}`];
        const items = (list: string): string =>
          `CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END`;
        level.columns.push(
          `${step.explodes ? `unnest(${printer.once(value, items)})` : value} AS ${alias}`,
        );
        defined.set(step, alias);
      }
      return defined.get(step) ?? "NULL";
    };
    // An explosion decides how many rows there are, whether or not a rule reads it.
    for (const step of steps.filter(({ explodes }) => explodes)) {
      scope(step.name);
      if (step.explodes === "inner")
        level.filter = `malformed OR ${printer.print(ir.compare(ir.size(step.value), ">", ir.int(0)))}`;
    }
    return scope;
  }

  /** Raises `Unsupported` if the rule cannot be printed. */
  add(rule: Rule): void {
    const scope = this.#inputRules.has(rule) ? this.#scopes.input : this.#scopes.stored;
    this.#tests.push(new Printer(this.#scripts, this.#now, scope).print(rule.predicate));
  }

  /** Gives `n`, `malformed` and the masks, of the rows that fail something or else of all. A mask is NULL if a rule was. */
  over(source: string, withValidRows: boolean): string {
    const rows = this.#levels.reduce(
      (from, { columns, filter }) =>
        columns.length === 0
          ? from
          : `SELECT *, ${columns.join(", ")} FROM (${from})${filter ? ` WHERE ${filter}` : ""}`,
      source,
    );
    const masks = Array.from(
      { length: Math.ceil(this.#tests.length / RULES_PER_MASK) },
      (_, index) =>
        this.#tests
          .slice(index * RULES_PER_MASK, (index + 1) * RULES_PER_MASK)
          .map((test, bit) => `CAST(NOT ${test} AS INTEGER) * ${2 ** bit}`)
          .join(" + "),
    );
    const select = ["n", "malformed", ...masks.map((mask, index) => `${mask} AS m${index}`)];
    const fails = ["malformed", ...masks.map((_, index) => `m${index} IS DISTINCT FROM 0`)];
    return `SELECT * FROM (SELECT ${select.join(", ")} FROM (${rows})) WHERE ${withValidRows ? "true" : fails.join(" OR ")}`;
  }
}
