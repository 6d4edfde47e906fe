import { EOF, type IToken } from "chevrotain";
import type { Rule } from "./base-parser.ts";
import { ExpressionParser } from "./expression-parser.ts";
import { blockValue } from "./strings.ts";
import type {
  Annotated,
  Annotations,
  Callable,
  Constraint,
  Declaration,
  Expression,
  Members,
  Name,
  Parameter,
  Property,
} from "./syntax.ts";
import * as t from "./tokens.ts";

const KEYWORDS = ["Class", "Enum", "Association", "Profile", "function", "Measure"];
const MEMBER_FORM =
  "a property is written `name: Type[1];`, a derived one `name() {expression}: Type[1];`";
const CONSTRAINT_FORM =
  "a constraint is written `name: $this.property > 0`, with commas between constraints";
const CLAUSES = ["owner", "externalId", "function", "enforcementLevel", "message"];

/** The `###Pure` section. */
export class DomainParser extends ExpressionParser {
  protected readonly keywords = KEYWORDS;
  protected readonly declarationForm =
    "a class is written `Class a::Name [constraints] { properties }`, an enum `Enum a::Name { A, B }`";
  protected override readonly isPure = true;

  constructor(skipValidations: boolean) {
    super(skipValidations);
    this.performSelfAnalysis();
  }

