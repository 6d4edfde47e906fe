import { type ILookaheadStrategy, LLkLookaheadStrategy } from "chevrotain";

type Alternation = Parameters<ILookaheadStrategy["buildLookaheadForAlternation"]>[0];
type Optional = Parameters<ILookaheadStrategy["buildLookaheadForOptional"]>[0];

function onFirstUse<Self, Args extends unknown[], Result>(
  build: () => (this: Self, ...args: Args) => Result,
): (this: Self, ...args: Args) => Result {
  let built: ReturnType<typeof build> | undefined;
  return function (...args): Result {
    built ??= build();
    return built.apply(this, args);
  };
}

/** Works out each decision when a model first needs it. A small model needs few, and starts sooner. */
export class LazyLookahead extends LLkLookaheadStrategy {
  override buildLookaheadForAlternation(
    options: Alternation,
  ): ReturnType<ILookaheadStrategy["buildLookaheadForAlternation"]> {
    return onFirstUse(() => super.buildLookaheadForAlternation(options));
  }

  override buildLookaheadForOptional(
    options: Optional,
  ): ReturnType<ILookaheadStrategy["buildLookaheadForOptional"]> {
    return onFirstUse(() => super.buildLookaheadForOptional(options));
  }
}
