import type { IToken, TokenType } from "chevrotain";
import * as sql from "../../src/ir/build.ts";
import { pythonNumber, pythonString } from "./literals.ts";
import { type Rule, refuse, type Snippet, SnippetParser } from "./snippet-parser.ts";
import type { Argument, PythonNode } from "./syntax.ts";
import * as t from "./tokens.ts";

const CONSTANTS = new Map([
  ["None", sql.NULL],
  ["True", sql.TRUE],
  ["False", sql.FALSE],
]);

function hintFor({ image }: IToken): string {
  if (["and", "or", "not"].includes(image))
    return "columns combine with &, | and ~, with each comparison in brackets";
  if (image === "if") return "write F.when(test, value).otherwise(other)";
  return "this is a PySpark column expression, such as F.upper(F.col('name')); other Python is not allowed";
}

/** The part of Python's expression syntax that PySpark columns are written in. */
export class PythonParser extends SnippetParser {
  parseExpression(snippet: Snippet): PythonNode {
    return this.parse(snippet, () => this.expression(), hintFor);
  }

  // expression: union (comparer union)?
  private readonly expression: Rule<PythonNode> = this.RULE("expression", () =>
    this.nested(() => {
      const left = this.SUBRULE(this.union);
      const compared = this.OPTION(() => {
        const operator = this.CONSUME(t.Comparer);
        const right = this.SUBRULE1(this.union);
        return this.ACTION(() => {
          if (operator.image === "=" || operator.image === "<>" || operator.image === "<=>")
            refuse(
              this.spanOf(operator),
              `Python has no ${operator.image} here`,
              "write == or != to compare",
            );
          if (this.at(t.Comparer))
            refuse(
              this.spanOf(this.LA(1)),
              "comparisons of columns cannot be chained",
              "& and | bind more tightly than comparisons: write (a > 1) & (b < 2)",
            );
          return this.#operator(operator, left, right);
        });
      });
      return compared ?? left;
    }),
  );

  private readonly union: Rule<PythonNode> = this.RULE("union", () =>
    this.#chain(t.Pipe, this.intersection),
  );
  private readonly intersection: Rule<PythonNode> = this.RULE("intersection", () =>
    this.#chain(t.Ampersand, this.sum),
  );
  private readonly sum: Rule<PythonNode> = this.RULE("sum", () =>
    this.#chain(t.Adder, this.product),
  );
  private readonly product: Rule<PythonNode> = this.RULE("product", () =>
    this.#chain(t.Multiplier, this.signed),
  );

