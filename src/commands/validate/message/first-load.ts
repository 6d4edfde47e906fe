/** Plays a message over an empty table: `templates/python/load/fold.py` and `revisions.py`. */
import type { Rule } from "../../../ir/entity.ts";
import { attributeSetters, type Setters } from "./attributes.ts";
import { refusal } from "./csv.ts";
import type { Engine, Value } from "./engine.ts";
import { byKey, hasKey, type Series } from "./keys.ts";
import type { Model } from "./model.ts";
import type { Sheet } from "./read.ts";
import { isUpsert, type Row } from "./rows.ts";

export interface Outcome {
  readonly inserted: number;
  /** As the loader counts them: an update by a partial key once for each observation. */
  readonly rejected: number;
  /** A row that is rejected has its reasons, and the last row of an observation has what is only logged. */
  readonly failures: ReadonlyMap<Row, ReadonlySet<Rule>>;
  readonly malformed: readonly Row[];
}

/** A row, and the observation as it would leave it. */
interface Step {
  readonly row: Row;
  readonly values: readonly Value[];
}

interface Observation extends Series {
  /** How many of its rows have been played. */
  played: number;
  /** The last that was accepted. */
  last: Step | undefined;
  isLive: boolean;
  /** A deletion is undone if a rejected row was to follow it. */
  isSpared: boolean;
}

/** With few observations, a query judges several rows of each. */
const MIN_ROUND = 1000;

const rejects = (failed: readonly Rule[]): boolean => failed.some(({ action }) => action !== "log");

function accept(observation: Observation, step: Step): void {
  [observation.last, observation.isLive, observation.isSpared] = [step, true, false];
}

/** Plays the rows that need no verdict, and gives the next that does. */
function nextToJudge(observation: Observation): Row | undefined {
  for (let row = observation.rows[observation.played++]; row; ) {
    if (row.problem !== undefined) observation.isSpared = true;
    else if (row.action === "delete") [observation.isLive, observation.isSpared] = [false, false];
    else if (row.action !== "update" || observation.isLive) return row;
    row = observation.rows[observation.played++];
  }
  return undefined;
}

export class FirstLoad {
  readonly #model: Model;
  readonly #engine: Engine;
  readonly #sheet: Sheet;
  readonly #fallbacks: Value[] = [];
  readonly #failures = new Map<Row, Set<Rule>>();
  /** The rows whose attributes do not count. */
  readonly #rejected = new Set<Row>();
  #refusals = 0;

  constructor(model: Model, engine: Engine, sheet: Sheet) {
    this.#model = model;
    this.#engine = engine;
    this.#sheet = sheet;
  }

