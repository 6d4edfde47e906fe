/**
 * `Class.all()`, and the functions that a constraint can apply to it. An extent is never held as a list:
 * each function either narrows it, or turns it into a summary of its table.
 */
import type * as ast from "../../../../grammar/pure/syntax.ts";
import { countRows, countValues, extreme, sumOf } from "../../../ir/aggregates.ts";
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { canBeKey, unique } from "../../../ir/table-checks.ts";
import type { UniqueCheck } from "../../../ir/table-rule.ts";
import { columnsIn, replace, some } from "../../../ir/traverse.ts";
import {
  arrayOf,
  DOUBLE,
  isFloating,
  isInteger,
  isNumeric,
  isTemporal,
  LONG,
} from "../../../ir/types.ts";
import { rowObject } from "../columns.ts";
import type { Context } from "../context.ts";
import { convert } from "../convert.ts";
import type { ExtentReader } from "../evaluate.ts";
import { identityOf } from "../functions/comparisons.ts";
import { applyTo } from "../functions/define.ts";
import { callBuiltIn } from "../functions/index.ts";
import type { PureTable } from "../mapped.ts";
import { checkFits } from "../overloads.ts";
import { beyondRow } from "../problems.ts";
import * as pure from "../types.ts";
import {
  allDefined,
  assumeDefined,
  holds,
  isList,
  isPresent,
  requiring,
  single,
  type Value,
} from "../value.ts";
import { type Cursor, Summaries } from "./summaries.ts";
import { slotsOfOther, tableOfClass } from "./tables.ts";

/** One item for each row of a table that passes `where`. */
interface Extent {
  readonly cursor: Cursor;
  readonly where: Expr;
  readonly item: Value;
  readonly isDistinct: boolean;
}

const ZERO = sql.long(0);

export class Extents implements ExtentReader {
  readonly summaries = new Summaries();
  /** The results of `isDistinct` on the rule's own table, which are unique keys. */
  readonly keys = new Map<Expr, UniqueCheck>();
  /** By the expression that stands for each in its `Value`. */
  readonly #extents = new Map<Expr, Extent>();
  readonly #own: PureTable;
  readonly #context: Context;

  constructor(own: PureTable, context: Context) {
    [this.#own, this.#context] = [own, context];
  }

  has({ expr }: Value): boolean {
    return this.#extents.has(expr);
  }

  /** Whether an extent was left in the expression, by a function that took it for a list. */
  isLeftIn(expr: Expr): boolean {
    return some(expr, (node) => this.#extents.has(node));
  }

  #valueOf(extent: Extent): Value {
    const { type, expr: item } = extent.item;
    const expr = sql.unknownCall("all", [], arrayOf(item.type));
    this.#extents.set(expr, extent);
    return { type, multiplicity: pure.MANY, expr, defined: sql.TRUE };
  }

  all([subject, date]: readonly Value[]): Value {
    const type = subject?.denotes;
    if (type?.kind !== "class" || date) return beyondRow("it asks for milestoned objects");
    const table = tableOfClass(type, this.#own, this.#context);
    const stored = rowObject(slotsOfOther(table, this.#context));
    const variables = new Map(
      columnsIn(stored).map(
        (column) => [column.name, [sql.variable("row", column.type), column]] as const,
      ),
    );
    const row = replace(stored, (node) =>
      node.kind === "column" ? variables.get(node.name)?.[0] : undefined,
    );
    const columns = new Map([...variables.values()].map(([{ name }, column]) => [name, column]));
    const cursor = { table: table.name, columns };
    return this.#valueOf({ cursor, where: sql.TRUE, item: single(type, row), isDistinct: false });
  }

  /** A row for which Pure would raise gives no item. */
  map(values: Value, apply: (item: Value) => Value): Value {
    const extent = this.#extents.get(values.expr) as Extent;
    const result = apply(extent.item);
    if (isList(result) || extent.isDistinct)
      beyondRow(
        `it reads ${extent.isDistinct ? "distinct values" : "the lists"} of a table further`,
      );
    const where = sql.and(extent.where, result.defined, isPresent(result));
    const item = { ...assumeDefined(result), multiplicity: pure.ONE };
    return requiring(values.defined, this.#valueOf({ ...extent, where, item }));
  }

  #narrowed(extent: Extent, test: Value | undefined, isKept = true): Extent {
    const body = applyTo(test ?? extent.item)(extent.item);
    checkFits(body, { type: pure.Bool, multiplicity: pure.ONE }, "the result of the lambda");
    return { ...extent, where: sql.and(extent.where, isKept ? holds(body) : sql.not(holds(body))) };
  }

  #identity({ item }: Extent): Expr {
    const { expr } = identityOf(item);
    return canBeKey(expr.type) ? expr : beyondRow("it compares values that Spark cannot");
  }

  #count(extent: Extent): Expr {
    const { cursor, where, item, isDistinct } = extent;
    // Objects without a key all differ.
    if (!isDistinct) return this.summaries.count(cursor, where, countRows);
    const build = (value: Expr): Expr => countValues(value, true);
    const identity = item.type.kind === "class" ? this.#identity(extent) : item.expr;
    return sql.coalesce(this.summaries.aggregate(cursor, where, identity, build), ZERO);
  }

  #exists(extent: Extent, isWanted = true): Value {
    const count = this.#count({ ...extent, isDistinct: false });
    return single(pure.Bool, sql.compare(count, isWanted ? ">" : "=", ZERO));
  }

  #isDistinct(extent: Extent): Value {
    const [all, distinct] = [extent, { ...extent, isDistinct: true }].map((each) =>
      this.#count(each),
    );
    const test = sql.compare(all as Expr, "=", distinct as Expr);
    const identity = this.#identity(extent);
    const [within, value] =
      this.summaries.uncorrelated(extent.cursor, [extent.where, identity]) ?? [];
    if (within && value && extent.cursor.table === this.#own.name)
      this.keys.set(test, unique([value], within));
    return single(pure.Bool, test);
  }

  #sum({ cursor, where, item, isDistinct }: Extent): Value {
    const { type } = item.expr;
    if (!isNumeric(type) || isDistinct)
      beyondRow("it adds up something other than numbers of rows");
    const sum = this.summaries.aggregate(cursor, where, item.expr, sumOf);
    const count = this.summaries.aggregate(cursor, where, item.expr, countValues);
    const zero = isFloating(type) ? sql.double(0) : sql.cast(sql.int(0), sum.type);
    // A sum that overflows is NULL too.
    const total = sql.when(sql.compare(count, ">", ZERO), sum, zero);
    const expr = isInteger(type) ? convert(total, LONG) : total;
    return { ...single(pure.generalized(item.type), expr), defined: sql.isNotNull(expr) };
  }

