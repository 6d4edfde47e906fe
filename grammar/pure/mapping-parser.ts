import { closestName } from "../../src/diagnostics/suggest.ts";
import type { Rule } from "./base-parser.ts";
import { NO_SCOPE, OperationParser, type Scope } from "./operation-parser.ts";
import type {
  AssociationMapping,
  ClassMapping,
  Declaration,
  EnumerationMapping,
  MappingInclude,
  Name,
  Operation,
  PropertyMapping,
  TableReference,
} from "./syntax.ts";
import * as t from "./tokens.ts";

type Header = Pick<ClassMapping, "className" | "id" | "extendsId" | "root">;
type Directives = Pick<ClassMapping, "mainTable" | "primaryKey" | "queryDirectives">;

interface Parts {
  readonly includes: MappingInclude[];
  readonly classMappings: ClassMapping[];
  readonly associationMappings: AssociationMapping[];
  readonly enumerationMappings: EnumerationMapping[];
}

const DIRECTIVES = ["filter", "distinct", "groupBy", "primaryKey", "mainTable"];

/** The `###Mapping` section. */
export class MappingParser extends OperationParser {
  protected readonly keywords = ["Mapping"];
  protected readonly declarationForm =
    "a mapping is written `Mapping a::M ( a::Class: Relational { property: [a::Db]table.column, ... } )`";

  constructor(skipValidations: boolean) {
    super(skipValidations);
    this.performSelfAnalysis();
  }

  // mapping: 'Mapping' path '(' (include | element)* tests? ')'
  protected readonly declaration: Rule<Declaration> = this.RULE("declaration", (): Declaration => {
    const parts: Parts = {
      includes: [],
      classMappings: [],
      associationMappings: [],
      enumerationMappings: [],
    };
    this.SUBRULE(this.keyword, { ARGS: ["Mapping"] });
    const name = this.SUBRULE(this.path);
    this.CONSUME(t.LParen);
    this.MANY(() =>
      this.OR({
        IGNORE_AMBIGUITIES: true,
        DEF: [
          {
            GATE: (): boolean => this.atWord("include") && this.at(t.Identifier, 2),
            ALT: (): void => this.SUBRULE(this.include, { ARGS: [parts] }),
          },
          {
            GATE: (): boolean => this.atWord("testSuites", "MappingTests"),
            ALT: (): void => this.SUBRULE(this.tests),
          },
          { ALT: (): void => this.SUBRULE(this.element, { ARGS: [parts] }) },
        ],
      }),
    );
    this.CONSUME(t.RParen);
    return { kind: "mapping", name, ...parts };
  });

  // include: 'include' kind? path ('[' (path '->' path),* ']')?
  private readonly include: Rule<void, [Parts]> = this.RULE("include", (parts: Parts) => {
    const substitutions: { from: Name; to: Name }[] = [];
    this.CONSUME(t.Word);
    const kind = this.OPTION({
      GATE: () => this.atWord("mapping", "dataspace", "dataproduct") && this.at(t.Identifier, 2),
      DEF: () => this.CONSUME2(t.Word).image,
    });
    const mapping = this.SUBRULE(this.path);
    this.OPTION2(() => {
      this.CONSUME(t.LBracket);
      this.MANY_SEP({
        SEP: t.Comma,
        DEF: () => {
          const from = this.SUBRULE2(this.path);
          this.CONSUME(t.Arrow);
          substitutions.push({ from, to: this.SUBRULE3(this.path) });
        },
      });
      this.CONSUME(t.RBracket);
    });
    // A data space stands in a section that is skipped; the mapping behind it compiles on its own.
    this.ACTION(
      () => (kind ?? "mapping") === "mapping" && parts.includes.push({ mapping, substitutions }),
    );
  });

  // tests: ('testSuites' ':' | 'MappingTests') '[' … ']'
  private readonly tests: Rule<void> = this.RULE("tests", () => {
    this.CONSUME(t.Word);
    this.OPTION(() => this.CONSUME(t.Colon));
    this.skipBrackets();
  });

  // element: '*'? path id? ('extends' id)? ':' kind identifier? '{' … '}'
  private readonly element: Rule<void, [Parts]> = this.RULE("element", (parts: Parts) => {
    const root = this.OPTION(() => this.CONSUME(t.Star)) !== undefined;
    const className = this.SUBRULE(this.path);
    const id = this.OPTION2(() => this.SUBRULE(this.id).text);
    const extendsId = this.OPTION3(() => {
      this.SUBRULE(this.keyword, { ARGS: ["extends"] });
      return this.SUBRULE2(this.id);
    });
    this.CONSUME(t.Colon);
    const kind = this.SUBRULE2(this.identifier);
    const label = this.OPTION4(() => this.SUBRULE3(this.identifier).text);
    if (this.RECORDING_PHASE) return;
    if (kind.text === "EnumerationMapping") {
      parts.enumerationMappings.push({
        enumeration: className,
        id: label,
        values: this.SUBRULE(this.enumValues),
      });
    } else if (kind.text === "Relational" && this.LA(2).image === "AssociationMapping") {
      const properties = this.SUBRULE(this.association);
      parts.associationMappings.push({ association: className, properties });
    } else if (kind.text === "Relational") {
      parts.classMappings.push(
        this.SUBRULE(this.relational, { ARGS: [{ className, id, extendsId, root }] }),
      );
    } else {
      this.checkKind(kind, ["Relational", "EnumerationMapping"]);
      this.skipBrackets();
    }
  });

