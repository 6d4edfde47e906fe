/** Any entity as a pushcart sheet. No cell starts with what a spreadsheet would compute. */

import * as py from "../../emit/python/syntax.ts";
import { printSql } from "../../emit/spark/dialect.ts";
import * as sql from "../../ir/build.ts";
import type { Column, Entity, Rule, Step } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import { SHEET_COLUMNS, type SheetColumn } from "../../ir/sheet.ts";
import { children, columnsIn } from "../../ir/traverse.ts";
import { nameText, typeText } from "../../ir/type-text.ts";
import { type Field, sameType } from "../../ir/types.ts";
import { csv } from "../../libraries.ts";
import { csvText } from "../../text.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingInputRules } from "../target.ts";

type Row = Partial<Record<SheetColumn, string | undefined>>;

const UNSAFE = /^[=+\-@\s]|\s$/;

function pathText(path: Expr): string {
  const name = "name" in path ? path.name : "";
  const own = UNSAFE.test(name) || /[.`]/.test(name) ? nameText(name) : name;
  return path.kind === "field" ? `${pathText(path.operand)}.${own}` : own;
}

function formula(text: string | undefined): string | undefined {
  return text !== undefined && UNSAFE.test(text) ? `(${text})` : text;
}

function defaultCell(text: string): string {
  return UNSAFE.test(text) || /^$|F\.\w/.test(text) ? `F.lit(${py.string(text)})` : text;
}

/** Columns that all read the input as it was, in an order in which none reads what another has replaced. */
function oneByOne(columns: readonly Column[]): Step[] {
  const reads = new Map(
    columns.map((column) => [
      column,
      new Set(columnsIn(column.value).map(({ name }) => name.toLowerCase())),
    ]),
  );
  const steps: Step[] = [];
  const pending = new Set(columns);
  for (let count = 0; count !== pending.size; ) {
    count = pending.size;
    for (const column of pending) {
      const key = column.name.toLowerCase();
      const isUnchanged = column.value.kind === "column" && column.value.name === column.name;
      if (
        !isUnchanged &&
        [...pending].some((other) => other !== column && reads.get(other)?.has(key))
      )
        continue;
      steps.push(column);
      pending.delete(column);
    }
  }
  const [first, ...rest] = pending;
  if (first === undefined) return steps;
  // A sheet has no temporary columns, so columns that swap names travel in one of them, as a struct.
  const value = sql.struct([...pending].map((column) => [column.name, column.value]));
  const packed = sql.column({ name: first.name, type: value.type });
  return [
    ...steps,
    { ...first, type: value.type, value },
    ...[...rest, first].map((column) => ({ ...column, value: sql.field(packed, column.name) })),
  ];
}

function onlyPathIn(root: Expr): Expr | undefined {
  const paths = (expr: Expr): Expr[] =>
    isPath(expr) ? (columnsIn(expr).length > 0 ? [expr] : []) : children(expr).flatMap(paths);
  const [first, ...rest] = paths(root);
  return first && rest.every((path) => pathText(path) === pathText(first)) ? first : undefined;
}

/** A final default and a final cast have cells of their own. */
function describe({ name, type, value, explodes, written }: Step): {
  row: Row;
  source: Expr | undefined;
} {
  const [main = value, fallback, more] =
    !explodes && value.kind === "call" && value.name === "coalesce" ? value.args : [];
  const text =
    fallback && !more
      ? sql.textOf(fallback.kind === "cast" ? fallback.operand : fallback)
      : undefined;
  const cast = text === undefined && written?.fallback === undefined ? value : main;
  const isCast =
    !explodes && cast.kind === "cast" && type.kind !== "struct" && !("element" in type);
  const core = isCast ? cast.operand : cast;
  const only = written?.source ?? onlyPathIn(core);
  // A function's result is not cast if the row's two types are the same.
  const source = only && isCast && sameType(only.type, type) ? undefined : only;
  const column = isPath(core)
    ? `F.col(${py.string(pathText(core))})`
    : `F.expr(${py.string(printSql(core))})`;
  const computed = explodes
    ? `F.${explodes === "outer" ? "explode_outer" : "explode"}(${column})`
    : core === source
      ? undefined
      : column;
  const row = {
    source_column_name: source && pathText(source),
    source_column_type: source && typeText(source.type),
    dest_column_name: UNSAFE.test(name) || name.startsWith("`") ? nameText(name) : name,
    dest_column_type: typeText(type),
    transform_function: written ? formula(written.formula) : computed,
    default_value: written?.fallback?.isFormula
      ? formula(written.fallback.text)
      : (written?.fallback?.text ?? text)?.replace(/^[\s\S]*$/, defaultCell),
  };
  return { row, source };
}

