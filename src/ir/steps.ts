import type { Step } from "./entity.ts";
import { columnsIn } from "./traverse.ts";

/**
 * Groups steps so that all in a layer read the columns as they were before it, with the result of
 * running them one by one. A step that explodes has a layer to itself.
 */
export function layersOf(steps: readonly Step[]): Step[][] {
  const layers: Step[][] = [];
  const written = new Map<string, number>();
  const read = new Map<string, number>();
  let floor = 0;
  for (const step of steps) {
    const { name, value, explodes } = step;
    if (!explodes && value.kind === "column" && value.name === name) continue;
    const key = name.toLowerCase();
    const sources = columnsIn(value).map((column) => column.name.toLowerCase());
    const after = [key, ...sources].reduce(
      (latest, each) => Math.max(latest, (written.get(each) ?? -1) + 1),
      floor,
    );
    const index = explodes ? layers.length : Math.max(after, read.get(key) ?? 0);
    if (index === layers.length) layers.push([]);
    layers[index]?.push(step);
    written.set(key, index);
    for (const source of sources) read.set(source, Math.max(read.get(source) ?? 0, index));
    if (explodes) floor = index + 1;
  }
  return layers;
}
