import * as ast from "../../../grammar/pure/syntax.ts";
import { sparkType } from "../../../grammar/spark-type.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { BINARY, BOOLEAN, type DataType, STRING } from "../../ir/types.ts";
import type { Model, Scoped } from "./model.ts";
import { fail } from "./problems.ts";

export type Database = Scoped<ast.DatabaseDeclaration>;

/** Legend's VARCHAR needs a width, so this one stands for none. */
export const WIDEST = 2 ** 31 - 1;

/** These hold any shape, so the property's own type is kept. */
const OPEN_TYPES = ["SEMISTRUCTURED", "JSON", "ARRAY", "OTHER"];
const PLAIN_TYPES = [
  "BIT",
  "TINYINT",
  "SMALLINT",
  "INT",
  "INTEGER",
  "BIGINT",
  "FLOAT",
  "REAL",
  "DOUBLE",
  "DATE",
  "TIMESTAMP",
];
const SIZED_TYPES = ["CHAR", "VARCHAR", "BINARY", "VARBINARY", "DECIMAL", "NUMERIC"];

export function checkColumnType({ name, sizes }: ast.TypeReference): void {
  const known = [...PLAIN_TYPES, ...SIZED_TYPES, ...OPEN_TYPES];
  if (!known.includes(name.text)) {
    const closest =
      { BOOLEAN: "BIT", STRING: "VARCHAR", TEXT: "VARCHAR" }[name.text] ??
      closestName(name.text, known);
    fail("unknown-name", name.span, { what: "column type", name: name.text, closest });
  }
  const example = /DECIMAL|NUMERIC/.test(name.text)
    ? [10, 2]
    : SIZED_TYPES.includes(name.text)
      ? [200]
      : [];
  if (sizes.length !== example.length) {
    const hint = `write it as ${name.text}${example.length > 0 ? `(${example.join(", ")})` : ""}`;
    fail("invalid-declaration", name.span, {
      problem: `${name.text} has the wrong number of sizes`,
      hint,
    });
  }
}

export function isOpen({ name }: ast.TypeReference): boolean {
  return OPEN_TYPES.includes(name.text);
}

/** Nothing for an open type, or for a size that Spark lacks. */
export function columnType({ name, sizes }: ast.TypeReference): DataType | undefined {
  if (name.text === "BIT") return BOOLEAN;
  if (name.text === "VARCHAR" && sizes[0] === WIDEST) return STRING;
  return name.text.endsWith("BINARY") ? BINARY : sparkType(name.text, sizes);
}

export function formatColumnType({ name, sizes }: ast.TypeReference): string {
  return name.text + (sizes.length > 0 ? `(${sizes.join(", ")})` : "");
}

export function relationName({ schema, name }: ast.Relation): string {
  return schema === ast.DEFAULT_SCHEMA ? name.text : `${schema}.${name.text}`;
}

/** The database itself, and then those that it includes. */
export function databasesIn(model: Model, database: Database): Database[] {
  const reached = new Set([database]);
  for (const { declaration, imports } of reached) {
    for (const include of declaration.includes)
      reached.add(model.databases.resolve(include, imports));
  }
  return [...reached];
}

const indexes = new WeakMap<Database, ReadonlyMap<string, ast.Relation>>();

export function findRelation(
  model: Model,
  database: Database,
  { schema, table }: ast.TableReference,
): ast.Relation {
  let index = indexes.get(database);
  if (index === undefined) {
    index = new Map(
      databasesIn(model, database)
        .flatMap(({ declaration }) => declaration.relations)
        .toReversed()
        .map((relation) => [relationName(relation), relation]),
    );
    indexes.set(database, index);
  }
  const name = schema === ast.DEFAULT_SCHEMA ? table.text : `${schema}.${table.text}`;
  const found = index.get(name);
  if (found !== undefined) return found;
  const closest =
    [...index].find(([, relation]) => relation.name.text === table.text)?.[0] ??
    closestName(name, index.keys());
  return fail("unknown-name", table.span, {
    what: `table in ${database.declaration.name.text} named`,
    name,
    closest,
  });
}

export function findColumn(
  relation: ast.Relation,
  columns: readonly ast.TableColumn[],
  { text, span }: ast.Name,
): ast.TableColumn {
  const found = columns.find(({ name }) => name.text === text);
  if (found !== undefined) return found;
  const closest = closestName(
    text,
    columns.map(({ name }) => name.text),
  );
  return fail("unknown-name", span, {
    what: `column in ${relationName(relation)} named`,
    name: text,
    closest,
  });
}
