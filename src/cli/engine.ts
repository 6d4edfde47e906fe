/** Tunes V8 for the run at hand. */
import type { Input } from "../input/sources.ts";

/** Below this, V8 optimizes too little for it to matter. */
const MIN_LARGE_BYTES = 2 ** 18;

/**
 * A check of a large model ends before V8's inlining pays off, and that inlining takes a third or
 * more of its processor time. A small one is left alone, since a changed flag voids the code caches.
 */
export function tuneForCheck(inputs: readonly Input[]): void {
  if (inputs.reduce((sum, { content }) => sum + content.length, 0) < MIN_LARGE_BYTES) return;
  const { setFlagsFromString }: typeof import("node:v8") = require("node:v8");
  setFlagsFromString("--no-turbo-inlining");
}
