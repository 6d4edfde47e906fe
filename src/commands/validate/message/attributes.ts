/** The values that a first message leaves to attributes of partial keys: `templates/python/load/series.py`. */
import type { Value } from "./engine.ts";
import { byKey, keyText } from "./keys.ts";
import type { Model } from "./model.ts";
import { isUpsert, type Row } from "./rows.ts";

/** The row that last set or cleared the component for this key, if it is attached and any row did. */
export type Setters = (key: readonly Value[], component: number) => Row | undefined;

export function attributeSetters(
  { components, dimensions }: Model,
  rows: readonly Row[],
  rejected: ReadonlySet<Row>,
): Setters {
  const setters = components.map(({ attachedTo }, index) => {
    if (attachedTo === undefined) return undefined;
    const below = dimensions.filter((each) => !attachedTo.includes(each));
    const lastSetter = (series: readonly Row[]): Row | undefined => {
      const born = series.find((row) => isUpsert(row) && !rejected.has(row))?.n ?? Infinity;
      // The observation that a rejected row was to replace stays, and needs its attributes.
      const isSpared = series.some((row) => isUpsert(row) && rejected.has(row));
      const clears = ({ action, values }: Row): boolean =>
        action === "delete" && !isSpared && below.every((each) => values[each] === null);
      return series.findLast(
        (row) => !rejected.has(row) && row.n >= born && (row.gives[index] || clears(row)),
      );
    };
    const found = new Map(
      [...byKey(rows, attachedTo)].map(([text, series]) => [text, lastSetter(series.rows)]),
    );
    return (key: readonly Value[]): Row | undefined => found.get(keyText(key, attachedTo));
  });
  return (key, component) => setters[component]?.(key);
}
