/** The settings that files need, and whether one source can cover them all. */
import type { Options } from "../api.ts";
import { flagOf, OPTIONS } from "../options/definitions.ts";
import { pairsOf } from "../options/index.ts";
import { DataError, type Place } from "./source.ts";

/** Keys of the config, with their values. */
export type Lines = {
  readonly [Key in Extract<keyof Options, `source${string}`>]?: Options[Key];
};

export function linesText(lines: Lines): string[] {
  return Object.entries(lines).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
}

const LISTS = ["sourceHeading", "sourceDate", "sourceTrue", "sourceFalse", "sourceNull"] as const;

/** Lists are joined. Of two other values, the first stays. */
export function joinedLines(first: Lines, second: Lines): Lines {
  const lists = LISTS.filter((key) => first[key] && second[key]).map((key) => [
    key,
    [...new Set([...pairsOf(first[key]), ...pairsOf(second[key])])],
  ]);
  return { ...first, ...second, ...first, ...Object.fromEntries(lists) };
}

/** Something about a file that one source can have in only one way. */
export interface Trait {
  readonly key: keyof Lines;
  /** Such as "the delimiter". */
  readonly subject: string;
  readonly value: string;
}

export interface Conflict {
  readonly key: keyof Lines;
  readonly error: DataError;
}

export class Advice {
  #lines: Lines = {};
  readonly #traits = new Map<string, Trait & Place>();
  readonly #conflicts = new Map<string, Conflict>();

  add(lines: Lines): void {
    this.#lines = joinedLines(this.#lines, lines);
  }

  /** A default counts too, since what another file needs would change it. */
  note(place: Place, trait: Trait): void {
    const { key, subject, value } = trait;
    const first = this.#traits.get(subject) ?? { ...place, ...trait };
    this.#traits.set(subject, first);
    if (first.value === value || this.#conflicts.has(subject)) return;
    const problem = `${subject} is ${value} here, but ${first.value} in ${first.path}`;
    const hint = `one source has one form: keep the files of one, or choose with ${flagOf(key)}`;
    const error = new DataError("ambiguous-data", place.path, place.line, problem, hint);
    this.#conflicts.set(subject, { key, error });
  }

  get conflicts(): Conflict[] {
    return [...this.#conflicts.values()];
  }

  /** In the order of the options, and without those on which the files disagree. */
  get lines(): Lines {
    const open = new Set<string>(this.conflicts.map(({ key }) => key));
    const keys = Object.keys(OPTIONS).filter((key) => key in this.#lines && !open.has(key));
    return Object.fromEntries(keys.map((key) => [key, this.#lines[key as keyof Lines]]));
  }
}
