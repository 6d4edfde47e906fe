import { parseSql } from "../../../grammar/spark/parse.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { ACTIONS, type Rule } from "../../ir/entity.ts";
import { checkExpression, type Scope } from "../spark/check.ts";
import { asCondition } from "../spark/coerce.ts";
import type { CellReader } from "./cells.ts";
import { invalidSheet, type Row } from "./rows.ts";

export function ruleOf(
  { validation_rule: cell, validation_action: verb }: Row,
  destinations: Scope["columns"],
  cells: CellReader,
): Rule | undefined {
  if (cell.text === "") {
    if (verb.text !== "")
      cells.doubt(verb, "this has no effect, since the row has no rule", "fill in validation_rule");
    return undefined;
  }
  const action = cells.within(verb, () => {
    const closest = closestName(verb.text, ACTIONS)?.toUpperCase();
    const problem = verb.text === "" ? "a rule needs an action" : `'${verb.text}' is not an action`;
    return (
      ACTIONS.find((each) => each === verb.text.toLowerCase()) ??
      invalidSheet(
        verb.span,
        problem,
        closest ? `did you mean '${closest}'?` : "write LOG, DROP or FAIL",
      )
    );
  });
  const scope = cells.scope(
    cell,
    destinations,
    "a rule reads destinations, since only they are kept",
  );
  const predicate = cells.within(cell, () =>
    asCondition(checkExpression(parseSql(cell), scope), cell.span, "a rule"),
  );
  return (
    action &&
    predicate && {
      name: cell.text.replace(/\s+/g, " "),
      path: [],
      predicate,
      action,
      source: cell.text,
      isSparkSql: true,
      span: cell.span,
    }
  );
}
