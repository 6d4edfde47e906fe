/** Constraints that read `Class.all()`, as table rules. */
import { countRows } from "../../../ir/aggregates.ts";
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { simplify } from "../../../ir/null-flow.ts";
import { reference, unique } from "../../../ir/table-checks.ts";
import { observedIn, type TableCheck, type TableRule } from "../../../ir/table-rule.ts";
import { columnsIn, conjunctsOf, replace, sameExpr } from "../../../ir/traverse.ts";
import type { Field } from "../../../ir/types.ts";
import { compileConstraint } from "../check.ts";
import type { Context } from "../context.ts";
import { Evaluator } from "../evaluate.ts";
import type { PureTable } from "../mapped.ts";
import { printBlock } from "../print.ts";
import { attempt, beyondRow, Stop } from "../problems.ts";
import { namedConstraints, wordingOf } from "../rules.ts";
import type { Constraint } from "../types.ts";
import { single } from "../value.ts";
import { Extents } from "./extents.ts";
import type { Summaries } from "./summaries.ts";
import { tableOfClass } from "./tables.ts";

/** `Own.all()->forAll(x|test)` is `test` as a constraint, with `$x` for `$this`. */
function ofEachRow(constraint: Constraint, own: PureTable, context: Context): Constraint {
  const [call, more] = constraint.body;
  const [extent, lambda] = call?.kind === "call" && call.name.text === "forAll" ? call.args : [];
  const isAll =
    extent?.kind === "call" && extent.name.text === "getAll" && extent.args.length === 1;
  const [subject] = isAll ? extent.args : [];
  const [parameter] = lambda?.kind === "lambda" ? lambda.parameters : [];
  if (more || subject?.kind !== "element" || lambda?.kind !== "lambda" || !parameter)
    return constraint;
  const { span } = subject;
  const type = context.model.classNamed({ text: subject.name, span }, constraint.imports);
  const readsThis = printBlock(lambda.body).includes("$this");
  if (readsThis || tableOfClass(type, own, context) !== own) return constraint;
  const value = { kind: "variable", name: "this", span } as const;
  return {
    ...constraint,
    body: [{ kind: "let", name: parameter.name.text, value, span }, ...lambda.body],
  };
}

/** A key or a reference, if the test of each row says no more than that. */
function recognized(
  passes: Expr,
  summaries: Summaries,
  table: string,
  fields: readonly Field[],
): TableCheck | undefined {
  const mandatory = fields.filter(({ nullable }) => !nullable).map(sql.column);
  const isMandatory = (value: Expr): boolean => mandatory.some((each) => sameExpr(each, value));
  // The row's own rules find a missing value.
  const [test, more] = conjunctsOf(passes).filter(
    (each) => !(each.kind === "isNull" && each.negated && isMandatory(each.operand)),
  );
  const [summary, second] = summaries.all;
  if (!test || more || !summary || second || !sameExpr(summary.aggregate, countRows())) return;
  const alternatives = test.kind === "or" ? test.operands : [test];
  const guards = alternatives.filter((each) => !summaries.isReadBy(each));
  const [counted, other] = alternatives.filter((each) => !guards.includes(each));
  if (counted?.kind !== "binary" || other || (sql.integerOf(counted.right) ?? 3n) > 2n) return;
  const verdicts = [0, 1, 2, 3].map((count) => {
    const known = replace(counted, (node) => (summaries.of(node) ? sql.long(count) : undefined));
    return known.kind === "literal" ? Number(known.value) : "?";
  });
  const isOfNull = (guard: Expr, value: Expr): boolean => sameExpr(guard, sql.isNull(value));
  const values = summary.pairings.map(({ own }) => own);
  const skipsNulls = values.every(
    (value) => isMandatory(value) || guards.some((guard) => isOfNull(guard, value)),
  );
  const others = guards.filter((guard) => !values.some((value) => isOfNull(guard, value)));
  if (values.length === 0 || !skipsNulls) return;
  const pairings = summary.pairings.map(({ own, other }) => ({ own, other }));
  if (verdicts.join("") === "0111")
    return reference(summary.table, pairings, sql.not(sql.any(others)));
  const isOfItself =
    summary.table === table && pairings.every((each) => sameExpr(each.own, each.other));
  return isOfItself && others.length === 0 && verdicts.join("").endsWith("100")
    ? unique(values)
    : undefined;
}

function checkOf(
  constraint: Constraint,
  own: PureTable,
  row: Expr,
  fields: readonly Field[],
  context: Context,
): TableCheck {
  const extents = new Extents(own, context);
  const compiled = compileConstraint(
    ofEachRow(constraint, own, context),
    single(own.type, row),
    new Evaluator(context, extents),
  );
  if (extents.isLeftIn(compiled)) beyondRow("it takes a whole table as a list");
  const key = extents.keys.get(compiled);
  if (key) return key;
  const passes = simplify(compiled);
  const read = columnsIn(passes);
  const summaries = extents.summaries.all.filter(({ name }) =>
    read.some((each) => each.name === name),
  );
  const isOfRows =
    read.length > summaries.length || summaries.some(({ pairings }) => pairings.length > 0);
  if (!isOfRows) return { kind: "total", value: observedIn(passes), passes, summaries };
  return (
    recognized(passes, extents.summaries, own.name, fields) ?? { kind: "rows", passes, summaries }
  );
}

/** Legend may well accept what purec cannot compile here, so only a name that does not exist is an error. */
function reportNotEnforced(
  { findings, beyondRow: reason }: Stop,
  rule: Pick<TableRule, "name" | "span">,
  { reporter }: Context,
): void {
  const misspelt = findings.filter(({ code }) => /^unknown-(name|property)$/.test(code));
  for (const found of misspelt) reporter.add(found);
  if (misspelt.length === 0)
    reporter.report("rule-not-enforced", rule.span, {
      rule: rule.name,
      reason: reason ?? findings[0]?.message ?? "it has errors",
    });
}

export function extentRules(
  own: PureTable,
  row: Expr,
  fields: readonly Field[],
  context: Context,
): TableRule[] {
  const { acrossRows } = context.surveyed;
  return (acrossRows.size === 0 ? [] : namedConstraints(own.type)).flatMap(([name, constraint]) => {
    if (!acrossRows.has(constraint)) return [];
    const { span } = constraint.name;
    const check = attempt(() => checkOf(constraint, own, row, fields, context));
    if (!(check instanceof Stop))
      return {
        name,
        check,
        action: constraint.warns ? "log" : "report",
        ...wordingOf(constraint),
        span,
      };
    reportNotEnforced(check, { name, span }, context);
    return [];
  });
}
