import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { passes, samplesOf, testOf } from "../../ir/ranges.ts";
import { isInteger } from "../../ir/types.ts";
import { type NodePass, whenPresent } from "../pass.ts";

function isNeverNan(value: Expr | undefined): boolean {
  return (
    value?.kind === "cast" &&
    (isInteger(value.operand.type) || value.operand.type.kind === "decimal")
  );
}

/** Settles a test that every value of the type answers alike, as `age <= 3000000000` for an INT. */
export const dropProvenChecks: NodePass = {
  name: "drop-proven-checks",
  rewrite: (node) => {
    if (node.kind === "call" && node.name === "isnan" && isNeverNan(node.args[0])) return sql.FALSE;
    const test = node.kind === "binary" || node.kind === "in" ? testOf(node) : undefined;
    if (test === undefined || test.subject.type.kind === "string") return node;
    const verdicts = new Set(samplesOf(test.subject, [test]).map((value) => passes(test, value)));
    return verdicts.size === 1 ? whenPresent(test.subject, verdicts.has(true)) : node;
  },
};
