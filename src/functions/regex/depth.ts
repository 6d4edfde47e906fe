/** Upper bounds on the stack frames that `java.util.regex.Pattern` needs for a match. */
import { isWide } from "./alphabet.ts";
import { isLookAround, type Part, type Repeat } from "./syntax.ts";

export interface Depth {
  /** On any text. It may be infinite. */
  readonly most: number;
  /** On a text of n code points, `fixed + n * perCharacter`. */
  readonly fixed: number;
  readonly perCharacter: number;
}

const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);
const max = (numbers: readonly number[]): number => numbers.reduce((a, b) => Math.max(a, b), 0);

export function shortestMatch(part: Part): number {
  if (part.kind === "repeat") return part.min * shortestMatch(part.body);
  if (part.kind !== "group") return Number(part.kind === "character");
  const lengths = part.branches.map((parts) => sum(parts.map(shortestMatch)));
  return isLookAround(part) ? 0 : lengths.reduce((a, b) => Math.min(a, b));
}

/** Whether all that it consumes passes the test, and it has no choice to make. */
function isRigid(part: Part, test: (leaf: Part) => boolean = (): boolean => true): boolean {
  if (part.kind === "repeat") return part.min === part.max && isRigid(part.body, test);
  if (part.kind !== "group") return part.kind !== "opaque" && test(part);
  const [only = [], second] = part.branches;
  return isLookAround(part) || (second === undefined && only.every((each) => isRigid(each, test)));
}

/** The frames that stay on the stack for each repetition. */
export function framesPerTurn({ body, min, max, mode }: Repeat, inner = depthOf(body)): number {
  if (mode === "possessive" || max <= 1) return 0;
  if (!isRigid(body)) return inner.fixed + 1;
  if (mode === "lazy" || min === max || (body.kind === "character" && max === Infinity)) return 0;
  // Java loops over a rigid body, but recurses whenever a match has another number of units than the last.
  if (isRigid(body, (leaf) => leaf.kind !== "character" || !isWide(leaf))) return 0;
  // A group's one frame is nearly as large as two others.
  return body.kind === "group" ? 2 : 1;
}

export function depthOf(part: Part): Depth {
  if (part.kind === "group") {
    const branches = part.branches.map((parts) => parts.map(depthOf));
    const own = branches.length > 1 ? 4 : 2;
    const deepest = (key: "most" | "fixed"): number =>
      own + max(branches.map((depths) => sum(depths.map((depth) => depth[key]))));
    const perCharacter = max(branches.flat().map((depth) => depth.perCharacter));
    return { most: deepest("most"), fixed: deepest("fixed"), perCharacter };
  }
  if (part.kind !== "repeat") return { most: 1, fixed: 1, perCharacter: 0 };
  const isRun = part.body.kind === "character" && part.max === Infinity && part.mode === "greedy";
  if (isRun) return { most: 1, fixed: 1, perCharacter: 0 };
  const inner = depthOf(part.body);
  const frames = framesPerTurn(part, inner);
  const turns = frames === 0 ? 0 : part.max * (isRigid(part.body) ? frames : inner.most + 1);
  return {
    most: 2 + inner.most + turns,
    // The last turn may fail, or match nothing.
    fixed: 2 + inner.fixed + frames,
    perCharacter: inner.perCharacter + frames / Math.max(shortestMatch(part.body), 1),
  };
}
