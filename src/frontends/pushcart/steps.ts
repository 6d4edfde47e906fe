/** From the rows of a sheet to steps: a value, its cast, and its default. */
import { parsePython } from "../../../grammar/spark/parse.ts";
import type { SqlNode } from "../../../grammar/spark/syntax.ts";
import { finding } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import type { Step, WrittenStep } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { some } from "../../ir/traverse.ts";
import { typeText } from "../../ir/type-text.ts";
import { containsType, type DataType, type Field, sameType } from "../../ir/types.ts";
import type { Workspace } from "../frontend.ts";
import { checkExpression, EXPLODERS, invalidCall, type Scope } from "../spark/check.ts";
import { convert, convertChecked, isUntyped, mismatch } from "../spark/coerce.ts";
import { pathNode, translatePySpark } from "../spark/pyspark.ts";
import { type CellReader, destinationOf, typeIn } from "./cells.ts";
import { type Cell, invalidSheet, type Row } from "./rows.ts";

/** Tells a default that is PySpark from one that is plain text. */
const FORMULA = /^[(~\s-]*F\.\w+\s*\(/;

function fallbackOf({ default_value: { text } }: Row): WrittenStep["fallback"] {
  return text === "" ? undefined : { text, isFormula: FORMULA.test(text) };
}

function isUnsettled(type: DataType): boolean {
  return containsType(type, ({ kind }) => kind === "null");
}

export class StepBuilder {
  readonly steps: Step[] = [];
  /** What the next step can read, by lower-case name. */
  readonly columns: Map<string, Expr>;
  readonly #workspace: Workspace;
  readonly #cells: CellReader;

  constructor(input: readonly Field[], cells: CellReader, workspace: Workspace) {
    this.columns = new Map(input.map((field) => [field.name.toLowerCase(), sql.column(field)]));
    this.#cells = cells;
    this.#workspace = workspace;
  }

  #scope(cell: Cell): Scope {
    const advice =
      "list it in a row of its own, under source_column_name, or make it in an earlier step";
    return this.#cells.scope(cell, this.columns, advice);
  }

  #python(cell: Cell): SqlNode {
    return translatePySpark(parsePython(cell), this.#scope(cell));
  }

  #push(step: Step): Expr {
    const column = sql.column(step);
    this.steps.push(step);
    this.columns.set(step.name.toLowerCase(), column);
    return column;
  }

  add(row: Row): void {
    const {
      transform_function: formula,
      source_column_name: source,
      dest_column_name: destination,
    } = row;
    const column = { name: destinationOf(row), nullable: true, span: destination.span };
    const cell = [formula, source].find(({ text }) => text !== "");
    const before = this.steps.length;
    const computed =
      cell === undefined
        ? this.#cells.within(destination, () =>
            row.default_value.text === ""
              ? invalidSheet(
                  destination.span,
                  "nothing gives this column a value",
                  "fill in a source, a transform_function or a default_value",
                )
              : sql.NULL,
          )
        : this.#cells.within(cell, () => {
            const node = cell === formula ? this.#python(cell) : pathNode(cell.text, cell.span);
            const explodes = node.kind === "call" ? EXPLODERS.get(node.name) : undefined;
            if (node.kind !== "call" || explodes === undefined)
              return checkExpression(node, this.#scope(cell));
            if (node.args.length !== 1)
              invalidCall(node.span, `${node.name} takes one argument`, "give it an array");
            const value = checkExpression(node.args[0] as SqlNode, this.#scope(cell));
            if (value.type.kind !== "array")
              mismatch(node.span, "what is exploded", "an array", value.type);
            return this.#push({ ...column, type: value.type.element, value, explodes });
          });
    const typed =
      computed &&
      this.#cells.within(row.dest_column_type, () => this.#withType(computed, row, column.name));
    const value =
      typed &&
      this.#cells.within(row.default_value, () => this.#withDefault(typed, row.default_value));
    // After a fault the column still exists, untyped, so that nothing that reads it is reported too.
    if (value === undefined)
      this.columns.set(column.name.toLowerCase(), sql.column({ ...column, type: sql.NULL.type }));
    else if (this.steps.length === before)
      this.#push({ ...column, type: value.type, value, written: this.#asWritten(row) });
    else if (value !== computed) {
      const written = { source: computed, formula: undefined, fallback: fallbackOf(row) };
      this.#push({ ...column, type: value.type, value, written });
    }
  }

  #asWritten(row: Row): WrittenStep {
    const { source_column_name: source, transform_function: formula } = row;
    return {
      source:
        source.text === ""
          ? undefined
          : this.#cells.within(source, () =>
              checkExpression(pathNode(source.text, source.span), this.#scope(source)),
            ),
      formula: formula.text || undefined,
      fallback: fallbackOf(row),
    };
  }

  #withType(value: Expr, row: Row, name: string): Expr {
    const { settings, usedTypes } = this.#workspace;
    const { dest_column_type: cell } = row;
    const chosen = settings.types.get(name);
    if (chosen !== undefined) usedTypes.add(name);
    const declared = chosen ?? typeIn(cell);
    if (isUnsettled(value.type)) {
      if (declared === undefined && this.#cells.hasFailed) return value;
      return convert(
        value,
        declared ??
          invalidSheet(
            cell.span,
            "purec cannot tell this column's type",
            "fill it in, with all its parts",
          ),
        cell.span,
      );
    }
    // A cast makes sure of a type that rests on an unchecked function, or on decimal arithmetic.
    const pinned = (result: Expr): Expr =>
      some(result, isUntyped) && result.kind !== "cast"
        ? { kind: "cast", operand: result, type: result.type, lenient: true }
        : sql.exactly(result);
    if (declared === undefined || sameType(declared, value.type)) return pinned(value);
    const sourceType =
      row.transform_function.text === ""
        ? undefined
        : this.#cells.within(row.source_column_type, () => typeIn(row.source_column_type));
    const reason =
      containsType(declared, ({ kind }) => kind === "struct" || kind === "array") &&
      containsType(value.type, ({ kind }) => kind === "struct" || kind === "array")
        ? "arrays and structs are not cast"
        : sourceType !== undefined && sameType(sourceType, declared)
          ? "a function's result is not cast when the row's two types are the same"
          : undefined;
    if (reason === undefined || chosen !== undefined)
      return convertChecked(value, declared, cell.span);
    this.#cells.report(
      cell,
      finding("type-not-applied", cell.span, {
        declared: cell.text.slice(0, 60),
        found: typeText(value.type).replace(/(?<=.{60}).+/, "..."),
        reason,
      }),
    );
    return pinned(value);
  }

  /** The default comes after the cast, so it also stands in for a value that does not fit. */
  #withDefault(value: Expr, cell: Cell): Expr {
    if (cell.text === "") return value;
    const isFormula = FORMULA.test(cell.text);
    const isTextual = value.type.kind === "string";
    if (!isFormula && !isTextual && /^(null|none|n\/?a)$/i.test(cell.text)) return value;
    const fallback = isFormula
      ? checkExpression(this.#python(cell), this.#scope(cell))
      : sql.string(cell.text);
    return isUntyped(value)
      ? value
      : sql.coalesce(value, convertChecked(fallback, value.type, cell.span));
  }
}
