import {
  EmbeddedActionsParser,
  EOF,
  type IToken,
  isRecognitionException,
  type ParserMethod,
  type TokenType,
  tokenMatcher,
} from "chevrotain";
import { type Finding, finding, Refusal } from "../../src/diagnostics/reporter.ts";
import { joinSpans, type Span } from "../../src/ir/span.ts";
import { LIMITS } from "../../src/limits.ts";
import { LazyLookahead } from "../lookahead.ts";
import { expectation, hintFor, MESSAGES } from "./messages.ts";
import { blockValue, stringValue, unknownEscape } from "./strings.ts";
import type { Annotation, Annotations, Declaration, Name, Section, TaggedValue } from "./syntax.ts";
import * as t from "./tokens.ts";

export type Rule<Result, Args extends unknown[] = []> = ParserMethod<Args, Result>;

const OPENERS: ReadonlySet<TokenType> = new Set([t.LParen, t.LBracket, t.LBrace]);
const CLOSERS: ReadonlySet<TokenType> = new Set([t.RParen, t.RBracket, t.RBrace]);

/** How the token changes the depth of brackets. */
function nestingOf({ tokenType }: IToken): number {
  return OPENERS.has(tokenType) ? 1 : CLOSERS.has(tokenType) ? -1 : 0;
}

/**
 * What the section grammars share: names, annotations, imports and error recovery.
 * Chevrotain runs each rule once with dummy values to record it, so whatever looks into a result
 * or changes state stands in `ACTION`.
 */
export abstract class BaseParser extends EmbeddedActionsParser {
  protected abstract readonly declaration: Rule<Declaration>;
  /** The words that start a declaration, where parsing resumes after an error. */
  protected abstract readonly keywords: readonly string[];
  protected abstract readonly declarationForm: string;
  protected readonly isPure: boolean = false;

  #file = "";
  #text = "";
  #offset = 0;
  #depth = 0;
  #findings: Finding[] = [];

  constructor(skipValidations: boolean) {
    super(t.VOCABULARY, {
      maxLookahead: 1,
      lookaheadStrategy: new LazyLookahead({ maxLookahead: 1 }),
      skipValidations,
      errorMessageProvider: MESSAGES,
    });
  }

