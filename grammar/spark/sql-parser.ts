import type { IToken } from "chevrotain";
import * as sql from "../../src/ir/build.ts";
import type { Span } from "../../src/ir/span.ts";
import { DATE, type DataType, type Field, structOf, TIMESTAMP } from "../../src/ir/types.ts";
import { lostEscape, sqlName, sqlNumber, sqlString } from "./literals.ts";
import { type Rule, refuse, type Snippet } from "./snippet-parser.ts";
import type { SelectItem, SimpleQuery } from "./syntax.ts";
import { call, constant, type SqlNode } from "./syntax.ts";
import * as t from "./tokens.ts";
import { TypeParser } from "./type-parser.ts";

const CONSTANTS = new Map([
  ["NULL", sql.NULL],
  ["TRUE", sql.TRUE],
  ["FALSE", sql.FALSE],
]);
const SPELLINGS: Readonly<Record<string, string>> = { "==": "=", "!=": "<>", REGEXP: "RLIKE" };
const INTERVAL_UNIT = /^(YEAR|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND)S?$/i;

function operatorOf({ image }: IToken): string {
  return SPELLINGS[image.toUpperCase()] ?? image.toUpperCase();
}

function hintFor({ image }: IToken): string {
  if (/^['"]./.test(image))
    return "write \\' for a quote inside a string; Spark's versions disagree on ''";
  if (image === "&" || image === "|") return "SQL has AND and OR";
  return "this is a Spark SQL expression over one row, such as amount > 0 AND id IS NOT NULL";
}

/** Spark SQL expressions over one row: no subqueries and no windows. */
export class SqlParser extends TypeParser {
  /** `count(*)` and `count(DISTINCT x)` are taken. */
  #readsAggregates = false;

  #withAggregates<Result>(snippet: Snippet, rule: () => Result): Result {
    this.#readsAggregates = true;
    try {
      return this.parse(snippet, rule, () => "write Spark SQL, such as sum(amount) > 0");
    } finally {
      this.#readsAggregates = false;
    }
  }

  parseTotal(snippet: Snippet): SqlNode {
    return this.#withAggregates(snippet, () => this.expression());
  }

  parseQuery(snippet: Snippet): SimpleQuery {
    return this.#withAggregates(snippet, () => this.query());
  }

  parseExpression(snippet: Snippet): SqlNode {
    return this.parse(snippet, () => this.expression(), hintFor);
  }

  parseItem(snippet: Snippet): SelectItem {
    return this.parse(snippet, () => this.item(), hintFor);
  }

  parseType(snippet: Snippet): DataType {
    return this.parse(
      snippet,
      () => this.schema(),
      () => "write a Spark type, such as decimal(10,2) or array<struct<id:bigint>>",
    );
  }

  // schema: type | field,+
  private readonly schema: Rule<DataType> = this.RULE("schema", () =>
    this.OR({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "a type",
      DEF: [
        {
          GATE: () => !this.at(t.Word, 2) && !this.at(t.Colon, 2),
          ALT: (): DataType => this.SUBRULE(this.type),
        },
        {
          ALT: (): DataType => {
            const fields: Field[] = [];
            this.AT_LEAST_ONE_SEP({
              SEP: t.Comma,
              DEF: () => fields.push(this.SUBRULE(this.field)),
            });
            return structOf(fields);
          },
        },
      ],
    }),
  );

  // query: 'SELECT' expression ('AS' name)? 'FROM' name ('WHERE' expression)?
  private readonly query: Rule<SimpleQuery> = this.RULE("query", () => {
    const clause = (word: string, token: IToken): void =>
      this.ACTION(() => {
        if (operatorOf(token) !== word) refuse(this.spanOf(token), `expected ${word}`, "");
      });
    clause("SELECT", this.CONSUME(t.Word));
    const value = this.SUBRULE(this.expression);
    this.OPTION(() => {
      this.CONSUME(t.As);
      this.CONSUME(t.Name);
    });
    clause("FROM", this.CONSUME1(t.Word));
    const table = sqlName(this.CONSUME1(t.Name).image);
    const where = this.OPTION1(() => {
      clause("WHERE", this.CONSUME2(t.Word));
      return this.SUBRULE1(this.expression);
    });
    return { value, table, where };
  });

  // item: expression ('AS'? name)?
  private readonly item: Rule<SelectItem> = this.RULE("item", () => {
    // In `DISTINCT a`, the first word is no column.
    const startsWithKeyword = ["DISTINCT", "ALL", "INTERVAL"].some((word) => this.atWord(word));
    const value = this.SUBRULE(this.expression);
    const alias = this.OPTION({
      GATE: () => !startsWithKeyword || value.kind !== "name",
      DEF: () => {
        this.OPTION1(() => this.CONSUME(t.As));
        return sqlName(this.CONSUME(t.Name).image);
      },
    });
    return { value, alias };
  });

  // expression: conjunction ('OR' conjunction)*
  private readonly expression: Rule<SqlNode> = this.RULE("expression", () =>
    this.nested(() => this.#junction("OR", t.Or, () => this.SUBRULE(this.conjunction))),
  );

  // conjunction: negation ('AND' negation)*
  private readonly conjunction: Rule<SqlNode> = this.RULE("conjunction", () =>
    this.#junction("AND", t.And, () => this.SUBRULE(this.negation)),
  );

  #junction(name: string, separator: typeof t.Or, operand: () => SqlNode): SqlNode {
    const operands: SqlNode[] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: separator,
      ERR_MSG: "a value",
      DEF: () => operands.push(operand()),
    });
    const first = operands[0] as SqlNode;
    return operands.length === 1 ? first : call(name, operands, this.since(first));
  }

  // negation: 'NOT' negation | test
  private readonly negation: Rule<SqlNode> = this.RULE("negation", () =>
    this.OR({
      ERR_MSG: "a value",
      DEF: [
        {
          ALT: (): SqlNode => {
            const span = this.spanOf(this.CONSUME(t.Not));
            return call("NOT", [this.nested(() => this.SUBRULE(this.negation))], span);
          },
        },
        { ALT: (): SqlNode => this.SUBRULE(this.test) },
      ],
    }),
  );

  // test: comparison ('IS' isTest | 'NOT'? membership)?
  private readonly test: Rule<SqlNode> = this.RULE("test", () => {
    const left = this.SUBRULE(this.comparison);
    const isAtClause = (): boolean =>
      this.#readsAggregates && (this.atWord("FROM") || this.atWord("WHERE"));
    const tested = this.OPTION({
      GATE: () => !isAtClause(),
      DEF: () => {
        const isTest = this.OPTION1(() => this.CONSUME(t.Is)) !== undefined;
        const isNegated = this.OPTION2(() => this.CONSUME(t.Not)) !== undefined;
        const node = this.OR({
          ERR_MSG: isTest ? "NULL" : "IN, BETWEEN or LIKE",
          DEF: [
            { GATE: () => isTest, ALT: (): SqlNode => this.SUBRULE(this.isTest, { ARGS: [left] }) },
            {
              GATE: () => !isTest,
              ALT: (): SqlNode => this.SUBRULE(this.membership, { ARGS: [left] }),
            },
          ],
        });
        return isNegated ? call("NOT", [node], node.span) : node;
      },
    });
    return tested ?? left;
  });

  // isTest: 'NULL' | 'TRUE' | 'FALSE' | 'DISTINCT' 'FROM' sum
  private readonly isTest: Rule<SqlNode, [SqlNode]> = this.RULE("isTest", (left: SqlNode) => {
    const word = this.CONSUME(t.Word);
    const other = this.OPTION({
      GATE: () => operatorOf(word) === "DISTINCT" && this.atWord("FROM"),
      DEF: () => {
        this.CONSUME1(t.Word);
        return this.SUBRULE(this.sum);
      },
    });
    return this.ACTION(() => {
      const span = this.since(left);
      if (other !== undefined) return call("NOT", [call("<=>", [left, other], span)], span);
      const value =
        CONSTANTS.get(operatorOf(word)) ??
        refuse(
          this.spanOf(word),
          `expected NULL, but found '${word.image}'`,
          "write = to compare values",
        );
      return value === sql.NULL
        ? call("isnull", [left], span)
        : call("<=>", [left, constant(value, span)], span);
    });
  });

  // membership: 'IN' '(' expression,+ ')' | 'BETWEEN' sum 'AND' sum | ('LIKE' | 'ILIKE' | 'RLIKE') sum
  private readonly membership: Rule<SqlNode, [SqlNode]> = this.RULE(
    "membership",
    (left: SqlNode) => {
      const operator = this.LA(1);
      const others = this.OR([
        {
          ALT: (): SqlNode[] => {
            this.CONSUME(t.In);
            return this.SUBRULE(this.arguments);
          },
        },
        {
          ALT: (): SqlNode[] => {
            this.CONSUME(t.Between);
            const low = this.SUBRULE(this.sum);
            this.CONSUME(t.And);
            return [low, this.SUBRULE1(this.sum)];
          },
        },
        {
          ALT: (): SqlNode[] => {
            this.CONSUME(t.Like);
            return [this.SUBRULE2(this.sum)];
          },
        },
      ]);
      return this.ACTION(() => call(operatorOf(operator), [left, ...others], this.since(left)));
    },
  );

  // comparison: sum (comparer sum)*
  private readonly comparison: Rule<SqlNode> = this.RULE("comparison", () =>
    this.#chain([t.Comparer], this.sum),
  );

  // sum: product (('+' | '-' | '||') product)*
  private readonly sum: Rule<SqlNode> = this.RULE("sum", () =>
    this.#chain([t.Adder, t.Concat], this.product),
  );

  // product: signed (('*' | '/' | '%' | 'DIV') signed)*
  private readonly product: Rule<SqlNode> = this.RULE("product", () =>
    this.#chain([t.Multiplier], this.signed),
  );

  #chain(operators: readonly (typeof t.Adder)[], operand: Rule<SqlNode>): SqlNode {
    let left = this.SUBRULE(operand);
    this.MANY(() => {
      const operator = this.OR(
        operators.map((type) => ({ ALT: (): IToken => this.CONSUME(type) })),
      );
      const right = this.SUBRULE1(operand);
      left = this.ACTION(() => call(operatorOf(operator), [left, right], this.since(left)));
    });
    return left;
  }

  // signed: ('+' | '-') signed | primary ('.' name | '[' expression ']')*
  private readonly signed: Rule<SqlNode> = this.RULE("signed", () =>
    this.OR({
      ERR_MSG: "a value",
      DEF: [
        {
          ALT: (): SqlNode => {
            const sign = this.CONSUME(t.Adder);
            const operand = this.nested(() => this.SUBRULE(this.signed));
            return sign.image === "-" ? call("NEGATE", [operand], this.spanOf(sign)) : operand;
          },
        },
        {
          ALT: (): SqlNode => {
            let node = this.SUBRULE(this.primary);
            this.MANY(() => {
              node = this.SUBRULE(this.selector, { ARGS: [node] });
            });
            return node;
          },
        },
      ],
    }),
  );

  private readonly selector: Rule<SqlNode, [SqlNode]> = this.RULE("selector", (operand: SqlNode) =>
    this.OR([
      {
        ALT: (): SqlNode => {
          this.CONSUME(t.Dot);
          const name = this.CONSUME(t.AnyName);
          return { kind: "member", operand, name: sqlName(name.image), span: this.spanOf(name) };
        },
      },
      {
        ALT: (): SqlNode => {
          const span = this.spanOf(this.CONSUME(t.LBracket));
          const index = this.SUBRULE(this.expression);
          this.CONSUME(t.RBracket);
          return call("[]", [operand, index], span);
        },
      },
    ]),
  );

  private readonly primary: Rule<SqlNode> = this.RULE("primary", () => {
    const first = this.LA(1);
    const span = this.spanOf(first);
    const isCast = (): boolean =>
      (this.atWord("CAST") || this.atWord("TRY_CAST")) && this.at(t.LParen, 2);
    const isInterval = (): boolean =>
      this.atWord("INTERVAL") && INTERVAL_UNIT.test(this.LA(3).image);
    return this.OR({
      IGNORE_AMBIGUITIES: true,
      DEF: [
        {
          ALT: (): SqlNode => {
            this.CONSUME(t.Numeral);
            return this.ACTION(() => constant(sqlNumber(first.image, span), span));
          },
        },
        {
          ALT: (): SqlNode => {
            const { image } = this.CONSUME(t.Text);
            return {
              kind: "constant",
              value: sql.string(sqlString(image)),
              lostEscape: lostEscape(image),
              span,
            };
          },
        },
        {
          ALT: (): SqlNode => {
            this.CONSUME(t.LParen);
            const inner = this.SUBRULE(this.expression);
            this.CONSUME(t.RParen);
            return inner;
          },
        },
        { ALT: (): SqlNode => this.SUBRULE(this.caseWhen) },
        { GATE: isCast, ALT: (): SqlNode => this.SUBRULE(this.cast) },
        { GATE: isInterval, ALT: (): SqlNode => this.SUBRULE(this.interval) },
        { ALT: (): SqlNode => this.SUBRULE(this.named) },
      ],
    });
  });

  // counted: '(' ('*' | 'DISTINCT' expression) ')'
  private readonly counted: Rule<SqlNode, [Span]> = this.RULE("counted", (span: Span) => {
    this.CONSUME(t.LParen);
    const node = this.OR([
      {
        ALT: (): SqlNode => {
          this.CONSUME(t.Multiplier);
          return call("count", [constant(sql.int(1), span)], span);
        },
      },
      {
        ALT: (): SqlNode => {
          this.CONSUME(t.Word);
          return call("count_distinct", [this.SUBRULE(this.expression)], span);
        },
      },
    ]);
    this.CONSUME(t.RParen);
    return node;
  });

  // named: 'count' counted | name arguments | ('DATE' | 'TIMESTAMP') string | name
  private readonly named: Rule<SqlNode> = this.RULE("named", (): SqlNode => {
    const token = this.CONSUME(t.Name);
    const [word, span] = [operatorOf(token), this.spanOf(token)];
    const isCount = (): boolean =>
      this.#readsAggregates &&
      word === "COUNT" &&
      (this.atWord("*", 2) || this.atWord("DISTINCT", 2));
    const count = this.OPTION2({
      GATE: isCount,
      DEF: () => this.SUBRULE(this.counted, { ARGS: [span] }),
    });
    if (!this.RECORDING_PHASE && count !== undefined) return count;
    const args = this.OPTION(() => this.SUBRULE(this.arguments));
    const text = this.OPTION1({
      GATE: () => args === undefined && (word === "DATE" || word === "TIMESTAMP"),
      DEF: () => this.CONSUME(t.Text),
    });
    if (args !== undefined) return call(sqlName(token.image).toLowerCase(), args, span);
    if (text !== undefined) {
      const operand = constant(sql.string(sqlString(text.image)), this.spanOf(text));
      return { kind: "cast", operand, type: word === "DATE" ? DATE : TIMESTAMP, span };
    }
    if (word === "CURRENT_DATE" || word === "CURRENT_TIMESTAMP")
      return call(word.toLowerCase(), [], span);
    const value = CONSTANTS.get(word);
    return value ? constant(value, span) : { kind: "name", name: sqlName(token.image), span };
  });

  // arguments: '(' (lambda | expression),* ')'
  private readonly arguments: Rule<SqlNode[]> = this.RULE("arguments", () => {
    const args: SqlNode[] = [];
    const isLambda = (): boolean =>
      this.at(t.Arrow, 2) || (this.at(t.LParen) && this.at(t.Comma, 3) && this.at(t.Arrow, 6));
    this.CONSUME(t.LParen);
    this.MANY_SEP({
      SEP: t.Comma,
      DEF: () =>
        args.push(
          this.OR({
            IGNORE_AMBIGUITIES: true,
            ERR_MSG: "a value",
            DEF: [
              { GATE: isLambda, ALT: () => this.SUBRULE(this.lambda) },
              { ALT: () => this.SUBRULE(this.expression) },
            ],
          }),
        ),
    });
    this.CONSUME(t.RParen);
    return args;
  });

  // lambda: (name | '(' name ',' name ')') '->' expression
  private readonly lambda: Rule<SqlNode> = this.RULE("lambda", (): SqlNode => {
    const names = this.OR([
      { ALT: (): IToken[] => [this.CONSUME(t.Name)] },
      {
        ALT: (): IToken[] => {
          this.CONSUME(t.LParen);
          const first = this.CONSUME1(t.Name);
          this.CONSUME(t.Comma);
          const second = this.CONSUME2(t.Name);
          this.CONSUME(t.RParen);
          return [first, second];
        },
      },
    ]);
    const span = this.spanOf(this.CONSUME(t.Arrow));
    const body = this.SUBRULE(this.expression);
    return this.ACTION(() => ({
      kind: "lambda",
      parameters: names.map(({ image }) => sqlName(image)),
      body,
      span,
    }));
  });

  // caseWhen: 'CASE' expression? ('WHEN' expression 'THEN' expression)+ ('ELSE' expression)? 'END'
  private readonly caseWhen: Rule<SqlNode> = this.RULE("caseWhen", () => {
    const span = this.spanOf(this.CONSUME(t.Case));
    const subject = this.OPTION(() => this.SUBRULE(this.expression));
    const args: SqlNode[] = [];
    this.AT_LEAST_ONE(() => {
      this.CONSUME(t.When);
      const test = this.SUBRULE1(this.expression);
      this.CONSUME(t.Then);
      args.push(
        subject ? call("=", [subject, test], test.span) : test,
        this.SUBRULE2(this.expression),
      );
    });
    this.OPTION1(() => {
      this.CONSUME(t.Else);
      args.push(this.SUBRULE3(this.expression));
    });
    this.CONSUME(t.End);
    return call("CASE", args, span);
  });

  // cast: ('CAST' | 'TRY_CAST') '(' expression 'AS' type ')'
  private readonly cast: Rule<SqlNode> = this.RULE("cast", (): SqlNode => {
    const span = this.spanOf(this.CONSUME(t.Word));
    this.CONSUME(t.LParen);
    const operand = this.SUBRULE(this.expression);
    this.CONSUME(t.As);
    const type = this.SUBRULE(this.type);
    this.CONSUME(t.RParen);
    return { kind: "cast", operand, type, span };
  });

  // interval: 'INTERVAL' (number | string) unit
  private readonly interval: Rule<SqlNode> = this.RULE("interval", () => {
    const span = this.spanOf(this.CONSUME(t.Word));
    const count = this.OR([
      { ALT: () => this.CONSUME(t.Numeral) },
      { ALT: () => this.CONSUME(t.Text) },
    ]);
    const unit = this.CONSUME1(t.Word);
    return this.ACTION(() => {
      const digits =
        /^'?(-?\d{1,9})'?$/.exec(count.image)?.[1] ??
        refuse(
          this.spanOf(count),
          "an interval needs a whole number",
          "write, for example, INTERVAL 90 MINUTES",
        );
      return constant(sql.userSql(`INTERVAL ${digits} ${operatorOf(unit)}`), span);
    });
  });

  constructor(skipValidations: boolean) {
    super(skipValidations);
    this.performSelfAnalysis();
  }
}