  async play(rows: readonly Row[]): Promise<Outcome> {
    for (const { fallback } of this.#model.components)
      this.#fallbacks.push(fallback ? await this.#engine.constant(fallback) : null);
    const malformed = rows.filter(({ problem }) => problem !== undefined);
    for (const row of malformed) this.#refuse(row, []);
    await this.#judgeAlone(rows.filter((row) => !row.problem && row.action !== "delete"));
    // A malformed row spares whatever it may have been meant to replace.
    const events = rows.filter((row) => (row.problem ? isUpsert(row) : this.#isFolded(row)));
    const observations = [...byKey(events, this.#model.dimensions).values()].map(
      (series): Observation => ({
        ...series,
        played: 0,
        last: undefined,
        isLive: false,
        isSpared: false,
      }),
    );
    await this.#fold(observations, attributeSetters(this.#model, rows, this.#rejected));
    const kept = observations.flatMap(({ last, isLive, isSpared }) =>
      last && (isLive || isSpared) ? [last] : [],
    );
    await this.#judgeFinal(kept, attributeSetters(this.#model, rows, this.#rejected));
    return { inserted: kept.length, rejected: this.#refusals, failures: this.#failures, malformed };
  }

  /** Whether it is about observations, and not only about attached attributes. */
  #isFolded(row: Row): boolean {
    const { components, dimensions } = this.#model;
    if (row.action !== "update") return row.action === "delete" || hasKey(row, dimensions);
    return components.some((each, at) => row.gives[at] && !each.isDimension && !each.attachedTo);
  }

  #note(row: Row, failed: readonly Rule[]): void {
    if (failed.length > 0)
      this.#failures.set(row, new Set([...(this.#failures.get(row) ?? []), ...failed]));
  }

  #refuse(row: Row, failed: readonly Rule[]): void {
    this.#note(row, failed);
    this.#rejected.add(row);
    this.#refusals += 1;
  }

  /** By the rules that read only dimensions and attached attributes, where the row gives those. */
  async #judgeAlone(rows: readonly Row[]): Promise<void> {
    const { components, reads } = this.#model;
    // Without attached attributes, the fold finds the same.
    if (
      !components.some(({ attachedTo }) => attachedTo) &&
      rows.every((row) => this.#isFolded(row))
    )
      return;
    const verdicts = await this.#engine.failures(
      this.#sheet.path,
      rows.map(({ values }) => values),
    );
    for (const [index, row] of rows.entries()) {
      const isKnown = (at: number): boolean =>
        Boolean(row.gives[at] && (components[at]?.isDimension || components[at]?.attachedTo));
      const failed = (verdicts[index] ?? []).filter(({ name }) => {
        const read = reads.get(name) ?? [];
        return read.length > 0 && read.every(isKnown);
      });
      if (!rejects(failed)) continue;
      if (this.#isFolded(row)) this.#rejected.add(row);
      else this.#refuse(row, failed);
    }
  }

  /** The observation as the row would leave it. */
  #candidate({ key, last, isLive }: Observation, row: Row, setters: Setters): Value[] {
    const kept = isLive && row.action !== "replace" ? last?.values : undefined;
    return this.#model.components.map(({ isDimension, attachedTo }, at) => {
      const other = attachedTo ? setters(key, at)?.values : kept;
      const source = isDimension ? key : row.gives[at] ? row.values : other;
      return source?.[at] ?? this.#fallbacks[at] ?? null;
    });
  }

  /** The observation's next rows, on the assumption that each is accepted. */
  #guesses(observation: Observation, count: number, setters: Setters): Step[] {
    const [copy, steps] = [{ ...observation }, [] as Step[]];
    for (let row = nextToJudge(copy); row && steps.length < count; row = nextToJudge(copy)) {
      const step = { row, values: this.#candidate(copy, row, setters) };
      steps.push(step);
      accept(copy, step);
    }
    return steps;
  }

  /** Plays the row, unless an earlier verdict has made the guess wrong. */
  #confirm(
    observation: Observation,
    guess: Step,
    failed: readonly Rule[],
    setters: Setters,
  ): boolean {
    const next = { ...observation };
    const row = nextToJudge(next);
    const isSame = (value: Value, at: number): boolean => value === guess.values[at];
    if (row !== guess.row || !this.#candidate(next, row, setters).every(isSame)) return false;
    if (rejects(failed)) {
      this.#refuse(row, failed);
      next.isSpared ||= row.action !== "update";
    } else accept(next, guess);
    Object.assign(observation, next);
    return true;
  }

  /** A verdict decides what the observation's next row meets, so the rows are judged in rounds. */
  async #fold(observations: readonly Observation[], setters: Setters): Promise<void> {
    for (let open = observations; open.length > 0; ) {
      const count = Math.ceil(MIN_ROUND / open.length);
      const round = open.flatMap((observation) => {
        const guesses = this.#guesses(observation, count, setters);
        if (guesses.length === 0) nextToJudge(observation);
        return guesses.length === 0 ? [] : [{ observation, guesses }];
      });
      const candidates = round.flatMap(({ guesses }) => guesses.map(({ values }) => values));
      const verdicts = await this.#engine.failures(this.#sheet.path, candidates);
      let start = 0;
      for (const { observation, guesses } of round) {
        for (const [index, guess] of guesses.entries())
          if (!this.#confirm(observation, guess, verdicts[start + index] ?? [], setters)) break;
        start += guesses.length;
      }
      open = round.map(({ observation }) => observation);
    }
  }

  /** With the attributes that the whole message leaves. */
  async #judgeFinal(kept: readonly Step[], setters: Setters): Promise<void> {
    const { components, entity } = this.#model;
    const logs = entity.rules.some(({ action }) => action === "log");
    if (!logs && !components.some(({ attachedTo }) => attachedTo)) return;
    const finals = kept.map(({ values }) =>
      components.map(({ attachedTo }, at) => {
        const source = attachedTo ? setters(values, at)?.values : values;
        return source?.[at] ?? this.#fallbacks[at] ?? null;
      }),
    );
    const { path, lines } = this.#sheet;
    const verdicts = await this.#engine.failures(path, finals);
    for (const [index, { row }] of kept.entries()) {
      const failed = verdicts[index] ?? [];
      if (rejects(failed)) {
        const names = failed.map(({ name }) => name).join(", ");
        const problem = `an attribute would make the observation of this row fail ${names}`;
        const hint = "correct the row that last gives the attribute for this partial key";
        throw refusal(path, lines[row.n]?.line ?? 1, problem, hint);
      }
      this.#note(row, failed);
    }
  }
}
