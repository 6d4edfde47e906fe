import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { passes, samplesOf, type Test, testOf } from "../../ir/ranges.ts";
import { isInteger } from "../../ir/types.ts";
import { rememberingWeakly } from "../../remembering.ts";
import { type NodePass, whenPresent } from "../pass.ts";

function isNeverNan(value: Expr | undefined): boolean {
  return (
    value?.kind === "cast" &&
    (isInteger(value.operand.type) || value.operand.type.kind === "decimal")
  );
}

const verdictOf = rememberingWeakly((test: Test): boolean | undefined => {
  const verdicts = new Set(samplesOf(test.subject, [test]).map((value) => passes(test, value)));
  return verdicts.size === 1 ? verdicts.has(true) : undefined;
});

/** Settles a test that every value of the type answers alike, as `age <= 3000000000` for an INT. */
export const dropProvenChecks: NodePass = {
  name: "drop-proven-checks",
  rewrite: (node) => {
    if (node.kind === "call" && node.name === "isnan" && isNeverNan(node.args[0])) return sql.FALSE;
    const test = node.kind === "binary" || node.kind === "in" ? testOf(node) : undefined;
    if (test === undefined || test.subject.type.kind === "string") return node;
    const verdict = verdictOf(test);
    return verdict === undefined ? node : whenPresent(test.subject, verdict);
  },
};
