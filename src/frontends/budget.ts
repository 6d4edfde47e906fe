/** Keeps a table's nested fields within `--max-fields`, whatever the model. */
import type { Finding } from "../diagnostics/reporter.ts";
import type { Span } from "../ir/span.ts";
import { LIMITS } from "../limits.ts";
import type { Workspace } from "./frontend.ts";

const DEFAULT_REPEATS = 2;
const RECURSION_FIELDS = 40;

class OverBudget {}

/** One attempt at laying a table out. */
export class Budget {
  /** How often a type may nest inside itself. */
  readonly repeats: number;
  readonly depth: number;
  /** Reported only if this attempt is the one that is kept. */
  readonly findings: Finding[] = [];
  isCutByDepth = false;
  spent = 0;
  readonly #fields: number;

  constructor(repeats: number, depth: number, fields: number) {
    this.repeats = repeats;
    this.depth = depth;
    this.#fields = fields;
  }

  spend(fields: number): void {
    this.spent += fields;
    if (this.spent > this.#fields) throw new OverBudget();
  }

  get isRecursive(): boolean {
    return this.findings.some(({ code }) => code === "recursion-cut");
  }

  isTooDeep(level: number): boolean {
    this.isCutByDepth ||= level > this.depth;
    return level > this.depth;
  }
}

/** Runs `build` with the widest bounds that fit. Recursion gives way first, and then depth. */
export function withinBudget<Result>(
  { settings, reporter }: Workspace,
  entity: { readonly name: string; readonly span: Span },
  build: (budget: Budget) => Result,
): Result {
  const attempt = (
    repeats: number,
    depth: number,
    fields: number,
  ): { budget: Budget; result: Result } | undefined => {
    const budget = new Budget(repeats, depth, fields);
    try {
      return { budget, result: build(budget) };
    } catch (error) {
      if (error instanceof OverBudget) return undefined;
      throw error;
    }
  };
  let best = attempt(0, LIMITS.objectDepth, settings.maxFields);
  const isOverBudget = best === undefined;
  // Unasked, recursion may make a table a few times wider, but not make a small one huge.
  const room =
    settings.maxDepth === undefined
      ? Math.min(settings.maxFields, RECURSION_FIELDS + 3 * (best?.budget.spent ?? 0))
      : settings.maxFields;
  for (
    let repeats = 1;
    best?.budget.isRecursive && repeats <= (settings.maxDepth ?? DEFAULT_REPEATS);
    repeats++
  ) {
    const wider = attempt(repeats, LIMITS.objectDepth, room);
    if (wider === undefined) break;
    best = wider;
  }
  for (let depth = 0; isOverBudget; depth++) {
    const deeper = attempt(0, depth, settings.maxFields);
    if (deeper === undefined) break;
    best = deeper;
  }
  if (best === undefined)
    throw new Error("a table without nested objects is always within the budget");
  for (const found of best.budget.findings) reporter.add(found);
  if (best.budget.isCutByDepth) {
    const limit = isOverBudget
      ? `${settings.maxFields} nested fields`
      : `${LIMITS.objectDepth} levels of objects`;
    const hint = `${isOverBudget ? "raise --max-fields, or " : ""}compile the inner objects as tables of their own`;
    reporter.report("size-cut", entity.span, {
      entity: entity.name,
      depth: best.budget.depth,
      limit,
      hint,
    });
  }
  return best.result;
}
