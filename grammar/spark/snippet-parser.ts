import {
  EmbeddedActionsParser,
  EOF,
  type IToken,
  Lexer,
  type ParserMethod,
  type TokenType,
  tokenMatcher,
} from "chevrotain";
import { finding, Refusal } from "../../src/diagnostics/reporter.ts";
import { joinSpans, type Span } from "../../src/ir/span.ts";
import { LIMITS } from "../../src/limits.ts";
import { LazyLookahead } from "../lookahead.ts";
import { messagesFor } from "../messages.ts";

export type Rule<Result, Args extends unknown[] = []> = ParserMethod<Args, Result>;

/** A piece of text, and where each stretch of it stands in its file. */
export interface Snippet {
  readonly text: string;
  readonly locate: (start: number, end: number) => Span;
}

/** Text whose parts have no places of their own, such as the value of a string with escapes. */
export function snippetAt(text: string, span: Span): Snippet {
  return { text, locate: () => span };
}

export function refuse(span: Span, problem: string, hint: string): never {
  throw new Refusal(finding("syntax", span, { problem, hint }));
}

function describe(token: IToken | undefined): string {
  if (token === undefined || token.tokenType === EOF) return "nothing more";
  if (/^['"`]$/.test(token.image)) return "a quote that is never closed";
  return /^['"]/.test(token.image) ? token.image.slice(0, 30) : `'${token.image.slice(0, 30)}'`;
}

/** What the small grammars share. They stop at their first error, by raising a `Refusal`. */
export abstract class SnippetParser extends EmbeddedActionsParser {
  readonly #lexer: Lexer;
  #snippet: Snippet | undefined;
  #depth = 0;

  constructor(vocabulary: TokenType[], skipValidations: boolean) {
    super(vocabulary, {
      maxLookahead: 1,
      lookaheadStrategy: new LazyLookahead({ maxLookahead: 1 }),
      skipValidations,
      errorMessageProvider: messagesFor(describe, "nothing more"),
    });
    this.#lexer = new Lexer(vocabulary, {
      positionTracking: "onlyOffset",
      skipValidations,
      safeMode: true,
    });
  }

  /** `hint` says how such text is written. */
  protected parse<Result>(
    snippet: Snippet,
    rule: () => Result,
    hint: (token: IToken) => string,
  ): Result {
    this.#snippet = snippet;
    this.#depth = 0;
    this.input = this.#lexer.tokenize(snippet.text).tokens;
    const result = rule();
    const [error] = this.errors;
    if (error === undefined) return result;
    const span = this.spanOf(error.token);
    return /^[\u2018\u2019\u201c-\u201e]/.test(error.token.image)
      ? refuse(
          span,
          `${error.token.image} is a curly quote`,
          "retype it as a straight one, ' or \"; spreadsheets change quotes as you type",
        )
      : refuse(span, error.message, hint(error.token));
  }

  protected spanOf(first: IToken, last: IToken = first): Span {
    if (this.RECORDING_PHASE || this.#snippet === undefined) return { file: "", start: 0, end: 0 };
    const { text, locate } = this.#snippet;
    return first.tokenType === EOF
      ? locate(text.length, text.length)
      : locate(first.startOffset, last.startOffset + last.image.length);
  }

  protected textOf(first: IToken, last: IToken): string {
    return this.#snippet?.text.slice(first.startOffset, last.startOffset + last.image.length) ?? "";
  }

  /** From the start of a node to the last token that was read. */
  protected since({ span }: { readonly span: Span }): Span {
    return joinSpans(span, this.spanOf(this.LA(0)));
  }

  protected at(type: TokenType, ahead = 1): boolean {
    return tokenMatcher(this.LA(ahead), type);
  }

  protected atWord(word: string, ahead = 1): boolean {
    return this.LA(ahead).image.toUpperCase() === word;
  }

  /** Bounds the parser's recursion. Chains are read in loops, and their depth is checked later. */
  protected nested<Result>(rule: () => Result): Result {
    if (++this.#depth > LIMITS.syntaxNesting) {
      const limit = {
        what: "the nesting here",
        limit: `${LIMITS.syntaxNesting} levels`,
        hint: "split it into several steps",
      };
      throw new Refusal(finding("limit-exceeded", this.spanOf(this.LA(1)), limit));
    }
    const result = rule();
    this.#depth -= 1;
    return result;
  }
}
