import { EOF, type IToken } from "chevrotain";
import { typeText } from "../../src/ir/type-text.ts";
import type { DataType, Field } from "../../src/ir/types.ts";
import { sqlName } from "./literals.ts";
import { type Rule, refuse, type Snippet } from "./snippet-parser.ts";
import type { Loss, TableScript } from "./syntax.ts";
import { ClauseReader, type Draft, type Item } from "./table-clauses.ts";
import { commentOf, markPrintedStrings } from "./table-strings.ts";
import * as t from "./tokens.ts";
import { type Substitution, TypeParser } from "./type-parser.ts";

const HINT =
  "give a DDL string such as id BIGINT NOT NULL, name STRING, or a CREATE TABLE with its columns";
const BEFORE_TABLE =
  /^(OR|REPLACE|EXTERNAL|MANAGED|TRANSACTIONAL|GLOBAL|TEMP|TEMPORARY|PRIVATE|REFRESH|STREAMING|LIVE|MATERIALIZED)$/i;
const AFTER_TYPE =
  /^(DEFAULT|GENERATED|CONSTRAINT|CHECK|PRIMARY|REFERENCES|UNIQUE|COLLATE|MASK|NULL|ENABLE|DISABLE)$/i;
/** A column may be named `constraint` or `check` too. */
const CONSTRAINT = /^(CONSTRAINT \S+ )?((CHECK|EXPECT|UNIQUE) \(|(PRIMARY|FOREIGN) KEY )/i;
/** The forms of ALTER TABLE that hold only clauses, or say nothing about rows. */
const PLAIN_ALTERATION =
  /^(SET|UNSET|OWNER|CLUSTER|UPDATE|ADD (CONSTRAINT|PRIMARY|FOREIGN|CHECK|UNIQUE|PARTITION|IF)) /i;

/** A DDL string, or a script with CREATE TABLE. */
export class TableParser extends TypeParser {
  readonly #tables: Draft[] = [];
  readonly #losses: Loss[] = [];
  /** Those in the column that is being read. */
  #substitutions: Substitution[] = [];

  parseTables({ text, locate }: Snippet): TableScript {
    const marked = { text: markPrintedStrings(text), locate };
    this.parse(
      marked,
      () => this.script(),
      () => HINT,
    );
    return { tables: this.#tables, losses: this.#losses };
  }

  /** The type of the column `name`, by itself. */
  parseColumnType(snippet: Snippet, name: string): { type: DataType; losses: Loss[] } {
    const type = this.parse(
      snippet,
      () => this.type(),
      () => "give a Spark type",
    );
    return { type, losses: this.#lossesOfTypes(name) };
  }

  protected override substitute(substitution: Substitution): DataType {
    this.#substitutions.push(substitution);
    return substitution.type;
  }

  #lossesOfTypes(column: string): Loss[] {
    const found = this.#substitutions;
    this.#substitutions = [];
    return found.map(({ written, type, span }) => ({
      what: `the type ${written.slice(0, 60)} in ${column}`,
      reason: `purec lacks it, so it becomes ${typeText(type).slice(0, 60)}`,
      span,
    }));
  }

  /** A table that is created again replaces the earlier one. */
  #open(name: string[]): Draft {
    const table: Draft = {
      name,
      description: undefined,
      fields: [],
      checks: [],
      key: [],
      losses: [],
    };
    this.ACTION(() => {
      const earlier = this.#tables.findIndex((each) => each.name.join(".") === name.join("."));
      this.#tables.splice(earlier < 0 ? this.#tables.length : earlier, 1, table);
    });
    return table;
  }

  /** One of the two names may leave out its catalog and schema. */
  #find(name: readonly string[], at: IToken): Draft {
    const agrees = ({ name: own }: Draft): boolean =>
      name
        .slice(-own.length)
        .every(
          (part, index, all) => part.toLowerCase() === own.at(index - all.length)?.toLowerCase(),
        );
    return (
      this.#tables.findLast(agrees) ??
      refuse(this.spanOf(at), `${name.join(".")} is altered, but not created here`, HINT)
    );
  }

  #columnOf(table: Draft, name: string, at: IToken): number {
    const index = table.fields.findIndex((each) => each.name.toLowerCase() === name.toLowerCase());
    return index >= 0
      ? index
      : refuse(
          this.spanOf(at),
          `the table has no column ${name}`,
          "import the result of SHOW CREATE TABLE",
        );
  }

  /** The next few tokens, for a pattern to test. */
  #ahead(count: number): string {
    return Array.from(
      { length: count },
      (_, index) => `${this.LA(index + 1).image.replace(/\s/g, "_")} `,
    ).join("");
  }

  /** Outputs that are pasted one below the other have no semicolons. */
  #atStatement(): boolean {
    const isCreation =
      this.atWord("CREATE") &&
      (this.atWord("TABLE", 2) || this.atWord("VIEW", 2) || BEFORE_TABLE.test(this.LA(2).image));
    return isCreation || /^(ALTER TABLE|REPLACE TABLE|COMMENT ON) /i.test(this.#ahead(2));
  }

  // script: statement (';' statement)* | 'STRUCT' '<' ... '>' | element,+
  private readonly script: Rule<void> = this.RULE("script", () => {
    const isScript = (): boolean =>
      this.input.some(
        (token, index, all) =>
          /^(CREATE|REPLACE)$/i.test(token.image) &&
          (/^TABLE$/i.test(all[index + 1]?.image ?? "") ||
            /^(OR|VIEW|SCHEMA|DATABASE)$/i.test(all[index + 1]?.image ?? "") ||
            BEFORE_TABLE.test(all[index + 1]?.image ?? "")),
      );
    this.OR({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "a column or CREATE TABLE",
      DEF: [
        { GATE: isScript, ALT: () => this.AT_LEAST_ONE(() => this.SUBRULE(this.statement)) },
        {
          GATE: () => this.atWord("STRUCT") && this.at(t.Less, 2),
          ALT: (): void => {
            const type = this.SUBRULE(this.type);
            if (type.kind !== "struct") return;
            const table = this.#open([]);
            table.fields.push(...type.fields);
            table.losses.push(...this.#lossesOfTypes("this struct"));
          },
        },
        { ALT: () => this.SUBRULE(this.elements, { ARGS: [this.#open([])] }) },
      ],
    });
  });

  private readonly statement: Rule<void> = this.RULE("statement", () => {
    const first = this.CONSUME(t.Word);
    this.ACTION(() => this.#readStatement(first));
    this.MANY(() => this.CONSUME(t.Semicolon));
  });

  #readStatement(first: IToken): void {
    const verb = first.image.toUpperCase();
    const creates = verb === "CREATE" || verb === "REPLACE";
    while (creates && BEFORE_TABLE.test(this.LA(1).image)) this.SKIP_TOKEN();
    if (creates && this.atWord("TABLE")) this.#readClauses(this.SUBRULE(this.creation));
    else if (verb === "ALTER" && this.atWord("TABLE")) this.#readAlteration();
    else if (verb === "COMMENT" && /^ON (TABLE|COLUMN) /i.test(this.#ahead(2)))
      this.#readCommentOn();
    else {
      if (creates && this.atWord("VIEW"))
        this.#losses.push({
          what: "this view",
          reason: "only tables are read",
          span: this.spanOf(first, this.LA(1)),
        });
      this.#items(() => false);
    }
  }

  // creation: 'TABLE' ('IF' 'NOT' 'EXISTS')? path '(' element,+ ')'
  private readonly creation: Rule<Draft> = this.RULE("creation", () => {
    this.CONSUME(t.Word);
    this.OPTION({
      GATE: () => this.atWord("IF") && this.at(t.Not, 2),
      DEF: () => [this.CONSUME1(t.Word), this.CONSUME(t.Not), this.CONSUME2(t.Word)],
    });
    const table = this.#open(this.SUBRULE(this.path));
    this.CONSUME(t.LParen);
    this.SUBRULE(this.elements, { ARGS: [table] });
    this.CONSUME(t.RParen);
    return table;
  });

  private readonly path: Rule<string[]> = this.RULE("path", () => {
    const parts: string[] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: t.Dot,
      DEF: () => parts.push(sqlName(this.CONSUME(t.AnyName).image)),
    });
    // Hive prints `db.table` in one pair of quotes.
    return parts.length === 1 ? (parts[0] ?? "").split(".") : parts;
  });

  // element: constraint | field clause*
  private readonly elements: Rule<void, [Draft]> = this.RULE("elements", (table: Draft) => {
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      ERR_MSG: "a column",
      DEF: () =>
        this.OR({
          IGNORE_AMBIGUITIES: true,
          DEF: [
            {
              GATE: () => CONSTRAINT.test(this.#ahead(4)),
              ALT: (): void => {
                const first = this.CONSUME(t.Word);
                this.ACTION(() =>
                  this.#apply([{ first, last: first }, ...this.#elementItems()], table),
                );
              },
            },
            {
              ALT: (): void => {
                const field = this.SUBRULE(this.field);
                this.ACTION(() => this.#addColumn(table, field, table.fields.length));
              },
            },
          ],
        }),
    });
  });

  #addColumn(table: Draft, field: Field, index: number): void {
    table.fields[index] = field;
    table.losses.push(...this.#lossesOfTypes(field.name));
    const next = this.LA(1);
    if (this.at(t.Word) && !AFTER_TYPE.test(next.image))
      refuse(this.spanOf(next), `expected ',', but found '${next.image}'`, HINT);
    this.#apply(this.#elementItems(), table, index);
  }

  #next(): IToken {
    const token = this.LA(1);
    this.SKIP_TOKEN();
    return token;
  }

  #item(): Item {
    const first = this.#next();
    if (/^['"`]$/.test(first.image)) refuse(this.spanOf(first), "this quote is never closed", HINT);
    if (first.tokenType !== t.LParen) return { first, last: first };
    const inside: IToken[] = [];
    for (let depth = 1; ; ) {
      if (this.at(EOF)) refuse(this.spanOf(first), "this bracket is never closed", HINT);
      depth += this.at(t.LParen) ? 1 : this.at(t.RParen) ? -1 : 0;
      const token = this.#next();
      if (depth === 0) return { first, last: token, inside };
      inside.push(token);
    }
  }

  /** Up to the end of the statement, at the most. */
  #items(isAtEnd: () => boolean): Item[] {
    const items: Item[] = [];
    while (!this.at(t.Semicolon) && !this.at(EOF) && !this.#atStatement() && !isAtEnd())
      items.push(this.#item());
    return items;
  }

  #elementItems(): Item[] {
    return this.#items(() => this.at(t.Comma) || this.at(t.RParen));
  }

  #apply(items: readonly Item[], table: Draft, column?: number): void {
    const source = { spanOf: this.spanOf.bind(this), textOf: this.textOf.bind(this) };
    new ClauseReader(items, table, source, column).read();
  }

  /** The rest of a statement. Hive's `PARTITIONED BY (day DATE)` declares columns. */
  #readClauses(table: Draft): void {
    const items = this.#items(() => /^PARTITIONED BY \( /i.test(this.#ahead(3)));
    if (this.atWord("PARTITIONED")) {
      items.push(this.#item(), this.#item());
      const first = this.#next();
      do
        if (this.at(t.Word, 2))
          this.#addColumn(table, this.SUBRULE(this.field), table.fields.length);
        else this.#elementItems();
      while (this.#next().tokenType === t.Comma);
      items.push(
        { first, last: this.at(EOF, 0) ? first : this.LA(0) },
        ...this.#items(() => false),
      );
    }
    this.#apply(items, table);
  }

  #skipWord(pattern: RegExp): void {
    if (pattern.test(this.LA(1).image)) this.SKIP_TOKEN();
  }

  #readAlteration(): void {
    const start = this.#next();
    const table = this.#find(this.SUBRULE(this.path), start);
    if (PLAIN_ALTERATION.test(this.#ahead(2))) {
      this.#apply(
        this.#items(() => false),
        table,
      );
      return;
    }
    const action = this.#next();
    this.#skipWord(/^COLUMNS?$/i);
    if (/^ADD$/i.test(action.image)) {
      this.#skipWord(/^\($/);
      this.SUBRULE(this.elements, { ARGS: [table] });
      this.#skipWord(/^\)$/);
    } else if (/^(ALTER|CHANGE)$/i.test(action.image)) this.#readColumnChange(table);
    else this.#refuseAlteration(action);
  }

  /** Hive prints a column's constraints as `CHANGE COLUMN a a int CONSTRAINT ...`. */
  #readColumnChange(table: Draft): void {
    const name = this.#next();
    const index = this.#columnOf(table, sqlName(name.image), name);
    if (/^(SET (NOT|DEFAULT|MASK|TAGS)|COMMENT \S+) /i.test(this.#ahead(2)))
      this.#apply(
        this.#items(() => false),
        table,
        index,
      );
    else if (sqlName(this.LA(1).image) === sqlName(name.image)) {
      const [old, field] = [table.fields[index] as Field, this.SUBRULE(this.field)];
      const description = field.description ?? old.description;
      this.#addColumn(
        table,
        { ...field, description, nullable: old.nullable && field.nullable },
        index,
      );
    } else this.#refuseAlteration(this.LA(1));
  }

  #refuseAlteration(at: IToken): never {
    const problem = "of ALTER TABLE, only what adds to a table is read";
    return refuse(this.spanOf(at), problem, "import the result of SHOW CREATE TABLE");
  }

  #readCommentOn(): void {
    const [start, isOnColumn] = [this.#next(), /^COLUMN$/i.test(this.#next().image)];
    const name = this.SUBRULE(this.path);
    const table = this.#find(isOnColumn ? name.slice(0, -1) : name, start);
    const parts = this.#items(() => false).flatMap(({ first }) =>
      first.tokenType === t.Text ? first : [],
    );
    const description = parts.length > 0 ? commentOf(parts) : undefined;
    if (isOnColumn) {
      const index = this.#columnOf(table, name.at(-1) ?? "", start);
      table.fields[index] = { ...(table.fields[index] as Field), description };
    } else table.description = description;
  }

  constructor(skipValidations: boolean) {
    super(skipValidations);
    this.performSelfAnalysis();
  }
}
