import { FUNCTIONS } from "../functions/index.ts";
import type { Expr } from "./expr.ts";

/** The operands that make a node NULL by being NULL. */
export interface NullSources {
  readonly operands: readonly Expr[];
  /** Nothing else makes it NULL. */
  readonly complete: boolean;
}

const UNKNOWN: NullSources = { operands: [], complete: false };
const NEVER: NullSources = { operands: [], complete: true };

export function nullSources(expr: Expr): NullSources {
  switch (expr.kind) {
    case "literal":
      return expr.value === null ? UNKNOWN : NEVER;
    case "isNull":
    case "lambda":
      return NEVER;
    case "struct":
      return expr.nullWhenEmpty ? UNKNOWN : NEVER;
    case "field":
      return { operands: [expr.operand], complete: false };
    case "not":
      return { operands: [expr.operand], complete: true };
    case "cast":
      return { operands: [expr.operand], complete: !expr.lenient };
    case "in":
      return { operands: [expr.operand], complete: expr.values.every(isConstant) };
    case "binary":
      // Division is built only over a divisor that cannot be zero, so it is strict too.
      return expr.operator === "<=>"
        ? NEVER
        : { operands: [expr.left, expr.right], complete: true };
    case "call": {
      const behaviour = FUNCTIONS[expr.name].nulls;
      if (behaviour === "never") return NEVER;
      if (behaviour === undefined) return UNKNOWN;
      return { operands: expr.args, complete: behaviour === "strict" };
    }
    case "column":
    case "variable":
    case "and":
    case "or":
    case "case":
    case "unknownCall":
    case "userSql":
    case "aggregate":
    case "window":
    case "hole":
      return UNKNOWN;
  }
}

/** A literal other than NULL. */
export function isConstant(expr: Expr): boolean {
  return expr.kind === "literal" && expr.value !== null;
}

/** A column or variable, or a field of one: cheap to read and short to print. */
export function isPath(expr: Expr): boolean {
  if (expr.kind === "field") return isPath(expr.operand);
  return expr.kind === "column" || expr.kind === "variable";
}
