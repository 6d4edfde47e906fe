/** Chooses among many known tests the few that are likeliest to prove a goal. Trying all for every goal takes quadratic time. */
import type { Expr } from "../ir/expr.ts";
import { some } from "../ir/traverse.ts";
import { isNumeric } from "../ir/types.ts";
import { compareText } from "../text.ts";

/** Up to this many, all are tried. `docs/changes.md` states it. */
const MAX_PREMISES = 64;

type Constant = number | string;

function constantsIn(test: Expr): Constant[] {
  const constants = new Set<Constant>();
  some(test, (node) => {
    if (node.kind === "literal" && typeof node.value === "string")
      constants.add(isNumeric(node.type) ? Number(node.value) || 0 : node.value);
    return false;
  });
  return [...constants];
}

function compareConstants(a: Constant, b: Constant): number {
  if (typeof a === "number") return typeof b === "number" ? Math.sign(a - b) || 0 : -1;
  return typeof b === "number" ? 1 : compareText(a, b);
}

export class Premises {
  readonly #all: readonly Expr[];
  readonly #withoutConstants: Expr[] = [];
  /** Sorted by constant. */
  readonly #index: { readonly constant: Constant; readonly test: Expr }[] = [];

  constructor(tests: readonly Expr[]) {
    this.#all = tests;
    for (const test of tests.length > MAX_PREMISES ? tests : []) {
      const constants = constantsIn(test);
      if (constants.length === 0) this.#withoutConstants.push(test);
      for (const constant of constants) this.#index.push({ constant, test });
    }
    this.#index.sort((a, b) => compareConstants(a.constant, b.constant));
  }

  /** Those without constants, and those whose constants lie nearest to the goal's. */
  closestTo(goal: Expr): readonly Expr[] {
    if (this.#all.length <= MAX_PREMISES) return this.#all;
    const own = constantsIn(goal).slice(0, MAX_PREMISES);
    const starts = own.length === 0 ? [0] : own.map((constant) => this.#placeOf(constant));
    const near = new Set<Expr>();
    for (let step = 0; step < MAX_PREMISES && near.size < MAX_PREMISES; step++)
      for (const start of starts)
        for (const entry of [this.#index[start + step], this.#index[start - step - 1]])
          if (entry !== undefined) near.add(entry.test);
    return [...this.#withoutConstants.slice(0, MAX_PREMISES), ...near];
  }

  /** Of the first entry that is not less. */
  #placeOf(constant: Constant): number {
    let [low, high] = [0, this.#index.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (compareConstants(this.#index[middle]?.constant ?? 0, constant) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
