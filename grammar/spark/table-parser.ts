import { EOF, type IToken } from "chevrotain";
import type { Field } from "../../src/ir/types.ts";
import { sqlName, sqlString } from "./literals.ts";
import { type Rule, refuse, type Snippet } from "./snippet-parser.ts";
import type { Check, TableDefinition } from "./syntax.ts";
import * as t from "./tokens.ts";
import { TypeParser } from "./type-parser.ts";

const HINT =
  "give a DDL string such as id BIGINT NOT NULL, name STRING, or a CREATE TABLE with its columns";
const CHECK_PROPERTY = /^delta\.constraints\.(.+)/is;

interface Draft {
  name: string[];
  description: string | undefined;
  fields: Field[];
  checks: Check[];
  key: string[];
}

/** A DDL string, or a script with CREATE TABLE. Clauses that say nothing about rows are passed over. */
export class TableParser extends TypeParser {
  #tables: Draft[] = [];

  parseTables(snippet: Snippet): TableDefinition[] {
    this.#tables = [];
    this.parse(
      snippet,
      () => this.script(),
      () => HINT,
    );
    return this.#tables;
  }

  #open(name: string[]): Draft {
    const table: Draft = { name, description: undefined, fields: [], checks: [], key: [] };
    this.ACTION(() => this.#tables.push(table));
    return table;
  }

  // script: statement (';' statement)* | 'STRUCT' '<' ... '>' | element,+
  private readonly script: Rule<void> = this.RULE("script", () => {
    const isScript = (): boolean =>
      this.input.some(
        (token, index) =>
          /^CREATE$/i.test(token.image) &&
          (index === 0 || this.input[index - 1]?.tokenType === t.Semicolon),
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
            if (type.kind === "struct") this.#open([]).fields.push(...type.fields);
          },
        },
        { ALT: () => this.SUBRULE(this.elements, { ARGS: [this.#open([])] }) },
      ],
    });
  });

  private readonly statement: Rule<void> = this.RULE("statement", () => {
    const verb = this.CONSUME(t.Word).image.toUpperCase();
    while (
      !this.RECORDING_PHASE &&
      /^(OR|REPLACE|EXTERNAL|REFRESH|STREAMING|LIVE)$/i.test(this.LA(1).image)
    )
      this.SKIP_TOKEN();
    const table = this.OPTION({
      GATE: () => (verb === "CREATE" || verb === "ALTER") && this.atWord("TABLE"),
      DEF: () => this.SUBRULE(verb === "ALTER" ? this.alteration : this.creation),
    });
    this.ACTION(() => this.#readClauses(table));
    this.MANY(() => this.CONSUME(t.Semicolon));
  });

  // creation: 'TABLE' ('IF' 'NOT' 'EXISTS')? path '(' element,+ ')'
  private readonly creation: Rule<Draft> = this.RULE("creation", () => {
    this.CONSUME(t.Word);
    this.OPTION({
      GATE: () => this.atWord("IF"),
      DEF: () => [this.CONSUME1(t.Word), this.CONSUME(t.Not), this.CONSUME2(t.Word)],
    });
    const table = this.#open(this.SUBRULE(this.path));
    this.CONSUME(t.LParen);
    this.SUBRULE(this.elements, { ARGS: [table] });
    this.CONSUME(t.RParen);
    return table;
  });

  // alteration: 'TABLE' path ('ADD' constraint | 'SET' ...)
  private readonly alteration: Rule<Draft> = this.RULE("alteration", () => {
    const start = this.CONSUME(t.Word);
    const name = this.SUBRULE(this.path);
    const action = this.CONSUME1(t.Word);
    return this.ACTION(() => {
      const table =
        this.#tables.findLast(
          (each) => each.name.at(-1)?.toLowerCase() === name.at(-1)?.toLowerCase(),
        ) ?? refuse(this.spanOf(start), `${name.join(".")} is altered, but not created here`, HINT);
      if (
        !/^SET$/i.test(action.image) &&
        !(/^ADD$/i.test(action.image) && this.atWord("CONSTRAINT"))
      )
        refuse(
          this.spanOf(action),
          "of ALTER TABLE, only ADD CONSTRAINT and SET are read",
          "import the result of SHOW CREATE TABLE",
        );
      return table;
    });
  });

