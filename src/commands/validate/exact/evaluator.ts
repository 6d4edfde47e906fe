/** The exact rules of a JSON Schema, on the text of records. The verdicts are those of `validate_json`. */
import { eachInTime, TOO_SLOW } from "../../../functions/semantics/time-limit.ts";
import { Unsupported } from "../../../functions/semantics/unsupported.ts";
import { PARSED_JSON, type Rule } from "../../../ir/entity.ts";
import type { Verdict } from "../rule-evaluator.ts";
import { compileTest } from "./interpreter.ts";
import { parseVariant, type Variant } from "./variant.ts";

export class ExactEvaluator {
  /** Each with the reason. */
  readonly unchecked = new Map<Rule, string>();
  readonly #tests = new Map<Rule, (record: Variant) => boolean>();
  /** The one that is being worked on, which is to blame if that fails. */
  #current: Rule | undefined;

  /** The rules are as the front end wrote them: the passes rewrite them in ways that only suit Spark. */
  constructor(rules: readonly Rule[]) {
    for (const rule of rules) {
      this.#current = rule;
      this.#attempt(() => this.#tests.set(rule, compileTest(rule.predicate, PARSED_JSON.name)));
    }
  }

  #setAside(reason: string): void {
    if (this.#current === undefined) throw new Error(`a record cannot be parsed: ${reason}`);
    this.unchecked.set(this.#current, reason);
    this.#tests.delete(this.#current);
  }

  #attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      // A regular expression that runs out of stack raises a RangeError.
      if (!(error instanceof Unsupported || error instanceof RangeError)) throw error;
      this.#setAside(error.message);
      return undefined;
    }
  }

  #verdict(text: string, n: number): Verdict {
    this.#current = undefined;
    const [record, failed] = [parseVariant(text), [] as Rule[]];
    if (record === undefined) return { n, isMalformed: true, failed };
    for (const [rule, passes] of this.#tests) {
      this.#current = rule;
      if (this.#attempt(() => passes(record)) === false) failed.push(rule);
    }
    return { n, isMalformed: false, failed };
  }

  /** One for each text, in order. */
  verdicts(texts: readonly string[]): Verdict[] {
    const verdicts: Verdict[] = [];
    eachInTime(
      texts,
      (text, n) => {
        verdicts[n] = this.#verdict(text, n);
      },
      () => this.#setAside(TOO_SLOW),
    );
    return verdicts;
  }
}
