import type { Rule } from "./base-parser.ts";
import { NO_SCOPE, OperationParser } from "./operation-parser.ts";
import {
  DEFAULT_SCHEMA,
  type Declaration,
  type Join,
  type Name,
  type Relation,
  type TableColumn,
} from "./syntax.ts";
import * as t from "./tokens.ts";

const RELATIONS = ["Table", "View", "TabularFunction"];
const CONDITIONS = ["Join", "Filter", "MultiGrainFilter"];

/** The `###Relational` section. */
export class RelationalParser extends OperationParser {
  protected readonly keywords = ["Database"];
  protected readonly declarationForm =
    "a database is written `Database a::Db ( Table t ( id INTEGER PRIMARY KEY, name VARCHAR(20) ) )`";

  constructor(skipValidations: boolean) {
    super(skipValidations);
    this.performSelfAnalysis();
  }

  // database: 'Database' annotations path '(' (include | schema | relation | condition)* ')'
  protected readonly declaration: Rule<Declaration> = this.RULE("declaration", (): Declaration => {
    const includes: Name[] = [];
    const relations: Relation[] = [];
    const joins: Join[] = [];
    this.SUBRULE(this.keyword, { ARGS: ["Database"] });
    this.SUBRULE(this.annotations);
    const name = this.SUBRULE(this.path);
    this.CONSUME(t.LParen);
    this.MANY(() =>
      this.OR({
        IGNORE_AMBIGUITIES: true,
        ERR_MSG: "'Schema', 'Table', 'View', 'Join', 'Filter' or 'include'",
        DEF: [
          {
            GATE: (): boolean => this.atWord("include"),
            ALT: (): unknown => includes.push(this.SUBRULE(this.include)),
          },
          {
            GATE: (): boolean => this.atWord("Schema"),
            ALT: (): unknown => this.SUBRULE(this.schema, { ARGS: [relations] }),
          },
          {
            GATE: (): boolean => this.atWord(...CONDITIONS),
            ALT: (): unknown => this.SUBRULE(this.condition, { ARGS: [joins] }),
          },
          {
            GATE: (): boolean => this.atWord(...RELATIONS),
            ALT: (): unknown =>
              relations.push(this.SUBRULE(this.relation, { ARGS: [DEFAULT_SCHEMA] })),
          },
        ],
      }),
    );
    this.CONSUME(t.RParen);
    return { kind: "database", name, includes, relations, joins };
  });

  // include: 'include' path
  private readonly include: Rule<Name> = this.RULE("include", () => {
    this.CONSUME(t.Word);
    return this.SUBRULE(this.path);
  });

  // schema: 'Schema' annotations name '(' relation* ')'
  private readonly schema: Rule<void, [Relation[]]> = this.RULE(
    "schema",
    (relations: Relation[] = []) => {
      this.CONSUME(t.Word);
      this.SUBRULE(this.annotations);
      const name = this.SUBRULE(this.relationalName);
      this.CONSUME(t.LParen);
      this.MANY(() => relations.push(this.SUBRULE(this.relation, { ARGS: [name.text] })));
      this.CONSUME(t.RParen);
    },
  );

  // condition: ('Join' | 'Filter' | 'MultiGrainFilter') identifier '(' operation ')'
  private readonly condition: Rule<void, [Join[]]> = this.RULE(
    "condition",
    (joins: Join[] = []) => {
      const isJoin = this.CONSUME(t.Word).image === "Join";
      const name = this.SUBRULE(this.identifier);
      this.CONSUME(t.LParen);
      const condition = this.SUBRULE(this.operation, { ARGS: [NO_SCOPE] });
      this.CONSUME(t.RParen);
      if (isJoin) joins.push({ name, condition });
    },
  );

  // relation: ('Table' | 'TabularFunction') annotations name '(' milestoning? column,* ')'  |  'View' annotations name view
  private readonly relation: Rule<Relation, [string]> = this.RULE("relation", (schema: string) => {
    const columns: TableColumn[] = [];
    const keyword = this.SUBRULE(this.keyword, { ARGS: RELATIONS }).image;
    this.SUBRULE(this.annotations);
    const name = this.SUBRULE(this.relationalName);
    if (keyword === "View") {
      this.SUBRULE(this.view);
      return { name, schema, columns: undefined, milestoned: false };
    }
    this.CONSUME(t.LParen);
    const milestoned = this.ACTION(() => this.atWord("milestoning") && this.at(t.LParen, 2));
    if (milestoned === true) {
      this.SKIP_TOKEN();
      this.skipBrackets();
    }
    this.MANY_SEP({ SEP: t.Comma, DEF: () => columns.push(this.SUBRULE(this.columnDefinition)) });
    this.CONSUME(t.RParen);
    return { name, schema, columns: keyword === "Table" ? columns : undefined, milestoned };
  });

  // column: name annotations word sizes? ('PRIMARY' 'KEY' | 'NOT' 'NULL')*
  private readonly columnDefinition: Rule<TableColumn> = this.RULE("columnDefinition", () => {
    const flags = new Set<string>();
    const name = this.SUBRULE(this.relationalName);
    this.SUBRULE(this.annotations);
    const type = this.CONSUME(t.Word);
    const sizes = this.OPTION(() => this.SUBRULE(this.sizes)) ?? [];
    this.MANY({
      GATE: () => this.atWord("PRIMARY", "NOT"),
      DEF: () => {
        const flag = this.CONSUME2(t.Word).image;
        flags.add(flag);
        this.SUBRULE(this.keyword, { ARGS: [flag === "NOT" ? "NULL" : "KEY"] });
      },
    });
    const typeName = { text: type.image.toUpperCase(), span: this.spanOf(type) };
    return {
      name,
      type: { name: typeName, sizes },
      nullable: flags.size === 0,
      primaryKey: flags.has("PRIMARY"),
    };
  });

  // view: '(' ('~filter' filter | '~groupBy' operations | '~distinct')* (name ':' operation ('PRIMARY' 'KEY')?),* ')'
  private readonly view: Rule<void> = this.RULE("view", () => {
    this.CONSUME(t.LParen);
    this.MANY(() => {
      this.CONSUME(t.Tilde);
      const directive = this.SUBRULE(this.keyword, {
        ARGS: ["filter", "groupBy", "distinct"],
      }).image;
      if (directive === "filter") this.SUBRULE(this.filter);
      if (directive === "groupBy") this.SUBRULE(this.operations, { ARGS: [NO_SCOPE] });
    });
    this.MANY_SEP({
      SEP: t.Comma,
      DEF: () => {
        this.SUBRULE(this.relationalName);
        this.OPTION(() => this.SUBRULE(this.database));
        this.CONSUME(t.Colon);
        this.SUBRULE(this.operation, { ARGS: [NO_SCOPE] });
        this.OPTION2(() => {
          this.SUBRULE2(this.keyword, { ARGS: ["PRIMARY"] });
          this.SUBRULE3(this.keyword, { ARGS: ["KEY"] });
        });
      },
    });
    this.CONSUME(t.RParen);
  });
}
