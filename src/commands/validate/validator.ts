/** Judges batches by the typed rules, the exact ones or both, and tallies the verdicts that count. */
import { BATCH_SIZE } from "../../data/source.ts";
import type { Entity, Rule } from "../../ir/entity.ts";
import type { Batch, JsonRecords } from "./batches.ts";
import type { Database } from "./database.ts";
import { ExactCheck, fails } from "./exact/index.ts";
import { RuleEvaluator, type Started } from "./rule-evaluator.ts";
import { type Sampling, Tally } from "./tally.ts";

/** DuckDB gives a small table only one thread, so it gets so many batches at once. Node has four threads to wait on it. */
const AT_ONCE = 3;

interface Waiting {
  readonly batch: Batch;
  /** Absent if the typed rules have nothing to say. */
  readonly started: Started | undefined;
}

export class Validator {
  readonly tally: Tally;
  readonly exact: ExactCheck | undefined;
  readonly #entity: Entity;
  readonly #database: Database;
  #evaluator: RuleEvaluator | undefined;
  #hasTypedVerdicts = false;

  constructor(
    entity: Entity,
    database: Database,
    request: Sampling & { readonly exactRules?: readonly Rule[] | undefined },
  ) {
    [this.#entity, this.#database] = [entity, database];
    this.tally = new Tally(entity, request);
    this.exact = request.exactRules && new ExactCheck(entity, request.exactRules);
    if (!entity.json?.isEnforced) this.#evaluator = new RuleEvaluator(entity, database);
  }

  get #typed(): RuleEvaluator {
    this.#evaluator ??= new RuleEvaluator(this.#entity, this.#database);
    return this.#evaluator;
  }

  #isExact({ json }: Batch): boolean {
    return this.exact !== undefined && json !== undefined && this.#entity.json?.isEnforced === true;
  }

  /** Each batch, once it is in the tally. Later ones are read while DuckDB works. */
  async *judged(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
    const waiting: Waiting[] = [];
    try {
      for await (const batch of batches) {
        const needsTyped = !this.#isExact(batch) || batch.json?.doubtful !== undefined;
        waiting.push({ batch, started: needsTyped ? await this.#typed.start(batch) : undefined });
        // DuckDB gives Parquet all its threads.
        if (waiting.length >= (batch.load && needsTyped ? AT_ONCE : 1))
          yield await this.#add(waiting.shift() as Waiting);
      }
      while (waiting.length > 0) yield await this.#add(waiting.shift() as Waiting);
    } finally {
      for (const { started } of waiting) await started?.result().catch(() => {});
    }
  }

  async #add({ batch, started }: Waiting): Promise<Batch> {
    const [{ json, size }, { tally }, isExact] = [batch, this, this.#isExact(batch)];
    const explodes = !isExact && this.#typed.explodes;
    const failing = new Set<number>();
    this.#hasTypedVerdicts ||= !isExact;
    for await (const verdicts of started ? this.#typed.verdicts(batch, started) : []) {
      if (!isExact) await tally.add(verdicts, batch);
      if (explodes) tally.rows += verdicts.length;
      for (const { n } of json ? verdicts.filter(fails) : []) failing.add(n);
    }
    if (!explodes) tally.rows += size;
    if (json) await this.#addExact(batch, json, failing);
    return batch;
  }

  async #addExact(batch: Batch, json: JsonRecords, failing: ReadonlySet<number>): Promise<void> {
    const [{ path, size }, { exact, tally }, isExact] = [batch, this, this.#isExact(batch)];
    const doubtful = this.#evaluator?.unchecked.size === 0 ? json.doubtful : undefined;
    const numbers = doubtful
      ? [...new Set([...doubtful, ...(isExact ? failing : [])])].sort((a, b) => a - b)
      : Array.from({ length: size }, (_, n) => n);
    // Even no record shows that the exact rules have had their say.
    for (let start = 0; exact && (start === 0 || start < numbers.length); start += BATCH_SIZE) {
      const some = numbers.slice(start, start + BATCH_SIZE);
      const verdicts = exact.judge(path, json, some, isExact ? undefined : failing);
      if (isExact) await tally.add(verdicts, { path, records: exact.evidence(json, verdicts) });
    }
  }

  /** Each rule that counts and has no whole verdict, with the reason. */
  get unchecked(): (readonly [Rule, string])[] {
    const { json } = this.#entity;
    if (!json?.isEnforced) return [...this.#typed.unchecked];
    const reason = "an exact rule needs JSON text, so only its typed form was checked";
    return this.#hasTypedVerdicts
      ? json.rules.map((rule) => [rule, reason])
      : [...(this.exact?.unchecked ?? [])];
  }
}
