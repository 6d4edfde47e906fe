/** Finds what whole and partial keys stand for: `templates/python/load/match.py`. */
import { groupBy } from "../../../text.ts";
import type { Value } from "./engine.ts";
import type { Row } from "./rows.ts";

export interface Series {
  /** It has a value for each of the dimensions. */
  readonly key: readonly Value[];
  /** In the message's order. */
  readonly rows: readonly Row[];
}

export function keyText(values: readonly Value[], dimensions: readonly number[]): string {
  return dimensions.map((each) => values[each]).join();
}

export function hasKey({ values }: Row, dimensions: readonly number[]): boolean {
  return dimensions.every((each) => values[each] !== null);
}

/** For each key that some row gives in full, the rows that stand for it. */
export function byKey(rows: readonly Row[], dimensions: readonly number[]): Map<string, Series> {
  const givenBy = ({ values }: Row): number[] => dimensions.filter((each) => values[each] !== null);
  const patterns = [...groupBy(rows, (row) => givenBy(row).join()).values()].map((alike) => {
    const given = givenBy(alike[0] as Row);
    return { given, groups: groupBy(alike, ({ values }) => keyText(values, given)) };
  });
  const wholes = patterns.find(({ given }) => given.length === dimensions.length)?.groups ?? [];
  return new Map(
    [...wholes].map(([text, [first]]) => {
      const key = first?.values ?? [];
      const own = patterns.flatMap(({ given, groups }) => groups.get(keyText(key, given)) ?? []);
      return [text, { key, rows: own.sort((a, b) => a.n - b.n) }];
    }),
  );
}
