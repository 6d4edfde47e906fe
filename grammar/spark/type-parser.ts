import { EOF, type IToken } from "chevrotain";
import { closestName } from "../../src/diagnostics/suggest.ts";
import type { Span } from "../../src/ir/span.ts";
import {
  arrayOf,
  type DataType,
  type Field,
  mapOf,
  STRING,
  structOf,
  TIMESTAMP,
} from "../../src/ir/types.ts";
import { SCALAR_TYPE_NAMES, sparkType } from "../spark-type.ts";
import { sqlName } from "./literals.ts";
import { type Rule, refuse, SnippetParser } from "./snippet-parser.ts";
import { commentOf } from "./table-strings.ts";
import * as t from "./tokens.ts";

/** A decimal's missing sizes are Spark's own: 10 and 0. */
function scalarType(word: string, sizes: readonly number[], span: Span): DataType {
  const name = word.toUpperCase().replace(/^DEC$/, "DECIMAL").replace(/_LTZ$/, "");
  const isDecimal = name === "DECIMAL" || name === "NUMERIC";
  const type = sparkType(name, isDecimal && sizes.length < 2 ? [sizes[0] ?? 10, 0] : sizes);
  if (type !== undefined) return type;
  const closest = closestName(
    name.toLowerCase(),
    SCALAR_TYPE_NAMES.map((each) => each.toLowerCase()),
  );
  const written = sizes.length === 0 ? word : `${word}(${sizes.join(",")})`;
  return refuse(
    span,
    `purec has no type ${written}`,
    closest === undefined
      ? "the types are listed in docs/pushcart.md"
      : `did you mean '${closest}'?`,
  );
}

/** The types that tables have and purec lacks, each with the nearest one that it has. */
const NEAREST: Readonly<Record<string, DataType>> = {
  TIMESTAMP_NTZ: TIMESTAMP,
  ...Object.fromEntries(
    ["VARIANT", "INTERVAL", "TIME", "VOID", "GEOMETRY", "GEOGRAPHY", "OBJECT", "UNIONTYPE"].map(
      (name) => [name, STRING],
    ),
  ),
};

/** The words that may follow a type's first, as in `INTERVAL DAY TO SECOND`. */
const FURTHER_WORDS: Readonly<Record<string, RegExp>> = {
  INTERVAL: /^(YEAR|MONTH|DAY|HOUR|MINUTE|SECOND|TO)$/i,
  TIMESTAMP: /^(WITH|WITHOUT|LOCAL|TIME|ZONE)$/i,
  TIME: /^(WITHOUT|TIME|ZONE)$/i,
  DOUBLE: /^PRECISION$/i,
};

/** A type that purec reads only as another. */
export interface Substitution {
  readonly written: string;
  readonly type: DataType;
  readonly span: Span;
}

/** Spark's types, as its DDL and its `simpleString` write them. */
export abstract class TypeParser extends SnippetParser {
  constructor(skipValidations: boolean) {
    super(t.SQL_TOKENS, skipValidations);
  }

  /** Only a table that is imported may have such a type. */
  protected substitute({ written, span }: Substitution): DataType {
    return /^MAP/i.test(written)
      ? refuse(span, "purec has only maps whose keys are strings", "write map<string, ...>")
      : refuse(span, `purec has no type ${written}`, "the types are listed in docs/pushcart.md");
  }

