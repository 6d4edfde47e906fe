/** One call, as a function's DuckDB form sees it, and the forms that many functions have. */
import { type DataType, isInteger } from "../../ir/types.ts";
import type { Script } from "../semantics/texts.ts";
import { unsupported } from "../semantics/unsupported.ts";
import { castSql } from "./casts.ts";
import type { Writer } from "./writer.ts";

export interface Argument {
  readonly type: DataType;
  /** Its value, if it is a constant of that kind. */
  readonly text: string | undefined;
  readonly integer: bigint | undefined;
  readonly sql: () => string;
  /** For a lambda: its body, with this SQL for its parameters. */
  readonly apply: (...args: string[]) => string;
  /** Its own arguments, if it is a call of that function. */
  readonly argumentsOf: (name: string) => readonly Argument[] | undefined;
}

/** Gives SQL that has Spark's value, or raises `Unsupported`. */
export type DuckDbForm = (call: DuckDbCall) => string;

export function converted(writer: Writer, value: Argument, type: DataType): string {
  return castSql(writer, value.sql(), value.type, type, false);
}

/** One of several values that Spark gives a common type. DuckDB finds the same one, but for floats. */
export function unified(writer: Writer, value: Argument, type: DataType): string {
  const isInexact = value.type.kind === "decimal" && type.kind === "double";
  return isInexact ? converted(writer, value, type) : value.sql();
}

export class DuckDbCall {
  readonly writer: Writer;
  readonly name: string;
  readonly args: readonly Argument[];
  readonly type: DataType;

  constructor(writer: Writer, name: string, args: readonly Argument[], type: DataType) {
    this.writer = writer;
    this.name = name;
    this.args = args;
    this.type = type;
  }

  readonly arg = (index: number): Argument =>
    this.args[index] ?? unsupported(`this call of ${this.name}`);

  readonly sql = (index: number): string => this.arg(index).sql();

  readonly all = (): string[] => this.args.map((arg) => arg.sql());

  readonly as = (index: number, type: DataType): string =>
    converted(this.writer, this.arg(index), type);

  readonly constant = (index: number): string =>
    this.arg(index).text ?? unsupported(`${this.name} with a format that varies`);

  /** NULL if an argument is. `use` may write each several times. */
  readonly strict = (use: (...args: string[]) => string): string => {
    const bind = ([next, ...rest]: readonly string[], bound: readonly string[]): string =>
      next === undefined
        ? `CASE WHEN ${bound.map((each) => `${each} IS NOT NULL`).join(" AND ")} THEN ${use(...bound)} END`
        : this.writer.once(next, (value) => bind(rest, [...bound, value]));
    return bind(this.all(), []);
  };
}

/** DuckDB's own function of that name does the same. */
export function named(name: string): DuckDbForm {
  return ({ all }) => `${name}(${all().join(", ")})`;
}

/** JavaScript computes it, from arguments that are text or whole numbers. */
export function scripted(script: Script): DuckDbForm {
  return ({ writer, name, args, type, all }) =>
    type.kind !== "null" && args.every((arg) => arg.type.kind === "string" || isInteger(arg.type))
      ? writer.script(script, all(), type)
      : unsupported(`the function ${name}`);
}
