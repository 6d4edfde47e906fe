/** The rows of a sheet as one entity. */
import { parsePython, parseSql, parseType } from "../../../grammar/spark/parse.ts";
import type { SqlNode } from "../../../grammar/spark/syntax.ts";
import { type Finding, finding, Refusal } from "../../diagnostics/reporter.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import * as sql from "../../ir/build.ts";
import {
  ACTIONS,
  type Column,
  type Entity,
  type Rule,
  type Step,
  type WrittenStep,
} from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { layersOf } from "../../ir/steps.ts";
import { some } from "../../ir/traverse.ts";
import { typeText } from "../../ir/type-text.ts";
import { containsType, type DataType, type Field, STRING, sameType } from "../../ir/types.ts";
import { LIMITS } from "../../limits.ts";
import { snakeCase } from "../../text.ts";
import type { Workspace } from "../frontend.ts";
import { checkExpression, EXPLODERS, invalidCall, type Scope } from "../spark/check.ts";
import { asCondition, convert, convertChecked, isUntyped, mismatch } from "../spark/coerce.ts";
import { pathNode, splitPath, translatePySpark } from "../spark/pyspark.ts";
import { declare } from "./inputs.ts";
import { type Cell, invalidSheet, type Row } from "./rows.ts";

/** Tells a default that is PySpark from one that is plain text. */
const FORMULA = /^[(~\s-]*F\.\w+\s*\(/;

/** A destination is one name, dots and all. Backticks keep padding, or a start that a spreadsheet would compute. */
function destinationOf({ dest_column_name: { text } }: Row): string {
  const path = text.startsWith("`") ? splitPath(text) : undefined;
  return path?.length === 1 ? (path[0] as string) : text;
}

/** pushcart's own checks allow these words without their parts, and then the value decides. */
function typeIn(cell: Cell): DataType | undefined {
  if (/^(struct|array|map|)$/i.test(cell.text)) return undefined;
  const type = parseType(cell);
  // Spark's casts ignore the width of a varchar.
  return type.kind === "string" ? STRING : type;
}

function fallbackOf({ default_value: { text } }: Row): WrittenStep["fallback"] {
  return text === "" ? undefined : { text, isFormula: FORMULA.test(text) };
}

function isUnsettled(type: DataType): boolean {
  return containsType(type, ({ kind }) => kind === "null");
}

class SheetReader {
  readonly #workspace: Workspace;
  readonly #input = new Map<string, Field>();
  /** What a cell can read, by lower-case name. */
  readonly #columns = new Map<string, Expr>();
  readonly #steps: Step[] = [];
  #hasFailed = false;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  read(name: string, rows: readonly Row[], span: Span): Entity | undefined {
    const ordered = this.#inRunOrder(rows);
    this.#declareInput(rows, ordered);
    if (this.#hasFailed) return undefined;
    for (const field of this.#input.values())
      this.#columns.set(field.name.toLowerCase(), sql.column(field));
    for (const row of ordered) this.#addStep(row);
    const fields = new Map<string, Column>();
    for (const row of rows) {
      const key = destinationOf(row).toLowerCase();
      const value = this.#columns.get(key);
      if (value?.kind === "column")
        fields.set(key, {
          name: value.name,
          type: value.type,
          nullable: true,
          value,
          span: row.dest_column_name.span,
        });
    }
    if (fields.size === 0)
      invalidSheet(
        span,
        "this sheet has no destination",
        "fill in dest_column_name for each column of the table",
      );
    if (this.#input.size === 0 && !this.#hasFailed)
      invalidSheet(
        span,
        "this sheet has no source",
        "list the input's columns under source_column_name",
      );
    const tooLate = layersOf(this.#steps)[LIMITS.stepLayers]?.[0];
    if (tooLate !== undefined) {
      const limit = {
        what: "the chain of steps that this one needs",
        limit: `${LIMITS.stepLayers} steps`,
        hint: "split the sheet in two",
      };
      throw new Refusal(finding("limit-exceeded", tooLate.span, limit));
    }
    const destinations = new Map([...fields].map(([key, { value }]) => [key, value]));
    const rules = rows.flatMap((row) => this.#ruleOf(row, destinations) ?? []);
    if (this.#hasFailed) return undefined;
    return {
      name,
      table: { name: snakeCase(name.split("::").at(-1) ?? "") || "entity" },
      input: [...this.#input.values()],
      steps: this.#steps,
      fields: [...fields.values()],
      derived: [],
      key: [],
      rules,
      inputRules: [],
      onMalformed: "drop",
      span,
    };
  }

  #report({ place }: Cell, found: Finding): void {
    this.#workspace.reporter.add({ ...found, message: `${place}: ${found.message}` });
  }

  /** Reports a fault under the cell's row and column, and goes on. */
  #within<Result>(cell: Cell, work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.#hasFailed = true;
      this.#report(cell, error.found);
      return undefined;
    }
  }

  #doubt(cell: Cell, problem: string, hint: string): void {
    this.#report(cell, finding("doubtful-cell", cell.span, { problem, hint }));
  }

  /** The rows that have a destination. Ties, and a sheet without numbers, go by the order of the file. */
  #inRunOrder(rows: readonly Row[]): Row[] {
    const steps = rows.filter((row) => row.dest_column_name.text !== "");
    for (const row of rows.filter((each) => each.dest_column_name.text === "")) {
      const unused = [row.transform_function, row.default_value].find(({ text }) => text !== "");
      if (unused)
        this.#doubt(
          unused,
          "this has no effect, since the row has no destination",
          "fill in dest_column_name",
        );
    }
    if (steps.every((row) => row.column_order.text === "")) return steps;
    const numbered = steps.map((row) => {
      const { text, span } = row.column_order;
      const order = this.#within(row.column_order, () =>
        /^-?\d+([.,]\d+)?(e[+-]?\d+)?$/i.test(text)
          ? Number(text.replace(",", "."))
          : invalidSheet(
              span,
              `'${text}' is not a number`,
              "steps run in the order of these numbers",
            ),
      );
      return { row, order: order ?? 0 };
    });
    return numbered.sort((a, b) => a.order - b.order).map(({ row }) => row);
  }

  /** A source is a field of the input, unless it is, or lies in, the destination of an earlier step. */
  #declareInput(rows: readonly Row[], ordered: readonly Row[]): void {
    const turns = new Map(ordered.map((row, turn) => [row, turn]));
    const firstWrites = new Map(
      ordered.map((row, turn) => [destinationOf(row).toLowerCase(), turn] as const).reverse(),
    );
    for (const row of rows.filter((each) => each.source_column_name.text !== "")) {
      const { source_column_name: name, source_column_type: type } = row;
      this.#within(name, () => pathNode(name.text, name.span));
      const path = splitPath(name.text);
      if (
        path === undefined ||
        (firstWrites.get(path[0]?.toLowerCase() ?? "") ?? ordered.length) < (turns.get(row) ?? 0)
      )
        continue;
      this.#within(type, () => {
        if (type.text !== "" && typeIn(type) === undefined)
          invalidSheet(
            type.span,
            `a source of type ${type.text} needs its parts`,
            "write, for example, array<struct<id:bigint>>",
          );
        declare(this.#input, path, typeIn(type), type.text === "" ? name.span : type.span);
      });
    }
  }

  #scope(
    cell: Cell,
    columns: Scope["columns"] = this.#columns,
    advice = "list it in a row of its own, under source_column_name, or make it in an earlier step",
  ): Scope {
    return { columns, advice, warn: (found) => this.#report(cell, found) };
  }

  #python(cell: Cell): SqlNode {
    return translatePySpark(parsePython(cell), this.#scope(cell));
  }

  #push(step: Step): Expr {
    const column = sql.column(step);
    this.#steps.push(step);
    this.#columns.set(step.name.toLowerCase(), column);
    return column;
  }

  #addStep(row: Row): void {
    const {
      transform_function: formula,
      source_column_name: source,
      dest_column_name: destination,
    } = row;
    const column = { name: destinationOf(row), nullable: true, span: destination.span };
    const cell = [formula, source].find(({ text }) => text !== "");
    const before = this.#steps.length;
    const computed =
      cell === undefined
        ? this.#within(destination, () =>
            row.default_value.text === ""
              ? invalidSheet(
                  destination.span,
                  "nothing gives this column a value",
                  "fill in a source, a transform_function or a default_value",
                )
              : sql.NULL,
          )
        : this.#within(cell, () => {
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
      this.#within(row.dest_column_type, () => this.#withType(computed, row, column.name));
    const value =
      typed && this.#within(row.default_value, () => this.#withDefault(typed, row.default_value));
    // After a fault the column still exists, untyped, so that nothing that reads it is reported too.
    if (value === undefined)
      this.#columns.set(column.name.toLowerCase(), sql.column({ ...column, type: sql.NULL.type }));
    else if (this.#steps.length === before)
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
          : this.#within(source, () =>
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
      if (declared === undefined && this.#hasFailed) return value;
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
    // The type of a function's result may differ between Spark's versions, so a decimal is pinned.
    const pinned = (result: Expr): Expr =>
      some(result, isUntyped) && result.kind !== "cast"
        ? { kind: "cast", operand: result, type: result.type, lenient: true }
        : sql.exactly(result);
    if (declared === undefined || sameType(declared, value.type)) return pinned(value);
    const sourceType =
      row.transform_function.text === ""
        ? undefined
        : this.#within(row.source_column_type, () => typeIn(row.source_column_type));
    const reason =
      containsType(declared, ({ kind }) => kind === "struct" || kind === "array") &&
      containsType(value.type, ({ kind }) => kind === "struct" || kind === "array")
        ? "arrays and structs are not cast"
        : sourceType !== undefined && sameType(sourceType, declared)
          ? "a function's result is not cast when the row's two types are the same"
          : undefined;
    if (reason === undefined || chosen !== undefined)
      return convertChecked(value, declared, cell.span);
    this.#report(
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

  #ruleOf(
    { validation_rule: cell, validation_action: verb }: Row,
    destinations: Scope["columns"],
  ): Rule | undefined {
    if (cell.text === "") {
      if (verb.text !== "")
        this.#doubt(
          verb,
          "this has no effect, since the row has no rule",
          "fill in validation_rule",
        );
      return undefined;
    }
    const action = this.#within(verb, () => {
      const closest = closestName(verb.text, ACTIONS)?.toUpperCase();
      const problem =
        verb.text === "" ? "a rule needs an action" : `'${verb.text}' is not an action`;
      return (
        ACTIONS.find((each) => each === verb.text.toLowerCase()) ??
        invalidSheet(
          verb.span,
          problem,
          closest ? `did you mean '${closest}'?` : "write LOG, DROP or FAIL",
        )
      );
    });
    const scope = this.#scope(
      cell,
      destinations,
      "a rule reads destinations, since only they are kept",
    );
    const predicate = this.#within(cell, () =>
      asCondition(checkExpression(parseSql(cell), scope), cell.span, "a rule"),
    );
    return (
      action &&
      predicate && {
        name: cell.text.replace(/\s+/g, " "),
        path: [],
        predicate,
        action,
        source: cell.text,
        isSparkSql: true,
        span: cell.span,
      }
    );
  }
}

export function buildEntity(
  name: string,
  rows: readonly Row[],
  span: Span,
  workspace: Workspace,
): Entity | undefined {
  return new SheetReader(workspace).read(name, rows, span);
}
