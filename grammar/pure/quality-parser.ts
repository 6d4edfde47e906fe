import { finding } from "../../src/diagnostics/reporter.ts";
import type { Rule } from "./base-parser.ts";
import { ExpressionParser } from "./expression-parser.ts";
import type { Declaration, Expression, Name, QualityCheck } from "./syntax.ts";
import * as t from "./tokens.ts";

const KEYWORDS = [
  "DataQualityValidation",
  "DataQualityRelationValidation",
  "DataQualityRelationComparison",
];

/** What an element or one of its checks holds, by key. */
interface Entries {
  query?: Expression;
  assertion?: Expression;
  name?: Name;
  description?: string;
  type?: string;
  validations?: QualityCheck[];
  validationTree?: readonly Name[];
}

/** The `###DataQualityValidation` section. */
export class QualityParser extends ExpressionParser {
  protected readonly keywords = KEYWORDS;
  protected readonly declarationForm =
    "a validation is written `DataQualityRelationValidation a::V { query: ...; validations: [ { name: '...'; assertion: ...; } ]; }`";
  protected override readonly keepsQueries = true;

  constructor(skipValidations: boolean) {
    super(skipValidations);
    this.performSelfAnalysis();
  }

  protected override atNextEntry(): boolean {
    return this.at(t.Word) && this.at(t.Colon, 2);
  }

  // validation: keyword annotations path entries
  protected readonly declaration: Rule<Declaration> = this.RULE("declaration", (): Declaration => {
    const keyword = this.SUBRULE(this.keyword, { ARGS: KEYWORDS }).image;
    this.SUBRULE(this.annotations);
    const name = this.SUBRULE(this.path);
    const entries = this.SUBRULE(this.entries);
    return this.ACTION((): Declaration => {
      const { query = { kind: "query", span: name.span }, validations: checks = [] } = entries;
      const [subject, ...constraints] = entries.validationTree ?? [];
      if (subject) return { kind: "classValidation", name, subject, constraints };
      if (checks.length === 0)
        this.note(finding("rules-skipped", name.span, { what: `the ${keyword} ${name.text}` }));
      return { kind: "relationValidation", name, query, checks };
    });
  });

  // entries: '{' (word ':' value ';'?)* '}'
  private readonly entries: Rule<Entries> = this.RULE("entries", () => {
    const entries: Entries = {};
    this.CONSUME(t.LBrace);
    this.MANY(() => {
      const key = this.CONSUME(t.Word).image;
      this.CONSUME(t.Colon);
      if (!this.RECORDING_PHASE) this.#readValue(key, entries);
      this.OPTION(() => this.CONSUME(t.Semicolon));
    });
    this.CONSUME(t.RBrace);
    return entries;
  });

  #readValue(key: string, entries: Entries): void {
    const span = this.spanOf(this.LA(1));
    if (key === "query" || key === "assertion") entries[key] = this.SUBRULE(this.value);
    else if (key === "name") entries.name = { text: this.SUBRULE(this.text), span };
    else if (key === "description") entries.description = this.SUBRULE(this.text);
    else if (key === "type") entries.type = this.SUBRULE(this.identifier).text;
    else if (key === "validations") entries.validations = this.SUBRULE(this.checks);
    else {
      if (key === "validationTree") entries.validationTree = this.SUBRULE(this.treeRoot);
      if (key === "testSuites") this.skipBrackets();
      else this.skipUntil(t.Semicolon);
    }
  }

  private readonly value: Rule<Expression> = this.RULE("value", () =>
    this.SUBRULE(this.expression),
  );

  // checks: '[' entries,* ']'
  private readonly checks: Rule<QualityCheck[]> = this.RULE("checks", () => {
    const checks: QualityCheck[] = [];
    this.CONSUME(t.LBracket);
    this.MANY_SEP({
      SEP: t.Comma,
      DEF: () => {
        const first = this.ACTION(() => this.LA(1));
        const entries = this.SUBRULE(this.entries);
        this.ACTION(() => {
          const { name, description, assertion, type } = entries;
          if (!name || !assertion)
            this.refuse(this.spanOf(first), "a validation needs a name and an assertion", "");
          checks.push({ name, description, assertion, isOfRows: type === "ROW_LEVEL" });
        });
      },
    });
    this.CONSUME(t.RBracket);
    return checks;
  });

  // treeRoot: '$' '[' path ('<' identifier,+ '>')?, of which it gives the class and its constraints
  private readonly treeRoot: Rule<Name[]> = this.RULE("treeRoot", () => {
    this.CONSUME(t.Dollar);
    this.CONSUME(t.LBracket);
    const names = [this.SUBRULE(this.path)];
    this.OPTION(() => {
      this.CONSUME(t.Less);
      this.AT_LEAST_ONE_SEP({ SEP: t.Comma, DEF: () => names.push(this.SUBRULE(this.identifier)) });
      this.CONSUME(t.Greater);
    });
    return names;
  });
}
