/**
 * Java recurses for each repetition of most groups, so a long text overflows the stack, which ends a
 * Spark session. This takes the recursion out of a pattern where it can, and says what is left.
 */
import { depthOf, framesPerTurn } from "./depth.ts";
import { Prover } from "./proof.ts";
import {
  type Character,
  type Group,
  isPlain,
  type Part,
  parseRegex,
  partsIn,
  printRegex,
  type Repeat,
} from "./syntax.ts";

/** A stack of 1 MB holds 6,700 to 8,400 frames of an interpreted matcher. The rest is for Spark's own. */
const MAX_FRAMES = 4000;
/** A loop that needs fewer is left as it was written. */
const FEW_FRAMES = 200;
/** Only a repeated group or escape, or a large count, can go deep. */
const MAY_RECURSE = /(?:\)|\\[RX\d]|\\k<\w+>)\s*[*+{]|\d{3}\}/;

export interface SafeRegex {
  /** It is found in the same texts, but where it is found and what it captures may differ. */
  readonly pattern: string;
  /** The most code points that a text may have, if there is a limit. */
  readonly longest: number | undefined;
}

function classMember({ text, flags }: Character): string {
  if (text !== ".") return text.replace(/^[!-/:-@\]-`{-~]$/, "\\$&");
  if (flags.includes("s")) return String.raw`\s\S`;
  return flags.includes("d") ? String.raw`[^\n]` : String.raw`[^\n\r\x85\u2028\u2029]`;
}

/** `(a|[0-9])*` as `[a[0-9]]*`, which Java runs as a loop. */
function asClass(loop: Repeat): Repeat | undefined {
  const { body, flags, max } = loop;
  if (body.kind !== "group" || !isPlain(body) || max < Infinity) return undefined;
  const members = body.branches.map(([only, second]) =>
    only?.kind === "character" && only.flags === flags && !second ? classMember(only) : undefined,
  );
  const text = `[${members.join("")}]`;
  return members.includes(undefined)
    ? undefined
    : { ...loop, body: { kind: "character", text, flags } };
}

function followedBy(body: Part, options: readonly string[], flags: string): Part {
  if (options.length === 0) return body;
  const ahead = { kind: "anchor", text: `(?=${options.join("|")})`, flags } as const;
  return { kind: "group", opening: "(?:", branches: [[body, ahead]] };
}

function isDeep(loop: Repeat): boolean {
  const frames = framesPerTurn(loop);
  return frames > 0 && frames * loop.max >= FEW_FRAMES;
}

/**
 * `.{0,9000}` as `.{0,9000}?`, which Java runs as a loop. The order in which counts are tried cannot
 * decide whether there is a match, unless something atomic is around them.
 */
function withLazyLoops(part: Part): Part {
  if (part.kind === "group" && part.opening !== "(?>")
    return { ...part, branches: part.branches.map((parts) => parts.map(withLazyLoops)) };
  if (part.kind !== "repeat" || part.mode === "possessive") return part;
  const loop = { ...part, body: withLazyLoops(part.body) };
  const lazy = { ...loop, mode: "lazy" } as const;
  return isDeep(loop) && !isDeep(lazy) && !asClass(loop) ? lazy : loop;
}

function withoutRecursion(written: Group): Part {
  // A back-reference would see other captures.
  if (partsIn(written).some(({ kind }) => kind === "opaque")) return written;
  const pattern = withLazyLoops(written);
  const prover = new Prover(pattern);
  const rewritten = (part: Part): Part => {
    if (part.kind === "group")
      return { ...part, branches: part.branches.map((parts) => parts.map(rewritten)) };
    if (part.kind !== "repeat") return part;
    const loop = { ...part, body: rewritten(part.body) };
    if (!isDeep(loop)) return loop;
    const plain = asClass(loop);
    const options = plain ? undefined : prover.possessiveIf(part);
    if (options === undefined) return plain ?? loop;
    return { ...loop, body: followedBy(loop.body, options, loop.flags), mode: "possessive" };
  };
  return rewritten(pattern);
}

/** Rounded down to two digits, since people read it. */
function longestFor(pattern: Part | undefined): number | undefined {
  if (pattern === undefined) return undefined;
  const { most, fixed, perCharacter } = depthOf(pattern);
  if (most <= MAX_FRAMES || perCharacter === 0) return undefined;
  const exact = Math.max(Math.floor((MAX_FRAMES - fixed) / perCharacter), 1);
  return exact - (exact % 10 ** Math.max(String(exact).length - 2, 0));
}

/** The most code points on which Java can run the pattern as it stands, if there is a limit. */
export function longestText(pattern: string): number | undefined {
  return MAY_RECURSE.test(pattern) ? longestFor(parseRegex(pattern)) : undefined;
}

function analysed(pattern: string): SafeRegex {
  if (/\(\?[a-zA-Z]*x/.test(pattern)) {
    const bare = pattern.replace(/(\\.)|\s|#.*/g, "$1");
    return { pattern, longest: longestText(bare) };
  }
  const tree = parseRegex(pattern);
  if (tree === undefined || longestFor(tree) === undefined) return { pattern, longest: undefined };
  const safer = withoutRecursion(tree);
  return { pattern: printRegex(safer), longest: longestFor(safer) };
}

const known = new Map<string, SafeRegex>();

/** For RLIKE, which asks only whether there is a match. */
export function safeRegex(pattern: string): SafeRegex {
  if (!MAY_RECURSE.test(pattern)) return { pattern, longest: undefined };
  const result = known.get(pattern) ?? analysed(pattern);
  known.set(pattern, result);
  return result;
}
