/** Spark SQL. The IR means what Spark means, so each node is printed as it is. */

import { safeRegex } from "../../functions/regex/stack.ts";
import * as sql from "../../ir/build.ts";
import type { Expr, Hole, Literal, SortKey } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import {
  type Dialect,
  list,
  operand,
  type Piece,
  RANK,
  row,
  STANDARD_FORMS,
  unlessEmpty,
  windowShape,
  word,
} from "../sql/dialect.ts";
import { Printer } from "../sql/printer.ts";
import { identifier, string } from "./quote.ts";
import { typeName } from "./types.ts";

function literalText({ value, type }: Literal): string {
  if (value === null) return type.kind === "null" ? "NULL" : `CAST(NULL AS ${typeName(type)})`;
  if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
  if (type.kind === "string") return string(value);
  if (type.kind === "date") return `DATE ${string(value)}`;
  if (type.kind === "timestamp") return `TIMESTAMP ${string(`${value}Z`)}`;
  if (type.kind === "double") return `${value.toUpperCase()}D`;
  // Spark types a bare whole number as the narrowest of INT, BIGINT and DECIMAL that holds it.
  if (value.includes(".") || sql.int(BigInt(value)).type.kind === type.kind) return value;
  return value + (type.kind === "long" ? "L" : "BD");
}

const direction = ({ isDescending }: SortKey): string => (isDescending ? " DESC" : "");
const argumentsOf = (args: readonly Expr[]): Piece[][] => args.map((arg) => [operand(arg)]);

/** A map's key stays on one line with its value. */
function itemsOf({ name, args }: { name: string; args: readonly Expr[] }): Piece[][] {
  const items = argumentsOf(args);
  if (name !== "map") return items;
  return items.flatMap((key, at) => {
    const value = items[at + 1];
    return at % 2 === 1 ? [] : [value ? [...key, ", ", ...value] : key];
  });
}

function refuseHole({ path }: Hole): never {
  throw new Error(`the argument ${path} of an expectation is not filled in`);
}

interface Variation {
  /** Applied to every name, literal and type: the text that a formatter must leave alone. */
  readonly protect?: (text: string) => string;
  readonly hole?: (hole: Hole) => string;
}

export function sparkDialect({ protect = String, hole = refuseHole }: Variation = {}): Dialect {
  const name = (text: string): string => protect(identifier(text));
  const forms: Dialect["forms"] = {
    ...STANDARD_FORMS,
    literal: (node) => word(protect(literalText(node))),
    binary: (node) => {
      // Only Java needs the possessive form, so the IR and `validate` keep the pattern as written.
      const pattern = node.operator === "RLIKE" ? sql.textOf(node.right) : undefined;
      const right = pattern === undefined ? node.right : sql.string(safeRegex(pattern).pattern);
      return STANDARD_FORMS.binary({ ...node, right });
    },
    column: (node) => word(name(node.name)),
    variable: (node) => word(name(node.name)),
    field: (node, atom) =>
      // Paths make up most of a large rule, and never break over lines.
      node.operand.kind === "field" && isPath(node)
        ? word(`${atom(node.operand)}.${name(node.name)}`)
        : row(
            operand(node.operand, node.operand.kind === "case" ? RANK.atom + 1 : RANK.atom),
            `.${name(node.name)}`,
          ),
    call: (node) => {
      const items = itemsOf(node);
      if (node.schema !== undefined) items.splice(1, 0, [protect(string(typeName(node.schema)))]);
      return list(`${node.name}(`, items);
    },
    unknownCall: (node) => list(`${node.name}(`, itemsOf(node)),
    aggregate: (node) =>
      list(`${node.name}(${node.isDistinct ? "DISTINCT " : ""}`, argumentsOf(node.args)),
    window: (node) => windowShape(node, direction),
    userSql: ({ text }) => word(text),
    hole: (node) => word(hole(node)),
    lambda: ({ parameters, body }) => {
      const names = parameters.map((parameter) => name(parameter.name)).join(", ");
      return row(`${parameters.length > 1 ? `(${names})` : names} -> `, operand(body));
    },
    cast: (node) =>
      list(node.lenient ? "try_cast(" : "CAST(", [
        [operand(node.operand), ` AS ${protect(typeName(node.type))}`],
      ]),
    struct: (node) =>
      node.nullWhenEmpty
        ? unlessEmpty(node)
        : list(
            "named_struct(",
            node.values.map((value, index) => [
              `${protect(string(node.type.fields[index]?.name ?? ""))}, `,
              operand(value),
            ]),
          ),
  };
  return { forms, name, direction, hasLateralViews: true };
}

export const SPARK: Dialect = sparkDialect();

/** Each target prints the same rules. */
const flatTexts = new WeakMap<Expr, string>();

export function printSql(expr: Expr, width?: number): string {
  if (width !== undefined) return new Printer(SPARK).wrapped(expr, width);
  const text = flatTexts.get(expr) ?? new Printer(SPARK).flat(expr);
  flatTexts.set(expr, text);
  return text;
}
