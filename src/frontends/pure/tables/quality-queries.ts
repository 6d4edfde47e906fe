/** The queries of Legend's data quality validations, as far as they only choose rows of one table. */
import { callOf } from "../../../../grammar/pure/operators.ts";
import type * as ast from "../../../../grammar/pure/syntax.ts";
import * as sql from "../../../ir/build.ts";
import type { Expr } from "../../../ir/expr.ts";
import { simplify } from "../../../ir/null-flow.ts";
import { canBeKey } from "../../../ir/table-checks.ts";
import { conjunctsOf, replace } from "../../../ir/traverse.ts";
import { type DataType, type Field, isFloating, isInteger, LONG } from "../../../ir/types.ts";
import type { Context } from "../context.ts";
import { Evaluator } from "../evaluate.ts";
import { applyTo } from "../functions/define.ts";
import { checkFits } from "../overloads.ts";
import { beyondRow } from "../problems.ts";
import * as pure from "../types.ts";
import { holds, isList, single, type Value } from "../value.ts";

/** The rows of a table that pass `where`, each seen as the object `row`. */
export interface Reading {
  readonly row: Value;
  readonly where: Expr;
  /** After a `groupBy` that counts. */
  readonly groups?: {
    readonly keys: readonly Expr[];
    readonly count: Expr;
    /** Only the groups of several rows are left. */
    readonly areRepeats: boolean;
  };
}

interface NamedValue {
  readonly name: string;
  readonly value: Value;
}

function pureTypeOf(type: DataType): pure.PureType {
  if (isInteger(type) || isFloating(type)) return isInteger(type) ? pure.Integer : pure.Float;
  const { Text, Bool, Decimal, StrictDate, DateTime, Any } = pure;
  const types = {
    string: Text,
    boolean: Bool,
    decimal: Decimal,
    date: StrictDate,
    timestamp: DateTime,
  };
  return Object.hasOwn(types, type.kind) ? types[type.kind as keyof typeof types] : Any;
}

type Node = ast.Expression;
type Caller = (name: string, ...args: Node[]) => Node;

/** Legend's helpers, as tests of a column's value. `rowsWithNegativeValue` takes zero for negative there too. */
const FILTERS: Readonly<
  Record<string, (call: Caller, value: Node, args: Node[], zero: Node) => Node>
> = {
  rowsWithEmptyColumn: (call, value) => call("isEmpty", value),
  rowsWithNonEmptyColumn: (call, value) => call("isNotEmpty", value),
  rowsWithNegativeValue: (call, value, _, zero) => call("lessThanEqual", value, zero),
  rowsWithValueOutsideRange: (call, value, [least = value, most = value]) =>
    call("or", call("lessThan", value, least), call("greaterThan", value, most)),
  rowsWithColumnLongerThan: (call, value, args) =>
    call("greaterThan", call("length", call("toOne", value)), ...args),
  rowsWithColumnDiffersFromPattern: (call, value, args) =>
    call("not", call("matches", call("toOne", value), ...args)),
};

export class Relations {
  readonly #context: Context;
  readonly #imports: pure.Imports;
  readonly #takesAllAsPresent: boolean;

