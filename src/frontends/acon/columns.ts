/** What is known of a frame's columns, to check the names that an ACON uses. */

import { parseSql } from "../../../grammar/spark/parse.ts";
import { snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import type { SqlNode } from "../../../grammar/spark/syntax.ts";
import { Reporter } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import { type Data, isNumeral, readsEnvironment } from "../../ir/data.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { compactSql, unclosedIn } from "../../ir/sql-text.ts";
import { NULL_TYPE } from "../../ir/types.ts";
import { listed } from "../../text.ts";
import { mustBe, NAME, type Reader, unknownName } from "./fields.ts";
import { invalid, type Node } from "./node.ts";

export interface KnownColumn {
  readonly name: string;
  readonly isNumeric?: boolean;
}

/** As PySpark's `col` reads it: dots lead into structs, unless they are in backticks. */
export function pathOf(name: string): string[] {
  const parts = name.match(/`(?:[^`]|``)*`|[^.]+/g) ?? [name];
  return parts.map((part) => (part[0] === "`" ? part.slice(1, -1).replaceAll("``", "`") : part));
}

export function columnAt(name: string): Expr {
  const [root = "", ...fields] = pathOf(name);
  return fields.reduce<Expr>(
    (operand, field) => ({ kind: "field", operand, name: field, type: NULL_TYPE }),
    sql.column({ name: root, type: NULL_TYPE }),
  );
}

/** Text that becomes part of an expression while compiling. */
export const CONSTANT_TEXT: Reader<string> = (node, name) =>
  typeof node.data === "string" && readsEnvironment(node.data)
    ? invalid(node.span, `${name} cannot come from the environment`, "write its value")
    : typeof node.data === "string"
      ? node.data
      : NAME(node, name);

export const LITERAL: Reader<Expr> = (node, name) => {
  const data: Data = node.data;
  if (data === null || typeof data === "boolean") return data === null ? sql.NULL : sql.bool(data);
  if (typeof data === "string") return sql.string(CONSTANT_TEXT(node, name));
  if (!isNumeral(data)) return mustBe(node, name, "one value", "text or a number");
  return /^-?\d{1,38}$/.test(data.number)
    ? sql.int(BigInt(data.number))
    : sql.double(Number(data.number));
};

/** On one line, without its comments. */
export const SQL: Reader<string> = (node, name) => {
  const text = NAME(node, name);
  if (unclosedIn(text) !== undefined)
    invalid(node.span, `a quote or a comment in ${name} is never closed`, "close it");
  return compactSql(text) || invalid(node.span, `${name} has only a comment`, "write the SQL");
};

/** Words that stand for values, and functions whose first argument is a word. */
const BARE_WORDS = /^(current_\w+|session_user|user|_metadata|_rescued_data)$/i;
const TAKES_UNIT = /^(date_?add|date_?diff|time(stamp)?add|time(stamp)?diff|extract)$/i;

/** The dotted names that an expression reads. None if it uses syntax that purec does not parse. */
function pathsIn(text: string, span: Span): string[][] {
  const pathAt = (node: SqlNode): string[] | undefined => {
    const above = node.kind === "member" ? pathAt(node.operand) : undefined;
    if (node.kind === "name") return [node.name];
    return node.kind === "member" && above ? [...above, node.name] : undefined;
  };
  const visit = (node: SqlNode): string[][] => {
    const path = pathAt(node);
    if (path) return [path];
    if (node.kind === "lambda") {
      const bound = node.parameters.map((name) => name.toLowerCase());
      return visit(node.body).filter(([root = ""]) => !bound.includes(root.toLowerCase()));
    }
    if (node.kind === "call")
      return node.args.slice(TAKES_UNIT.test(node.name) ? 1 : 0).flatMap(visit);
    return "operand" in node ? visit(node.operand) : [];
  };
  const tree = readsEnvironment(text)
    ? undefined
    : new Reporter().attempt(() => parseSql(snippetAt(text, span)));
  return tree ? visit(tree) : [];
}

export class Columns {
  static readonly UNKNOWN = new Columns(undefined);

  readonly known: readonly KnownColumn[] | undefined;

  constructor(known: readonly KnownColumn[] | undefined) {
    this.known = known;
  }

  find(name: string): KnownColumn | undefined {
    return this.known?.find((each) => each.name.toLowerCase() === name.toLowerCase());
  }

  with(column: KnownColumn): Columns {
    const old = this.find(column.name);
    return new Columns(
      this.known &&
        (old ? this.known.map((each) => (each === old ? column : each)) : [...this.known, column]),
    );
  }

  without(names: readonly string[]): Columns {
    const gone = names.map((name) => this.find(name));
    return new Columns(this.known?.filter((each) => !gone.includes(each)));
  }

  check(name: string, span: Span): void {
    if (!this.known || this.find(name) || BARE_WORDS.test(name)) return;
    const names = this.known.map((each) => each.name);
    const advice = `the columns here are ${listed(names, 12)}; a schema must list partition columns too`;
    unknownName("column", { data: name, span }, names, advice);
  }

  /** The name of a column, or a dotted path into one. */
  readonly name: Reader<string> = (node, key) => {
    const name = CONSTANT_TEXT(node, key) || NAME(node, key);
    if (!this.find(name) && name !== "*") this.check(pathOf(name)[0] ?? "", node.span);
    return name;
  };

  readonly sql: Reader<string> = (node, key) => {
    const text = SQL(node, key);
    for (const [root = ""] of this.known ? pathsIn(text, node.span) : [])
      this.check(root, node.span);
    return text;
  };
}

/** SQL over several frames, each of which has an alias. */
export function sqlOver(frames: Readonly<Record<string, Columns>>): Reader<string> {
  return (node: Node, key) => {
    const text = SQL(node, key);
    for (const [alias = "", name] of pathsIn(text, node.span))
      if (name !== undefined && Object.hasOwn(frames, alias)) frames[alias]?.check(name, node.span);
    return text;
  };
}
