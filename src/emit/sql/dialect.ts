/** What a dialect of SQL is: a form for each kind of node. Most of the forms are the same in all. */
import * as sql from "../../ir/build.ts";
import type { Expr, Junction, Operator, SortKey, Struct, Window } from "../../ir/expr.ts";

export const RANK = {
  lambda: 0,
  or: 1,
  and: 2,
  not: 3,
  test: 4,
  sum: 5,
  product: 6,
  atom: 7,
} as const;
const ARITHMETIC_RANKS: Readonly<Partial<Record<Operator, number>>> = {
  "+": RANK.sum,
  "-": RANK.sum,
  "*": RANK.product,
  "/": RANK.product,
  "%": RANK.product,
  DIV: RANK.product,
};

/** An expression as pieces, so that it can be put on one line or on several. */
export type Shape =
  | { readonly kind: "word"; readonly text: string }
  /** Pieces in a row. */
  | { readonly kind: "row"; readonly pieces: readonly (string | Operand)[] }
  /** `open a, b close`, an item a line if need be. */
  | {
      readonly kind: "list";
      readonly open: readonly (string | Operand)[];
      readonly items: readonly (readonly (string | Operand)[])[];
      readonly close: string;
    }
  /** Clauses separated by spaces, a clause a line if need be. */
  | {
      readonly kind: "clauses";
      readonly clauses: readonly (readonly (string | Operand)[])[];
      readonly isCase: boolean;
    };

interface Operand {
  readonly expr: Expr;
  /** It is bracketed if it binds less tightly than this. */
  readonly rank: number;
}

export type Piece = string | Operand;

export function rankOf(expr: Expr): number {
  if (expr.kind === "or" || expr.kind === "and" || expr.kind === "not" || expr.kind === "lambda")
    return RANK[expr.kind];
  if (expr.kind === "binary") return ARITHMETIC_RANKS[expr.operator] ?? RANK.test;
  return expr.kind === "isNull" || expr.kind === "in" ? RANK.test : RANK.atom;
}

export function operand(expr: Expr, rank: number = RANK.lambda): Operand {
  return { expr, rank };
}

type Forms = {
  /** `atom` prints a part at once, for a form that is one word. */
  readonly [Kind in Expr["kind"]]: (
    node: Expr & { readonly kind: Kind },
    atom: (part: Expr) => string,
  ) => Shape;
};

export interface Dialect {
  readonly forms: Forms;
  /** A column's name. */
  readonly name: (name: string) => string;
  /** What follows a key of ORDER BY. */
  readonly direction: (key: SortKey) => string;
  /** It has `LATERAL VIEW`, which explodes a list without a subquery. */
  readonly hasLateralViews: boolean;
}

export function word(text: string): Shape {
  return { kind: "word", text };
}

export function row(...pieces: Piece[]): Shape {
  return { kind: "row", pieces };
}

export function list(open: string, items: readonly (readonly Piece[])[]): Shape {
  return { kind: "list", open: [open], items, close: ")" };
}

const junction = ({ kind, operands }: Junction): Shape => ({
  kind: "clauses",
  // AND inside OR needs no brackets, but reads better with them.
  clauses: operands.map((each, index) => [
    index === 0 ? "" : `${kind.toUpperCase()} `,
    operand(each, RANK.not),
  ]),
  isCase: false,
});

export function windowShape(
  { operand: value, partitionBy, orderBy }: Window,
  directionOf: Dialect["direction"],
): Shape {
  const clause = (words: string, keys: readonly Piece[][]): Piece[][] =>
    keys.length === 0 ? [] : [keys.flatMap((key, at) => [at === 0 ? `${words} ` : ", ", ...key])];
  const [first = [], ...rest] = [
    ...clause(
      "PARTITION BY",
      partitionBy.map((key) => [operand(key)]),
    ),
    ...clause(
      "ORDER BY",
      orderBy.map((key) => [operand(key.value), directionOf(key)]),
    ),
  ];
  const clauses = [[operand(value), " OVER (", ...first], ...rest];
  clauses.at(-1)?.push(")");
  return { kind: "clauses", clauses, isCase: false };
}

/** A struct that is NULL when all its values are, said with CASE. */
export function unlessEmpty(struct: Struct): Shape {
  return row(operand(sql.when(sql.isNotNull(struct), { ...struct, nullWhenEmpty: false })));
}

export const STANDARD_FORMS = {
  binary: (node) =>
    row(
      operand(node.left, Math.max(rankOf(node), RANK.sum)),
      ` ${node.operator} `,
      operand(node.right, rankOf(node) + 1),
    ),
  and: junction,
  or: junction,
  not: (node) => row("NOT ", operand(node.operand, RANK.sum)),
  isNull: (node) =>
    row(operand(node.operand, RANK.sum), node.negated ? " IS NOT NULL" : " IS NULL"),
  in: (node) => ({
    kind: "list",
    open: [operand(node.operand, RANK.sum), " IN ("],
    items: node.values.map((value) => [operand(value)]),
    close: ")",
  }),
  case: ({ branches, otherwise }) => ({
    kind: "clauses",
    clauses: [
      ["CASE"],
      ...branches.map(({ when, value }) => ["WHEN ", operand(when), " THEN ", operand(value)]),
      ...(sql.isLiteral(otherwise, null) ? [] : [["ELSE ", operand(otherwise)]]),
      ["END"],
    ],
    isCase: true,
  }),
} satisfies Partial<Forms>;
