import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import type { Span } from "../../../ir/span.ts";
import type { Workspace } from "../../frontend.ts";
import { unsupported } from "../problems.ts";
import type { Value } from "../value.ts";

/** The signature has been matched, so each position that it names holds a value. */
export type Args = readonly [Value, Value, Value, Value, ...Value[]];

export interface CallSite extends Workspace {
  readonly span: Span;
}

/** What differs from the signature's promise. `defined` need not repeat that of the arguments. */
export type Outcome = Partial<Value> & { readonly expr: Expr };

export interface BuiltIn {
  readonly name: string;
  /**
   * As in Pure. `T` is any type, and as the result the common type of the `T` arguments; `[m]`
   * is the multiplicity of the first argument; `...` repeats the last parameter.
   */
  readonly signature: string;
  readonly lower: (args: Args, site: CallSite) => Expr | Outcome;
  /** It may leave an argument unevaluated, so it accounts for their being defined itself. */
  readonly shortCircuits?: true;
}

export function define(signature: string, lower: BuiltIn["lower"]): BuiltIn {
  return { name: signature.slice(0, signature.indexOf("(")), signature, lower };
}

/** One function under several names. */
export function defineAll(names: string, signature: string, lower: BuiltIn["lower"]): BuiltIn[] {
  return names.split(" ").map((name) => define(name + signature, lower));
}

/** For an expression that is NULL exactly where Pure raises. */
export function raisesOnNull(expr: Expr): Outcome {
  return { expr, defined: sql.isNotNull(expr) };
}

export function applyTo(lambda: Value): (...args: readonly Value[]) => Value {
  return lambda.apply ?? unsupported("a function that is not written as a lambda");
}

export function constantText({ expr }: Value, what: string): string {
  return sql.textOf(expr) ?? unsupported(`${what} that is not a constant`);
}

export function constantInteger({ expr }: Value, what: string): number {
  return Number(sql.integerOf(expr) ?? unsupported(`${what} that is not a constant`));
}
