/** Turns an aggregate over the rows that pass a test into a summary, which a join can compute. */
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { simplify } from "../../../ir/null-flow.ts";
import { canBeKey } from "../../../ir/table-checks.ts";
import type { Pairing, Summary } from "../../../ir/table-rule.ts";
import { children, columnsIn, conjunctsOf, replace, sameExpr, some } from "../../../ir/traverse.ts";
import { DOUBLE, isFloating, sameType } from "../../../ir/types.ts";
import { beyondRow } from "../problems.ts";

/** One reading of a table. Its columns are variables, to tell them from those of the row that is judged. */
export interface Cursor {
  readonly table: string;
  /** By the names of those variables. */
  readonly columns: ReadonlyMap<string, Expr>;
}

function freeVariables(expr: Expr): string[] {
  if (expr.kind === "variable") return [expr.name];
  const inner = children(expr).flatMap(freeVariables);
  return expr.kind === "lambda"
    ? inner.filter((name) => !expr.parameters.some((each) => each.name === name))
    : inner;
}

/** A test of the rows, taken apart by whose columns each part reads. */
interface Correlation {
  readonly ofOther: Expr[];
  readonly ofOwn: Expr[];
  readonly equal: Pairing[];
  readonly unequal: Pairing[];
}

export class Summaries {
  readonly all: Summary[] = [];

  /** Over the table's own columns. Nothing, if the expression reads the row that is judged too. */
  #overOther(expr: Expr, { columns }: Cursor): Expr | undefined {
    const names = freeVariables(expr);
    if (names.some((name) => !columns.has(name)))
      beyondRow("it reads a table for each item of a list, or for each row of another table");
    if (columnsIn(expr).length > 0) return undefined;
    return replace(expr, (node) => (node.kind === "variable" ? columns.get(node.name) : undefined));
  }

  #pairing(test: Expr, cursor: Cursor): Pairing | undefined {
    if (test.kind !== "binary" || !["=", "<=>"].includes(test.operator)) return undefined;
    const sides = [test.left, test.right];
    const own = sides.find((side) => freeVariables(side).length === 0);
    const [other] = sides.flatMap((side) =>
      side === own ? [] : (this.#overOther(side, cursor) ?? []),
    );
    if (!own || !other || !canBeKey(other.type)) return undefined;
    // Two rows must not become one key only when the join compares them.
    const isRounded = isFloating(own.type) && !sameType(own.type, other.type);
    return {
      own,
      other: isRounded ? sql.cast(other, DOUBLE) : other,
      nullsMatch: test.operator === "<=>",
    };
  }

  #correlate(where: Expr, cursor: Cursor): Correlation {
    const parts: Correlation = { ofOther: [], ofOwn: [], equal: [], unequal: [] };
    for (const test of conjunctsOf(simplify(where))) {
      const [ofOther, equal] = [this.#overOther(test, cursor), this.#pairing(test, cursor)];
      const unequal = this.#pairing(sql.not(test), cursor);
      if (ofOther) parts.ofOther.push(ofOther);
      else if (freeVariables(test).length === 0) parts.ofOwn.push(test);
      else if (equal) parts.equal.push(equal);
      else if (unequal) parts.unequal.push(unequal);
      else beyondRow("it pairs the rows of two tables by something other than equal values");
    }
    const reads = [...parts.ofOwn, ...[...parts.equal, ...parts.unequal].map(({ own }) => own)];
    if (reads.some((each) => this.isReadBy(each)))
      beyondRow("it chooses the rows of a table by a total of a table");
    // A join pairs no NULL anyway.
    const isNeeded = (side: "own" | "other") => (test: Expr) =>
      !parts.equal.some((each) => !each.nullsMatch && sameExpr(sql.isNotNull(each[side]), test));
    return {
      ...parts,
      ofOwn: parts.ofOwn.filter(isNeeded("own")),
      ofOther: parts.ofOther.filter(isNeeded("other")),
    };
  }

  isReadBy(expr: Expr): boolean {
    return some(expr, (node) => this.of(node) !== undefined);
  }

  /** The summary that a column stands for. */
  of(node: Expr): Summary | undefined {
    return node.kind === "column" ? this.all.find(({ name }) => name === node.name) : undefined;
  }

  #add(aggregate: Expr, table: string, pairings: readonly Pairing[], gate: readonly Expr[]): Expr {
    const name = `\0${this.all.length}`;
    this.all.push({ name, table, aggregate, pairings });
    return sql.when(sql.all(gate), sql.column({ name, type: aggregate.type }));
  }

  /** Of `value` in the rows that pass `where`. NULL if none does. */
  aggregate(cursor: Cursor, where: Expr, value: Expr, build: (value: Expr) => Expr): Expr {
    const { ofOther, ofOwn, equal, unequal } = this.#correlate(where, cursor);
    const item = this.#overOther(value, cursor);
    if (item === undefined || unequal.length > 0)
      beyondRow("it totals a table in another way for each row");
    return this.#add(build(sql.when(sql.all(ofOther), item)), cursor.table, equal, ofOwn);
  }

  /** Never NULL. The rows that differ in a value are all the rows, less those that agree in it. */
  count(cursor: Cursor, where: Expr, build: (where: Expr) => Expr): Expr {
    const { ofOther, ofOwn, equal, unequal } = this.#correlate(where, cursor);
    const [differing, more] = unequal;
    if (more) beyondRow("it pairs the rows of two tables by several values that differ");
    const present = (side: "own" | "other"): Expr[] =>
      differing && !differing.nullsMatch ? [sql.isNotNull(differing[side])] : [];
    const counted = (pairings: readonly Pairing[]): Expr => {
      const aggregate = build(sql.all([...ofOther, ...present("other")]));
      const column = this.#add(aggregate, cursor.table, pairings, [...ofOwn, ...present("own")]);
      return pairings.length + ofOwn.length === 0 ? column : sql.coalesce(column, sql.long(0));
    };
    const whole = counted(equal);
    return differing ? sql.arithmetic(whole, "-", counted([...equal, differing])) : whole;
  }

  /** The values of the rows that pass, if they do not depend on the row that is judged. */
  uncorrelated(cursor: Cursor, exprs: readonly Expr[]): Expr[] | undefined {
    const own = exprs.map((expr) => this.#overOther(expr, cursor));
    return own.every((each) => each !== undefined) ? own : undefined;
  }
}
