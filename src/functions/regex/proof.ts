/**
 * Proves that a loop never needs to give anything back. Java's possessive loop takes the first match
 * of its body in each turn, and turns as often as it can. That finds a match wherever there is one, if
 * no turn can spoil a text that could still match.
 */
import { alphabetOf, CARRIAGE_RETURN, type Letter } from "./alphabet.ts";
import { Automaton, Position, type State, type Turn } from "./automaton.ts";
import { shortestMatch } from "./depth.ts";
import { type Character, isPlain, type Part, type Repeat } from "./syntax.ts";

/** States visited for one pattern. Past it nothing more is proven, so that compiling stays quick. */
const MAX_WORK = 200_000;

type Pair = readonly [Position, Position];
type LetterTest = (letter: Letter) => boolean;

/** The class of a final greedy `[a-z]+`: what follows the first match is not in it. */
function finalRun(part: Part | undefined): Character | undefined {
  if (part === undefined) return undefined;
  if (part.kind === "group" && isPlain(part))
    return part.branches.length === 1 ? finalRun(part.branches[0]?.at(-1)) : undefined;
  const isRun = part.kind === "repeat" && part.max === Infinity && part.mode === "greedy";
  return isRun && part.body.kind === "character" ? part.body : undefined;
}

/** An empty turn ends the loop, so it must be the last thing that the body tries. */
function triesEmptyLast(part: Part): boolean {
  if (shortestMatch(part) > 0) return true;
  if (part.kind === "repeat") return part.mode === "greedy" && triesEmptyLast(part.body);
  if (part.kind !== "group") return true;
  const consumes = (parts: readonly Part[]): boolean =>
    parts.some((each) => shortestMatch(each) > 0);
  const last = part.branches.at(-1) ?? [];
  return (
    part.branches.slice(0, -1).every(consumes) && (consumes(last) || last.every(triesEmptyLast))
  );
}

export class Prover {
  readonly #automaton: Automaton;
  readonly #letters: readonly Letter[] | undefined;
  #work = 0;

  constructor(pattern: Part) {
    this.#automaton = new Automaton(pattern);
    this.#letters = alphabetOf(this.#automaton.characters);
  }

  /**
   * Nothing, if the loop cannot be proven. Otherwise the patterns of which one must follow each turn,
   * or none if the loop can be possessive as it stands.
   */
  possessiveIf(loop: Repeat): readonly string[] | undefined {
    const turns = this.#automaton.turns.get(loop);
    if (turns === undefined || !this.#letters || !triesEmptyLast(loop.body)) return undefined;
    if (this.#work > MAX_WORK) return undefined;
    const isHarmless = (mayFollow: LetterTest): boolean =>
      turns.every((turn) => this.#spoilsNothing(turn, mayFollow));
    const run = finalRun(loop.body);
    if (isHarmless((letter) => !(run && letter.matches(run)))) return [];
    if (turns.every((turn) => this.#hasNoChoice(turn, loop))) return [];
    const next = this.#rest(...turns.map(({ after }) => after));
    const { edges } = next;
    const isKnown =
      !next.hasMatched && !next.isLoose && edges.every(({ source }) => source.flags === loop.flags);
    const mayFollow: LetterTest = (letter) =>
      edges.some(({ on }) => on !== "end" && letter.matches(on));
    return isKnown && isHarmless(mayFollow)
      ? [...new Set(edges.map(({ source }) => source.text))]
      : undefined;
  }

  #rest(...states: readonly State[]): Position {
    return new Position(states, this.#automaton.accepting, false);
  }

  #canAfford([a, b]: Pair): boolean {
    this.#work += a.states.size + b.states.size;
    return this.#work <= MAX_WORK;
  }

  /** Visits each pair that `step` leads to, until it gives false for one. True means that it goes no further there. */
  #holdsFrom(
    starts: readonly Pair[],
    step: (pair: Pair, letter: Letter) => Pair | boolean,
  ): boolean {
    const keyOf = ([a, b]: Pair): string => `${a.key} ${b.key}`;
    const seen = new Map(starts.map((pair) => [keyOf(pair), pair]));
    for (const pair of seen.values())
      for (const letter of this.#letters ?? []) {
        const next = this.#canAfford(pair) && step(pair, letter);
        if (next === false) return false;
        if (next !== true && !seen.has(keyOf(next))) seen.set(keyOf(next), next);
      }
    return true;
  }

  /** Whatever the body takes from a text that could match, the remainder still can. */
  #spoilsNothing({ before, body, after }: Turn, mayFollow: LetterTest): boolean {
    const { accepting } = this.#automaton;
    const starts = [false, true].map(
      (isAfterReturn): Pair => [
        new Position([body], after, isAfterReturn),
        new Position([before], accepting, isAfterReturn),
      ],
    );
    if (starts.some(([, whole]) => whole.atEnd.isLoose)) return false;
    return this.#holdsFrom(starts, (pair, letter) => {
      const [taken, whole] = [pair[0].after(letter, false), pair[1].after(letter, true)];
      if (taken.isDead || whole.isDead) return true;
      const left = new Position([after], accepting, letter.code === CARRIAGE_RETURN);
      if (whole.atEnd.isLoose || left.atEnd.isLoose) return false;
      if (taken.atEnd.hasMatched && whole.atEnd.hasMatched && !left.atEnd.hasMatched) return false;
      return (!taken.hasMatched || this.#isWithin([whole, left], mayFollow)) && [taken, whole];
    });
  }

  /** Whether the second matches each text that the first does, of those that start with such a letter. */
  #isWithin(start: Pair, mayStart: LetterTest): boolean {
    const step = (pair: Pair, letter: Letter): Pair | boolean => {
      const [some, all] = [pair[0].after(letter, true), pair[1].after(letter, true)];
      if (some.isDead) return true;
      if (some.atEnd.isLoose || all.atEnd.isLoose) return false;
      if (all.hasMatched || [...some.states].every((state) => all.states.has(state))) return true;
      return (all.atEnd.hasMatched || !some.atEnd.hasMatched) && [some, all];
    };
    const firsts = (this.#letters ?? [])
      .filter(mayStart)
      .map((letter) => this.#canAfford(start) && step(start, letter));
    const open = firsts.filter((each) => typeof each !== "boolean");
    return !firsts.includes(false) && this.#holdsFrom(open, step);
  }

  /**
   * The body matches in at most one way, and never where what follows the loop does. This holds of the
   * pattern if it holds of a looser automaton, so it also serves for look-arounds and large counts.
   */
  #hasNoChoice({ body, after, exit }: Turn, loop: Repeat): boolean {
    if (shortestMatch(loop.body) === 0) return false;
    const mayLeave = loop.min < loop.max && exit !== this.#automaton.accepting;
    const start: Pair = [new Position([body], after, false), this.#rest(exit)];
    return this.#holdsFrom([start], (pair, letter) => {
      const [taken, rest] = [pair[0].after(letter, false), pair[1].after(letter, true)];
      if (!taken.atEnd.hasMatched) return taken.isDead || [taken, rest];
      return taken.edges.length === 0 && !(mayLeave && !rest.isDead);
    });
  }
}
