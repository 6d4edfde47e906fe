/** A pattern as a nondeterministic automaton that accepts once the pattern has matched. */
import { CARRIAGE_RETURN, type Letter } from "./alphabet.ts";
import { type Character, isLookAround, isPlain, type Part, type Repeat } from "./syntax.ts";

interface Edge {
  /** A character, or the end of the text. */
  readonly on: Character | "end";
  readonly to: State;
  /** The part of the pattern that it comes from. */
  readonly source: Pick<Character, "text" | "flags">;
  /** Java's `$` does not match between `\r` and `\n`. */
  readonly isBarredAfterReturn?: boolean;
}

export interface State {
  readonly id: number;
  readonly edges: readonly Edge[];
  /** Reached without reading anything. */
  readonly jumps: State[];
  /** It lets through more than the pattern does, as where a look-around is left out. */
  readonly isLoose: boolean;
}

/** One repetition of a loop. */
export interface Turn {
  /** Where the matcher chooses between `body` and `exit`, if it may leave. */
  readonly before: State;
  readonly body: State;
  readonly after: State;
  readonly exit: State;
}

/** A greater count is taken as no limit. */
const MAX_UNROLLED = 256;
const MAX_STATES = 4000;

const character = (text: string): Character => ({ kind: "character", text, flags: "" });

export class Automaton {
  readonly accepting: State;
  /** Of the loops whose order of trying cannot matter, since nothing atomic is around them. */
  readonly turns = new Map<Repeat, Turn[]>();
  readonly characters: Character[] = [];
  #size = 0;

  /** The pattern must have nothing opaque. */
  constructor(pattern: Part) {
    this.accepting = this.#state([]);
    this.#build(pattern, this.accepting, true);
  }

  #state(jumps: State[], edges: readonly Edge[] = [], isLoose = false): State {
    for (const { on } of edges) if (on !== "end") this.characters.push(on);
    return { id: this.#size++, edges, jumps, isLoose };
  }

  #build(part: Part, next: State, isFree: boolean): State {
    if (part.kind === "character") return this.#state([], [{ on: part, to: next, source: part }]);
    if (part.kind === "flags") return next;
    if (part.kind === "repeat") return this.#repeat(part, next, isFree);
    if (part.kind !== "group") return this.#anchor(part, next);
    const entries = (end: State, areFree: boolean): State[] =>
      part.branches.map((parts) =>
        parts.reduceRight((rest, each) => this.#build(each, rest, areFree), end),
      );
    if (isPlain(part)) return this.#state(entries(next, isFree));
    if (!isLookAround(part)) return this.#state(entries(next, false), [], true);
    entries(this.accepting, !part.opening.startsWith("(?<"));
    return this.#state([next], [], true);
  }

  #anchor(source: Edge["source"], next: State): State {
    const end: Edge = { on: "end", to: next, source };
    const isDollar = /^(\$|\\Z)$/.test(source.text) && !/[md]/.test(source.flags);
    const isEnd = next.edges.length === 1 && next.edges[0]?.on === "end";
    if (source.text === "\\z" || (isDollar && isEnd)) return this.#state([], [end]);
    if (!isDollar || next !== this.accepting) return this.#state([next], [], true);
    // `$` also matches before a final line end.
    const last = this.#state([], [end]);
    const feed: Edge = { on: character("\\n"), to: last, source };
    return this.#state(
      [last],
      [
        { ...feed, isBarredAfterReturn: true },
        { on: character("\\r"), to: this.#state([last], [feed]), source },
        { on: character(String.raw`[\x85\u2028\u2029]`), to: last, source },
      ],
    );
  }

  #repeat(repeat: Repeat, exit: State, isFree: boolean): State {
    const { min, max, mode } = repeat;
    const isOwnFree = isFree && mode !== "possessive";
    const turn = (before: State, next: State, isLoose = false): State => {
      const after = this.#state([next], [], isLoose);
      const body = this.#build(repeat.body, after, isOwnFree);
      before.jumps.push(body);
      const known = this.turns.get(repeat) ?? [];
      if (isOwnFree) this.turns.set(repeat, [...known, { before, body, after, exit }]);
      return body;
    };
    const copies = max === Infinity ? min : max;
    const isLoose = copies > MAX_UNROLLED || (copies > 1 && this.#size > MAX_STATES);
    let entry = exit;
    if (isLoose || max === Infinity) {
      const head = this.#state([exit], [], isLoose);
      const body = turn(head, head, isLoose);
      entry = min === 0 ? head : body;
    }
    const unrolled = isLoose ? 0 : max === Infinity ? min - 1 : max;
    for (let index = unrolled - 1; index >= 0; index--) {
      const before = this.#state(index < min ? [] : [exit]);
      turn(before, entry);
      entry = before;
    }
    return isLoose || mode === "possessive" ? this.#state([entry], [], true) : entry;
  }
}

/** The states that the matcher may be in after some text. */
export class Position {
  readonly states: ReadonlySet<State>;
  readonly #isAfterReturn: boolean;
  /** It stays in this state, and goes no further. */
  readonly #goal: State;
  #atEnd: Position | undefined;

  constructor(from: Iterable<State>, goal: State, isAfterReturn: boolean, isAtEnd = false) {
    const states = new Set(from);
    for (const state of states) {
      if (state === goal) continue;
      for (const next of state.jumps) states.add(next);
      for (const { on, to } of isAtEnd ? state.edges : []) if (on === "end") states.add(to);
    }
    this.states = states;
    this.#goal = goal;
    this.#isAfterReturn = isAfterReturn;
  }

  get key(): string {
    return `${[...this.states].map(({ id }) => id).sort()} ${this.#isAfterReturn}`;
  }

  get edges(): Edge[] {
    return [...this.states].flatMap(({ edges }) => edges);
  }

  get isDead(): boolean {
    return this.states.size === 0;
  }

  get isLoose(): boolean {
    return [...this.states].some(({ isLoose }) => isLoose);
  }

  get hasMatched(): boolean {
    return this.states.has(this.#goal);
  }

  /** If the text ends here. */
  get atEnd(): Position {
    this.#atEnd ??= new Position(this.states, this.#goal, this.#isAfterReturn, true);
    return this.#atEnd;
  }

  /** `isLasting` says that a match stays one whatever follows, as that of a whole pattern does. */
  after(letter: Letter, isLasting: boolean): Position {
    const taken = this.edges.filter(
      ({ on, isBarredAfterReturn }) =>
        on !== "end" && letter.matches(on) && !(isBarredAfterReturn && this.#isAfterReturn),
    );
    const kept = isLasting && this.hasMatched ? [this.#goal] : [];
    const next = [...kept, ...taken.map(({ to }) => to)];
    return new Position(next, this.#goal, letter.code === CARRIAGE_RETURN);
  }
}