  /** `text` is the section, which starts at `offset` in the file. */
  parse(file: string, text: string, offset: number, tokens: IToken[]): [Section, Finding[]] {
    this.#file = file;
    this.#text = text;
    this.#offset = offset;
    this.#findings = [];
    this.input = tokens;
    const section = this.section();
    this.input = [];
    return [section, this.#findings];
  }

  // section: import* declaration*
  private readonly section: Rule<Section> = this.RULE("section", () => {
    const imports: string[] = [];
    const declarations: Declaration[] = [];
    const resume = (start: IToken): void => this.#skipToDeclaration(start);
    while (!this.RECORDING_PHASE && !this.at(EOF)) {
      this.#depth = 0;
      if (this.atWord("import")) {
        this.recovering("an import is written `import a::b::*;`", resume, () =>
          imports.push(this.SUBRULE(this.import)),
        );
      } else {
        this.recovering(this.declarationForm, resume, () =>
          declarations.push(this.SUBRULE(this.declaration)),
        );
      }
    }
    return { imports, declarations };
  });

  // import: 'import' (identifier '::')+ '*' ';'
  private readonly import: Rule<string> = this.RULE("import", () => {
    const segments: string[] = [];
    this.CONSUME(t.Word);
    this.AT_LEAST_ONE(() => {
      segments.push(this.SUBRULE(this.identifier).text);
      this.CONSUME(t.PathSeparator);
    });
    this.CONSUME(t.Star);
    this.CONSUME(t.Semicolon);
    return segments.join("::");
  });

  protected readonly identifier: Rule<Name> = this.RULE("identifier", () => {
    const token = this.CONSUME(t.Identifier);
    const text = token.tokenType === t.StringLiteral ? stringValue(token.image) : token.image;
    return { text, span: this.spanOf(token) };
  });

  // path: identifier ('::' identifier)*
  protected readonly path: Rule<Name> = this.RULE("path", () => {
    let name = this.SUBRULE(this.identifier);
    this.MANY(() => {
      this.CONSUME(t.PathSeparator);
      const next = this.SUBRULE2(this.identifier);
      name = this.ACTION(() => ({
        text: `${name.text}::${next.text}`,
        span: joinSpans(name.span, next.span),
      }));
    });
    return name;
  });

  protected readonly text: Rule<string> = this.RULE("text", () =>
    this.OR({
      ERR_MSG: "a string",
      DEF: [
        { ALT: (): string => stringValue(this.CONSUME(t.StringLiteral).image) },
        { ALT: (): string => blockValue(this.CONSUME(t.TextBlock).image) },
      ],
    }),
  );

  // sizes: '(' integer (',' integer)* ')'
  protected readonly sizes: Rule<number[]> = this.RULE("sizes", () => {
    const sizes: number[] = [];
    this.CONSUME(t.LParen);
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () => sizes.push(Number(this.CONSUME(t.IntegerLiteral).image)),
    });
    this.CONSUME(t.RParen);
    return sizes;
  });

  // annotation: path '.' identifier
  private readonly annotation: Rule<Annotation> = this.RULE("annotation", () => {
    const profile = this.SUBRULE(this.path);
    this.CONSUME(t.Dot);
    return { profile, name: this.SUBRULE(this.identifier) };
  });

  // annotations: ('<<' annotation,+ '>>')? ('{' (annotation '=' text),+ '}')?
  protected readonly annotations: Rule<Annotations> = this.RULE("annotations", () => {
    const stereotypes: Annotation[] = [];
    const tags: TaggedValue[] = [];
    this.OPTION(() => {
      this.CONSUME(t.StereotypeOpen);
      this.AT_LEAST_ONE_SEP({
        SEP: t.Comma,
        DEF: () => stereotypes.push(this.SUBRULE(this.annotation)),
      });
      this.CONSUME(t.Greater);
      this.CONSUME2(t.Greater);
    });
    this.OPTION2(() => {
      this.CONSUME(t.LBrace);
      this.AT_LEAST_ONE_SEP2({
        SEP: t.Comma,
        DEF: () => {
          const tag = this.SUBRULE2(this.annotation);
          this.CONSUME(t.Equal);
          tags.push({ ...tag, value: this.SUBRULE(this.text) });
        },
      });
      this.CONSUME(t.RBrace);
    });
    return { stereotypes, tags };
  });

  /** A word that must have one of the given texts. */
  protected readonly keyword: Rule<IToken, string[]> = this.RULE(
    "keyword",
    (...texts: string[]) => {
      this.ACTION(() => {
        if (!this.atWord(...texts)) this.refuseToken(texts.map((text) => `'${text}'`).join(" or "));
      });
      return this.CONSUME(t.Word);
    },
  );

  protected at(type: TokenType, ahead = 1): boolean {
    return tokenMatcher(this.LA(ahead), type);
  }

  protected atWord(...texts: readonly string[]): boolean {
    return this.at(t.Word) && texts.includes(this.LA(1).image);
  }

  protected atDirective(name: string): boolean {
    return this.at(t.Tilde) && this.LA(2).image === name;
  }

  protected spanOf(token: IToken): Span {
    const atEnd = token.tokenType === EOF;
    const start =
      this.#offset + (atEnd ? Math.max(this.#text.trimEnd().length - 1, 0) : token.startOffset);
    return { file: this.#file, start, end: start + (atEnd ? 1 : token.image.length) };
  }

  /** From the given token to the last one consumed. */
  protected spanFrom(first: IToken): Span {
    return joinSpans(this.spanOf(first), this.spanOf(this.LA(0)));
  }

  protected note(found: Finding): void {
    this.#findings.push(found);
  }

  protected checkEscapes(token: IToken): void {
    const found = unknownEscape(token.image);
    if (found !== undefined)
      this.note(finding("unknown-escape", this.spanOf(token), { language: "Pure", found }));
  }

  protected refuse(span: Span, problem: string, hint: string): never {
    throw new Refusal(finding("syntax", span, { problem, hint }));
  }

  protected refuseToken(expected: string): never {
    this.refuse(this.spanOf(this.LA(1)), expectation(expected, this.LA(1)), "");
  }

  /** Runs a recursive part of the grammar, within the limit on nesting. */
  protected nested<Result>(parse: () => Result): Result {
    if (++this.#depth > LIMITS.syntaxNesting) {
      const limit = {
        what: "the nesting here",
        limit: `${LIMITS.syntaxNesting} levels`,
        hint: "move a part into a function",
      };
      throw new Refusal(finding("limit-exceeded", this.spanOf(this.LA(1)), limit));
    }
    const result = parse();
    this.#depth -= 1;
    return result;
  }

  /** Skips a bracketed stretch that has no bearing on tables, such as a test suite. */
  protected skipBrackets(): void {
    if (this.RECORDING_PHASE) return;
    if (nestingOf(this.LA(1)) !== 1) this.refuseToken("an opening bracket");
    const opener = this.LA(1);
    let depth = 0;
    do {
      if (this.at(EOF))
        this.refuse(
          this.spanOf(opener),
          `this '${opener.image}' is never closed`,
          "add its closing bracket",
        );
      depth += nestingOf(this.LA(1));
      this.SKIP_TOKEN();
    } while (depth > 0);
  }

  protected skipUntil(type: TokenType): void {
    while (!this.at(type) && !this.at(EOF)) this.SKIP_TOKEN();
  }

  /** Reports a syntax error in `parse` and lets `resume` skip to where parsing can go on. */
  protected recovering(form: string, resume: (start: IToken) => void, parse: () => unknown): void {
    const start = this.LA(1);
    const depth = this.#depth;
    try {
      parse();
    } catch (error) {
      this.#depth = depth;
      if (!(error instanceof Abandoned)) this.note(this.#findingFor(error, form));
      if (
        this.#findings.filter(({ code }) => code === "syntax").length >= LIMITS.syntaxErrorsPerFile
      ) {
        while (!this.at(EOF)) this.SKIP_TOKEN();
      }
      resume(start);
    }
  }

  /**
   * Skips the rest of a list item that began at `start`: past the next `separator`, or up to the
   * bracket that closes the list. If the next declaration comes first, this one is given up.
   */
  protected skipItem(start: IToken, separator: TokenType, closer: TokenType): void {
    const open: TokenType[] = [];
    const track = (token: IToken): void => {
      const change = nestingOf(token);
      if (change > 0) open.push(token.tokenType);
      if (change < 0) open.length = Math.max(open.lastIndexOf(openerOf(token.tokenType)), 0);
    };
    let back = 1;
    while (this.LA(back) !== start) back -= 1;
    for (; back < 1; back++) track(this.LA(back));
    for (; !this.at(EOF) && !this.#atDeclaration(); this.SKIP_TOKEN()) {
      if (this.at(closer) && !open.includes(openerOf(closer))) return;
      if (this.at(separator) && !open.includes(separator === t.Semicolon ? t.LBrace : t.LParen)) {
        this.SKIP_TOKEN();
        return;
      }
      track(this.LA(1));
    }
    throw new Abandoned();
  }

  #findingFor(error: unknown, form: string): Finding {
    if (error instanceof Refusal) {
      return error.found.hint === ""
        ? { ...error.found, hint: hintFor(this.LA(1), form, this.isPure) }
        : error.found;
    }
    if (!(error instanceof Error) || !isRecognitionException(error)) throw error;
    const token = this.LA(1);
    return finding("syntax", this.spanOf(token), {
      problem: error.message,
      hint: hintFor(token, form, this.isPure),
    });
  }

  #atDeclaration(): boolean {
    const startsLine = /(^|\n)[ \t]*$/.test(
      this.#text.slice(Math.max(this.LA(1).startOffset - 40, 0), this.LA(1).startOffset),
    );
    const isNamed =
      this.at(t.Identifier, 2) || this.at(t.StereotypeOpen, 2) || this.at(t.LBrace, 2);
    return this.atWord(...this.keywords) && isNamed && (startsLine || nestingOf(this.LA(0)) < 0);
  }

  #skipToDeclaration(start: IToken): void {
    if (this.LA(1) === start) this.SKIP_TOKEN();
    while (!this.at(EOF) && !this.#atDeclaration()) this.SKIP_TOKEN();
  }
}

/** Ends a declaration whose error has already been reported. */
class Abandoned extends Error {}

function openerOf(closer: TokenType): TokenType {
  return closer === t.RParen ? t.LParen : closer === t.RBracket ? t.LBracket : t.LBrace;
}
