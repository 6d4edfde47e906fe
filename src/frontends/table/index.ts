/** An existing table's schema as an entity, for `purec import`. */
import { parseSql, parseTables } from "../../../grammar/spark/parse.ts";
import { refuse, snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import type { Check, Loss, TableDefinition } from "../../../grammar/spark/syntax.ts";
import { Refusal, type Reporter } from "../../diagnostics/reporter.ts";
import { parseJson } from "../../input/json.ts";
import type { Document } from "../../input/sources.ts";
import * as sql from "../../ir/build.ts";
import type { Entity, Rule, Step } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { isPath } from "../../ir/nulls.ts";
import { type Span, startOf } from "../../ir/span.ts";
import { columnsIn, ExprMap, replace } from "../../ir/traverse.ts";
import { type Field, INT, sameType } from "../../ir/types.ts";
import { snakeCase } from "../../text.ts";
import type { Candidate, FrontEnd } from "../frontend.ts";
import { checkExpression } from "../spark/check.ts";
import { asCondition } from "../spark/coerce.ts";
import { flatten } from "./flatten.ts";
import { readStructJson } from "./struct-json.ts";

export interface TableReading {
  readonly isFlat: boolean;
  /** The model to be written holds no null in any list. */
  readonly refusesNullItems?: boolean;
}

function reportLosses(losses: readonly Loss[], reporter: Reporter): void {
  for (const { span, isLayout, ...words } of losses)
    reporter.report(isLayout ? "layout-not-imported" : "not-imported", span, words);
}

function readTables(
  { path, text }: Document,
  { refusesNullItems }: TableReading,
  reporter: Reporter,
): readonly TableDefinition[] {
  if (/^\s*\{/.test(text)) {
    const json = parseJson(path, text, reporter);
    return json ? [readStructJson(json, path, refusesNullItems)] : [];
  }
  const script = parseTables({ text, locate: (start, end) => ({ file: path, start, end }) });
  reportLosses(script.losses, reporter);
  return script.tables.length > 0
    ? script.tables
    : refuse(startOf(path), "there is no table here", "give a CREATE TABLE with its columns");
}

function keyOf(
  { key }: TableDefinition,
  fields: readonly Field[],
  steps: readonly Step[],
  span: Span,
  reporter: Reporter,
): string[] {
  const found = key.flatMap(
    (name) => fields.find((field) => field.name.toLowerCase() === name.toLowerCase())?.name ?? [],
  );
  const isExploded = steps.some(({ explodes }) => explodes);
  if (key.length === 0 || (found.length === key.length && !isExploded)) return found;
  const reason = isExploded ? "flattening repeats its rows" : "it names what is no column";
  reporter.report("not-imported", span, { what: `PRIMARY KEY (${key.join(", ")})`, reason });
  return [];
}

/** What NOT NULL and VARCHAR say about a value and all that it holds. */
function declaredTests(value: Expr, nullable: boolean): Expr[] {
  const { type } = value;
  const inner = (): Expr[] => {
    if (type.kind === "struct")
      return type.fields.flatMap((field) =>
        declaredTests(sql.field(value, field.name), field.nullable),
      );
    if (type.kind === "string" && type.maxLength !== undefined)
      return [sql.compare(sql.call("length", [value], INT), "<=", sql.int(type.maxLength))];
    const item = type.kind === "array" ? sql.variable("item", type.element) : undefined;
    return item
      ? declaredTests(item, true).map((test) => sql.overItems("forall", value, item, test))
      : [];
  };
  return [
    ...(nullable ? [] : [sql.isNotNull(value)]),
    ...inner().map((test) => sql.or(sql.isNull(value), test)),
  ];
}

function rule(name: string, predicate: Expr, source: string, span: Span): Rule {
  return { name, path: [], predicate, action: "drop", source, span };
}

/** What a table's CHECKs can read. */
interface Readable {
  /** By their names in lower case. */
  readonly columns: ReadonlyMap<string, Expr>;
  readonly stored: ReadonlyMap<string, Field>;
  /** The column that flattening gives a path. */
  readonly flattened: ExprMap<Expr>;
}

function checkRule(
  { name, text, span }: Check,
  { columns, stored, flattened }: Readable,
  reporter: Reporter,
): Rule[] {
  const leaveOut = (reason: string): Rule[] => {
    reporter.report("not-imported", span, { what: `CHECK (${text})`, reason });
    return [];
  };
  try {
    const test = asCondition(
      checkExpression(parseSql(snippetAt(text, span)), {
        columns,
        advice: "",
        warn: (found) => reporter.add(found),
      }),
      span,
      "a CHECK",
    );
    const predicate = replace(test, (node) => (isPath(node) ? flattened.get(node) : undefined));
    const isStored = columnsIn(predicate).every((column) => {
      const field = stored.get(column.name);
      return field !== undefined && sameType(field.type, column.type);
    });
    return isStored
      ? [{ ...rule(name ?? (snakeCase(text) || "check"), predicate, text, span), isWritten: true }]
      : leaveOut("it reads a column that flattening replaces");
  } catch (error) {
    if (error instanceof Refusal) return leaveOut(error.found.message);
    throw error;
  }
}

function buildEntity(
  name: string,
  table: TableDefinition,
  span: Span,
  isFlat: boolean,
  reporter: Reporter,
): Entity {
  const { fields: input, description, checks } = table;
  const steps = isFlat ? flatten(input, reporter) : undefined;
  const stored = new Map((steps ?? input).map((field) => [field.name, field]));
  const fields = [...stored.values()].map(({ name, type, nullable, description, span }) => ({
    name,
    type,
    nullable,
    description,
    span,
    value: sql.column({ name, type }),
  }));
  const declared = fields.flatMap((field) =>
    declaredTests(field.value, field.nullable).map((test) =>
      rule(field.name, test, "", field.span ?? span),
    ),
  );
  reportLosses(table.losses, reporter);
  const columns = new Map(input.map((field) => [field.name.toLowerCase(), sql.column(field)]));
  const flattened = new ExprMap<Expr>();
  for (const step of steps ?? [])
    if (!step.explodes) flattened.ensure(step.value, sql.column(step));
  return {
    name,
    description,
    table: { schema: table.name.at(-2), name: table.name.at(-1) ?? (snakeCase(name) || "entity") },
    input,
    steps,
    fields,
    derived: [],
    key: keyOf(table, fields, steps ?? [], span, reporter),
    rules: [
      ...declared,
      ...checks.flatMap((check) => checkRule(check, { columns, stored, flattened }, reporter)),
    ],
    inputRules: [],
    onMalformed: "drop",
    span,
  };
}

export function tableFrontEnd(reading: TableReading): FrontEnd {
  const load: FrontEnd["load"] = (documents, { reporter }) =>
    documents.flatMap((document) =>
      (reporter.attempt(() => readTables(document, reading, reporter)) ?? []).map(
        (table): Candidate => {
          const name =
            table.name.slice(-2).join("::") ||
            document.path.replace(/^.*\/|([._]schema)?\.\w+$/g, "");
          return {
            name,
            subject: name,
            isDefault: true,
            build: () => buildEntity(name, table, startOf(document.path), reading.isFlat, reporter),
          };
        },
      ),
    );
  return { accepts: ({ text }) => /^\s*\{[\s\S]*"fields"/.test(text), load };
}
