/** What an entry of the table of functions holds. */
import { type DataType, NULL_TYPE } from "../ir/types.ts";
import type { Argument, DuckDbForm } from "./duckdb/call.ts";

/**
 * How a function treats NULL:
 * - `strict`: NULL exactly when an argument is NULL;
 * - `partial`: NULL when an argument is NULL, and for some other arguments too;
 * - `never`: never NULL.
 */
type NullBehaviour = "strict" | "partial" | "never";

type Typed = Pick<Argument, "type" | "integer">;

/** A function of Spark SQL. Its name and its meaning are Spark's, so Spark needs no form of its own. */
export interface FunctionDefinition {
  /**
   * For the checker of users' SQL, as in `start:date days:int?`: each is PySpark's keyword, if it has
   * one, and a kind of value, with `?` if it is optional and `*` if it repeats.
   */
  readonly parameters?: string;
  /** Spark also has forms with other arguments, which the checker does not know. */
  readonly hasOtherForms?: true;
  /** The arguments are first given one type. */
  readonly unifies?: true;
  /** The types of a lambda's parameters, from the arguments before the lambda. */
  readonly lambda?: (before: readonly Typed[]) => DataType[];
  /** Absent if the checker rewrites the call, or if only front ends build it. */
  readonly returns?: DataType | ((args: readonly Typed[]) => DataType);
  /** For arguments on which it does not raise. Without this, nothing is promised. */
  readonly nulls?: NullBehaviour;
  /**
   * It raises on no arguments at all. Only then do passes reason about a call that a user wrote; a front
   * end guards the calls that it builds itself.
   */
  readonly neverRaises?: true;
  /** What makes it slower than a comparison. */
  readonly cost?: "parsesText" | "loops";
  /** Its value on constant ASCII texts, on which JavaScript and every Spark agree. */
  readonly fold?: (...texts: string[]) => string | number | boolean;
  /** Without this, `validate` leaves the rules that call it unchecked. */
  readonly duckdb?: DuckDbForm;
}

export type FunctionTable = Readonly<Record<string, FunctionDefinition>>;

export function typeOfFirst([first]: readonly Typed[]): DataType {
  return first?.type ?? NULL_TYPE;
}

export function typeOfLast(args: readonly Typed[]): DataType {
  return args.at(-1)?.type ?? NULL_TYPE;
}

/** The type of the first argument's items, or of a map's values. */
export function typeOfItem([first]: readonly Typed[]): DataType {
  return first && "element" in first.type ? first.type.element : NULL_TYPE;
}
