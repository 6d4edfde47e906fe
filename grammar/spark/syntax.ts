/** The syntax trees of Spark SQL, and of the Python that PySpark expressions are written in. */
import type { Expr } from "../../src/ir/expr.ts";
import type { Span } from "../../src/ir/span.ts";
import type { DataType, Field } from "../../src/ir/types.ts";

/** An operator is a call of its symbol, or of its keyword in capitals. */
export type SqlNode = { readonly span: Span } & (
  | { readonly kind: "constant"; readonly value: Expr; readonly lostEscape?: string | undefined }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "member"; readonly operand: SqlNode; readonly name: string }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly SqlNode[] }
  | { readonly kind: "cast"; readonly operand: SqlNode; readonly type: DataType }
  | { readonly kind: "lambda"; readonly parameters: readonly string[]; readonly body: SqlNode }
);

export interface SelectItem {
  readonly value: SqlNode;
  readonly alias: string | undefined;
}

/** One value from one table. */
export interface SimpleQuery {
  readonly value: SqlNode;
  readonly table: string;
  readonly where: SqlNode | undefined;
}

export function call(name: string, args: readonly SqlNode[], span: Span): SqlNode {
  return { kind: "call", name, args, span };
}

export function constant(value: Expr, span: Span): SqlNode {
  return { kind: "constant", value, span };
}

export interface Check {
  readonly name: string | undefined;
  /** The text is parsed later, so that a CHECK that purec cannot read does not stop an import. */
  readonly text: string;
  readonly span: Span;
}

/** Something in a table's definition that no model can hold. */
export interface Loss {
  readonly what: string;
  readonly reason: string;
  readonly span: Span;
  /** It says how the table is stored, and nothing about its rows. */
  readonly isLayout?: boolean;
}

export interface TableDefinition {
  /** Catalog, schema and table, as far as they are given. */
  readonly name: readonly string[];
  readonly description: string | undefined;
  readonly fields: readonly Field[];
  readonly checks: readonly Check[];
  readonly key: readonly string[];
  readonly losses: readonly Loss[];
}

export interface TableScript {
  readonly tables: readonly TableDefinition[];
  /** Those that belong to no table. */
  readonly losses: readonly Loss[];
}

export interface Argument {
  readonly keyword: string | undefined;
  readonly value: PythonNode;
}

export type PythonNode = { readonly span: Span } & (
  | { readonly kind: "constant"; readonly value: Expr }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "attribute"; readonly operand: PythonNode; readonly name: string }
  | { readonly kind: "call"; readonly callee: PythonNode; readonly args: readonly Argument[] }
  | { readonly kind: "operator"; readonly name: string; readonly args: readonly PythonNode[] }
  | { readonly kind: "list"; readonly items: readonly PythonNode[] }
  | { readonly kind: "lambda"; readonly parameters: readonly string[]; readonly body: PythonNode }
);
