import { BaseParser, type Rule } from "./base-parser.ts";
import {
  DEFAULT_SCHEMA,
  type JoinReference,
  type Name,
  type Operation,
  type TableReference,
} from "./syntax.ts";
import * as t from "./tokens.ts";

/** What an enclosing `scope(…)` puts in front of each column. */
export interface Scope {
  readonly database: Name | undefined;
  readonly segments: readonly Name[];
}

export const NO_SCOPE: Scope = { database: undefined, segments: [] };
const COMPUTED: Operation = { kind: "computed" };

/** The operations that `###Relational` and `###Mapping` share. */
export abstract class OperationParser extends BaseParser {
  protected readonly relationalName: Rule<Name> = this.RULE("relationalName", () =>
    this.OR({
      ERR_MSG: "a name",
      DEF: [
        { ALT: (): Name => this.SUBRULE(this.identifier) },
        {
          ALT: (): Name => {
            const token = this.CONSUME(t.QuotedName);
            return { text: token.image.slice(1, -1), span: this.spanOf(token) };
          },
        },
      ],
    }),
  );

  // database: '[' path ']'
  protected readonly database: Rule<Name> = this.RULE("database", () => {
    this.CONSUME(t.LBracket);
    const name = this.SUBRULE(this.path);
    this.CONSUME(t.RBracket);
    return name;
  });

  // segments: name ('.' name)*
  protected readonly segments: Rule<Name[]> = this.RULE("segments", () => {
    const names: Name[] = [];
    this.AT_LEAST_ONE_SEP({ SEP: t.Dot, DEF: () => names.push(this.SUBRULE(this.relationalName)) });
    return names;
  });

  // operation: test (('and' | 'or') test)*
  protected readonly operation: Rule<Operation, [Scope]> = this.RULE(
    "operation",
    (scope: Scope): Operation =>
      this.nested(() => {
        const operands = [this.SUBRULE(this.test, { ARGS: [scope] })];
        let hasOr = false;
        this.MANY({
          GATE: () => this.atWord("and", "or") && !this.at(t.Colon, 2),
          DEF: () => {
            if (this.CONSUME(t.Word).image === "or") hasOr = true;
            operands.push(this.SUBRULE2(this.test, { ARGS: [scope] }));
          },
        });
        if (operands.length === 1) return operands[0] as Operation;
        return hasOr ? COMPUTED : { kind: "and", operands };
      }),
  );

  // test: operand (comparator operand | 'is' 'not'? 'null')?
  private readonly test: Rule<Operation, [Scope]> = this.RULE("test", (scope: Scope): Operation => {
    const operand = this.SUBRULE(this.operand, { ARGS: [scope] });
    const compared = this.OPTION((): Operation => {
      const isEquality = this.CONSUME(t.Comparator).image === "=";
      const other = this.SUBRULE2(this.operand, { ARGS: [scope] });
      return isEquality ? { kind: "equal", operands: [operand, other] } : COMPUTED;
    });
    const nullTest = this.OPTION2({
      GATE: () => this.atWord("is") && !this.at(t.Colon, 2),
      DEF: () => {
        this.CONSUME(t.Word);
        this.OPTION3({ GATE: () => this.atWord("not"), DEF: () => this.CONSUME2(t.Word) });
        return this.SUBRULE(this.keyword, { ARGS: ["null"] });
      },
    });
    return nullTest ? COMPUTED : (compared ?? operand);
  });

  // operand: database? (joins | constant | '(' operation ')' | '{target}' '.' name | call | column)  |  list
  private readonly operand: Rule<Operation, [Scope]> = this.RULE(
    "operand",
    (outer: Scope): Operation => {
      const database = this.OPTION({
        GATE: () => this.#atDatabase(),
        DEF: () => this.SUBRULE(this.database),
      });
      const scope = this.ACTION(() => (database ? { database, segments: [] } : outer));
      const skipped = (): Operation => {
        this.skipBrackets();
        return COMPUTED;
      };
      if (!this.RECORDING_PHASE && this.at(t.LBracket)) return skipped();
      return this.OR({
        ERR_MSG: "a column, a join, a constant or a call",
        IGNORE_AMBIGUITIES: true,
        DEF: [
          {
            GATE: (): boolean => !this.at(t.LParen) || this.#atJoinType(),
            ALT: (): Operation => this.SUBRULE(this.joins, { ARGS: [scope] }),
          },
          {
            GATE: (): boolean => !this.at(t.Dot, 2),
            ALT: (): Operation => this.SUBRULE(this.constant),
          },
          { ALT: (): Operation => this.SUBRULE(this.group, { ARGS: [scope] }) },
          { ALT: (): Operation => this.SUBRULE(this.selfJoinColumn) },
          {
            GATE: (): boolean => this.at(t.LParen, 2),
            ALT: (): Operation => this.SUBRULE(this.call, { ARGS: [scope] }),
          },
          { ALT: (): Operation => this.SUBRULE(this.column, { ARGS: [scope] }) },
        ],
      });
    },
  );