  private readonly path: Rule<string[]> = this.RULE("path", () => {
    const parts: string[] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: t.Dot,
      DEF: () => parts.push(sqlName(this.CONSUME(t.AnyName).image)),
    });
    return parts;
  });

  // element: constraint | field clause*
  private readonly elements: Rule<void, [Draft]> = this.RULE("elements", (table: Draft) => {
    const isConstraint = (): boolean =>
      this.atWord("CONSTRAINT") ||
      (this.atWord("CHECK") && this.at(t.LParen, 2)) ||
      this.atWord("KEY", 2);
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      ERR_MSG: "a column",
      DEF: () =>
        this.OR({
          IGNORE_AMBIGUITIES: true,
          DEF: [
            {
              GATE: isConstraint,
              ALT: (): void => {
                const first = this.CONSUME(t.Word);
                this.ACTION(() => this.#readElement(table, first));
              },
            },
            {
              ALT: (): void => {
                const field = this.SUBRULE(this.field);
                this.ACTION(() => {
                  table.fields.push(field);
                  const next = this.LA(1);
                  if (
                    this.at(t.Word) &&
                    !/^(DEFAULT|GENERATED|CONSTRAINT|CHECK|PRIMARY|REFERENCES|COLLATE|MASK|NULL)$/i.test(
                      next.image,
                    )
                  )
                    refuse(this.spanOf(next), `expected ',', but found '${next.image}'`, HINT);
                  this.#readElement(table, undefined);
                });
              },
            },
          ],
        }),
    });
  });

  #next(): IToken {
    const token = this.LA(1);
    this.SKIP_TOKEN();
    return token;
  }

  /** The tokens between the bracket that comes next and its partner. */
  #bracketed(): IToken[] {
    const open = this.#next();
    const inside: IToken[] = [];
    for (let depth = 1; ; ) {
      if (this.at(EOF)) refuse(this.spanOf(open), "this bracket is never closed", HINT);
      depth += this.at(t.LParen) ? 1 : this.at(t.RParen) ? -1 : 0;
      const token = this.#next();
      if (depth === 0) return inside;
      inside.push(token);
    }
  }

  /** Takes in the CHECK or key whose keyword was just read, if it is one. */
  #readConstraint(table: Draft, word: IToken): void {
    const name = this.atWord("CONSTRAINT", -2) ? sqlName(this.LA(-1).image) : undefined;
    if (/^CHECK$/i.test(word.image) && this.at(t.LParen)) {
      const inside = this.#bracketed();
      const [first = word, last = word] = [inside[0], inside.at(-1)];
      table.checks.push({ name, text: this.textOf(first, last), span: this.spanOf(first, last) });
    } else if (/^PRIMARY$/i.test(word.image) && this.atWord("KEY")) {
      this.SKIP_TOKEN();
      const named = this.at(t.LParen)
        ? this.#bracketed().filter(({ tokenType }) => tokenType !== t.Comma)
        : undefined;
      table.key =
        named?.map(({ image }) => sqlName(image)) ??
        table.fields.slice(-1).map((field) => field.name);
    }
  }

  /** The rest of a column's definition, or of a constraint whose first word is given. */
  #readElement(table: Draft, first: IToken | undefined): void {
    if (first !== undefined) this.#readConstraint(table, first);
    while (![t.Comma, t.RParen, t.Semicolon, EOF].some((type) => this.at(type))) {
      if (this.at(t.LParen)) this.#bracketed();
      else if (first === undefined && this.atTrait())
        table.fields.push(this.SUBRULE(this.trait, { ARGS: [table.fields.pop() as Field] }));
      else this.#readConstraint(table, this.#next());
    }
  }

  /** The rest of a statement, for its comment and its CHECKs. */
  #readClauses(table: Draft | undefined): void {
    while (!this.at(t.Semicolon) && !this.at(EOF)) {
      const token = this.#next();
      if (table === undefined) continue;
      const property =
        token.tokenType === t.Text ? CHECK_PROPERTY.exec(sqlString(token.image)) : null;
      const value = this.LA(this.at(t.Equals) ? 2 : 1);
      if (/^PARTITIONED$/i.test(token.image) && this.at(t.Word, 4)) this.#readPartitions(table);
      else if (value.tokenType !== t.Text) this.#readConstraint(table, token);
      else if (/^COMMENT$/i.test(token.image)) table.description = sqlString(value.image);
      else if (property)
        table.checks.push({
          name: property[1],
          text: sqlString(value.image),
          span: this.spanOf(value),
        });
    }
  }

  /** Hive's form, `PARTITIONED BY (day DATE)`, declares columns. */
  #readPartitions(table: Draft): void {
    this.SKIP_TOKEN();
    this.SKIP_TOKEN();
    this.SUBRULE(this.elements, { ARGS: [table] });
  }

  constructor(skipValidations: boolean) {
    super(skipValidations);
    this.performSelfAnalysis();
  }
}
