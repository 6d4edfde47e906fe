/** What a join of a database says about the columns of two tables. */
import type * as ast from "../../../grammar/pure/syntax.ts";
import { type Database, databasesIn, findRelation, relationName } from "./databases.ts";
import type { JoinedColumns } from "./mapped.ts";
import type { Model } from "./model.ts";
import { beyondRow } from "./problems.ts";

function equalities(condition: ast.Operation): (readonly ast.Operation[])[] {
  if (condition.kind === "and") return condition.operands.flatMap(equalities);
  return condition.kind === "equal" ? [condition.operands] : [[]];
}

/** Stops unless the join only asks for equal columns of the two tables. */
export function joinedColumns(
  model: Model,
  database: Database,
  name: string,
  source: ast.Relation,
  target: ast.Relation,
): JoinedColumns[] {
  const holder = databasesIn(model, database).find(({ declaration }) =>
    declaration.joins.some((join) => join.name.text === name),
  );
  const join = holder?.declaration.joins.find((each) => each.name.text === name);
  if (!holder || !join) return beyondRow(`${database.declaration.name.text} has no join ${name}`);
  const isIn = (operand: ast.Operation | undefined, relation: ast.Relation): boolean => {
    if (operand?.kind !== "column") return false;
    const own = operand.database
      ? model.databases.resolve(operand.database, holder.imports)
      : holder;
    return relationName(findRelation(model, own, operand)) === relationName(relation);
  };
  const isSelfJoin = relationName(source) === relationName(target);
  return equalities(join.condition).map((operands) => {
    const from = operands.find((each) => isIn(each, source));
    const to = operands.find((each) => (isSelfJoin ? each.kind === "target" : isIn(each, target)));
    return from && to && "column" in from && "column" in to
      ? [from.column.text, to.column.text]
      : beyondRow(`the join ${name} asks for more than equal columns of the two tables`);
  });
}
