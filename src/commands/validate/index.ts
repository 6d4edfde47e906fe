/** Runs an entity's rules on files of data. */
import type { Diagnostic } from "../../api.ts";
import type { Lines } from "../../data/advice.ts";
import { Remarks } from "../../data/remarks.ts";
import type { DataFile, Reading } from "../../data/source.ts";
import type { Entity, Rule } from "../../ir/entity.ts";
import { configLines } from "./agreement.ts";
import type { Batch } from "./batches.ts";
import { Database, type DuckDb } from "./database.ts";
import { type Differences, ExactCheck, fails } from "./exact/index.ts";
import { batchesIn, noDataError } from "./files.ts";
import { RuleEvaluator } from "./rule-evaluator.ts";
import { type RuleResult, type Sampling, Tally } from "./tally.ts";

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
  /** For a JSON Schema on JSON text. */
  readonly differences?: Differences | undefined;
}

export interface Request extends Reading, Sampling {
  /** Those of a JSON Schema, as they were before the passes. */
  readonly exactRules?: readonly Rule[] | undefined;
  readonly onProgress?: (path: string, rows: number) => void;
}

/** Judges batches by the typed rules, the exact ones or both, and tallies the verdicts that count. */
class Validator {
  readonly tally: Tally;
  readonly exact: ExactCheck | undefined;
  readonly #entity: Entity;
  readonly #database: Database;
  #typed: RuleEvaluator | undefined;

  constructor(entity: Entity, database: Database, request: Request) {
    [this.#entity, this.#database] = [entity, database];
    this.tally = new Tally(entity, request);
    this.exact = request.exactRules && new ExactCheck(entity, request.exactRules);
    if (!entity.json?.isEnforced) this.#typed = new RuleEvaluator(entity, database);
  }

  async add(batch: Batch): Promise<void> {
    const [{ path, json, size }, { tally, exact }] = [batch, this];
    if (exact && json && this.#entity.json?.isEnforced) {
      const verdicts = exact.judge(path, json);
      await tally.add(verdicts, { path, records: exact.evidence(json, verdicts) });
      tally.rows += size;
      return;
    }
    this.#typed ??= new RuleEvaluator(this.#entity, this.#database);
    const failing = new Set<number>();
    for await (const verdicts of this.#typed.verdicts(batch)) {
      await tally.add(verdicts, batch);
      if (this.#typed.explodes) tally.rows += verdicts.length;
      for (const { n } of json ? verdicts.filter(fails) : []) failing.add(n);
    }
    if (!this.#typed.explodes) tally.rows += size;
    if (json) exact?.judge(path, json, failing);
  }

  /** Each rule that counts and has no whole verdict, with the reason. */
  get unchecked(): (readonly [Rule, string])[] {
    const { json } = this.#entity;
    if (!json?.isEnforced) return [...(this.#typed?.unchecked ?? [])];
    const reason = "an exact rule needs JSON text, so only its typed form was checked";
    return this.#typed
      ? json.rules.map((rule) => [rule, reason])
      : [...(this.exact?.unchecked ?? [])];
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
    const [validator, remarks] = [new Validator(entity, database, request), new Remarks()];
    const { tally, exact } = validator;
    const read: string[] = [];
    for (const file of files) {
      const batches = batchesIn(file, { entity, database, reading: request, remarks });
      if (batches === undefined) continue;
      read.push(file.path);
      let records = 0;
      for await (const batch of batches) {
        await validator.add(batch);
        request.onProgress?.(batch.path, tally.rows);
        records += batch.size;
      }
      if (records === 0) remarks.foundEmpty(file.path);
    }
    if (read.length === 0) throw noDataError(files);
    exact?.remarkOn(remarks);
    for (const [{ name }, reason] of validator.unchecked)
      Object.assign(tally.results.get(name) ?? {}, { unchecked: reason });
    const { rows, rejected, results } = tally;
    return {
      entity,
      files: read,
      rows,
      rejected,
      rules: [...results.values()].sort((a, b) => b.count - a.count),
      lines: configLines(request, remarks),
      remarks: remarks.diagnostics,
      differences: exact?.differences,
    };
  } finally {
    database.close();
  }
}