  /** The type that starts at `word`, and has just been read. */
  #standIn(word: IToken, type: DataType): DataType {
    const last = this.LA(0);
    return this.substitute({
      written: this.textOf(word, last),
      type,
      span: this.spanOf(word, last),
    });
  }

  /** Passes over the sizes or members of a type that purec lacks. */
  #skipArguments(): void {
    const [open, close] = this.at(t.Less) ? [t.Less, t.Greater] : [t.LParen, t.RParen];
    for (let depth = 0; (depth > 0 || this.at(open)) && !this.at(EOF); this.SKIP_TOKEN())
      depth += this.at(open) ? 1 : this.at(close) ? -1 : 0;
  }

  /** Reads what follows the type's name and sizes. */
  #scalar(word: IToken, sizes: readonly number[]): DataType {
    const name = word.image.toUpperCase();
    const isEmptyStruct = name === "STRUCT" && this.atWord("<>");
    let nearest = isEmptyStruct ? STRING : NEAREST[name];
    if (isEmptyStruct) this.SKIP_TOKEN();
    else if (nearest !== undefined) this.#skipArguments();
    for (; FURTHER_WORDS[name]?.test(this.LA(1).image); this.SKIP_TOKEN())
      if (this.atWord("WITHOUT")) nearest ??= TIMESTAMP;
    if (nearest !== undefined) return this.#standIn(word, nearest);
    const type = scalarType(word.image, sizes, this.spanOf(word));
    if (!this.atWord("COLLATE")) return type;
    do this.SKIP_TOKEN();
    while (this.at(t.Dot) || this.at(t.Dot, 2));
    const isBinary = sqlName(this.LA(1).image).toUpperCase() === "UTF8_BINARY";
    this.SKIP_TOKEN();
    return isBinary ? type : this.#standIn(word, type);
  }

  // type: 'ARRAY' '<' type '>' | 'MAP' '<' type ',' type '>' | 'STRUCT' '<' field,+ '>' | word ('(' number,+ ')')? word*
  protected readonly type: Rule<DataType> = this.RULE("type", () => {
    const word = this.CONSUME(t.Word);
    const opens = (name: string) => (): boolean => word.image.toUpperCase() === name;
    return this.nested(() =>
      this.OR([
        {
          GATE: opens("ARRAY"),
          ALT: (): DataType => this.#angled(0, () => arrayOf(this.SUBRULE(this.type))),
        },
        {
          GATE: opens("MAP"),
          ALT: (): DataType => {
            let key = STRING;
            const type = this.#angled(1, () => {
              key = this.SUBRULE1(this.type);
              this.CONSUME(t.Comma);
              return mapOf(this.SUBRULE2(this.type));
            });
            return this.ACTION(() => (key.kind === "string" ? type : this.#standIn(word, type)));
          },
        },
        {
          GATE: opens("STRUCT"),
          ALT: (): DataType =>
            this.#angled(2, () => {
              const fields: Field[] = [];
              this.AT_LEAST_ONE_SEP({
                SEP: t.Comma,
                DEF: () => fields.push(this.SUBRULE(this.field)),
              });
              return structOf(fields);
            }),
        },
        {
          ALT: (): DataType => {
            const sizes: number[] = [];
            this.OPTION({
              GATE: () => NEAREST[word.image.toUpperCase()] === undefined,
              DEF: () => {
                this.CONSUME(t.LParen);
                this.AT_LEAST_ONE_SEP1({
                  SEP: t.Comma,
                  DEF: () => sizes.push(Number(this.CONSUME(t.Numeral).image)),
                });
                this.CONSUME(t.RParen);
              },
            });
            return this.ACTION(() => this.#scalar(word, sizes));
          },
        },
      ]),
    );
  });

  #angled(index: number, inside: () => DataType): DataType {
    this.consume(index, t.Less);
    const type = inside();
    this.consume(index, t.Greater);
    return type;
  }

  // field: name ':'? type ('NOT' 'NULL' | 'COMMENT' string)*
  protected readonly field: Rule<Field> = this.RULE("field", () => {
    const name = this.OR([
      { ALT: () => this.CONSUME(t.AnyName) },
      { ALT: () => this.CONSUME(t.Numeral) },
    ]);
    this.OPTION(() => this.CONSUME(t.Colon));
    let field: Field = {
      name: this.ACTION(() => sqlName(name.image)),
      type: this.SUBRULE(this.type),
      nullable: true,
      span: this.spanOf(name),
    };
    this.MANY({
      GATE: () => this.#atTrait(),
      DEF: () => {
        field = this.SUBRULE(this.trait, { ARGS: [field] });
      },
    });
    return field;
  });

  #atTrait(): boolean {
    return (
      (this.at(t.Not) && this.atWord("NULL", 2)) || (this.atWord("COMMENT") && this.at(t.Text, 2))
    );
  }

  private readonly trait: Rule<Field, [Field]> = this.RULE("trait", (field: Field) =>
    this.OR([
      {
        ALT: (): Field => {
          this.CONSUME(t.Not);
          this.CONSUME(t.Word);
          return { ...field, nullable: false };
        },
      },
      {
        ALT: (): Field => {
          this.CONSUME1(t.Word);
          const parts: IToken[] = [];
          this.AT_LEAST_ONE(() => parts.push(this.CONSUME(t.Text)));
          return { ...field, description: commentOf(parts) };
        },
      },
    ]),
  );
}
