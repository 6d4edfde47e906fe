/** Which tables Legend's data quality validations are about. */
import type * as ast from "../../../../grammar/pure/syntax.ts";
import { closestName } from "../../../diagnostics/suggest.ts";
import type { Context } from "../context.ts";
import { findRelation } from "../databases.ts";
import type { PureTable } from "../mapped.ts";
import { constraintsOf } from "../members.ts";
import type { Scoped } from "../model.ts";
import { attempt, beyondRow, fail, reported, Stop } from "../problems.ts";

export interface Validation extends Scoped<ast.RelationValidation> {
  /** The table or the extent that its query starts from. */
  readonly start: ast.Expression;
  readonly tables: readonly PureTable[];
}

/** The query's first expression, and the mapping that a `from` on the way names. */
function startOf(node: ast.Expression, mappings: ast.Name[]): ast.Expression {
  const [first, second] =
    node.kind === "call" ? node.args : node.kind === "lambda" ? node.body : [];
  if (!first || (node.kind === "call" && node.name.text === "getAll")) return node;
  if (node.kind === "call" && second?.kind === "element")
    mappings.push({ text: second.name, span: second.span });
  return startOf(first, mappings);
}

function resolved(scoped: Scoped<ast.RelationValidation>, { model, tables }: Context): Validation {
  const [{ declaration, imports }, named] = [scoped, [] as ast.Name[]];
  const start = startOf(declaration.query, named);
  const found = (): PureTable[] => {
    if (start.kind === "table" && start.table.database) {
      const database = model.databases.resolve(start.table.database, imports);
      const relation = findRelation(model, database, start.table);
      return tables.filter(({ mapped }) => mapped?.relation === relation);
    }
    const [subject, date] = start.kind === "call" ? start.args : [];
    if (subject?.kind !== "element" || date) beyondRow("its query starts from no table or class");
    const type = model.classNamed({ text: subject.name, span: subject.span }, imports);
    const [mapping] = named.flatMap((name) => model.mappings.matches(name, imports));
    return tables.filter((each) => each.type === type && (!mapping || each.mapping === mapping));
  };
  const own = found();
  return own.length > 0
    ? { ...scoped, start, tables: own }
    : beyondRow("no class is mapped to its table");
}

const validations = new WeakMap<Context, Validation[]>();

/** The constraints that a validation of a class picks are enforced anyway, on every row. */
function checkClassValidation(
  { declaration, imports }: Scoped<ast.ClassValidation>,
  context: Context,
): void {
  const type = context.model.classNamed(declaration.subject, imports);
  const names = constraintsOf(type).map(({ name }) => name.text);
  for (const { text: name, span } of declaration.constraints.filter(
    ({ text }) => !names.includes(text),
  ))
    fail("unknown-name", span, {
      what: `constraint of ${type.name} named`,
      name,
      closest: closestName(name, names),
    });
}

export function checkValidations(context: Context): void {
  const { model, reporter, links } = context;
  const all = model.validations.flatMap(({ declaration, imports }) => {
    // A table's rules then depend on a file that it does not name.
    links?.markIndivisible();
    if (declaration.kind === "classValidation") {
      reported(reporter, () => checkClassValidation({ declaration, imports }, context));
      return [];
    }
    const validation = attempt(() => resolved({ declaration, imports }, context));
    if (!(validation instanceof Stop)) return [validation];
    const reason = validation.beyondRow ?? validation.findings[0]?.message ?? "it has errors";
    for (const { name } of declaration.checks)
      reporter.report("rule-not-enforced", name.span, { rule: name.text, reason });
    return [];
  });
  validations.set(context, all);
}

export function validationsOf(table: PureTable, context: Context): Validation[] {
  return (validations.get(context) ?? []).filter(({ tables }) => tables.includes(table));
}
