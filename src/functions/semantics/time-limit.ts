/** A pattern such as `(a+)+$` can take years on one text, and only a time limit can stop it. */
import { vm } from "../../libraries.ts";
import { LIMITS } from "../../limits.ts";

export const TOO_SLOW = `its pattern takes more than ${LIMITS.patternSeconds} seconds on one value, and may hang Spark too`;

let runLimited: ((work: () => void) => void) | undefined;

/** False if the work was stopped. */
export function endsInTime(work: () => void): boolean {
  if (runLimited === undefined) {
    const { createContext, Script } = vm();
    const [context, script] = [createContext(), new Script("work()")];
    runLimited = (next): void =>
      script.runInContext(Object.assign(context, { work: next }), {
        timeout: LIMITS.patternSeconds * 1000,
      });
  }
  try {
    runLimited(work);
    return true;
  } catch (error) {
    if (Reflect.get(Object(error), "code") === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
    throw error;
  }
}

/**
 * Setting a limit is slow, so one covers many items. An item that is interrupted is started again.
 * If it uses a whole limit by itself, `onStuck` must first remove the cause, or raise.
 */
export function eachInTime<Item>(
  items: readonly Item[],
  each: (item: Item, index: number) => void,
  onStuck: (item: Item) => void,
): void {
  let index = 0;
  const work = (): void => {
    for (; index < items.length; index++) each(items[index] as Item, index);
  };
  for (let first = 0; !endsInTime(work); first = index)
    if (index === first) onStuck(items[index] as Item);
}
