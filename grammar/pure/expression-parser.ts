import type { IOrAlt, IToken } from "chevrotain";
import { joinSpans } from "../../src/ir/span.ts";
import { BaseParser, type Rule } from "./base-parser.ts";
import { callOf, foldOperators, precedenceWarning, RANK, rankOf, type Step } from "./operators.ts";
import type {
  Assignment,
  ColumnSpecification,
  Expression,
  LiteralType,
  Multiplicity,
  Name,
  Parameter,
  Typed,
  TypeReference,
} from "./syntax.ts";
import { tableAt } from "./syntax.ts";
import * as t from "./tokens.ts";

/** `Person.all()` and its kin, as the calls that they stand for. */
const EXTENTS: ReadonlyMap<string, string> = new Map([
  ["all", "getAll"],
  ["allVersions", "getAllVersions"],
  ["allVersionsInRange", "getAllVersionsInRange"],
]);

/** Pure's types and expressions. */
export abstract class ExpressionParser extends BaseParser {
  /** Tables and columns are read, where otherwise a query is only passed over. */
  protected readonly keepsQueries: boolean = false;

  // type: path ('~' identifier)? ('<' typeArguments '>')? sizes?  |  '{' … '}'  |  '(' … ')'
  protected readonly type: Rule<TypeReference> = this.RULE("type", () => {
    if (!this.RECORDING_PHASE && (this.at(t.LBrace) || this.at(t.LParen))) {
      // Function and relation types belong to queries; their insides are not needed.
      const first = this.LA(1);
      this.skipBrackets();
      return { name: { text: "Function", span: this.spanFrom(first) }, sizes: [] };
    }
    const name = this.SUBRULE(this.unitPath);
    this.ACTION(() => this.#skipTypeArguments());
    return { name, sizes: this.OPTION(() => this.SUBRULE(this.sizes)) ?? [] };
  });

  private readonly unitPath: Rule<Name> = this.RULE("unitPath", () => {
    const path = this.SUBRULE(this.path);
    const unit = this.OPTION({
      // In a long constraint, `~message:` may follow a name too.
      GATE: () => !this.at(t.Colon, 3),
      DEF: () => {
        this.CONSUME(t.Tilde);
        return this.SUBRULE(this.identifier);
      },
    });
    return this.ACTION(() =>
      unit ? { text: `${path.text}~${unit.text}`, span: joinSpans(path.span, unit.span) } : path,
    );
  });

  // multiplicity: '[' (integer ('..' (integer | '*'))? | '*') ']'
  protected readonly multiplicity: Rule<Multiplicity> = this.RULE("multiplicity", () => {
    this.CONSUME(t.LBracket);
    const first = this.SUBRULE(this.bound);
    const second = this.OPTION({
      GATE: () => Number.isFinite(first),
      DEF: () => {
        this.CONSUME(t.Range);
        return this.SUBRULE2(this.bound);
      },
    });
    this.CONSUME(t.RBracket);
    return { lower: Number.isFinite(first) ? first : 0, upper: second ?? first };
  });

  private readonly bound: Rule<number> = this.RULE("bound", () =>
    this.OR([
      {
        ALT: (): number =>
          Math.min(Number(this.CONSUME(t.IntegerLiteral).image), Number.MAX_SAFE_INTEGER),
      },
      {
        ALT: (): number => {
          this.CONSUME(t.Star);
          return Number.POSITIVE_INFINITY;
        },
      },
    ]),
  );

  // typed: ':' type multiplicity
  protected readonly typed: Rule<Typed> = this.RULE("typed", () => {
    this.CONSUME(t.Colon);
    return { type: this.SUBRULE(this.type), multiplicity: this.SUBRULE(this.multiplicity) };
  });

  // parameter: identifier typed?
  protected readonly parameter: Rule<Parameter> = this.RULE("parameter", () => ({
    name: this.SUBRULE(this.identifier),
    declared: this.OPTION(() => this.SUBRULE(this.typed)),
  }));

  // block: statement (';' (statement ';')*)?
  protected readonly block: Rule<Expression[]> = this.RULE("block", () => {
    const statements = [this.SUBRULE(this.statement)];
    this.MANY(() => {
      this.CONSUME(t.Semicolon);
      this.OPTION({
        GATE: () => !this.atNextEntry(),
        DEF: () => statements.push(this.SUBRULE2(this.statement)),
      });
    });
    return statements;
  });

  /** Where a semicolon ends an entry of an element too, whether the next one starts here. */
  protected atNextEntry(): boolean {
    return false;
  }

  // statement: ('let' identifier '=')? expression
  private readonly statement: Rule<Expression> = this.RULE("statement", (): Expression => {
    const first = this.ACTION(() => this.LA(1));
    const name = this.OPTION({
      GATE: () => this.atWord("let") && this.at(t.Equal, 3),
      DEF: () => {
        this.CONSUME(t.Word);
        const { text } = this.SUBRULE(this.identifier);
        this.CONSUME(t.Equal);
        return text;
      },
    });
    const value = this.SUBRULE(this.expression);
    return this.ACTION(() =>
      name === undefined ? value : { kind: "let", name, value, span: this.spanFrom(first) },
    );
  });

  // expression: unary (operator unary)*
  protected readonly expression: Rule<Expression, [lowest?: number]> = this.RULE(
    "expression",
    (lowest: number = RANK.or) => {
      const first = this.SUBRULE(this.unary);
      const steps: Step[] = [];
      this.MANY({
        GATE: () => rankOf(this.LA(1).image) >= lowest,
        DEF: () => {
          const operator = this.#nameOf(this.CONSUME(t.BinaryOperator));
          steps.push({ operator, operand: this.SUBRULE2(this.unary) });
        },
      });
      if (steps.length === 0 || this.RECORDING_PHASE) return first;
      const warning = precedenceWarning(steps);
      if (warning !== undefined) this.note(warning);
      return foldOperators(first, steps);
    },
  );

  // unary: '!' unary (('==' | '!=') expression)?  |  ('+' | '-') unary  |  postfix
  private readonly unary: Rule<Expression> = this.RULE(
    "unary",
    (): Expression => this.nested(() => this.OR(this.#unaryForms)),
  );

  readonly #unaryForms: IOrAlt<Expression>[] = [
    { ALT: (): Expression => this.SUBRULE(this.negation) },
    {
      ALT: (): Expression => {
        const sign = this.CONSUME(t.Sign);
        const operand = this.SUBRULE(this.unary);
        return this.ACTION(() =>
          callOf(
            sign.image === "-" ? "minus" : "plus",
            this.spanOf(sign),
            [operand],
            this.spanFrom(sign),
          ),
        );
      },
    },
    { ALT: (): Expression => this.SUBRULE(this.postfix) },
  ];

  // As in Legend, `!a == b` is `!(a == b)`.
  private readonly negation: Rule<Expression> = this.RULE("negation", (): Expression => {
    const bang = this.CONSUME(t.Bang);
    const operand = this.SUBRULE(this.unary);
    const steps: Step[] = [];
    this.OPTION({
      GATE: () => rankOf(this.LA(1).image) === RANK.equality,
      DEF: () => {
        const operator = this.#nameOf(this.CONSUME(t.BinaryOperator));
        steps.push({ operator, operand: this.SUBRULE(this.expression, { ARGS: [RANK.ordering] }) });
      },
    });
    return this.ACTION(() =>
      callOf("not", this.spanOf(bang), [foldOperators(operand, steps)], this.spanFrom(bang)),
    );
  });

  // postfix: primary ('.' identifier arguments? | '->' path arguments)*
  private readonly postfix: Rule<Expression> = this.RULE("postfix", (): Expression => {
    const first = this.ACTION(() => this.LA(1));
    let receiver = this.SUBRULE(this.primary);
    this.MANY(() =>
      this.OR([
        {
          ALT: (): void => {
            this.CONSUME(t.Dot);
            const name = this.SUBRULE(this.identifier);
            const args = this.OPTION(() => this.SUBRULE(this.arguments));
            receiver = this.ACTION(() => {
              const span = this.spanFrom(first);
              const extent = receiver.kind === "element" && args && EXTENTS.get(name.text);
              if (extent) return callOf(extent, name.span, [receiver, ...args], span);
              return { kind: "property", receiver, name, args: args ?? [], span };
            });
          },
        },
        {
          ALT: (): void => {
            this.CONSUME(t.Arrow);
            const name = this.SUBRULE(this.path);
            const args = this.SUBRULE2(this.arguments);
            receiver = this.ACTION(() => ({
              kind: "call",
              name,
              args: [receiver, ...args],
              span: this.spanFrom(first),
            }));
          },
        },
      ]),
    );
    return receiver;
  });

  // arguments: '(' expression,* ')'
  private readonly arguments: Rule<Expression[]> = this.RULE("arguments", () => {
    const args: Expression[] = [];
    this.CONSUME(t.LParen);
    this.MANY_SEP({ SEP: t.Comma, DEF: () => args.push(this.SUBRULE(this.expression)) });
    this.CONSUME(t.RParen);
    return args;
  });

  private readonly primary: Rule<Expression> = this.RULE(
    "primary",
    (): Expression => this.OR(this.#primaryForms),
  );

  readonly #primaryForms: IOrAlt<Expression>[] = [
    { ALT: (): Expression => this.SUBRULE(this.variable) },
    {
      GATE: (): boolean => this.#atLambda(),
      IGNORE_AMBIGUITIES: true,
      ALT: (): Expression => this.SUBRULE(this.lambda),
    },
    {
      GATE: (): boolean => !this.at(t.PathSeparator, 2),
      IGNORE_AMBIGUITIES: true,
      ALT: (): Expression => this.SUBRULE(this.literal),
    },
    { ALT: (): Expression => this.SUBRULE(this.reference) },
    { ALT: (): Expression => this.SUBRULE(this.parenthesized) },
    { ALT: (): Expression => this.SUBRULE(this.list) },
    { ALT: (): Expression => this.SUBRULE(this.bracedLambda) },
    { ALT: (): Expression => this.SUBRULE(this.typeLiteral) },
    { ALT: (): Expression => this.SUBRULE(this.instance) },
    { ALT: (): Expression => this.SUBRULE(this.query) },
  ];

  // variable: '$' identifier
  private readonly variable: Rule<Expression> = this.RULE("variable", (): Expression => {
    const first = this.CONSUME(t.Dollar);
    const name = this.SUBRULE(this.identifier).text;
    return this.ACTION(() => ({ kind: "variable", name, span: this.spanFrom(first) }));
  });

  // lambda: parameter? '|' block
  private readonly lambda: Rule<Expression> = this.RULE("lambda", (): Expression => {
    const first = this.ACTION(() => this.LA(1));
    const parameter = this.OPTION(() => this.SUBRULE(this.parameter));
    this.CONSUME(t.Pipe);
    const body = this.SUBRULE(this.block);
    return this.ACTION(() => ({
      kind: "lambda",
      parameters: parameter ? [parameter] : [],
      body,
      span: this.spanFrom(first),
    }));
  });

  // bracedLambda: '{' parameter,* '|' block '}'
  private readonly bracedLambda: Rule<Expression> = this.RULE("bracedLambda", (): Expression => {
    const parameters: Parameter[] = [];
    const first = this.CONSUME(t.LBrace);
    this.MANY_SEP({ SEP: t.Comma, DEF: () => parameters.push(this.SUBRULE(this.parameter)) });
    this.CONSUME(t.Pipe);
    const body = this.SUBRULE(this.block);
    this.CONSUME(t.RBrace);
    return this.ACTION(() => ({ kind: "lambda", parameters, body, span: this.spanFrom(first) }));
  });

  private readonly literal: Rule<Expression> = this.RULE("literal", (): Expression => {
    const first = this.ACTION(() => this.LA(1));
    const [type, text] = this.#recorded(this.OR(this.#literalForms));
    return this.ACTION(() => {
      if (type === "String") this.checkEscapes(first);
      return { kind: "literal", type, text, span: this.spanOf(first) };
    });
  });

  readonly #literalForms: IOrAlt<[LiteralType, string]>[] = [
    { ALT: (): [LiteralType, string] => ["String", this.SUBRULE(this.text)] },
    { ALT: (): [LiteralType, string] => ["Integer", this.CONSUME(t.IntegerLiteral).image] },
    {
      ALT: (): [LiteralType, string] => [
        "Float",
        this.CONSUME(t.FloatLiteral).image.replace(/f$/i, ""),
      ],
    },
    {
      ALT: (): [LiteralType, string] => [
        "Decimal",
        this.CONSUME(t.DecimalLiteral).image.slice(0, -1),
      ],
    },
    { ALT: (): [LiteralType, string] => ["Boolean", this.CONSUME(t.BooleanLiteral).image] },
    { ALT: (): [LiteralType, string] => ["Date", this.CONSUME(t.DateLiteral).image.slice(1)] },
    {
      ALT: (): [LiteralType, string] => ["StrictTime", this.CONSUME(t.TimeLiteral).image.slice(1)],
    },
  ];

  // reference: path arguments?
  private readonly reference: Rule<Expression> = this.RULE("reference", (): Expression => {
    const first = this.ACTION(() => this.LA(1));
    const name = this.SUBRULE(this.unitPath);
    const args = this.OPTION(() => this.SUBRULE(this.arguments));
    return this.ACTION(() =>
      args
        ? { kind: "call", name, args, span: this.spanFrom(first) }
        : { kind: "element", name: name.text, span: name.span },
    );
  });

  private readonly parenthesized: Rule<Expression> = this.RULE("parenthesized", (): Expression => {
    const first = this.CONSUME(t.LParen);
    const inner = this.SUBRULE(this.expression);
    this.CONSUME(t.RParen);
    return this.ACTION(() => ({ ...inner, span: this.spanFrom(first) }));
  });

  // list: '[' expression,* ']'
  private readonly list: Rule<Expression> = this.RULE("list", (): Expression => {
    const items: Expression[] = [];
    const first = this.CONSUME(t.LBracket);
    this.MANY_SEP({ SEP: t.Comma, DEF: () => items.push(this.SUBRULE(this.expression)) });
    this.CONSUME(t.RBracket);
    return this.ACTION(() => ({ kind: "list", items, span: this.spanFrom(first) }));
  });

  // typeLiteral: '@' type
  private readonly typeLiteral: Rule<Expression> = this.RULE("typeLiteral", (): Expression => {
    const first = this.CONSUME(t.At);
    const type = this.SUBRULE(this.type);
    return this.ACTION(() => ({ kind: "type", type, span: this.spanFrom(first) }));
  });

  // instance: '^' '$'? path ('<' typeArguments '>')? '(' (identifier '+'? '=' expression),* ')'
  private readonly instance: Rule<Expression> = this.RULE("instance", (): Expression => {
    const values: Assignment[] = [];
    const first = this.CONSUME(t.Caret);
    const copies = this.OPTION(() => this.CONSUME(t.Dollar)) !== undefined;
    const type = this.SUBRULE(this.path);
    this.ACTION(() => this.#skipTypeArguments());
    this.CONSUME(t.LParen);
    this.MANY_SEP({
      SEP: t.Comma,
      DEF: () => {
        const name = this.SUBRULE(this.identifier);
        this.OPTION2(() => this.CONSUME(t.Plus));
        this.CONSUME(t.Equal);
        values.push({ name, value: this.SUBRULE(this.expression) });
      },
    });
    this.CONSUME(t.RParen);
    return this.ACTION(() => {
      const span = this.spanFrom(first);
      return copies ? callOf("copy", type.span, [], span) : { kind: "new", type, values, span };
    });
  });

  // query: island | '%latest' | '~' (column | '[' column,* ']')
  private readonly query: Rule<Expression> = this.RULE("query", (): Expression => {
    const first = this.ACTION(() => this.LA(1));
    const columns: ColumnSpecification[] = [];
    this.OR([
      { ALT: (): unknown => this.CONSUME(t.Island) },
      { ALT: (): unknown => this.CONSUME(t.Latest) },
      {
        ALT: (): void => {
          this.CONSUME(t.Tilde);
          if (this.RECORDING_PHASE || !this.at(t.LBracket))
            columns.push(this.SUBRULE(this.columnSpecification));
          else if (this.keepsQueries) columns.push(...this.SUBRULE(this.columnSpecifications));
          else this.skipBrackets();
        },
      },
    ]);
    return this.ACTION((): Expression => {
      const span = this.spanFrom(first);
      if (this.keepsQueries && first.tokenType === t.Tilde)
        return { kind: "columns", columns, span };
      const path = this.keepsQueries ? /^#>\{(.*)\}#$/s.exec(first.image)?.[1] : undefined;
      return path ? tableAt(path.match(/"[^"]*"|[^.\s]+/g) ?? [], span) : { kind: "query", span };
    });
  });

  private readonly columnSpecifications: Rule<ColumnSpecification[]> = this.RULE(
    "columnSpecifications",
    () => {
      const columns: ColumnSpecification[] = [];
      this.CONSUME(t.LBracket);
      this.MANY_SEP({
        SEP: t.Comma,
        DEF: () => columns.push(this.SUBRULE(this.columnSpecification)),
      });
      this.CONSUME(t.RBracket);
      return columns;
    },
  );

  // column: identifier (':' expression multiplicity?)*
  private readonly columnSpecification: Rule<ColumnSpecification> = this.RULE(
    "columnSpecification",
    () => {
      const [name, functions] = [this.SUBRULE(this.identifier), [] as Expression[]];
      this.MANY(() => {
        this.CONSUME(t.Colon);
        functions.push(this.SUBRULE(this.expression));
        this.OPTION(() => this.SUBRULE(this.multiplicity));
      });
      return { name, functions };
    },
  );

  #nameOf(token: IToken): Name {
    return { text: token.image, span: this.spanOf(token) };
  }

  /** While a rule is recorded, `OR` returns a dummy that cannot be taken apart. */
  #recorded(literal: [LiteralType, string]): [LiteralType, string] {
    return this.RECORDING_PHASE ? ["String", ""] : literal;
  }

  /** `|…`, `x|…` or `x: Type[1]|…`, the last told from `x: …` in a column by its `]|`. */
  #atLambda(): boolean {
    if (this.at(t.Pipe) || this.at(t.Pipe, 2)) return true;
    if (!this.at(t.Colon, 2)) return false;
    let ahead = 3;
    while (ahead < 200 && !this.at(t.Pipe, ahead)) ahead += 1;
    return this.at(t.RBracket, ahead - 1) && this.at(t.Pipe, ahead);
  }

  /** Only queries use generic types, so their arguments are not kept. */
  #skipTypeArguments(): void {
    if (!this.at(t.Less)) return;
    let depth = 0;
    do {
      if (this.at(t.Semicolon) || this.LA(1).image === "") this.refuseToken("'>'");
      depth += this.at(t.Less) ? 1 : this.at(t.Greater) ? -1 : 0;
      this.SKIP_TOKEN();
    } while (depth > 0);
  }
}
