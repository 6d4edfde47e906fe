/** The expectations as SQL with holes, for jobs that read their rules from a table. `prisma.py` fills them. */
import type { Arguments, ItemKind } from "../../expectations/arguments.ts";
import { EXPECTATIONS } from "../../expectations/index.ts";
import * as sql from "../../ir/build.ts";
import type { Expr, Hole } from "../../ir/expr.ts";
import type { CheckSql } from "../../ir/job.ts";
import { NULL_TYPE } from "../../ir/types.ts";
import * as py from "../python/syntax.ts";
import { sparkDialect } from "../spark/dialect.ts";
import { Printer } from "../sql/printer.ts";

function hole(form: Hole["form"], path: string, each?: Expr): Expr {
  return { kind: "hole", form, path, type: NULL_TYPE, ...(each && { each }) };
}

const item = (kind: ItemKind, path = "@"): Expr => hole(kind === "column" ? kind : "value", path);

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
  aggregate: (name) => hole("aggregate", name),
  items: (name, kind) => [hole(",", name, item(kind))],
  joined: (name, kind, joiner, each) => hole(joiner, name, each(item(kind))),
  anyPair: (name, each) => hole("OR", name, each(item("any", "@.0"), item("any", "@.1"))),
  condition: () => hole("condition", "row_condition"),
};

/** The fields of `_Check`, without those that are at their defaults. */
export function partsOf(check: CheckSql): [string, Expr][] {
  if ("kind" in check) return Object.entries({ passes: check.passes, aggregate: check.value });
  const { passes, within, applies, rangeOf, shape } = check;
  return Object.entries({ passes, within, applies, range_of: rangeOf, shape }).flatMap(
    ([name, expr]): [string, Expr][] =>
      expr && (name === "passes" || !sql.isLiteral(expr, true)) ? [[name, expr]] : [],
  );
}

/** What stands first in a chain, and so is its value for an empty list. */
const NEUTRAL: Partial<Record<Hole["form"], string>> = { AND: "TRUE", OR: "FALSE", "+": "0" };

/** The values of `_EXPECTATIONS` and `_REPEATS`, whose SQL is in the notation of Python's `str.format`. */
export function ruleTemplates(): Record<"expectations" | "repeats", py.Python> {
  const repeats = new Map<string, py.Python>();
  const repeat = (path: string, separator: string, each: string): string => {
    const key = [path, separator, each].join("\0");
    repeats.set(key, py.tuple(py.string(path), py.string(separator), py.string(each)));
    return `{repeat:${[...repeats.keys()].indexOf(key)}}`;
  };
  const printHole = ({ form, path, each }: Hole): string => {
    if (each === undefined) return `{${form}:${path}}`;
    return form === ","
      ? repeat(path, ", ", printer.flat(each))
      : `(${NEUTRAL[form]}${repeat(path, "", ` ${form} (${printer.flat(each)})`)})`;
  };
  const printer: Printer = new Printer(sparkDialect({ hole: printHole }));
  const entries = [...EXPECTATIONS].map(([name, expectation]) => {
    const parts = partsOf(expectation(HOLES));
    return [
      name,
      py.dict(parts.map(([part, expr]) => [part, py.text(printer.flat(expr))])),
    ] as const;
  });
  return { expectations: py.dict(entries), repeats: py.list([...repeats.values()]) };
}
