/** Runs an entity's rules on files of data. */
import type { Diagnostic } from "../../api.ts";
import type { Lines } from "../../data/advice.ts";
import { Remarks } from "../../data/remarks.ts";
import type { DataFile, DataRecord, Reading } from "../../data/source.ts";
import {
  type Action,
  type Entity,
  MALFORMED_RULE,
  MALFORMED_SOURCE,
  type Rule,
} from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { columnsIn } from "../../ir/traverse.ts";
import { configLines } from "./agreement.ts";
import type { Batch } from "./batches.ts";
import { Database, type DuckDb } from "./database.ts";
import { batchesIn, noDataError } from "./files.ts";
import { RuleEvaluator, type Verdict } from "./rule-evaluator.ts";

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
  /** The properties from the row to what it is about. */
  readonly path: readonly string[];
  count: number;
  readonly samples: FailedRow[];
  /** Why it has no verdict, or not a whole one. */
  unchecked?: string | undefined;
}

export interface Validation {
  readonly entity: Entity;
  readonly files: readonly string[];
  readonly rows: number;
  readonly rejected: number;
  /** Those that fail most come first. */
  readonly rules: readonly RuleResult[];
  readonly remarks: readonly Diagnostic[];
  /** The settings that the files need, and the source lacks. */
  readonly lines?: Lines;
}

export interface Request extends Reading {
  /** How many failing rows to keep for each rule. */
  readonly samples: number;
  readonly onRejected?: ((rows: readonly FailedRow[]) => void) | undefined;
  readonly onProgress?: (path: string, rows: number) => void;
}

function inputsOf(predicate: Expr, entity: Entity, isOnInput: boolean): number[] {
  const namesIn = (expr: Expr): string[] => columnsIn(expr).map(({ name }) => name.toLowerCase());
  const stored = namesIn(predicate);
  const read = isOnInput
    ? stored
    : entity.fields.flatMap(({ name, value }) =>
        stored.includes(name.toLowerCase()) ? namesIn(value) : [],
      );
  const names = new Set(read);
  for (const { name, value } of entity.steps?.toReversed() ?? [])
    if (names.delete(name.toLowerCase())) for (const each of namesIn(value)) names.add(each);
  return entity.input.flatMap(({ name }, index) => (names.has(name.toLowerCase()) ? [index] : []));
}

/** By name: a rule on the input and one on the table may share theirs. */
function resultsOf(entity: Entity): Map<string, RuleResult> {
  const results = new Map<string, RuleResult>();
  const add = (rule: Omit<Rule, "predicate">, reads: readonly number[]): void => {
    const { name, action, source, span, path } = rule;
    if (!results.has(name))
      results.set(name, { name, action, source, span, path, reads, count: 0, samples: [] });
  };
  for (const rule of entity.rules) add(rule, inputsOf(rule.predicate, entity, false));
  for (const rule of entity.inputRules) add(rule, inputsOf(rule.predicate, entity, true));
  for (const rule of entity.json?.isEnforced ? entity.json.rules : []) add(rule, []);
  add(
    {
      name: MALFORMED_RULE,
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
  readonly #request: Request;

  constructor(entity: Entity, request: Request) {
    this.results = resultsOf(entity);
    this.#request = request;
  }

  async add(verdicts: readonly Verdict[], batch: Pick<Batch, "path" | "records">): Promise<void> {
    const { samples, onRejected } = this.#request;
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

/** Raises `DataError` for a file that cannot be read, and `Unsupported` for an entity whose rows only Spark can make. */
export async function validate(
  entity: Entity,
  files: readonly DataFile[],
  duckdb: DuckDb,
  request: Request,
): Promise<Validation> {
  const database = await Database.open(duckdb);
  try {
    const [evaluator, tally, remarks] = [
      new RuleEvaluator(entity, database),
      new Tally(entity, request),
      new Remarks(),
    ];
    const read: string[] = [];
    for (const file of files) {
      const batches = batchesIn(file, { entity, database, reading: request, remarks });
      if (batches === undefined) continue;
      read.push(file.path);
      let records = 0;
      for await (const batch of batches) {
        for await (const verdicts of evaluator.verdicts(batch)) {
          await tally.add(verdicts, batch);
          if (evaluator.explodes) tally.rows += verdicts.length;
        }
        if (!evaluator.explodes) tally.rows += batch.size;
        request.onProgress?.(batch.path, tally.rows);
        records += batch.size;
      }
      if (records === 0) remarks.foundEmpty(file.path);
    }
    if (read.length === 0) throw noDataError(files);
    for (const [{ name }, reason] of evaluator.unchecked)
      Object.assign(tally.results.get(name) ?? {}, { unchecked: reason });
    const { rows, rejected, results } = tally;
    const rules = [...results.values()].sort((a, b) => b.count - a.count);
    return {
      entity,
      files: read,
      rows,
      rejected,
      rules,
      lines: configLines(request, remarks),
      remarks: remarks.diagnostics,
    };
  } finally {
    database.close();
  }
}
