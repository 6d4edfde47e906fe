/** What the clauses after a column's type, and after a table's columns, say about its rows. */
import type { IToken } from "chevrotain";
import type { Span } from "../../src/ir/span.ts";
import type { Field } from "../../src/ir/types.ts";
import { sqlName, sqlString } from "./literals.ts";
import type { Check, Loss } from "./syntax.ts";
import { commentOf, unmarked } from "./table-strings.ts";
import * as t from "./tokens.ts";

export interface Draft {
  name: string[];
  description: string | undefined;
  fields: Field[];
  checks: Check[];
  key: string[];
  losses: Loss[];
}

/** One token, or a bracket with all that it holds. */
export interface Item {
  readonly first: IToken;
  readonly last: IToken;
  readonly inside?: readonly IToken[];
}

export interface Source {
  readonly spanOf: (first: IToken, last: IToken) => Span;
  readonly textOf: (first: IToken, last: IToken) => string;
}

const ONE_ROW = "a model's rules see one row of one table";
const ACCESS = "a model says nothing about who may read what";

/** By their first words. Each runs to the next clause. */
const LOST: readonly (readonly [words: string, reason: string])[] = [
  ["DEFAULT COLLATION", "rules compare text byte by byte"],
  ["COLLATE", "rules compare text byte by byte"],
  ["DEFAULT", "a row without a value gets NULL"],
  ["GENERATED", "the column is read from the source like any other"],
  ["FOREIGN KEY", ONE_ROW],
  ["REFERENCES", ONE_ROW],
  ["UNIQUE", ONE_ROW],
  ["MASK", ACCESS],
  ["ROW FILTER", ACCESS],
];

const LAYOUTS: readonly (readonly [words: string, reason: string])[] = [
  ["PARTITIONED BY", "--partition-by sets it when the model is compiled"],
  ["CLUSTER BY", "--cluster-by sets it when the model is compiled"],
  ["CLUSTERED BY", "Delta has no buckets"],
];

const STARTS_CLAUSE =
  /^(COMMENT|CONSTRAINT|CHECK|PRIMARY|GENERATED|MASK|UNIQUE|USING|TBLPROPERTIES|LOCATION|OPTIONS|STORED|PARTITIONED|CLUSTER|CLUSTERED|WITH|ROW)$/i;
const CHECK_PROPERTY = /^delta\.constraints\.(.+)/is;

function splitAtCommas(tokens: readonly IToken[]): IToken[][] {
  const parts: IToken[][] = [[]];
  for (const token of tokens)
    if (token.tokenType === t.Comma) parts.push([]);
    else parts.at(-1)?.push(token);
  return parts;
}

export class ClauseReader {
  readonly #items: readonly Item[];
  readonly #table: Draft;
  readonly #source: Source;
  /** Its index, if the clauses are those of a column. */
  readonly #column: number | undefined;
  #at = 0;

  constructor(items: readonly Item[], table: Draft, source: Source, column?: number) {
    [this.#items, this.#table, this.#source, this.#column] = [items, table, source, column];
  }

  read(): void {
    while (this.#at < this.#items.length) this.#clause();
  }

  #sees(words: string, from = this.#at): boolean {
    return words
      .split(" ")
      .every((word, index) => this.#items[from + index]?.first.image.toUpperCase() === word);
  }

  #takes(words: string): boolean {
    const isThere = this.#sees(words);
    if (isThere) this.#at += words.split(" ").length;
    return isThere;
  }

  #update(change: Partial<Field>): void {
    const { fields } = this.#table;
    if (this.#column !== undefined)
      fields[this.#column] = { ...(fields[this.#column] as Field), ...change };
  }

  get #columnName(): string | undefined {
    return this.#column === undefined ? undefined : this.#table.fields[this.#column]?.name;
  }

  /** The clause from `start` to the reader's place. */
  #lose(start: number, reason: string, isLayout = false): void {
    const { first } = this.#items[start] as Item;
    const { last } = this.#items[this.#at - 1] as Item;
    const text = unmarked(this.#source.textOf(first, last)).replace(/\s+/g, " ");
    const owner = this.#columnName === undefined ? "" : ` on ${this.#columnName}`;
    const what = (text.length > 80 ? `${text.slice(0, 77)}...` : text) + owner;
    this.#table.losses.push({ what, reason, span: this.#source.spanOf(first, last), isLayout });
  }

  #skipToNextClause(): void {
    const isNext = (): boolean =>
      this.#sees("NOT NULL") || STARTS_CLAUSE.test(this.#items[this.#at]?.first.image ?? "CHECK");
    while (!isNext()) this.#at += 1;
  }

