/** The syntax tree of a Legend model. Pure text and entity JSON are both read into it. */
import type { Span } from "../../src/ir/span.ts";

export interface Name {
  readonly text: string;
  readonly span: Span;
}

/** `upper` is infinite for `*`. */
export interface Multiplicity {
  readonly lower: number;
  readonly upper: number;
}

export interface TypeReference {
  readonly name: Name;
  /** The numbers in `Varchar(200)` or `Numeric(10, 2)`. */
  readonly sizes: readonly number[];
}

export interface Typed {
  readonly type: TypeReference;
  readonly multiplicity: Multiplicity;
}

export interface Parameter {
  readonly name: Name;
  readonly declared?: Typed | undefined;
}

export type LiteralType =
  "String" | "Integer" | "Float" | "Decimal" | "Boolean" | "Date" | "StrictTime";

/** Operators are calls, as in entity JSON: `a + b` is `plus([a, b])`. */
export type Expression = { readonly span: Span } & (
  | { readonly kind: "literal"; readonly type: LiteralType; readonly text: string }
  | { readonly kind: "variable" | "element"; readonly name: string }
  | {
      readonly kind: "property";
      readonly receiver: Expression;
      readonly name: Name;
      readonly args: readonly Expression[];
    }
  | { readonly kind: "call"; readonly name: Name; readonly args: readonly Expression[] }
  | { readonly kind: "list"; readonly items: readonly Expression[] }
  | {
      readonly kind: "lambda";
      readonly parameters: readonly Parameter[];
      readonly body: readonly Expression[];
    }
  | { readonly kind: "let"; readonly name: string; readonly value: Expression }
  | { readonly kind: "type"; readonly type: TypeReference }
  | { readonly kind: "new"; readonly type: Name; readonly values: readonly Assignment[] }
  /** `#>{database.table}#` and `~[name: lambda]`, where a query is read. */
  | { readonly kind: "table"; readonly table: TableReference }
  | { readonly kind: "columns"; readonly columns: readonly ColumnSpecification[] }
  /** Other syntax that only queries use, such as islands and `%latest`. */
  | { readonly kind: "query" }
);

export type ExpressionOf<Kind extends Expression["kind"]> = Expression & { readonly kind: Kind };

export interface ColumnSpecification {
  readonly name: Name;
  /** What gives its value in a row, and then what aggregates those. */
  readonly functions: readonly Expression[];
}

export interface Assignment {
  readonly name: Name;
  readonly value: Expression;
}

export interface Annotation {
  readonly profile: Name;
  readonly name: Name;
}

export interface TaggedValue extends Annotation {
  readonly value: string;
}

export interface Annotations {
  readonly stereotypes: readonly Annotation[];
  readonly tags: readonly TaggedValue[];
}

export interface Annotated extends Annotations {
  readonly name: Name;
}

export interface Property extends Annotated, Typed {
  readonly defaultValue?: Expression | undefined;
}

/** A function or a derived property. */
export interface Callable extends Annotated, Typed {
  readonly parameters: readonly Parameter[];
  readonly body: readonly Expression[];
}

export interface Constraint {
  readonly name: Name;
  readonly body: readonly Expression[];
  readonly warns: boolean;
  readonly message?: Expression | undefined;
}

export interface Members {
  readonly properties: readonly Property[];
  readonly derived: readonly Callable[];
}

export interface ClassDeclaration extends Annotated, Members {
  readonly kind: "class";
  readonly supertypes: readonly Name[];
  readonly constraints: readonly Constraint[];
}

export interface AssociationDeclaration extends Annotated, Members {
  readonly kind: "association";
}

export interface EnumDeclaration extends Annotated {
  readonly kind: "enum";
  readonly values: readonly Annotated[];
}

export interface ProfileDeclaration {
  readonly kind: "profile";
  readonly name: Name;
  readonly stereotypes: readonly string[];
  readonly tags: readonly string[];
}

export interface MeasureDeclaration {
  readonly kind: "measure";
  readonly name: Name;
  readonly units: readonly string[];
}

export interface FunctionDeclaration extends Callable {
  readonly kind: "function";
}

export interface TableColumn {
  readonly name: Name;
  /** The type's name is in upper case. */
  readonly type: TypeReference;
  readonly nullable: boolean;
  readonly primaryKey: boolean;
}

/** A view or a tabular function has no `columns`, since nothing can be written to it. */
export interface Relation {
  readonly name: Name;
  readonly schema: string;
  readonly columns: readonly TableColumn[] | undefined;
  readonly milestoned: boolean;
}

