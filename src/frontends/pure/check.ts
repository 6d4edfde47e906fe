/** Type-checks every body of a model once, whether or not a table will use it. */
import type { Finding } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Context } from "./context.ts";
import { checkColumnType } from "./databases.ts";
import { defaultOf } from "./defaults.ts";
import { Evaluator, placeholder } from "./evaluate.ts";
import { checkFits } from "./overloads.ts";
import { attempt, reported, Stop } from "./problems.ts";
import { Bool, type Constraint, MANY, ONE, type Routine } from "./types.ts";
import { countOf, holds, isList, isPresent, type Value, withMultiplicity } from "./value.ts";

/** True where the constraint holds. One that raises, or has no single result, fails. */
export function compileConstraint(
  { body, imports, name }: Constraint,
  object: Value,
  evaluator: Evaluator,
): Expr {
  const value = evaluator.block(body, { imports, variables: new Map([["this", object]]) });
  checkFits(
    value,
    { type: Bool, multiplicity: value.type === Bool ? MANY : ONE },
    "a constraint",
    body.at(-1)?.span ?? name.span,
  );
  const isSingle = isList(value) ? sql.compare(countOf(value), "=", sql.int(1)) : isPresent(value);
  return sql.and(isSingle, holds(withMultiplicity(value, ONE)));
}

/** Reports the faults that stopped a rule, and says whether there were any. */
export function reportStop({ findings }: Stop, { reporter }: Context): boolean {
  for (const found of findings) reporter.add(found);
  return findings.length > 0;
}

/** What purec lacks is a fault only where a table needs it. */
function faultsOf(compile: () => unknown): Finding[] {
  const result = attempt(compile);
  return result instanceof Stop ? result.findings.filter(({ code }) => code !== "unsupported") : [];
}

function faultsOfRoutine(routine: Routine, context: Context, object?: Value): Finding[] {
  return faultsOf(() =>
    new Evaluator(context).inline(routine, routine.parameters.map(placeholder), object),
  );
}

export function checkModel(context: Context): void {
  const { model, reporter } = context;
  for (const type of model.classes) {
    const object = placeholder({ type, multiplicity: ONE });
    const faults = [
      ...type.constraints.flatMap((constraint) => {
        const evaluator = new Evaluator(context);
        const found = faultsOf(() => compileConstraint(constraint, object, evaluator));
        if (evaluator.called.has("getAll")) context.surveyed.acrossRows.add(constraint);
        return found;
      }),
      ...type.derived.flatMap((derived) => faultsOfRoutine(derived, context, object)),
    ];
    for (const found of faults) reporter.add(found);
    for (const property of type.properties) defaultOf(property, context);
  }
  for (const { declaration, imports } of model.databases.values()) {
    for (const include of declaration.includes)
      reported(reporter, () => model.databases.resolve(include, imports));
    for (const { type } of declaration.relations.flatMap(({ columns = [] }) => columns))
      reported(reporter, () => checkColumnType(type));
  }
  checkFunctions(context);
}

/** A fault in a function that a rule uses has been reported by now. In any other, it must not block the build. */
function checkFunctions(context: Context): void {
  const { model, reporter } = context;
  const placeOf = ({ span }: Finding): string => `${span?.file}:${span?.start}`;
  const known = new Set(reporter.findings.map(placeOf));
  for (const overload of model.functions.values().flat()) {
    const faults =
      overload instanceof Stop ? overload.findings : faultsOfRoutine(overload, context);
    for (const problem of faults.filter((found) => !known.has(placeOf(found)))) {
      known.add(placeOf(problem));
      reporter.report("unused-function-error", problem.span, { problem });
    }
    // Its callers and callees would each take as long to reach the same limit.
    if (faults.some(({ code }) => code === "limit-exceeded")) {
      context.links?.markIndivisible();
      return;
    }
  }
}