  #clause(): void {
    const start = this.#at;
    const hasName = this.#takes("CONSTRAINT") && !this.#sees("CHECK (");
    const name = hasName ? sqlName(this.#items[this.#at++]?.first.image ?? "") : undefined;
    const lost = [...LOST, ...LAYOUTS].find(([words]) => this.#takes(words));
    if (lost !== undefined) {
      this.#skipToNextClause();
      this.#lose(start, lost[1], LAYOUTS.includes(lost));
    } else if (this.#sees("CHECK (") || this.#sees("EXPECT (")) this.#check(start, name);
    else if (this.#takes("PRIMARY KEY")) this.#key();
    else if (this.#takes("NOT NULL")) this.#update({ nullable: false });
    else if (this.#takes("COMMENT")) this.#comment();
    else if (this.#takes("TBLPROPERTIES")) this.#properties();
    // The query of CREATE TABLE ... AS is no clause.
    else if (this.#sees("AS SELECT") || this.#sees("AS WITH")) this.#at = this.#items.length;
    else if (hasName && this.#at <= this.#items.length) {
      this.#skipToNextClause();
      this.#lose(start, "purec does not know this kind of constraint");
    } else this.#at += 1;
  }

  #check(start: number, name: string | undefined): void {
    const isExpectation = this.#sees("EXPECT");
    const { first: bracket, inside = [] } = this.#items[this.#at + 1] as Item;
    this.#at += 2;
    const isEnforced = isExpectation
      ? this.#takes("ON VIOLATION")
      : !this.#takes("NOT ENFORCED") && !this.#takes("DISABLE");
    const [first = bracket, last = bracket] = [inside[0], inside.at(-1)];
    const { spanOf, textOf } = this.#source;
    if (isEnforced)
      this.#table.checks.push({
        name,
        text: unmarked(textOf(first, last)),
        span: spanOf(first, last),
      });
    else this.#lose(start, "the table takes rows that fail it");
  }

  #key(): void {
    const { inside } = this.#items[this.#at] ?? {};
    this.#table.key = inside
      ? splitAtCommas(inside).map(([name]) => sqlName(name?.image ?? ""))
      : [this.#columnName ?? ""];
  }

  #comment(): void {
    const parts: IToken[] = [];
    for (; this.#items[this.#at]?.first.tokenType === t.Text; this.#at++)
      parts.push((this.#items[this.#at] as Item).first);
    if (parts.length === 0) return;
    if (this.#column === undefined) this.#table.description = commentOf(parts);
    else this.#update({ description: commentOf(parts) });
  }

  #properties(): void {
    for (const tokens of splitAtCommas(this.#items[this.#at]?.inside ?? [])) {
      const start = tokens.findIndex((token, at) => at > 0 && token.tokenType === t.Text);
      const [value, ...more] = start < 0 ? [] : tokens.slice(start);
      if (value === undefined) continue;
      const key = tokens
        .slice(0, start)
        .filter(({ tokenType }) => tokenType !== t.Equals)
        .map(({ tokenType, image }) => (tokenType === t.Text ? sqlString(image) : sqlName(image)))
        .join("");
      const name = CHECK_PROPERTY.exec(unmarked(key))?.[1];
      if (key.toLowerCase() === "comment") this.#table.description = commentOf([value, ...more]);
      if (name === undefined) continue;
      const text = [value, ...more]
        .map(({ image }) => unmarked(sqlString(image)))
        .join(value.image.charAt(0));
      this.#table.checks.push({
        name,
        text,
        span: this.#source.spanOf(value, more.at(-1) ?? value),
      });
    }
  }
}
