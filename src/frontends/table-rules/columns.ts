/** The columns that keys and references name. A fault is a `Refusal`. */
import { finding, Refusal } from "../../diagnostics/reporter.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { areAlike } from "../../ir/table-checks.ts";
import type { Pairing } from "../../ir/table-rule.ts";
import { dottedPathOf } from "../../ir/traverse.ts";
import { typeText } from "../../ir/type-text.ts";
import type { Field } from "../../ir/types.ts";
import { listed } from "../../text.ts";

/** Gives the entity of that name, or else why there is none. */
export type Finder = (name: string) => Entity | string;

export function invalid(span: Span, problem: string, hint: string): never {
  throw new Refusal(finding("invalid-reference", span, { problem, hint }));
}

function fieldNamed(fields: readonly Field[], name: string): Field | undefined {
  return fields.find((field) => field.name.toLowerCase() === name.toLowerCase());
}

/** A column, or with dots a field in one. A mapped column may also go by its property. */
export function valueNamed(entity: Entity, name: string, span: Span): Expr {
  const columns = [...entity.fields, ...entity.derived];
  const mapped = entity.fields.find(({ value }) => value.kind === "column" && value.name === name);
  const whole = fieldNamed(columns, name) ?? (entity.steps ? undefined : mapped);
  if (whole) return sql.column(whole);
  const [first = "", ...steps] = name.split(".");
  const start = fieldNamed(columns, first);
  const found = steps.reduce((value, step) => {
    const field = value?.type.kind === "struct" ? fieldNamed(value.type.fields, step) : undefined;
    return value && field && sql.field(value, field.name);
  }, start && sql.column(start));
  if (found) return found;
  const names = columns.map((column) => column.name);
  const closest = closestName(name, names);
  return invalid(
    span,
    `${entity.name} has no column '${name}'`,
    closest ? `did you mean '${closest}'?` : `its columns are ${listed(names, 20)}`,
  );
}

/** The path of a column or a field, with dots. */
export function labelOf(value: Expr): string {
  return dottedPathOf(value) ?? "value";
}

export interface Target {
  readonly parent: Entity;
  /** Absent if the entity alone is named, for its key. */
  readonly column: string | undefined;
}

/** Reads `<entity>.<column>` or `<entity>`. Both names may hold dots themselves. */
export function targetNamed(text: string, find: Finder): Target | string {
  const cuts = [...text.matchAll(/\./g)].map(({ index }) => index).reverse();
  let reason: string | undefined;
  for (const cut of [...cuts, text.length]) {
    const parent = find(text.slice(0, cut));
    if (typeof parent !== "string") return { parent, column: text.slice(cut + 1) || undefined };
    reason ??= parent;
  }
  return reason ?? "";
}

export function keyOf(parent: Entity, count: number, span: Span): readonly string[] {
  const { key, name } = parent;
  if (key.length === count) return key;
  const problem =
    key.length === 0 ? `${name} has no key` : `the key of ${name} is ${key.join(", ")}`;
  return invalid(span, problem, `name the column, as in ${parent.table.name}.id`);
}

export function paired(own: Expr, parent: Entity, column: string, span: Span): Pairing {
  const other = valueNamed(parent, column, span);
  if (areAlike(own.type, other.type)) return { own, other };
  const [a, b] = [own, other].map(({ type }) => typeText(type));
  return invalid(
    span,
    `${labelOf(own)} is ${a}, but refers to ${parent.table.name}.${labelOf(other)}, which is ${b}`,
    "give both one type that holds a single value, in the model or with --type",
  );
}