  #chain(operator: TokenType, operand: Rule<PythonNode>): PythonNode {
    let left = this.SUBRULE(operand);
    this.MANY(() => {
      left = this.#operator(this.CONSUME(operator), left, this.SUBRULE1(operand));
    });
    return left;
  }

  #operator(token: IToken, ...args: PythonNode[]): PythonNode {
    return { kind: "operator", name: token.image, args, span: this.spanOf(token) };
  }

  // signed: ('+' | '-' | '~') signed | atom trailer* ('**' signed)?
  private readonly signed: Rule<PythonNode> = this.RULE("signed", () =>
    this.OR({
      ERR_MSG: "a value",
      DEF: [
        {
          ALT: (): PythonNode => {
            const sign = this.OR1([
              { ALT: () => this.CONSUME(t.Adder) },
              { ALT: () => this.CONSUME(t.Tilde) },
            ]);
            return this.#operator(
              sign,
              this.nested(() => this.SUBRULE(this.signed)),
            );
          },
        },
        {
          ALT: (): PythonNode => {
            let node = this.SUBRULE(this.atom);
            this.MANY(() => {
              node = this.SUBRULE(this.trailer, { ARGS: [node] });
            });
            const raised = this.OPTION(() =>
              this.#operator(
                this.CONSUME(t.Power),
                node,
                this.nested(() => this.SUBRULE1(this.signed)),
              ),
            );
            return raised ?? node;
          },
        },
      ],
    }),
  );

  // trailer: '.' name | '[' expression ']' | '(' argument,* ')'
  private readonly trailer: Rule<PythonNode, [PythonNode]> = this.RULE(
    "trailer",
    (operand: PythonNode) =>
      this.OR([
        {
          ALT: (): PythonNode => {
            this.CONSUME(t.Dot);
            const name = this.CONSUME(t.Word);
            return { kind: "attribute", operand, name: name.image, span: this.spanOf(name) };
          },
        },
        {
          ALT: (): PythonNode => {
            const span = this.spanOf(this.CONSUME(t.LBracket));
            const index = this.SUBRULE(this.expression);
            this.CONSUME(t.RBracket);
            return { kind: "operator", name: "[]", args: [operand, index], span };
          },
        },
        {
          ALT: (): PythonNode => {
            this.CONSUME(t.LParen);
            const args = this.#listOf(() => this.SUBRULE(this.argument));
            this.CONSUME(t.RParen);
            return this.ACTION(() => ({ kind: "call", callee: operand, args, span: operand.span }));
          },
        },
      ]),
  );

  /** A comma may follow the last item. */
  #listOf<Item>(item: () => Item): Item[] {
    const items: Item[] = [];
    let hasComma = true;
    this.MANY({
      GATE: () => hasComma,
      DEF: () => {
        items.push(item());
        hasComma = this.OPTION(() => this.CONSUME(t.Comma)) !== undefined;
      },
    });
    return items;
  }

  // argument: (name '=')? (lambda | expression)
  private readonly argument: Rule<Argument> = this.RULE("argument", () => {
    const keyword = this.OPTION({
      GATE: () => this.LA(2).tokenType === t.Equals,
      DEF: () => {
        const name = this.CONSUME(t.Word);
        this.CONSUME(t.Equals);
        return name.image;
      },
    });
    const value = this.OR({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "a value",
      DEF: [
        { GATE: () => this.LA(1).image === "lambda", ALT: () => this.SUBRULE(this.lambda) },
        { ALT: () => this.SUBRULE(this.expression) },
      ],
    });
    return { keyword, value };
  });

  // lambda: 'lambda' name,+ ':' expression
  private readonly lambda: Rule<PythonNode> = this.RULE("lambda", (): PythonNode => {
    const span = this.spanOf(this.CONSUME(t.Word));
    const parameters = this.#listOf(() => this.CONSUME1(t.Word).image);
    this.CONSUME(t.Colon);
    return { kind: "lambda", parameters, body: this.SUBRULE(this.expression), span };
  });

  // atom: number | string | name | '(' expression ')' | '[' expression,* ']'
  private readonly atom: Rule<PythonNode> = this.RULE("atom", () => {
    const span = this.spanOf(this.LA(1));
    return this.OR([
      {
        ALT: (): PythonNode => {
          const { image } = this.CONSUME(t.Numeral);
          return this.ACTION(() => ({ kind: "constant", value: pythonNumber(image, span), span }));
        },
      },
      {
        ALT: (): PythonNode => ({
          kind: "constant",
          value: sql.string(pythonString(this.CONSUME(t.Text).image)),
          span,
        }),
      },
      {
        ALT: (): PythonNode => {
          const { image } = this.CONSUME(t.Word);
          const value = CONSTANTS.get(image);
          return value ? { kind: "constant", value, span } : { kind: "name", name: image, span };
        },
      },
      {
        ALT: (): PythonNode => {
          this.CONSUME(t.LParen);
          const inner = this.SUBRULE(this.expression);
          this.CONSUME(t.RParen);
          return inner;
        },
      },
      {
        ALT: (): PythonNode => {
          this.CONSUME(t.LBracket);
          const items = this.#listOf(() => this.SUBRULE1(this.expression));
          this.CONSUME(t.RBracket);
          return { kind: "list", items, span };
        },
      },
    ]);
  });

  constructor(skipValidations: boolean) {
    super(t.PYTHON_TOKENS, skipValidations);
    this.performSelfAnalysis();
  }
}
