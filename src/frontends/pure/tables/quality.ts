/** Legend's `###DataQualityValidation`, as far as it says what row rules and table rules can. */
import { callOf } from "../../../../grammar/pure/operators.ts";
import type * as ast from "../../../../grammar/pure/syntax.ts";
import { countRows } from "../../../ir/aggregates.ts";
import * as sql from "../../../ir/build.ts";
import type { Rule } from "../../../ir/entity.ts";
import type { Expr } from "../../../ir/expr.ts";
import { unique } from "../../../ir/table-checks.ts";
import type { TableCheck, TableRule } from "../../../ir/table-rule.ts";
import { replace } from "../../../ir/traverse.ts";
import { LONG } from "../../../ir/types.ts";
import { rowObject, type Slot, storedFields } from "../columns.ts";
import type { Context } from "../context.ts";
import type { PureTable } from "../mapped.ts";
import { printBlock } from "../print.ts";
import { attempt, beyondRow, Stop } from "../problems.ts";
import * as pure from "../types.ts";
import { holds, single } from "../value.ts";
import { type Reading, Relations } from "./quality-queries.ts";
import { validationsOf } from "./quality-sources.ts";

/** The comparison of the number of rows that each of Legend's helpers stands for. Without an argument, it is with zero. */
const COUNTS: Readonly<Record<string, string>> = {
  relationEmpty: "equal",
  assertRelationEmpty: "equal",
  relationNotEmpty: "greaterThan",
  assertRelationNotEmpty: "greaterThan",
  rowCountEqual: "equal",
  rowCountGreaterThan: "greaterThan",
  rowCountGreaterThanEqual: "greaterThanEqual",
  rowCountLowerThan: "lessThan",
  rowCountLowerThanEqual: "lessThanEqual",
};
const COMPARISONS = new Set(Object.values(COUNTS));

const bare = ({ text }: ast.Name): string => text.replace(/^.*::/, "");

/** An assertion as the rows that it counts, a comparison, and a bound. */
function countedBy(node: ast.Expression): [ast.Expression, string, ast.Expression] {
  const [first, second] = node.kind === "call" ? node.args : [];
  const name = node.kind === "call" ? bare(node.name) : "";
  const zero = { kind: "literal", type: "Integer", text: "0", span: node.span } as const;
  const helper = Object.hasOwn(COUNTS, name) ? COUNTS[name] : undefined;
  if (first && name === "assert") return countedBy(first);
  if (first && helper)
    return [first, helper, name.startsWith("rowCount") && second ? second : zero];
  const [rows] = first?.kind === "call" && bare(first.name) === "size" ? first.args : [];
  return rows && second && COMPARISONS.has(name)
    ? [rows, name, second]
    : beyondRow("it asserts something other than a number of rows");
}

function compiled(
  { assertion, isOfRows }: ast.QualityCheck,
  source: Reading,
  relations: Relations,
): Expr | TableCheck {
  const [parameter] = assertion.kind === "lambda" ? assertion.parameters : [];
  const [body, more] = assertion.kind === "lambda" ? assertion.body : [];
  if (!parameter || !body || more)
    return beyondRow("its assertion is not a lambda of one statement");
  if (isOfRows) return sql.implies(source.where, relations.test(assertion, source));
  const [counted, comparison, bound] = countedBy(body);
  const rows = relations.read(counted, (node) =>
    node.kind === "variable" && node.name === parameter.name.text ? source : undefined,
  );
  const wantsNone = comparison === "equal" && bound.kind === "literal" && bound.text === "0";
  if (rows.groups)
    return wantsNone && rows.groups.areRepeats
      ? unique(rows.groups.keys, rows.where)
      : beyondRow("it asks of groups something other than that none has several rows");
  if (wantsNone) return sql.not(rows.where);
  const count = sql.variable("count", LONG);
  const variable = { kind: "variable", name: "count", span: body.span } as const;
  const test = relations.evaluate(callOf(comparison, body.span, [variable, bound], body.span), {
    count: single(pure.Integer, count),
  });
  const value = countRows(rows.where);
  const passes = replace(holds(test), (node) => (node === count ? value : undefined));
  return { kind: "total", value, passes, summaries: [] };
}

export function qualityRules(
  own: PureTable,
  slots: readonly Slot[],
  context: Context,
): { rules: Rule[]; tableRules: TableRule[] } {
  const [rules, tableRules]: [Rule[], TableRule[]] = [[], []];
  for (const { declaration, imports, start } of validationsOf(own, context)) {
    for (const check of declaration.checks) {
      const { text: name, span } = check.name;
      // In SQL a NULL needs no toOne(), and Legend's queries are often written without one.
      const [strict, lenient] = [false, true].map((takesAllAsPresent) => () => {
        const relations = new Relations(context, imports, takesAllAsPresent);
        const first =
          start.kind === "table"
            ? relations.ofColumns(storedFields(slots))
            : relations.ofObjects(single(own.type, rowObject(slots)));
        const source = relations.read(declaration.query, (node) =>
          node === start ? first : undefined,
        );
        return compiled(check, source, relations);
      }) as [() => Expr | TableCheck, () => Expr | TableCheck];
      const first = attempt(strict);
      const result = first instanceof Stop && first.findings.length > 0 ? attempt(lenient) : first;
      const wording = {
        name,
        source: printBlock([check.assertion]),
        message: check.description,
        span,
      };
      if (result instanceof Stop)
        context.reporter.report("rule-not-enforced", span, {
          rule: name,
          reason: result.beyondRow ?? result.findings[0]?.message ?? "it has errors",
        });
      else if ("type" in result)
        rules.push({ ...wording, path: [], predicate: result, action: "drop", isWritten: true });
      else tableRules.push({ ...wording, check: result, action: "report" });
    }
  }
  return { rules, tableRules };
}
