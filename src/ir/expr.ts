import type { FunctionName } from "../functions/index.ts";
import type { DataType, StructType } from "./types.ts";

/**
 * The one expression tree. Every node means what it means in Spark SQL, NULL included.
 * Build nodes with `build.ts`, which keeps them in a simple normal form.
 */
export type Expr =
  | Literal
  | ColumnRef
  | Variable
  | FieldRef
  | Call
  | Lambda
  | Binary
  | Junction
  | Not
  | IsNull
  | In
  | Case
  | Cast
  | Struct
  | UnknownCall
  | UserSql
  | Aggregate
  | Window
  | Hole;

interface Node<Kind extends string> {
  readonly kind: Kind;
  readonly type: DataType;
}

/** Numbers are held as text so that no digit is lost; dates and times as ISO text in UTC. */
export interface Literal extends Node<"literal"> {
  readonly value: string | boolean | null;
}

export interface ColumnRef extends Node<"column"> {
  readonly name: string;
}

export interface Variable extends Node<"variable"> {
  readonly name: string;
}

export interface FieldRef extends Node<"field"> {
  readonly operand: Expr;
  readonly name: string;
}

/** A function of the table, on arguments for which it does not raise. */
export interface Call extends Node<"call"> {
  readonly name: FunctionName;
  readonly args: readonly Expr[];
  /** The schema argument of `from_json`, which is a type and not a value. */
  readonly schema?: DataType;
}

export interface Lambda extends Node<"lambda"> {
  readonly parameters: readonly Variable[];
  readonly body: Expr;
}

export type Comparison = "=" | "<>" | "<" | "<=" | ">" | ">=";
export type Arithmetic = "+" | "-" | "*" | "/" | "%" | "DIV";
export type Operator = Comparison | Arithmetic | "<=>" | "RLIKE";

export interface Binary extends Node<"binary"> {
  readonly operator: Operator;
  readonly left: Expr;
  readonly right: Expr;
}

export interface Junction extends Node<"and" | "or"> {
  readonly operands: readonly Expr[];
}

export interface Not extends Node<"not"> {
  readonly operand: Expr;
}

export interface IsNull extends Node<"isNull"> {
  readonly operand: Expr;
  readonly negated: boolean;
}

export interface In extends Node<"in"> {
  readonly operand: Expr;
  readonly values: readonly Expr[];
}

export interface Branch {
  readonly when: Expr;
  readonly value: Expr;
}

export interface Case extends Node<"case"> {
  readonly branches: readonly Branch[];
  readonly otherwise: Expr;
}

export interface Cast extends Node<"cast"> {
  readonly operand: Expr;
  /** `try_cast`, which gives NULL on failure. A plain cast is built only where it cannot fail. */
  readonly lenient: boolean;
}

export interface Struct extends Node<"struct"> {
  readonly type: StructType;
  /** One for each field of the type. */
  readonly values: readonly Expr[];
  /** The struct is NULL when all its values are, as an object spread over columns is. */
  readonly nullWhenEmpty: boolean;
}

/**
 * A call that may raise or be random, so that passes assume nothing about it but its type. Either the
 * table of functions lacks it, or a user gave it arguments that nothing guards.
 */
export interface UnknownCall extends Node<"unknownCall"> {
  readonly name: string;
  readonly args: readonly Expr[];
}

/** Spark SQL that is printed exactly as a user wrote it. */
export interface UserSql extends Node<"userSql"> {
  readonly text: string;
}

/** One value from the rows of a group or a window. */
export interface Aggregate extends Node<"aggregate"> {
  readonly name: string;
  readonly args: readonly Expr[];
  readonly isDistinct: boolean;
}

/** As in Spark, NULL sorts below every value. */
export interface SortKey {
  readonly value: Expr;
  readonly isDescending: boolean;
}

/** An aggregate over the rows that agree with this one on `partitionBy`. */
export interface Window extends Node<"window"> {
  readonly operand: Expr;
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
}

/** An argument of an expectation that is stored in a table of rules, and so unknown until a job runs. */
export interface Hole extends Node<"hole"> {
  /** How the job turns the argument into SQL. The last four repeat `each` for the items of a list. */
  readonly form:
    | ("column" | "compared" | "value" | "optional" | "sql" | "condition" | "aggregate")
    | ("," | "AND" | "OR" | "+");
  /** The argument's name, or a dotted path into it. `@` is the item that is being repeated. */
  readonly path: string;
  readonly each?: Expr;
}
