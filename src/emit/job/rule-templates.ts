/** The expectations as SQL with holes, for jobs that read their rules from a table. `prisma.py` fills them. */
import type { Arguments, ItemKind } from "../../expectations/arguments.ts";
import { EXPECTATIONS } from "../../expectations/index.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import type { CheckSql } from "../../ir/job.ts";
import * as py from "../python/syntax.ts";
import { printSql } from "../sql/printer.ts";

const hole = (kind: string, path: string): Expr => sql.opaque(`{${kind}:${path}}`);
const item = (kind: ItemKind, path = "@"): Expr => hole(kind === "column" ? kind : "value", path);

/** `neutral` stands first, for a list that is empty. */
function repeated(name: string, joiner: string, neutral: string, each: Expr): Expr {
  return sql.opaque(`(${neutral}[[${name}|| ${joiner} (${printSql(each)})]])`);
}

const HOLES: Arguments = {
  column: (name = "column") => hole("column", name),
  compared: () => hole("compared", "column"),
  value: (name) => hole("value", name),
  optional: (name) => hole("optional", name),
  choice:
    (name, [first = ""]) =>
    (choice) =>
      sql.compare(sql.coalesce(hole("optional", name), sql.string(first)), "=", sql.string(choice)),
  sql: (name) => hole("sql", name),
  items: (name, kind) => [sql.opaque(`[[${name}|, |${printSql(item(kind))}]]`)],
  joined: (name, kind, joiner, each) =>
    repeated(name, joiner, { AND: "TRUE", OR: "FALSE", "+": "0" }[joiner], each(item(kind))),
  anyPair: (name, each) =>
    repeated(name, "OR", "FALSE", each(item("any", "@.0"), item("any", "@.1"))),
  condition: () => hole("condition", "row_condition"),
};

/** The fields of `_Check`, without those that are at their defaults. */
export function partsOf({
  passes,
  within,
  applies,
  aggregate,
  perRow,
  shape,
}: CheckSql): [string, Expr][] {
  return Object.entries({ passes, within, applies, aggregate, per_row: perRow, shape }).flatMap(
    ([name, expr]): [string, Expr][] =>
      expr && (name === "passes" || !sql.isLiteral(expr, true)) ? [[name, expr]] : [],
  );
}

export function ruleTemplates(): string {
  const entries = [...EXPECTATIONS].map(
    ([name, expectation]) =>
      [
        name,
        py.dict(partsOf(expectation(HOLES)).map(([part, expr]) => [part, py.text(printSql(expr))])),
      ] as const,
  );
  return `# The SQL of each expectation, with holes for its arguments.\n${py.statement("_EXPECTATIONS = ", py.dict(entries))}`;
}
