/** What is known of a frame's columns, to check the names that an ACON uses. */

import type { Reporter } from "../../diagnostics/reporter.ts";
import { misspelt } from "../../diagnostics/suggest.ts";
import * as sql from "../../ir/build.ts";
import { type Data, isNumeral, readsEnvironment } from "../../ir/data.ts";
import type { Expr } from "../../ir/expr.ts";
import { keyOf, withReplaced } from "../../ir/plan-columns.ts";
import type { Span } from "../../ir/span.ts";
import { compactSql, unclosedIn } from "../../ir/sql-text.ts";
import type { Field } from "../../ir/types.ts";
import { NULL_TYPE } from "../../ir/types.ts";
import { listed } from "../../text.ts";
import { mustBe, NAME, type Reader, unknownName } from "./fields.ts";
import { invalid, type Node } from "./node.ts";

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

/** Nothing for a list, or for text that is filled in when the job runs. */
export function literalIn(node: Node): Expr | undefined {
  const isLater = typeof node.data === "string" && readsEnvironment(node.data);
  return isLater || node.items ? undefined : LITERAL(node, "a constant");
}

/** On one line, without its comments. */
export const SQL: Reader<string> = (node, name) => {
  const text = NAME(node, name);
  if (unclosedIn(text) !== undefined)
    invalid(node.span, `a quote or a comment in ${name} is never closed`, "close it");
  return compactSql(text) || invalid(node.span, `${name} has only a comment`, "write the SQL");
};

export const LOCATED_SQL: Reader<{ text: string; span: Span }> = (node, name) => ({
  text: SQL(node, name),
  span: node.span,
});

/** Words that stand for values, and columns that Spark adds by itself. */
const BARE_WORDS = /^(current_\w+|session_user|user|_metadata|_rescued_data)$/i;

interface Surroundings {
  /** The sides of a join or a merge. Spark remembers these names after the join too. */
  readonly aliases?: ReadonlyMap<string, Columns> | undefined;
  /**
   * Set where Spark may know more columns than the frame shows: partition columns, and those that a user's
   * SELECT left out, which a filter can still read. A name that is not among them is then only doubted.
   */
  readonly doubts?:
    | { readonly reporter: Reporter; readonly earlier: readonly string[] }
    | undefined;
}

export class Columns {
  static readonly UNKNOWN = new Columns(undefined);

  readonly known: readonly Field[] | undefined;
  readonly #around: Surroundings;

  constructor(known: readonly Field[] | undefined, around: Surroundings = {}) {
    this.known = known;
    this.#around = around;
  }

  find(name: string): Field | undefined {
    return this.known?.find((each) => each.name.toLowerCase() === name.toLowerCase());
  }

  aliased(alias: string): Columns | undefined {
    return this.#around.aliases?.get(alias.toLowerCase());
  }

  /** Other columns, in the same surroundings. */
  becoming(known: readonly Field[] | undefined): Columns {
    return new Columns(known, this.#around);
  }

  /** With a column whose type is not known. */
  with(name: string): Columns {
    return this.becoming(
      this.known && withReplaced(this.known, [{ name, type: NULL_TYPE, nullable: true }]),
    );
  }

  without(names: readonly string[]): Columns {
    const gone = names.map((name) => this.find(name));
    return this.becoming(this.known?.filter((each) => !gone.includes(each)));
  }

  withAliases(frames: Readonly<Record<string, Columns>>): Columns {
    const added = Object.entries(frames).map(
      ([alias, frame]) => [alias.toLowerCase(), frame] as const,
    );
    return new Columns(this.known, {
      ...this.#around,
      aliases: new Map([...(this.#around.aliases ?? []), ...added]),
    });
  }

  /** The same columns, of which Spark may know more, here and after a SELECT from them. */
  incomplete(reporter: Reporter): Columns {
    const earlier = [...(this.#around.doubts?.earlier ?? []), ...(this.known ?? []).map(keyOf)];
    return new Columns(this.known, { ...this.#around, doubts: { reporter, earlier } });
  }

  check(name: string, span: Span): void {
    if (!this.known || this.find(name) || this.aliased(name) || BARE_WORDS.test(name)) return;
    const names = this.known.map((each) => each.name);
    const advice = `the columns here are ${listed(names, 12)}; a schema must list partition columns too`;
    const { doubts } = this.#around;
    const isSlip =
      !doubts?.earlier.includes(name.toLowerCase()) && misspelt(name, names) !== undefined;
    if (doubts === undefined || isSlip) unknownName("column", { data: name, span }, names, advice);
    doubts.reporter.report("doubtful-acon", span, {
      problem: `there is no column '${name}' here`,
      hint: advice,
    });
  }

  /** The name of a column, or a dotted path into one. */
  readonly name: Reader<string> = (node, key) => {
    const name = CONSTANT_TEXT(node, key) || NAME(node, key);
    if (!this.find(name) && name !== "*") this.check(pathOf(name)[0] ?? "", node.span);
    return name;
  };

  /** That column or path, with a column's type where it is known. */
  at(name: string): Expr {
    const path = columnAt(name);
    return path.kind === "column"
      ? { ...path, type: this.find(path.name)?.type ?? NULL_TYPE }
      : path;
  }
}
