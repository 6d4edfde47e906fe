/** The exact rules of a JSON Schema, on the text of records. The verdicts are those of `validate_json`. */
import { eachInTime, endsInTime, TOO_SLOW } from "../../../functions/semantics/time-limit.ts";
import { Unsupported } from "../../../functions/semantics/unsupported.ts";
import { PARSED_JSON, type Rule } from "../../../ir/entity.ts";
import type { Expr } from "../../../ir/expr.ts";
import { some } from "../../../ir/traverse.ts";
import type { Verdict } from "../rule-evaluator.ts";
import { compileTest } from "./interpreter.ts";
import { parseVariant, type Variant } from "./variant.ts";

function isMatch(node: Expr): boolean {
  return node.kind === "binary" && node.operator === "RLIKE";
}

export class ExactEvaluator {
  /** Each with the reason. */
  readonly unchecked = new Map<Rule, string>();
  readonly #tests = new Map<Rule, (record: Variant) => boolean>();

  /** The rules are as the front end wrote them: the passes rewrite them in ways that only suit Spark. */
  constructor(rules: readonly Rule[]) {
    for (const rule of rules)
      this.#attempt(rule, () =>
        this.#tests.set(rule, compileTest(rule.predicate, PARSED_JSON.name)),
      );
  }

  #setAside(rule: Rule, reason: string): void {
    this.unchecked.set(rule, reason);
    this.#tests.delete(rule);
  }

  #attempt(rule: Rule, work: () => void): void {
    try {
      work();
    } catch (error) {
      // A regular expression that runs out of stack raises a RangeError.
      if (!(error instanceof Unsupported || error instanceof RangeError)) throw error;
      this.#setAside(rule, error.message);
    }
  }

  /** With `isSlow`, each rule with a pattern has a time limit of its own, and the others have none. */
  #verdict(text: string, n: number, isSlow: boolean): Verdict {
    const [record, failed] = [parseVariant(text), [] as Rule[]];
    if (record === undefined) return { n, isMalformed: true, failed };
    for (const [rule, passes] of this.#tests) {
      const test = (): void => {
        if (!passes(record)) failed.push(rule);
      };
      this.#attempt(rule, () => {
        if (!isSlow || !some(rule.predicate, isMatch)) test();
        else if (!endsInTime(test)) this.#setAside(rule, TOO_SLOW);
      });
    }
    return { n, isMalformed: false, failed };
  }

  /** One for each text, in order. */
  verdicts(texts: readonly string[]): Verdict[] {
    const verdicts: Verdict[] = [];
    eachInTime(
      [...texts.entries()],
      ([n, text]) => {
        verdicts[n] ??= this.#verdict(text, n, false);
      },
      ([n, text]) => {
        verdicts[n] = this.#verdict(text, n, true);
      },
    );
    return verdicts;
  }
}