  // id: '[' word ']'
  private readonly id: Rule<Name> = this.RULE("id", () => {
    this.CONSUME(t.LBracket);
    const name = this.SUBRULE(this.idWord);
    this.CONSUME(t.RBracket);
    return name;
  });

  private readonly idWord: Rule<Name> = this.RULE("idWord", () =>
    this.OR([
      { ALT: (): Name => this.SUBRULE(this.path) },
      {
        ALT: (): Name => {
          const token = this.CONSUME(t.IntegerLiteral);
          return { text: token.image, span: this.spanOf(token) };
        },
      },
    ]),
  );

  // enumValues: '{' (identifier ':' (code | '[' code,* ']')),* '}'
  private readonly enumValues: Rule<EnumerationMapping["values"]> = this.RULE("enumValues", () => {
    const values: { member: Name; codes: string[] }[] = [];
    this.CONSUME(t.LBrace);
    this.MANY_SEP({
      SEP: t.Comma,
      DEF: () => {
        const codes: string[] = [];
        values.push({ member: this.SUBRULE(this.identifier), codes });
        this.CONSUME(t.Colon);
        this.OR([
          { ALT: (): unknown => codes.push(this.SUBRULE(this.code)) },
          {
            ALT: (): unknown => {
              this.CONSUME(t.LBracket);
              this.MANY_SEP2({ SEP: t.Comma, DEF: () => codes.push(this.SUBRULE2(this.code)) });
              return this.CONSUME(t.RBracket);
            },
          },
        ]);
      },
    });
    this.CONSUME(t.RBrace);
    return values;
  });

  // code: string | '-'? integer | path '.' identifier
  private readonly code: Rule<string> = this.RULE("code", () =>
    this.OR({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "a string, an integer or an enum value",
      DEF: [
        { ALT: (): string => this.SUBRULE(this.text) },
        {
          ALT: (): string =>
            (this.OPTION(() => this.CONSUME(t.Minus).image) ?? "") +
            this.CONSUME(t.IntegerLiteral).image,
        },
        {
          ALT: (): string => {
            this.SUBRULE(this.path);
            this.CONSUME(t.Dot);
            return this.SUBRULE(this.identifier).text;
          },
        },
      ],
    }),
  );

  // association: '{' 'AssociationMapping' '(' properties ')' '}'
  private readonly association: Rule<PropertyMapping[]> = this.RULE("association", () => {
    this.CONSUME(t.LBrace);
    this.CONSUME(t.Word);
    this.CONSUME(t.LParen);
    const properties = this.SUBRULE(this.properties, { ARGS: [NO_SCOPE] });
    this.CONSUME(t.RParen);
    this.CONSUME(t.RBrace);
    return properties;
  });

  // relational: '{' directives properties '}'
  private readonly relational: Rule<ClassMapping, [Header]> = this.RULE(
    "relational",
    (header: Header) => {
      this.CONSUME(t.LBrace);
      const directives = this.SUBRULE(this.directives, { ARGS: [NO_SCOPE] });
      const properties = this.SUBRULE(this.properties, { ARGS: [NO_SCOPE] });
      this.CONSUME(t.RBrace);
      return { ...header, ...directives, properties };
    },
  );

  // directive: '~filter' filter | '~distinct' | '~groupBy' operations | '~primaryKey' operations | '~mainTable' database segments
  private readonly directives: Rule<Directives, [Scope]> = this.RULE(
    "directives",
    (scope: Scope) => {
      let mainTable: TableReference | undefined;
      let primaryKey: Operation[] = [];
      const queryDirectives: Name[] = [];
      this.MANY(() => {
        const tilde = this.CONSUME(t.Tilde);
        const name = this.SUBRULE(this.keyword, { ARGS: DIRECTIVES }).image;
        if (this.RECORDING_PHASE) return;
        const directive = { text: `~${name}`, span: this.spanFrom(tilde) };
        if (name === "mainTable")
          mainTable = this.tableOf(
            this.SUBRULE(this.database),
            this.SUBRULE(this.segments),
            directive,
          );
        else if (name === "primaryKey")
          primaryKey = this.SUBRULE(this.operations, { ARGS: [scope] });
        else queryDirectives.push(directive);
        if (name === "filter") this.SUBRULE(this.filter);
        if (name === "groupBy") this.SUBRULE(this.operations, { ARGS: [scope] });
      });
      return { mainTable, primaryKey, queryDirectives };
    },
  );

