import { compareText } from "../text.ts";

/** The candidate that `name` most likely misspells, if any is near enough. */
export function closestName(
  name: string,
  candidates: Iterable<string>,
  maxEdits = 3,
): string | undefined {
  const wanted = name.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.min(Math.ceil(wanted.length / 3), maxEdits);
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) > bestDistance) continue;
    const distance = editDistance(wanted, candidate.toLowerCase());
    if (distance > bestDistance || distance >= wanted.length) continue;
    if (distance < bestDistance || best === undefined || compareText(candidate, best) < 0) {
      best = candidate;
      bestDistance = distance;
    }
  }
  return best;
}

/**
 * The candidate that `name` is one slip of a letter away from. Stricter than `closestName`, for where a
 * name that is not known may well exist: `hash2` and `_trim` are names of their own.
 */
export function misspelt(name: string, candidates: Iterable<string>): string | undefined {
  const marks = (text: string): string => text.replace(/\p{L}/gu, "");
  const alike = [...candidates].filter((each) => each.length >= 4 && marks(each) === marks(name));
  return closestName(name, alike, 1);
}

/** Insertions, deletions, substitutions and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (last[j] ?? 0) + 1,
        (row[j - 1] ?? 0) + 1,
        (last[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? (beforeLast[j - 2] ?? 0) + 1 : Number.POSITIVE_INFINITY,
      );
    }
    [beforeLast, last] = [last, row];
  }
  return last[b.length] ?? 0;
}
