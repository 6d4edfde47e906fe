import { type Finding, finding } from "../../src/diagnostics/reporter.ts";
import { joinSpans, type Span } from "../../src/ir/span.ts";
import type { Expression, ExpressionOf, Name } from "./syntax.ts";

export const RANK = { or: 1, and: 2, equality: 3, ordering: 4, sum: 5, product: 6 } as const;

interface Operator {
  readonly name: string;
  readonly rank: number;
}

export const OPERATORS: Readonly<Record<string, Operator>> = {
  "||": { name: "or", rank: RANK.or },
  "&&": { name: "and", rank: RANK.and },
  "==": { name: "equal", rank: RANK.equality },
  "!=": { name: "equal", rank: RANK.equality },
  "<": { name: "lessThan", rank: RANK.ordering },
  "<=": { name: "lessThanEqual", rank: RANK.ordering },
  ">": { name: "greaterThan", rank: RANK.ordering },
  ">=": { name: "greaterThanEqual", rank: RANK.ordering },
  "+": { name: "plus", rank: RANK.sum },
  "-": { name: "minus", rank: RANK.sum },
  "*": { name: "times", rank: RANK.product },
  "/": { name: "divide", rank: RANK.product },
};

/** The functions that take the operands of a whole run, as one list. */
const LIST_OPERATORS: ReadonlySet<string> = new Set(["plus", "minus", "times"]);

export function rankOf(symbol: string): number {
  return OPERATORS[symbol]?.rank ?? 0;
}

export interface Step {
  readonly operator: Name;
  readonly operand: Expression;
}

export function callOf(
  text: string,
  at: Span,
  args: readonly Expression[],
  span: Span,
): Expression {
  return { kind: "call", name: { text, span: at }, args, span };
}

/** Groups `first op a op b …` by conventional precedence, from left to right. */
export function foldOperators(first: Expression, steps: readonly Step[]): Expression {
  let next = 0;
  const rankAhead = (): number => rankOf(steps[next]?.operator.text ?? "");
  const climb = (start: Expression, lowest: number): Expression => {
    let left = start;
    for (let step = steps[next]; step !== undefined && rankAhead() >= lowest; step = steps[next]) {
      const { operator } = step;
      const name = OPERATORS[operator.text]?.name ?? "";
      const operands = [left];
      do {
        next += 1;
        operands.push(climb(step.operand, rankOf(operator.text) + 1));
        step = steps[next];
      } while (LIST_OPERATORS.has(name) && step?.operator.text === operator.text);
      const span = joinSpans(left.span, (operands.at(-1) ?? left).span);
      const args: Expression[] = LIST_OPERATORS.has(name)
        ? [{ kind: "list", items: operands, span }]
        : operands;
      left = callOf(name, operator.span, args, span);
      if (operator.text === "!=") left = callOf("not", operator.span, [left], span);
    }
    return left;
  };
  return climb(first, RANK.or);
}

/** How Legend's engine groups an operator, if that is not the conventional way. `seen` holds the ranks since the last `&&` or `||`. */
function engineReading(
  symbol: string,
  seen: ReadonlySet<number>,
  logic: string | undefined,
  previous: string | undefined,
): string | undefined {
  const rank = rankOf(symbol);
  if (rank === RANK.equality) {
    if (seen.has(RANK.equality)) return "a == (b == c)";
    return seen.size > 0 ? `a ${previous} (b ${symbol} c)` : undefined;
  }
  if (logic !== undefined && !seen.has(RANK.equality)) return `(a ${logic} b) ${symbol} c`;
  return rank === RANK.product && seen.has(RANK.ordering) && seen.has(RANK.sum)
    ? "a < ((b + c) * d)"
    : undefined;
}

/** For the runs that Legend's engine groups in another way. It then refuses most of them as ill-typed. */
export function precedenceWarning(steps: readonly Step[]): Finding | undefined {
  const seen = new Set<number>();
  let logic: string | undefined;
  for (const [index, { operator }] of steps.entries()) {
    const rank = rankOf(operator.text);
    if (rank <= RANK.and) {
      logic = operator.text;
      seen.clear();
      continue;
    }
    const reading = engineReading(operator.text, seen, logic, steps[index - 1]?.operator.text);
    if (reading !== undefined) return finding("engine-precedence", operator.span, { reading });
    if (rank === RANK.ordering) seen.delete(RANK.sum);
    seen.add(rank);
  }
  return undefined;
}

/** The operands of `a + b + c` or `a && b && c`. A run of any length is flat, so it needs no depth. */
export function operandsOf(node: ExpressionOf<"call">): readonly Expression[] | undefined {
  const { text } = node.name;
  const [first] = node.args;
  if (LIST_OPERATORS.has(text)) {
    return node.args.length === 1 && first?.kind === "list" && first.items.length > 1
      ? first.items
      : undefined;
  }
  if ((text !== "and" && text !== "or") || node.args.length !== 2) return undefined;
  const operands: Expression[] = [];
  const pending: Expression[] = [node];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (next.kind === "call" && next.name.text === text && next.args.length === 2)
      pending.push(...next.args.toReversed());
    else operands.push(next);
  }
  return operands;
}
