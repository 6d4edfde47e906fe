/** Counts the failures of each rule, and keeps the rows to show for them. */
import type { DataRecord } from "../../data/source.ts";
import { TRUE } from "../../ir/build.ts";
import {
  type Action,
  type Entity,
  MALFORMED_RULE,
  MALFORMED_SOURCE,
  type Rule,
} from "../../ir/entity.ts";
import type { Span } from "../../ir/span.ts";
import type { Batch } from "./batches.ts";
import { inputsOf, subjectsOf } from "./fields-read.ts";
import type { Verdict } from "./rule-evaluator.ts";

export interface FailedRow extends DataRecord {
  readonly path: string;
  readonly violations: readonly string[];
}

export interface RuleResult {
  readonly name: string;
  readonly action: Action;
  readonly source: string;
  readonly span: Span;
  /** The positions of the input's fields that it depends on. */
  readonly reads: readonly number[];
  /** The paths of the fields that a diagram blames for a failure. */
  readonly subjects: () => readonly (readonly string[])[];
  count: number;
  readonly samples: FailedRow[];
  /** Why it has no verdict, or not a whole one. */
  unchecked?: string | undefined;
}

export interface Sampling {
  /** How many failing rows to keep for each rule. */
  readonly samples: number;
  readonly onRejected?: ((rows: readonly FailedRow[]) => void) | undefined;
}

/** By name: a rule on the input and one on the table may share theirs. */
function resultsOf(entity: Entity): Map<string, RuleResult> {
  const results = new Map<string, RuleResult>();
  const add = (rule: Rule, reads: readonly number[], isOnInput = true): void => {
    const { name, action, source, span } = rule;
    const subjects: RuleResult["subjects"] = () => subjectsOf(rule, entity, isOnInput);
    if (!results.has(name))
      results.set(name, {
        name,
        action,
        source,
        span,
        reads,
        subjects,
        count: 0,
        samples: [],
      });
  };
  for (const rule of entity.rules) add(rule, inputsOf(rule.predicate, entity, false), false);
  for (const rule of entity.inputRules) add(rule, inputsOf(rule.predicate, entity, true));
  for (const rule of entity.json?.isEnforced ? entity.json.rules : [])
    add(
      rule,
      entity.input.flatMap(({ name }, index) => (name === rule.path[0] ? [index] : [])),
    );
  add(
    {
      name: MALFORMED_RULE,
      predicate: TRUE,
      action: entity.onMalformed,
      source: MALFORMED_SOURCE,
      span: entity.span,
      path: [],
    },
    [],
  );
  return results;
}

export class Tally {
  rows = 0;
  rejected = 0;
  readonly results: Map<string, RuleResult>;
  readonly #sampling: Sampling;

  constructor(entity: Entity, sampling: Sampling) {
    this.results = resultsOf(entity);
    this.#sampling = sampling;
  }

  async add(verdicts: readonly Verdict[], batch: Pick<Batch, "path" | "records">): Promise<void> {
    const { samples, onRejected } = this.#sampling;
    const wanted: {
      n: number;
      violations: string[];
      shownFor: RuleResult[];
      isRejected: boolean;
    }[] = [];
    for (const { n, isMalformed, failed } of verdicts) {
      const violations = [
        ...new Set([...(isMalformed ? [MALFORMED_RULE] : []), ...failed.map(({ name }) => name)]),
      ];
      const results = violations.flatMap((name) => this.results.get(name) ?? []);
      const shownFor = results.filter((result) => ++result.count <= samples);
      const isRejected = results.some(({ action }) => action !== "log");
      if (isRejected) this.rejected += 1;
      if (shownFor.length > 0 || (isRejected && onRejected))
        wanted.push({ n, violations, shownFor, isRejected });
    }
    if (wanted.length === 0) return;
    const records = await batch.records([...new Set(wanted.map(({ n }) => n))]);
    const rejected = wanted.flatMap(({ n, violations, shownFor, isRejected }) => {
      const row = { ...(records.get(n) as DataRecord), path: batch.path, violations };
      for (const result of shownFor) result.samples.push(row);
      return isRejected ? [row] : [];
    });
    onRejected?.(rejected);
  }
}