  // joins: joinType? '@' name ('>' joinType? database? '@' name)* ('|' operation)?
  private readonly joins: Rule<Operation, [Scope]> = this.RULE(
    "joins",
    (scope: Scope): Operation => {
      const chain = this.SUBRULE(this.joinChain, { ARGS: [scope] });
      this.OPTION(() => {
        this.CONSUME(t.Pipe);
        this.SUBRULE(this.operation, { ARGS: [scope] });
      });
      return { kind: "join", chain };
    },
  );

  private readonly joinChain: Rule<JoinReference[], [Scope]> = this.RULE(
    "joinChain",
    ({ database: outer }: Scope = NO_SCOPE) => {
      this.OPTION(() => this.SUBRULE(this.joinType));
      this.CONSUME(t.At);
      const chain = [{ database: outer, name: this.SUBRULE(this.identifier) }];
      this.MANY(() => {
        this.CONSUME(t.Greater);
        this.OPTION2(() => this.SUBRULE2(this.joinType));
        const database = this.OPTION3(() => this.SUBRULE(this.database)) ?? outer;
        this.CONSUME2(t.At);
        chain.push({ database, name: this.SUBRULE2(this.identifier) });
      });
      return chain;
    },
  );

  private readonly joinType: Rule<void> = this.RULE("joinType", () => {
    this.CONSUME(t.LParen);
    this.SUBRULE(this.keyword, { ARGS: ["INNER", "OUTER"] });
    this.CONSUME(t.RParen);
  });

  // filter: '~' 'filter' database? (joinChain '|' database?)? name
  protected readonly filter: Rule<void> = this.RULE("filter", () => {
    this.OPTION(() => this.SUBRULE(this.database));
    this.OPTION2(() => {
      this.SUBRULE(this.joinChain);
      this.CONSUME(t.Pipe);
      this.OPTION3(() => this.SUBRULE2(this.database));
    });
    this.SUBRULE(this.identifier);
  });

  private readonly constant: Rule<Operation> = this.RULE("constant", (): Operation => {
    this.OR([
      { ALT: (): unknown => this.CONSUME(t.StringLiteral) },
      {
        ALT: (): unknown => {
          this.OPTION(() => this.CONSUME(t.Sign));
          return this.CONSUME(t.NumberLiteral);
        },
      },
    ]);
    return COMPUTED;
  });

  private readonly group: Rule<Operation, [Scope]> = this.RULE(
    "group",
    (scope: Scope): Operation => {
      this.CONSUME(t.LParen);
      const inner = this.SUBRULE(this.operation, { ARGS: [scope] });
      this.CONSUME(t.RParen);
      return inner;
    },
  );

  private readonly selfJoinColumn: Rule<Operation> = this.RULE("selfJoinColumn", (): Operation => {
    this.CONSUME(t.LBrace);
    this.SUBRULE(this.keyword, { ARGS: ["target"] });
    this.CONSUME(t.RBrace);
    this.CONSUME(t.Dot);
    return { kind: "target", column: this.SUBRULE(this.relationalName) };
  });

  private readonly call: Rule<Operation, [Scope]> = this.RULE("call", (scope: Scope): Operation => {
    const kind = this.CONSUME(t.Word).image;
    const operands = this.SUBRULE(this.operations, { ARGS: [scope] });
    return kind === "and" || kind === "equal" ? { kind, operands } : COMPUTED;
  });

  // operations: '(' operation,* ')'
  protected readonly operations: Rule<Operation[], [Scope]> = this.RULE(
    "operations",
    (scope: Scope) => {
      const items: Operation[] = [];
      this.CONSUME(t.LParen);
      this.MANY_SEP({
        SEP: t.Comma,
        DEF: () => items.push(this.SUBRULE(this.operation, { ARGS: [scope] })),
      });
      this.CONSUME(t.RParen);
      return items;
    },
  );

  // column: ((schema '.')? table '.')? name, completed by the scope
  private readonly column: Rule<Operation, [Scope]> = this.RULE(
    "column",
    (scope: Scope): Operation => {
      const written = this.SUBRULE(this.segments);
      return this.ACTION(() => {
        // A scope's table gives way to one that the column names itself, as behind a join.
        const prefix = scope.segments.slice(0, Math.max(3 - written.length, 0));
        const names = [...prefix, ...written];
        const column = names.pop() as Name;
        return { kind: "column", ...this.tableOf(scope.database, names, column), column };
      });
    },
  );

  protected tableOf(
    database: Name | undefined,
    names: readonly Name[],
    near: Name,
  ): TableReference {
    const table = names.at(-1);
    if (table === undefined || names.length > 2) {
      this.refuse(
        near.span,
        `'${near.text}' needs its table, and at most a schema before that`,
        "write [database]schema.table.column",
      );
    }
    return { database, schema: names.at(-2)?.text ?? DEFAULT_SCHEMA, table };
  }

  #atJoinType(): boolean {
    return this.at(t.RParen, 3) && this.at(t.At, 4);
  }

  /** Tells `[a::Db]table.column` from a list such as `[1, 2]`. */
  #atDatabase(): boolean {
    return this.at(t.Word, 2) && (this.at(t.PathSeparator, 3) || this.at(t.RBracket, 3));
  }
}
