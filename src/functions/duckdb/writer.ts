/** The means that DuckDB's forms share while one query is written. */
import type { DataType } from "../../ir/types.ts";
import type { Script } from "../semantics/texts.ts";
import { fromJsonSql, typeSql } from "./types.ts";

/** The name under which DuckDB calls back into JavaScript. */
export const SCRIPT_FUNCTION = "purec_script";
/** SQL that is longer is given a name where it is needed twice. */
const SHORT = 120;

export interface Environment {
  /** The JavaScript that queries call, by its position. Writing a query adds to it. */
  readonly scripts: Script[];
  /** The moment that rules take as now, in microseconds. */
  readonly now: bigint;
  /** Reads JSON text as a value of the type. */
  readonly jsonReader: (type: DataType) => Script;
}

export class Writer {
  readonly environment: Environment;
  #count = 0;

  constructor(environment: Environment) {
    this.environment = environment;
  }

  /** Has JavaScript compute a value from the texts of others. It is NULL if one of them is. */
  script(run: Script, args: readonly string[], type: DataType): string {
    const texts = args.map((arg) => `CAST(${arg} AS VARCHAR)`);
    const position = this.environment.scripts.push(run) - 1;
    const text = `${SCRIPT_FUNCTION}(${position}, ${texts.join(", ")})`;
    return "element" in type || type.kind === "struct"
      ? fromJsonSql(text, type)
      : `CAST(${text} AS ${typeSql(type)})`;
  }

  /** A name for a lambda's parameter. */
  fresh(): string {
    return `v${this.#count++}`;
  }

  /** Lets `use` write the value several times, without doubling the text at each level of a nest. */
  once(value: string, use: (value: string) => string): string {
    return value.length <= SHORT ? use(value) : `${this.map(`[${value}]`, use)}[1]`;
  }

  map(list: string, each: (item: string) => string): string {
    const item = this.fresh();
    return `list_transform(${list}, lambda ${item}: ${each(item)})`;
  }

  /** `test` also gets the item's position, from 1. */
  filter(list: string, test: (item: string, position: string) => string): string {
    const [item, position] = [this.fresh(), this.fresh()];
    return `list_filter(${list}, lambda ${item}, ${position}: ${test(item, position)})`;
  }
}
