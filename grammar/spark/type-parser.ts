import { closestName } from "../../src/diagnostics/suggest.ts";
import type { Span } from "../../src/ir/span.ts";
import { arrayOf, type DataType, type Field, mapOf, structOf } from "../../src/ir/types.ts";
import { SCALAR_TYPE_NAMES, sparkType } from "../spark-type.ts";
import { sqlName, sqlString } from "./literals.ts";
import { type Rule, refuse, SnippetParser } from "./snippet-parser.ts";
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

export function mapType(key: DataType, value: DataType, span: Span): DataType {
  return key.kind === "string"
    ? mapOf(value)
    : refuse(span, "purec has only maps whose keys are strings", "write map<string, ...>");
}

/** Spark's types, as its DDL and its `simpleString` write them. */
export abstract class TypeParser extends SnippetParser {
  constructor(skipValidations: boolean) {
    super(t.SQL_TOKENS, skipValidations);
  }

  // type: 'ARRAY' '<' type '>' | 'MAP' '<' type ',' type '>' | 'STRUCT' '<' field,+ '>' | word ('(' number,+ ')')?
  protected readonly type: Rule<DataType> = this.RULE("type", () => {
    const word = this.CONSUME(t.Word);
    const opens = (name: string) => (): boolean => word.image.toUpperCase() === name;
    const span = this.spanOf(word);
    return this.nested(() =>
      this.OR([
        {
          GATE: opens("ARRAY"),
          ALT: (): DataType => this.#angled(0, () => arrayOf(this.SUBRULE(this.type))),
        },
        {
          GATE: opens("MAP"),
          ALT: (): DataType =>
            this.#angled(1, () => {
              const key = this.SUBRULE1(this.type);
              this.CONSUME(t.Comma);
              const value = this.SUBRULE2(this.type);
              return this.ACTION(() => mapType(key, value, span));
            }),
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
            this.OPTION(() => {
              this.CONSUME(t.LParen);
              this.AT_LEAST_ONE_SEP1({
                SEP: t.Comma,
                DEF: () => sizes.push(Number(this.CONSUME(t.Numeral).image)),
              });
              this.CONSUME(t.RParen);
            });
            return this.ACTION(() => scalarType(word.image, sizes, span));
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
      GATE: () => this.atTrait(),
      DEF: () => {
        field = this.SUBRULE(this.trait, { ARGS: [field] });
      },
    });
    return field;
  });

  protected atTrait(): boolean {
    return (
      (this.at(t.Not) && this.atWord("NULL", 2)) || (this.atWord("COMMENT") && this.at(t.Text, 2))
    );
  }

  protected readonly trait: Rule<Field, [Field]> = this.RULE("trait", (field: Field) =>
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
          return { ...field, description: sqlString(this.CONSUME(t.Text).image) };
        },
      },
    ]),
  );
}
