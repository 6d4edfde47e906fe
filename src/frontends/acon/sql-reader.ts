/** The expressions of Spark SQL in an ACON. Each is checked, and then kept as it was written. */

import { parseItem, parseSql } from "../../../grammar/spark/parse.ts";
import { type Snippet, snippetAt } from "../../../grammar/spark/snippet-parser.ts";
import type { SqlNode } from "../../../grammar/spark/syntax.ts";
import { Refusal, type Reporter } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import { readsEnvironment } from "../../ir/data.ts";
import type { UserSql } from "../../ir/expr.ts";
import type { UserItem } from "../../ir/plan.ts";
import type { Span } from "../../ir/span.ts";
import { hasMatchingBrackets } from "../../ir/sql-text.ts";
import type { DataType, Field } from "../../ir/types.ts";
import { BOOLEAN } from "../../ir/types.ts";
import { asCondition } from "../spark/coerce.ts";
import { type Columns, pathOf, SQL } from "./columns.ts";
import type { Reader } from "./fields.ts";
import { AsWrittenChecker } from "./sql-checker.ts";

const ENDS_IN_OPERATOR = /([=<>+\-/%,]|\|\||(?<![.\w])(and|or))\s*$/i;
const STARTS_NO_VALUE = /^($|[),=]|(and|or)\b)/i;

/** The parser knows a part of Spark's grammar. So it is right about a fault only where no form of SQL could go on. */
function isSurelyWrong(text: string, faultAt: number): boolean {
  const [before, after] = [text.slice(0, faultAt), text.slice(faultAt)];
  return (
    !hasMatchingBrackets(text) ||
    /^[\u2018\u2019\u201c-\u201e]/.test(after) ||
    (ENDS_IN_OPERATOR.test(before) && STARTS_NO_VALUE.test(after))
  );
}

/** Nothing for SQL that only Spark can read, such as a window or a subquery. */
function parsed<Tree>(
  text: string,
  span: Span,
  parse: (snippet: Snippet) => Tree,
): Tree | undefined {
  if (readsEnvironment(text)) return undefined;
  const attempt = (snippet: Snippet): Tree | Refusal => {
    try {
      return parse(snippet);
    } catch (error) {
      if (error instanceof Refusal) return error;
      throw error;
    }
  };
  const result = attempt(snippetAt(text, span));
  if (!(result instanceof Refusal)) return result;
  const within = attempt({ text, locate: (start, end) => ({ file: "", start, end }) });
  const faultAt = within instanceof Refusal ? within.found.span?.start : undefined;
  if (faultAt !== undefined && isSurelyWrong(text, faultAt)) throw result;
  return undefined;
}

export class SqlReader {
  readonly #columns: Columns;
  readonly #reporter: Reporter;

  constructor(columns: Columns, reporter: Reporter) {
    this.#columns = columns;
    this.#reporter = reporter;
  }

  readonly value: Reader<UserSql> = (node, key) => {
    const text = SQL(node, key);
    const tree = parsed(text, node.span, parseSql);
    return sql.userSql(text, tree && this.#typeOf(tree, this.#columns));
  };

  readonly condition: Reader<UserSql> = (node, key) => {
    const value = this.value(node, key);
    const checker = new AsWrittenChecker(this.#columns, this.#reporter);
    checker.doubting(() => asCondition(value, node.span, key));
    return sql.userSql(value.text, BOOLEAN);
  };

  /** The items of a SELECT. As in Spark, each can also read the aliases before it. */
  items(texts: readonly { readonly text: string; readonly span: Span }[]): UserItem[] {
    let columns = this.#columns.incomplete(this.#reporter);
    return texts.map(({ text, span }) => {
      const gives = this.#given(text, span, columns);
      const added = gives?.filter(({ name }) => !columns.find(name));
      columns = columns.becoming(columns.known && added && [...columns.known, ...added]);
      return { text, gives };
    });
  }

  #typeOf(tree: SqlNode, columns: Columns): DataType {
    return new AsWrittenChecker(columns, this.#reporter).value(tree, new Map()).type;
  }

  /** Nothing, if Spark makes up a name. */
  #given(text: string, span: Span, columns: Columns): readonly Field[] | undefined {
    if (text === "*") return this.#columns.known;
    const [root = "", star, deeper] = pathOf(text);
    if (star === "*" && deeper === undefined) {
      const type = columns.find(root)?.type;
      return columns.aliased(root)?.known ?? (type?.kind === "struct" ? type.fields : undefined);
    }
    const { value, alias } = parsed(text, span, parseItem) ?? {};
    if (value === undefined) return undefined;
    const type = this.#typeOf(value, columns);
    const name =
      alias ?? (value.kind === "name" || value.kind === "member" ? value.name : undefined);
    return name === undefined ? undefined : [{ name, type, nullable: true }];
  }
}
