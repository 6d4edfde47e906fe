/** The ways in which compiling one expression stops. Each is caught where a rule or column is built. */
import type { Code, ParametersOf } from "../../diagnostics/catalogue.ts";
import { type Finding, finding, type Reporter } from "../../diagnostics/reporter.ts";
import type { Span } from "../../ir/span.ts";
import { LIMITS } from "../../limits.ts";

/** Not an `Error`: these are routine, and capturing a stack for each would cost more than the work. */
export class Stop {
  /** Faults in the model. */
  readonly findings: readonly Finding[];
  /** Why one row cannot answer the expression, though the model is right. */
  readonly beyondRow: string | undefined;

  constructor(findings: readonly Finding[], beyondRow?: string) {
    this.findings = findings;
    this.beyondRow = beyondRow;
  }
}

export function fail<C extends Code>(
  code: C,
  span: Span | undefined,
  parameters: ParametersOf<C>,
): never {
  throw new Stop([finding(code, span, parameters)]);
}

/** The call being compiled supplies the span. */
export function unsupported(what: string, span?: Span): never {
  fail("unsupported", span, { what });
}

export function beyondRow(reason: string): never {
  throw new Stop([], reason);
}

export function attempt<Result>(compile: () => Result): Result | Stop {
  try {
    return compile();
  } catch (error) {
    if (error instanceof Stop) return error;
    throw error;
  }
}

/** Gives findings that have no place yet the place `span`. */
export function locatedAt<Result>(span: Span, compile: () => Result): Result {
  const result = attempt(compile);
  if (!(result instanceof Stop)) return result;
  throw new Stop(
    result.findings.map((found) => ({ ...found, span: found.span ?? span })),
    result.beyondRow,
  );
}

/** Compiles every item before it stops, so that one run shows the faults of all. */
export function compileEach<Item, Result>(
  items: readonly Item[],
  compile: (item: Item) => Result,
): Result[] {
  const results: Result[] = [];
  const stops: Stop[] = [];
  for (const item of items) {
    const result = attempt(() => compile(item));
    if (!(result instanceof Stop)) results.push(result);
    else if (result.findings.some(({ code }) => code === "limit-exceeded")) throw result;
    else stops.push(result);
  }
  if (stops.length === 0) return results;
  throw new Stop(
    stops.flatMap((stop) => stop.findings),
    stops.find((stop) => stop.beyondRow)?.beyondRow,
  );
}

/** Reports the faults that stop `compile`, and then gives nothing. */
export function reported<Result>(reporter: Reporter, compile: () => Result): Result | undefined {
  const result = attempt(compile);
  if (!(result instanceof Stop)) return result;
  for (const found of result.findings) reporter.add(found);
  return undefined;
}

export function tooLarge(span: Span): never {
  const limit = `${LIMITS.expressionSize.toLocaleString("en-US")} nodes`;
  fail("limit-exceeded", span, {
    what: "this expression, with its functions inlined,",
    limit,
    hint: "split it into several rules",
  });
}

export function tooDeep(span: Span): never {
  const limit = `${LIMITS.expressionDepth} levels`;
  fail("limit-exceeded", span, {
    what: "the depth of this expression",
    limit,
    hint: "split it into several rules",
  });
}