/** Whether these sources, in this order, spell out the whole input. */
function declares(sources: readonly Expr[], input: readonly Field[]): boolean {
  const left = [...new Set(sources.map(pathText))].reverse();
  const covers = (path: Expr): boolean =>
    left.at(-1) === pathText(path)
      ? Boolean(left.pop())
      : path.type.kind === "struct" &&
        path.type.fields.every(({ name }) => covers(sql.field(path, name)));
  return input.map(sql.column).every(covers) && left.length === 0;
}

function ruleCells({ predicate, action, source, isSparkSql }: Rule): Row {
  return {
    validation_rule: formula(isSparkSql ? source : printSql(predicate)),
    validation_action: action.toUpperCase(),
  };
}

function render(entity: Entity): string {
  const steps: Step[] = [...(entity.steps ?? oneByOne(entity.fields)), ...entity.derived];
  const places = new Map(
    [...entity.fields, ...entity.derived].map(({ name }, index) => [name.toLowerCase(), index]),
  );
  const made = new Set<string>();
  const described = steps.map((step, order) => {
    const { row, source } = describe(step);
    const isInput =
      source !== undefined && !made.has(columnsIn(source)[0]?.name.toLowerCase() ?? "");
    const key = step.name.toLowerCase();
    made.add(key);
    return {
      key,
      input: isInput ? [source] : [],
      row: { ...row, column_order: String(order) } as Row,
    };
  });
  // The file's order is that of the table's columns.
  described.sort((a, b) => (places.get(a.key) ?? 0) - (places.get(b.key) ?? 0));
  const rowsByColumn = new Map(described.map(({ key, row }) => [key, row]));
  const others = entity.rules.flatMap((rule) => {
    const row = rowsByColumn.get(columnsIn(rule.predicate)[0]?.name.toLowerCase() ?? "");
    if (row === undefined || row.validation_rule !== undefined) return [ruleCells(rule)];
    Object.assign(row, ruleCells(rule));
    return [];
  });
  const inputs = declares(
    described.flatMap(({ input }) => input),
    entity.input,
  )
    ? []
    : entity.input.map(
        (field): Row => ({
          source_column_name: pathText(sql.column(field)),
          source_column_type: typeText(field.type),
        }),
      );
  const rows = [...inputs, ...described.map(({ row }) => row), ...others];
  return csvText([
    SHEET_COLUMNS,
    ...rows.map((row) => SHEET_COLUMNS.map((name) => row[name] ?? "")),
  ]);
}

/** The steps are numbered from 0 without a gap, and no cell is quoted or padded needlessly. */
function recognizes(text: string): boolean {
  if (!text.startsWith(csvText([SHEET_COLUMNS]))) return false;
  try {
    const rows = csv().parse(text);
    const orders = rows.slice(1).flatMap(([order]) => (order ? Number(order) : []));
    const isNumbered = orders.sort((a, b) => a - b).every((order, index) => order === index);
    return isNumbered && csvText(rows) === text;
  } catch {
    return false;
  }
}

export const pushcartTarget: TargetDefinition = {
  summary: "a pushcart sheet, as CSV",
  suffix: "_pushcart.csv",
  recognizes,
  render,
  needs: { writtenSteps: true },
  seesOnlyTheTable: true,
  omissions: omittingInputRules("it is about the input, and a sheet's rules see only destinations"),
};
