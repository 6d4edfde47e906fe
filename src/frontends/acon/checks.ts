/** One entry of `dq_functions`. */

import type { Arguments, ItemKind, ValueKind } from "../../expectations/arguments.ts";
import { EXPECTATIONS } from "../../expectations/index.ts";
import * as sql from "../../ir/build.ts";
import { type Data, isMapping, isNumeral } from "../../ir/data.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Check } from "../../ir/job.ts";
import { backticked } from "../../ir/type-text.ts";
import { BOOLEAN, DOUBLE, isNumeric, NULL_TYPE } from "../../ir/types.ts";
import type { Workspace } from "../frontend.ts";
import { CONSTANT_TEXT, type Columns, columnAt, LITERAL, pathOf, SQL } from "./columns.ts";
import { doubt } from "./context.ts";
import {
  DATA,
  Fields,
  FLAG,
  listOf,
  NODE,
  NUMBER,
  numberFrom,
  oneOf,
  pairsOf,
  type Reader,
  someOf,
  TEXT,
  unknownName,
} from "./fields.ts";
import { invalid, type Node } from "./node.ts";
import { SqlReader } from "./sql-reader.ts";

const VALUES: Readonly<Record<ValueKind, Reader<Expr>>> = {
  text: (node, name) => sql.string(CONSTANT_TEXT(node, name)),
  number: (node, name) => LITERAL({ ...node, data: NUMBER(node, name) }, name),
  flag: (node, name) => sql.bool(FLAG(node, name)),
  any: LITERAL,
};

const NOTATION = /\bcol\("([^"]+)"\)|(\.notnull\(\))|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`/gi;

/**
 * Great Expectations also has a notation of its own, as in `col("a.b").notNull()`, where dots lead into
 * structs. `_condition_sql` in `prisma.py` reads the conditions that a table of rules holds.
 */
function conditionSql(text: string): string {
  return text.replace(NOTATION, (quoted, name?: string, notNull?: string) =>
    name ? pathOf(name).map(backticked).join(".") : notNull ? " IS NOT NULL" : quoted,
  );
}

class GivenArguments implements Arguments {
  readonly #objects: Map<string, Fields>;
  readonly #columns: Columns;
  readonly #sql: SqlReader;
  readonly #condition: Expr;

  constructor(args: Fields, columns: Columns, reader: SqlReader, condition: Expr) {
    this.#objects = new Map([["", args]]);
    this.#columns = columns;
    this.#sql = reader;
    this.#condition = condition;
  }

  /** The arguments, and the objects inside them. */
  get objects(): Fields[] {
    return [...this.#objects.values()];
  }

  #holder(path: string): [Fields, string] {
    const [outer = "", inner] = path.split(".");
    const top = this.objects[0] as Fields;
    if (inner === undefined) return [top, outer];
    const holder = this.#objects.get(outer) ?? new Fields(top.need(outer, NODE), outer);
    this.#objects.set(outer, holder);
    return [holder, inner];
  }