  #extreme({ cursor, where, item }: Extent, which: "min" | "max"): Value {
    if (!isNumeric(item.expr.type) && !isTemporal(item.expr.type))
      beyondRow(`it asks for the ${which} of something other than numbers or dates`);
    const expr = this.summaries.aggregate(cursor, where, item.expr, (each) => extreme(which, each));
    return { ...single(pure.generalized(item.type), expr), multiplicity: pure.OPTIONAL };
  }

  #apply(name: ast.Name, extent: Extent, [first, second]: readonly Value[]): Value {
    const builtIn = (text: string, ...args: Value[]): Value =>
      callBuiltIn({ ...name, text }, args, this.#context);
    const containing = (wanted: Value): Value => {
      const isEqual = holds(builtIn("equal", extent.item, assumeDefined(wanted)));
      return this.#exists({ ...extent, where: sql.and(extent.where, isEqual) });
    };
    if (!first || !this.has(first)) {
      if (first && name.text === "in" && !isList(first)) return containing(first);
    } else if (second) {
      if (name.text === "map") return this.map(first, applyTo(second));
      if (name.text === "filter") return this.#valueOf(this.#narrowed(extent, second));
      if (name.text === "exists") return this.#exists(this.#narrowed(extent, second));
      if (name.text === "forAll") return this.#exists(this.#narrowed(extent, second, false), false);
      if (name.text === "contains" && !isList(second)) return containing(second);
    } else {
      switch (name.text) {
        case "size":
        case "count":
          return single(pure.Integer, this.#count(extent));
        case "isEmpty":
        case "isNotEmpty":
          return this.#exists(extent, name.text === "isNotEmpty");
        case "isDistinct":
          return this.#isDistinct(extent);
        case "distinct":
        case "removeDuplicates":
          return this.#valueOf({ ...extent, isDistinct: true });
        case "sum":
        case "plus":
          return this.#sum(extent);
        case "average":
        case "mean": {
          const sum = this.#sum(extent);
          const total = { ...sum, type: pure.Float, expr: convert(sum.expr, DOUBLE) };
          return builtIn("divide", total, single(pure.Integer, this.#count(extent)));
        }
        case "min":
        case "max":
          return this.#extreme(extent, name.text);
      }
    }
    return beyondRow(`it applies ${name.text}() to a whole table`);
  }

  call(name: ast.Name, args: readonly Value[]): Value {
    const [extent, other] = args.flatMap(({ expr }) => this.#extents.get(expr) ?? []);
    if (!extent || other || args.length > 2)
      return beyondRow(`it applies ${name.text}() to a whole table`);
    return requiring(allDefined(args), this.#apply(name, extent, args));
  }
}
