/** A JSON Schema's own verdict on records, and where that of the typed rules differs from it. */
import { isJsonObject, memberOf, parseJsonValue } from "../../../data/json-values.ts";
import type { Remarks } from "../../../data/remarks.ts";
import type { DataRecord, Place } from "../../../data/source.ts";
import { finding } from "../../../diagnostics/reporter.ts";
import { type Entity, MALFORMED_RULE, type Rule } from "../../../ir/entity.ts";
import type { Batch, JsonRecords } from "../batches.ts";
import type { Verdict } from "../rule-evaluator.ts";
import { ExactEvaluator } from "./evaluator.ts";

interface Difference {
  rows: number;
  first?: Place & { readonly reason: string };
}

export interface Differences {
  /** Rows that fail no typed rule, and fail the schema. */
  readonly passOnlyTyped: number;
  /** Rows that pass the schema, and do not fit the columns. */
  readonly validButNotStored: number;
}

export function fails({ isMalformed, failed }: Verdict): boolean {
  return isMalformed || failed.length > 0;
}

export class ExactCheck {
  readonly #entity: Entity;
  readonly #evaluator: ExactEvaluator;
  readonly #onlyTyped: Difference = { rows: 0 };
  readonly #notStored: Difference = { rows: 0 };
  #isUsed = false;

  constructor(entity: Entity, rules: readonly Rule[]) {
    this.#entity = entity;
    this.#evaluator = new ExactEvaluator(rules);
  }

  /** Each with the reason. */
  get unchecked(): ReadonlyMap<Rule, string> {
    return this.#evaluator.unchecked;
  }

  /** Nothing, if no record was JSON text. */
  get differences(): Differences | undefined {
    const counts = { passOnlyTyped: this.#onlyTyped.rows, validButNotStored: this.#notStored.rows };
    return this.#isUsed ? counts : undefined;
  }

  /** Of the records with these numbers, the verdicts on those that fail. `failTyped` has those that fail a typed rule. */
  judge(
    path: string,
    { at }: JsonRecords,
    numbers: readonly number[],
    failTyped?: ReadonlySet<number>,
  ): Verdict[] {
    this.#isUsed = true;
    const records = numbers.map(at);
    const verdicts = this.#evaluator
      .verdicts(records.map(({ text, isJson }) => (isJson ? text : "")))
      .map((verdict, index) => ({ ...verdict, n: numbers[index] as number }));
    for (const [index, verdict] of verdicts.entries()) {
      const { line, problem } = records[index] as DataRecord;
      const count = (difference: Difference, reason: string): void => {
        difference.rows += 1;
        difference.first ??= { path, line, reason };
      };
      if (!fails(verdict)) {
        if (problem !== undefined) count(this.#notStored, problem);
      } else if (failTyped?.has(verdict.n) === false)
        count(this.#onlyTyped, verdict.failed[0]?.name ?? MALFORMED_RULE);
    }
    return verdicts.filter(fails);
  }

  /** The records as the exact rules saw them: with their keys as written, and no fault of typing. */
  evidence({ at }: JsonRecords, verdicts: readonly Verdict[]): Batch["records"] {
    const { input, json } = this.#entity;
    const malformed = new Set(verdicts.filter(({ isMalformed }) => isMalformed).map(({ n }) => n));
    const seen = (n: number): DataRecord => {
      const record = at(n);
      if (!record.isJson) return record;
      const value = parseJsonValue(record.text);
      const members = isJsonObject(value) ? input.map(({ name }) => memberOf(value, name)) : [];
      const problem = malformed.has(n) ? "it repeats a key, or is nested too deeply" : undefined;
      return { ...record, values: json?.isWhole ? [value] : members, problem };
    };
    return async (numbers) => new Map(numbers.map((n) => [n, seen(n)]));
  }

  remarkOn(remarks: Remarks): void {
    const isEnforced = this.#entity.json?.isEnforced;
    const { rows, first } = isEnforced ? this.#notStored : this.#onlyTyped;
    const code = isEnforced ? "valid-but-not-stored" : "passes-only-typed";
    if (first) remarks.add(finding(code, undefined, { rows, reason: first.reason }), first);
  }
}