  #need<Value>(path: string, read: Reader<Value>): Value {
    const [, list, index] = /^(\w+)\.(\d)$/.exec(path) ?? [];
    if (list !== undefined)
      return this.#need(list, (node, name) => {
        const item = listOf(NODE)(node, name)[Number(index)];
        return item
          ? read(item, name)
          : invalid(node.span, `${name} is too short`, "list three columns");
      });
    const [holder, key] = this.#holder(path);
    return holder.need(key, read);
  }

  #get<Value>(path: string, read: Reader<Value>): Value | undefined {
    const [holder, key] = this.#holder(path);
    return holder.get(key, read);
  }

  column(name = "column"): Expr {
    return columnAt(this.#need(name, this.#columns.name));
  }

  compared(): Expr {
    const others = ["min_value", "max_value", "value_set"].flatMap(
      (key) => this.objects[0]?.peek(key) ?? [],
    );
    // A double would not tell such whole numbers from their neighbours.
    const fits = (data: Data): boolean => !isNumeral(data) || !/^-?\d{16,}$/.test(data.number);
    const type = this.#columns.find(this.#need("column", TEXT))?.type ?? NULL_TYPE;
    const needsCast = others.some(isNumeral) && others.every(fits) && !isNumeric(type);
    return needsCast ? sql.tryCast(this.column(), DOUBLE) : this.column();
  }

  value(name: string, kind: ValueKind): Expr {
    return this.#need(name, VALUES[kind]);
  }

  optional(name: string, kind: ValueKind): Expr {
    return this.#get(name, VALUES[kind]) ?? sql.NULL;
  }

  choice(name: string, choices: readonly string[]): (choice: string) => Expr {
    const chosen = this.#get(name, oneOf(choices)) ?? choices[0];
    return (choice) => sql.bool(choice === chosen);
  }

  sql(name: string): Expr {
    return this.#need(name, this.#sql.value);
  }

  aggregate(name: string): Expr {
    return sql.aggregate(this.#need(`${name}.agg_type`, SQL), [this.sql(`${name}.column`)]);
  }

  items(name: string, kind: ItemKind): readonly Expr[] {
    if (kind === "column") return this.#need(name, someOf(this.#columns.name)).map(columnAt);
    return this.#need(name, listOf(VALUES[kind])).filter((item) => !sql.isLiteral(item, null));
  }

  joined(
    name: string,
    kind: ItemKind,
    joiner: "AND" | "OR" | "+",
    each: (item: Expr) => Expr,
  ): Expr {
    const parts = this.items(name, kind).map(each);
    if (joiner === "+") return parts.reduce((sum, part) => sql.arithmetic(sum, "+", part));
    return joiner === "AND" ? sql.all(parts) : sql.any(parts);
  }

  anyPair(name: string, each: (first: Expr, second: Expr) => Expr): Expr {
    const pair: Reader<Expr> = (node, key) => {
      const [first, second, more] = listOf(LITERAL)(node, key);
      return first && second && !more
        ? each(first, second)
        : invalid(node.span, "this is not a pair", "list two values");
    };
    return sql.any(this.#need(name, listOf(pair)));
  }

  condition(): Expr {
    return this.#condition;
  }
}

function checkBounds(args: Fields, name: string, workspace: Workspace): void {
  if (!name.endsWith("_between")) return;
  const [min, max] = [args.get("min_value", DATA), args.get("max_value", DATA)];
  if (min === undefined && max === undefined && !workspace.reporter.hasErrors)
    doubt(
      workspace,
      args.span,
      `${name} has no bound, so nothing can fail it`,
      "add min_value or max_value",
    );
  if (isNumeral(min) && isNumeral(max) && Number(min.number) > Number(max.number))
    doubt(
      workspace,
      args.spanOf("min_value"),
      "min_value is above max_value, so nothing can pass",
      "swap them",
    );
}

/** What Great Expectations takes, with no bearing on a verdict. */
const BOOKKEEPING = [
  "result_format",
  "catch_exceptions",
  "include_config",
  "notes",
  "description",
  "severity",
  "id",
];

/** The engine records only the arguments that differ from their defaults. */
function isDefault([key, value]: readonly [string, Data]): boolean {
  if (key === "mostly") return isNumeral(value) && Number(value.number) === 1;
  return value === null || (value === false && /^(strict_|or_equal)/.test(key));
}

export interface CheckContext {
  readonly workspace: Workspace;
  readonly columns: Columns;
  readonly isCritical: boolean;
  readonly hasRowConditions: boolean;
}

export function readCheck(
  node: Node,
  { workspace, columns, isCritical, hasRowConditions }: CheckContext,
): Check {
  const call = new Fields(node, "an expectation");
  const key = call.has("dq_function") && !call.has("function") ? "dq_function" : "function";
  const name = call.need(key, TEXT);
  const expectation =
    EXPECTATIONS.get(name) ??
    unknownName(
      "expectation",
      call.need(key, NODE),
      EXPECTATIONS.keys(),
      "docs/acon-quality.md lists those that purec compiles",
    );
  const args = call.within("args", name);
  call.finish(workspace.reporter, "warn");
  const given = args.get("row_condition", NODE);
  args.get(
    "condition_parser",
    oneOf(["spark", "great_expectations", "great_expectations__experimental__"]),
  );
  if (given && !hasRowConditions)
    doubt(
      workspace,
      given.span,
      "this condition is ignored, so every row is checked",
      "set enable_row_condition",
    );
  const reader = new SqlReader(columns, workspace.reporter);
  const conditionIn = (written: Node): Expr => {
    const data = conditionSql(CONSTANT_TEXT(written, "row_condition"));
    return sql.userSql(
      `(${reader.condition({ ...written, data }, "row_condition").text})`,
      BOOLEAN,
    );
  };
  const condition = given && hasRowConditions ? conditionIn(given) : sql.TRUE;
  const values = new GivenArguments(args, columns, reader, condition);
  const checkSql = expectation(values);
  args.get("mostly", numberFrom(0, 1));
  args.get("meta", pairsOf);
  args.pass(
    ...BOOKKEEPING,
    ...(name.endsWith("older_than") || name.endsWith("empty_string") ? ["ignore_row_if"] : []),
  );
  for (const object of values.objects) object.finish(workspace.reporter);
  checkBounds(args, name, workspace);
  const data = call.get("args", DATA);
  const unrecorded = [...BOOKKEEPING, ...(hasRowConditions ? [] : ["row_condition"])];
  const recorded = (isMapping(data) ? data.entries : []).filter(
    (entry) => !isDefault(entry) && !unrecorded.includes(entry[0]),
  );
  return { name, args: recorded, sql: checkSql, isCritical, span: call.spanOf(key) };
}