  // declaration: textBlock? keyword header (class | enum | association | profile | function | measure)
  protected readonly declaration: Rule<Declaration> = this.RULE("declaration", () => {
    const documentation = this.OPTION(() => this.CONSUME(t.TextBlock));
    const keyword = this.SUBRULE(this.keyword, { ARGS: KEYWORDS }).image;
    const annotations = this.SUBRULE(this.annotations);
    const name = this.SUBRULE(this.path);
    const header = this.ACTION(() => ({ ...this.#documented(annotations, documentation), name }));
    const is = (text: string) => (): boolean => keyword === text;
    return this.OR({
      IGNORE_AMBIGUITIES: true,
      DEF: [
        { GATE: is("Class"), ALT: (): Declaration => this.SUBRULE(this.class, { ARGS: [header] }) },
        { GATE: is("Enum"), ALT: (): Declaration => this.SUBRULE(this.enum, { ARGS: [header] }) },
        {
          GATE: is("Association"),
          ALT: (): Declaration => ({
            kind: "association",
            ...header,
            ...this.SUBRULE(this.members),
          }),
        },
        {
          GATE: is("Profile"),
          ALT: (): Declaration => this.SUBRULE(this.profile, { ARGS: [name] }),
        },
        {
          GATE: is("Measure"),
          ALT: (): Declaration => this.SUBRULE(this.measure, { ARGS: [name] }),
        },
        {
          GATE: is("function"),
          ALT: (): Declaration => this.SUBRULE(this.function, { ARGS: [header] }),
        },
      ],
      ERR_MSG: "the body of the declaration",
    });
  });

  // class: ('extends' type,+)? constraints? members
  private readonly class: Rule<Declaration, [Annotated]> = this.RULE(
    "class",
    (header: Annotated): Declaration => {
      const supertypes: Name[] = [];
      this.OPTION(() => {
        this.SUBRULE(this.keyword, { ARGS: ["extends"] });
        this.AT_LEAST_ONE_SEP({
          SEP: t.Comma,
          DEF: () => supertypes.push(this.SUBRULE(this.path)),
        });
      });
      const constraints = this.OPTION2(() => this.SUBRULE(this.constraints)) ?? [];
      return { kind: "class", ...header, supertypes, constraints, ...this.SUBRULE(this.members) };
    },
  );

  // constraints: '[' constraint,+ ']'
  private readonly constraints: Rule<Constraint[]> = this.RULE("constraints", () => {
    const constraints: Constraint[] = [];
    const resume = (start: IToken): void => this.skipItem(start, t.Comma, t.RBracket);
    this.CONSUME(t.LBracket);
    while (!this.RECORDING_PHASE && !this.at(t.RBracket)) {
      this.recovering(CONSTRAINT_FORM, resume, () => {
        constraints.push(this.SUBRULE(this.constraint, { ARGS: [constraints.length] }));
        if (this.at(t.Comma)) this.SKIP_TOKEN();
        else if (!this.at(t.RBracket)) this.refuseToken("',' or ']'");
      });
    }
    this.CONSUME(t.RBracket);
    return constraints;
  });

  // constraint: identifier '(' clause+ ')'  |  (identifier ':')? expression
  private readonly constraint: Rule<Constraint, [number]> = this.RULE(
    "constraint",
    (position: number) => {
      const isLong = (): boolean =>
        this.at(t.LParen, 2) && this.at(t.Tilde, 3) && this.at(t.Colon, 5);
      const name = this.OPTION({
        GATE: () => this.at(t.Colon, 2) || isLong(),
        DEF: () => this.SUBRULE(this.identifier),
      });
      if (!this.RECORDING_PHASE && name !== undefined && this.at(t.LParen)) {
        return this.SUBRULE(this.clauses, { ARGS: [name] });
      }
      this.OPTION2({ GATE: () => name !== undefined, DEF: () => this.CONSUME(t.Colon) });
      const test = this.SUBRULE(this.expression);
      return {
        name: name ?? { text: String(position), span: test.span },
        body: [test],
        warns: false,
      };
    },
  );

  // clause: '~' ('owner' | 'externalId' | 'function' | 'enforcementLevel' | 'message') ':' value
  private readonly clauses: Rule<Constraint, [Name]> = this.RULE("clauses", (name: Name) => {
    const values = new Map<string, Expression>();
    this.CONSUME(t.LParen);
    this.AT_LEAST_ONE(() => {
      this.CONSUME(t.Tilde);
      const clause = this.SUBRULE(this.keyword, { ARGS: CLAUSES });
      this.CONSUME(t.Colon);
      this.ACTION(() => {
        if (values.has(clause.image))
          this.refuse(this.spanOf(clause), `~${clause.image} is given twice`, "remove one of them");
        if (clause.image === "enforcementLevel" && !this.atWord("Error", "Warn"))
          this.refuseToken("'Error' or 'Warn'");
      });
      values.set(clause.image, this.SUBRULE(this.expression));
    });
    this.CONSUME(t.RParen);
    return this.ACTION(() => {
      const test =
        values.get("function") ??
        this.refuse(
          name.span,
          `the constraint '${name.text}' has no ~function`,
          "add `~function: <expression>`",
        );
      const level = values.get("enforcementLevel");
      return {
        name,
        body: [test],
        warns: level?.kind === "element" && level.name === "Warn",
        message: values.get("message"),
      };
    });
  });

  // members: '{' member* '}'
  private readonly members: Rule<Members> = this.RULE("members", () => {
    const properties: Property[] = [];
    const derived: Callable[] = [];
    const resume = (start: IToken): void => this.skipItem(start, t.Semicolon, t.RBrace);
    this.CONSUME(t.LBrace);
    while (!this.RECORDING_PHASE && !this.at(t.RBrace)) {
      if (this.at(EOF) || (this.atWord(...KEYWORDS) && this.at(t.Identifier, 2)))
        this.refuseToken("'}'");
      this.recovering(MEMBER_FORM, resume, () => {
        const member = this.SUBRULE(this.member);
        if ("body" in member) derived.push(member);
        else properties.push(member);
      });
    }
    this.CONSUME(t.RBrace);
    return { properties, derived };
  });

  // member: textBlock? annotations aggregation? identifier (parameters body typed | typed ('=' expression)?) ';'
  private readonly member: Rule<Property | Callable> = this.RULE("member", () => {
    const documentation = this.OPTION(() => this.CONSUME(t.TextBlock));
    const annotations = this.SUBRULE(this.annotations);
    this.OPTION2(() => {
      this.CONSUME(t.LParen);
      this.SUBRULE(this.keyword, { ARGS: ["composite", "shared", "none"] });
      this.CONSUME(t.RParen);
    });
    const name = this.SUBRULE(this.identifier);
    const code = this.OPTION3(() => ({
      parameters: this.SUBRULE(this.parameters),
      body: this.SUBRULE(this.body),
    }));
    const typed = this.SUBRULE(this.typed);
    const defaultValue = this.OPTION4({
      GATE: () => code === undefined,
      DEF: () => {
        this.CONSUME(t.Equal);
        // Not a whole expression: a lambda there would swallow the closing semicolon.
        return this.SUBRULE(this.expression, { ARGS: [Number.POSITIVE_INFINITY] });
      },
    });
    this.CONSUME(t.Semicolon);
    return this.ACTION(() => ({
      ...this.#documented(annotations, documentation),
      name,
      ...typed,
      ...(code ?? { defaultValue }),
    }));
  });

  // parameters: '(' (identifier typed),* ')'
  private readonly parameters: Rule<Parameter[]> = this.RULE("parameters", () => {
    const parameters: Parameter[] = [];
    this.CONSUME(t.LParen);
    this.MANY_SEP({
      SEP: t.Comma,
      DEF: () =>
        parameters.push({
          name: this.SUBRULE(this.identifier),
          declared: this.SUBRULE(this.typed),
        }),
    });
    this.CONSUME(t.RParen);
    return parameters;
  });

  // body: '{' block '}'
  private readonly body: Rule<Expression[]> = this.RULE("body", () => {
    this.CONSUME(t.LBrace);
    const statements = this.SUBRULE(this.block);
    this.CONSUME(t.RBrace);
    return statements;
  });

  // function: parameters typed constraints? body ('{' tests '}')?
  private readonly function: Rule<Declaration, [Annotated]> = this.RULE(
    "function",
    (header: Annotated): Declaration => {
      const parameters = this.SUBRULE(this.parameters);
      const typed = this.SUBRULE(this.typed);
      this.OPTION(() => this.SUBRULE(this.constraints));
      const body = this.SUBRULE(this.body);
      if (!this.RECORDING_PHASE && this.at(t.LBrace)) this.skipBrackets();
      return { kind: "function", ...header, parameters, ...typed, body };
    },
  );

  // enum: '{' (textBlock? annotations identifier),* '}'
  private readonly enum: Rule<Declaration, [Annotated]> = this.RULE(
    "enum",
    (header: Annotated): Declaration => {
      const values: Annotated[] = [];
      this.CONSUME(t.LBrace);
      this.MANY_SEP({
        SEP: t.Comma,
        DEF: () => {
          this.OPTION(() => this.CONSUME(t.TextBlock));
          values.push({ ...this.SUBRULE(this.annotations), name: this.SUBRULE(this.identifier) });
        },
      });
      this.CONSUME(t.RBrace);
      return { kind: "enum", ...header, values };
    },
  );

  // profile: '{' (('stereotypes' | 'tags') ':' '[' identifier,* ']' ';')* '}'
  private readonly profile: Rule<Declaration, [Name]> = this.RULE(
    "profile",
    (name: Name): Declaration => {
      const stereotypes: string[] = [];
      const tags: string[] = [];
      this.CONSUME(t.LBrace);
      this.MANY(() => {
        const list =
          this.SUBRULE(this.keyword, { ARGS: ["stereotypes", "tags"] }).image === "tags"
            ? tags
            : stereotypes;
        this.CONSUME(t.Colon);
        this.CONSUME(t.LBracket);
        this.MANY_SEP({ SEP: t.Comma, DEF: () => list.push(this.SUBRULE(this.identifier).text) });
        this.CONSUME(t.RBracket);
        this.CONSUME(t.Semicolon);
      });
      this.CONSUME(t.RBrace);
      return { kind: "profile", name, stereotypes, tags };
    },
  );

  // measure: '{' ('*'? identifier (':' identifier '->' expression)? ';')* '}'
  private readonly measure: Rule<Declaration, [Name]> = this.RULE(
    "measure",
    (name: Name): Declaration => {
      const units: string[] = [];
      this.CONSUME(t.LBrace);
      this.MANY(() => {
        this.OPTION(() => this.CONSUME(t.Star));
        units.push(this.SUBRULE(this.identifier).text);
        this.OPTION2(() => {
          this.CONSUME(t.Colon);
          this.SUBRULE2(this.identifier);
          this.CONSUME(t.Arrow);
          this.SUBRULE(this.expression);
        });
        this.CONSUME(t.Semicolon);
      });
      this.CONSUME(t.RBrace);
      return { kind: "measure", name, units };
    },
  );

  /** A text block before an element or member is another way to write its `doc.doc` tag. */
  #documented(annotations: Annotations, block: IToken | undefined): Annotations {
    if (block === undefined) return annotations;
    const span = this.spanOf(block);
    if (
      annotations.tags.some(
        ({ profile, name }) => /(^|::)doc$/.test(profile.text) && name.text === "doc",
      )
    ) {
      this.refuse(
        span,
        "this is documented twice, by a text block and by a doc tag",
        "keep one of them",
      );
    }
    const profile = { text: "meta::pure::profiles::doc", span };
    const tag = { profile, name: { text: "doc", span }, value: blockValue(block.image).trimEnd() };
    return { ...annotations, tags: [tag, ...annotations.tags] };
  }
}