  // properties: (scope | localProperty | property),*
  private readonly properties: Rule<PropertyMapping[], [Scope]> = this.RULE(
    "properties",
    (scope: Scope) =>
      this.nested(() => {
        const groups: PropertyMapping[][] = [];
        const atScope = (): boolean =>
          this.atWord("scope") && this.at(t.LParen, 2) && this.at(t.LBracket, 3);
        this.MANY_SEP({
          SEP: t.Comma,
          DEF: () =>
            groups.push(
              this.OR({
                IGNORE_AMBIGUITIES: true,
                DEF: [
                  { GATE: atScope, ALT: (): PropertyMapping[] => this.SUBRULE(this.scope) },
                  {
                    ALT: (): PropertyMapping[] => [
                      this.SUBRULE(this.localProperty, { ARGS: [scope] }),
                    ],
                  },
                  {
                    ALT: (): PropertyMapping[] => [this.SUBRULE(this.property, { ARGS: [scope] })],
                  },
                ],
              }),
            ),
        });
        return groups.flat();
      }),
  );

  // scope: 'scope' '(' database segments? ')' '(' properties ')'
  private readonly scope: Rule<PropertyMapping[]> = this.RULE("scope", () => {
    this.CONSUME(t.Word);
    this.CONSUME(t.LParen);
    const database = this.SUBRULE(this.database);
    const segments = this.OPTION(() => this.SUBRULE(this.segments)) ?? [];
    this.CONSUME(t.RParen);
    this.CONSUME2(t.LParen);
    const properties = this.SUBRULE(this.properties, { ARGS: [{ database, segments }] });
    this.CONSUME2(t.RParen);
    return properties;
  });

  // localProperty: '+' identifier ':' path sizes? '[' multiplicity ']' column
  private readonly localProperty: Rule<PropertyMapping, [Scope]> = this.RULE(
    "localProperty",
    (scope: Scope): PropertyMapping => {
      this.CONSUME(t.Plus);
      const property = this.SUBRULE(this.identifier);
      this.CONSUME(t.Colon);
      this.SUBRULE(this.path);
      this.OPTION(() => this.SUBRULE(this.sizes));
      this.skipBrackets();
      this.SUBRULE(this.assignment, { ARGS: [property, scope] });
      return { kind: "local", property };
    },
  );

  // property: identifier ('[' ids ']')? (assignment | embedded)
  private readonly property: Rule<PropertyMapping, [Scope]> = this.RULE(
    "property",
    (scope: Scope): PropertyMapping => {
      const property = this.SUBRULE(this.identifier);
      const ids: string[] = [];
      this.OPTION(() => {
        this.CONSUME(t.LBracket);
        this.MANY_SEP({ SEP: t.Comma, DEF: () => ids.push(this.SUBRULE(this.idWord).text) });
        this.CONSUME(t.RBracket);
      });
      const mapping = this.OR([
        { ALT: (): PropertyMapping => this.SUBRULE(this.assignment, { ARGS: [property, scope] }) },
        { ALT: (): PropertyMapping => this.SUBRULE(this.embedded, { ARGS: [property, scope] }) },
      ]);
      return mapping.kind === "operation" && ids.length > 0
        ? { ...mapping, sourceId: ids.at(-2), targetId: ids.at(-1) }
        : mapping;
    },
  );

  // assignment: ':' (('EnumerationMapping' | 'Binding') path ':')? operation
  private readonly assignment: Rule<PropertyMapping, [Name, Scope]> = this.RULE(
    "assignment",
    (property: Name, scope: Scope): PropertyMapping => {
      this.CONSUME(t.Colon);
      const enumerationMapping = this.OPTION({
        GATE: () => this.atWord("EnumerationMapping", "Binding") && this.at(t.Identifier, 2),
        DEF: () => {
          const keyword = this.CONSUME(t.Word).image;
          const name = this.SUBRULE(this.path);
          this.CONSUME2(t.Colon);
          return keyword === "Binding" ? undefined : name;
        },
      });
      return {
        kind: "operation",
        property,
        enumerationMapping,
        operation: this.SUBRULE(this.operation, { ARGS: [scope] }),
      };
    },
  );

  // embedded: '(' directives properties ')' ('Inline' id | 'Otherwise' '(' … ')')?
  private readonly embedded: Rule<PropertyMapping, [Name, Scope]> = this.RULE(
    "embedded",
    (property: Name, scope: Scope): PropertyMapping => {
      this.CONSUME(t.LParen);
      this.SUBRULE(this.directives, { ARGS: [scope] });
      const properties = this.SUBRULE(this.properties, { ARGS: [scope] });
      this.CONSUME(t.RParen);
      const keyword = this.OPTION(
        () => this.SUBRULE(this.keyword, { ARGS: ["Inline", "Otherwise"] }).image,
      );
      if (keyword === "Inline") return { kind: "inline", property, target: this.SUBRULE(this.id) };
      if (keyword === "Otherwise") this.skipBrackets();
      return { kind: "embedded", property, properties };
    },
  );

  /** Other kinds of mapping are skipped, but a misspelling of one that counts must not be. */
  private checkKind(kind: Name, known: readonly string[]): void {
    const closest = closestName(kind.text, known);
    if (closest !== undefined && kind.text !== "Relation") {
      this.refuse(
        kind.span,
        `there is no kind of mapping '${kind.text}'`,
        `did you mean '${closest}'?`,
      );
    }
  }
}