export const DEFAULT_SCHEMA = "default";

export interface DatabaseDeclaration {
  readonly kind: "database";
  readonly name: Name;
  readonly includes: readonly Name[];
  readonly relations: readonly Relation[];
  readonly joins: readonly Join[];
}

export interface Join {
  readonly name: Name;
  readonly condition: Operation;
}

export interface TableReference {
  readonly database: Name | undefined;
  readonly schema: string;
  readonly table: Name;
}

/** `path` is a database, perhaps a schema, and a table. */
export function tableAt(path: readonly string[], span: Span): Expression {
  const [database, ...names] = path.map((text) => ({
    text: text.replace(/^"(.*)"$/s, "$1"),
    span,
  }));
  const table = names.pop();
  const schema = names[0]?.text ?? DEFAULT_SCHEMA;
  return table
    ? { kind: "table", table: { database, schema, table }, span }
    : { kind: "query", span };
}

export interface ColumnReference extends TableReference {
  readonly kind: "column";
  readonly column: Name;
}

export interface JoinReference {
  readonly database: Name | undefined;
  readonly name: Name;
}

/** Only a plain column can be written to, and only a join on equal columns checked. Of the rest, nothing is kept. */
export type Operation =
  | ColumnReference
  /** `{target}.column`, in a join of a table with itself. */
  | { readonly kind: "target"; readonly column: Name }
  | { readonly kind: "join"; readonly chain: readonly JoinReference[] }
  | { readonly kind: "and" | "equal"; readonly operands: readonly Operation[] }
  | { readonly kind: "computed" };

export type PropertyMapping = { readonly property: Name } & (
  | {
      readonly kind: "operation";
      readonly operation: Operation;
      readonly enumerationMapping?: Name | undefined;
      /** The ids of the class mappings that it leads from and to, where it names them. */
      readonly sourceId?: string | undefined;
      readonly targetId?: string | undefined;
    }
  | { readonly kind: "embedded"; readonly properties: readonly PropertyMapping[] }
  | { readonly kind: "inline"; readonly target: Name }
  | { readonly kind: "local" }
);

export interface ClassMapping {
  readonly className: Name;
  readonly id: string | undefined;
  readonly extendsId: Name | undefined;
  readonly root: boolean;
  readonly mainTable: TableReference | undefined;
  readonly primaryKey: readonly Operation[];
  /** `~filter`, `~distinct` and `~groupBy`, which act when the table is queried. */
  readonly queryDirectives: readonly Name[];
  readonly properties: readonly PropertyMapping[];
}

export interface AssociationMapping {
  readonly association: Name;
  readonly properties: readonly PropertyMapping[];
}

export interface EnumerationMapping {
  readonly enumeration: Name;
  readonly id: string | undefined;
  readonly values: readonly { readonly member: Name; readonly codes: readonly string[] }[];
}

export interface MappingInclude {
  readonly mapping: Name;
  readonly substitutions: readonly { readonly from: Name; readonly to: Name }[];
}

export interface MappingDeclaration {
  readonly kind: "mapping";
  readonly name: Name;
  readonly includes: readonly MappingInclude[];
  /** The relational ones. Other kinds of class mapping name no table. */
  readonly classMappings: readonly ClassMapping[];
  readonly associationMappings: readonly AssociationMapping[];
  readonly enumerationMappings: readonly EnumerationMapping[];
}

/** A `DataQualityValidation`, which picks constraints of a class. */
export interface ClassValidation {
  readonly kind: "classValidation";
  readonly name: Name;
  readonly subject: Name;
  readonly constraints: readonly Name[];
}

export interface QualityCheck {
  readonly name: Name;
  readonly description: string | undefined;
  readonly assertion: Expression;
  /** The assertion takes one row, and not the whole relation. */
  readonly isOfRows: boolean;
}

export interface RelationValidation {
  readonly kind: "relationValidation";
  readonly name: Name;
  readonly query: Expression;
  readonly checks: readonly QualityCheck[];
}

export type Declaration =
  | ClassDeclaration
  | AssociationDeclaration
  | EnumDeclaration
  | ProfileDeclaration
  | MeasureDeclaration
  | FunctionDeclaration
  | DatabaseDeclaration
  | MappingDeclaration
  | ClassValidation
  | RelationValidation;

/** Declarations that share a list of imported packages. */
export interface Section {
  readonly imports: readonly string[];
  readonly declarations: readonly Declaration[];
}