  constructor(context: Context, imports: pure.Imports, takesAllAsPresent: boolean) {
    [this.#context, this.#imports, this.#takesAllAsPresent] = [context, imports, takesAllAsPresent];
  }

  evaluate(node: Node, variables: Readonly<Record<string, Value>> = {}): Value {
    const scope = { imports: this.#imports, variables: new Map(Object.entries(variables)) };
    return new Evaluator(this.#context).evaluate(node, scope);
  }

  #rowOf(columns: readonly NamedValue[]): Value {
    const span = { file: "", start: 0, end: 0 };
    const members = { parents: [], subclasses: [], properties: [], derived: [], constraints: [] };
    const traits = { span, doc: undefined, isAbstract: false, isTemporal: false };
    const type: pure.ClassType = { kind: "class", name: "the query", ...traits, ...members };
    for (const { name, value } of columns)
      type.properties.push({
        ...{ name, owner: type, span, doc: undefined, imports: [] },
        ...{ isKey: false, defaultValue: undefined, opposite: undefined },
        type: value.type,
        multiplicity: this.#takesAllAsPresent ? pure.ONE : value.multiplicity,
      });
    return single(
      type,
      sql.struct(columns.map(({ name, value }) => [name, sql.when(value.defined, value.expr)])),
    );
  }

  ofColumns(fields: readonly Field[]): Reading {
    const columns = fields.map((field) => ({
      name: field.name,
      value: { ...single(pureTypeOf(field.type), sql.column(field)), multiplicity: pure.OPTIONAL },
    }));
    return this.ofObjects(this.#rowOf(columns));
  }

  ofObjects(row: Value): Reading {
    return { row, where: sql.TRUE };
  }

  /** True for the rows for which the lambda is. */
  test(lambda: Node, { row }: Reading): Expr {
    const body = applyTo(this.evaluate(lambda))(row);
    checkFits(body, { type: pure.Bool, multiplicity: pure.ONE }, "the result of the lambda");
    return holds(body);
  }

  #columns(
    node: Node | undefined,
    { row }: Reading,
  ): (NamedValue & { readonly functions: readonly Node[] })[] {
    if (node?.kind !== "columns")
      return beyondRow("it names columns in a form that purec does not read");
    return node.columns.map(({ name, functions }) => {
      const { span } = name;
      const receiver = { kind: "variable", name: "row", span } as const;
      const value = functions[0]
        ? applyTo(this.evaluate(functions[0]))(row)
        : this.evaluate({ kind: "property", receiver, name, args: [], span }, { row });
      return isList(value)
        ? beyondRow(`${name.text} has several values`)
        : { name: name.text, value, functions };
    });
  }

  #grouped(rows: Reading, [by, totals]: readonly Node[]): Reading {
    const keys = this.#columns(by, rows);
    const [total, more] = this.#columns(totals, rows);
    const [, reducer] = total?.functions ?? [];
    const [body] = reducer?.kind === "lambda" ? reducer.body : [];
    const counts =
      body?.kind === "call" &&
      /^(count|size)$/.test(body.name.text) &&
      body.args[0]?.kind === "variable";
    if (!total || more || !counts || keys.some(({ value }) => !canBeKey(value.expr.type)))
      return beyondRow("its groups have something other than one count");
    const count = sql.variable("count", LONG);
    const isCounted =
      total.value.type.kind === "class" ? sql.TRUE : sql.isNotNull(total.value.expr);
    return {
      row: this.#rowOf([{ name: total.name, value: single(pure.Integer, count) }]),
      where: sql.and(rows.where, isCounted),
      groups: { keys: keys.map(({ value }) => value.expr), count, areRepeats: false },
    };
  }

  #filtered(rows: Reading, test: Expr): Reading {
    const { groups } = rows;
    if (groups === undefined) return { ...rows, where: sql.and(rows.where, test) };
    const bound = sql.all(conjunctsOf(simplify(test)).filter(({ kind }) => kind !== "isNull"));
    const verdicts = [1, 2, 3].map((count) =>
      replace(bound, (node) => (node === groups.count ? sql.long(count) : undefined)),
    );
    const isOneBound = bound.kind === "binary" && (sql.integerOf(bound.right) ?? 3n) <= 2n;
    const areRepeats = isOneBound && verdicts.every((each, at) => sql.isLiteral(each, at > 0));
    return areRepeats
      ? { ...rows, groups: { ...groups, areRepeats } }
      : beyondRow("it asks of groups something other than that none has several rows");
  }

  /** `known` gives the rows of the expression that the query starts from. */
  read(node: Node, known: (node: Node) => Reading | undefined): Reading {
    const given = known(node);
    if (given) return given;
    if (node.kind === "lambda" && node.body.length === 1)
      return this.read(node.body[0] as Node, known);
    const [first, ...args] = node.kind === "call" ? node.args : [];
    if (node.kind !== "call" || !first) return beyondRow("its query is more than a chain of calls");
    const [rows, name, { span }] = [
      this.read(first, known),
      node.name.text.replace(/^.*::/, ""),
      node,
    ];
    const helper = Object.hasOwn(FILTERS, name) ? FILTERS[name] : undefined;
    if (["from", "select", "sort"].includes(name)) return rows;
    if (name === "filter" && args[0]) return this.#filtered(rows, this.test(args[0], rows));
    if (name === "project" && !rows.groups)
      return { ...rows, row: this.#rowOf(this.#columns(args[0], rows)) };
    if (name === "groupBy" && !rows.groups) return this.#grouped(rows, args);
    const [column] = helper ? this.#columns(args[0], rows) : [];
    if (!helper || !column) return beyondRow(`its query calls ${name}()`);
    const call: Caller = (callee, ...operands) => callOf(callee, span, operands, span);
    const zero = { kind: "literal", type: "Integer", text: "0", span } as const;
    const test = helper(call, { kind: "variable", name: "value", span }, args.slice(1), zero);
    const result = this.evaluate(test, { value: column.value });
    return this.#filtered(rows, sql.and(column.value.defined, holds(result)));
  }
}
