/** The parts of Legend's protocol JSON that purec reads, as `protocol.schema.json` guarantees them. */

export type Pointer = string | { readonly path: string };
export type Text = string | { readonly value: string };

export interface Annotation {
  readonly profile: string;
  readonly value: string;
}

export interface Annotated {
  readonly stereotypes?: readonly Annotation[];
  readonly taggedValues?: readonly { readonly tag: Annotation; readonly value: Text }[];
}

export interface Multiplicity {
  readonly lowerBound: number;
  readonly upperBound?: number;
}

export interface GenericType {
  readonly rawType: { readonly fullPath?: string };
  readonly typeArguments?: readonly GenericType[];
  readonly typeVariableValues?: readonly { readonly value?: number }[];
}

export interface Variable {
  readonly name: string;
  readonly class?: string;
  readonly genericType?: GenericType;
  readonly multiplicity?: Multiplicity;
}

export interface Lambda {
  readonly body: readonly Expression[];
  readonly parameters?: readonly Variable[];
}

export interface Literal {
  readonly _type:
    | "string"
    | "strictDate"
    | "dateTime"
    | "strictTime"
    | "integer"
    | "float"
    | "decimal"
    | "boolean";
  readonly value?: string | number | boolean;
  readonly values?: readonly (string | number | boolean)[];
}

export type Expression =
  | Literal
  | {
      readonly _type: "func";
      readonly function: string;
      readonly parameters?: readonly Expression[];
    }
  | {
      readonly _type: "property";
      readonly property: string;
      readonly parameters: readonly [Expression, ...Expression[]];
    }
  | ({ readonly _type: "var" } & Variable)
  | ({ readonly _type: "lambda" } & Lambda)
  | { readonly _type: "collection"; readonly values?: readonly Expression[] }
  | { readonly _type: "enumValue"; readonly fullPath: string; readonly value: string }
  | {
      readonly _type: "packageableElementPtr" | "class" | "enum" | "primitiveType" | "hackedClass";
      readonly fullPath: string;
    }
  | {
      readonly _type: "genericTypeInstance";
      readonly fullPath?: string;
      readonly genericType?: GenericType;
    }
  | {
      readonly _type: "classInstance";
      readonly type?: string;
      readonly value?: Partial<ColumnSpecification> & {
        readonly path?: unknown;
        readonly colSpecs?: readonly ColumnSpecification[];
      };
    }
  | { readonly _type: "keyExpression"; readonly key: Expression; readonly expression: Expression };

export interface Named {
  readonly name: string;
}

export interface ColumnSpecification extends Named {
  readonly function1?: Expression;
  readonly function2?: Expression;
}

export interface Property extends Named, Annotated {
  readonly type?: string;
  readonly genericType?: GenericType;
  readonly multiplicity: Multiplicity;
  readonly defaultValue?: { readonly value: Expression };
}

export interface Callable extends Named, Annotated, Lambda {
  readonly returnType?: string;
  readonly returnGenericType?: GenericType;
  readonly returnMultiplicity: Multiplicity;
}

export interface Constraint extends Named {
  readonly functionDefinition: Lambda;
  readonly enforcementLevel?: "Error" | "Warn";
  readonly messageFunction?: Lambda;
}

export interface Class extends Annotated {
  readonly _type: "class" | "association";
  readonly superTypes?: readonly Pointer[];
  readonly properties?: readonly Property[];
  readonly qualifiedProperties?: readonly Callable[];
  readonly constraints?: readonly Constraint[];
}

export interface Column extends Named {
  readonly nullable?: boolean;
  readonly type: {
    readonly _type: string;
    readonly size?: number;
    readonly precision?: number;
    readonly scale?: number;
  };
}

export interface Table extends Named {
  readonly columns?: readonly Column[];
  readonly primaryKey?: readonly string[];
  readonly milestoning?: readonly unknown[];
}

export interface Database {
  readonly _type: "relational";
  readonly includedStores?: readonly Pointer[];
  readonly joins?: readonly (Named & { readonly operation: Operation })[];
  readonly schemas?: readonly (Named & {
    readonly tables?: readonly Table[];
    readonly views?: readonly Named[];
    readonly tabularFunctions?: readonly Named[];
  })[];
}

export interface TablePointer {
  readonly database?: string;
  readonly schema?: string;
  readonly table: string;
}

export type Operation =
  | { readonly _type: "column"; readonly column: string; readonly table: TablePointer }
  | {
      readonly _type: "elemtWithJoins";
      readonly joins?: readonly (Named & { readonly db?: string })[];
    }
  | {
      readonly _type: "dynaFunc";
      readonly funcName?: string;
      readonly parameters?: readonly Operation[];
    };

export interface PropertyMapping {
  readonly property: { readonly property: string };
  readonly enumMappingId?: string;
  readonly localMappingProperty?: unknown;
  readonly relationalOperation?: Operation;
  readonly classMapping?: { readonly propertyMappings?: readonly PropertyMapping[] };
  readonly setImplementationId?: string;
  readonly source?: string;
  readonly target?: string;
}

export interface ClassMapping {
  readonly _type: string;
  readonly class: string;
  readonly id?: string;
  readonly extendsClassMappingId?: string;
  readonly root?: boolean;
  readonly distinct?: boolean;
  readonly filter?: unknown;
  readonly groupBy?: readonly unknown[];
  readonly mainTable?: TablePointer;
  readonly primaryKey?: readonly Operation[];
  readonly propertyMappings?: readonly PropertyMapping[];
}

export interface EnumerationMapping {
  readonly enumeration: Pointer;
  readonly id?: string;
  readonly enumValueMappings?: readonly {
    readonly enumValue: string;
    readonly sourceValues?: readonly (string | number | { readonly value: string | number })[];
  }[];
}

export interface MappingInclude {
  readonly includedMapping?: string;
  readonly includedMappingPackage?: string;
  readonly includedMappingName?: string;
  readonly sourceDatabasePath?: string;
  readonly targetDatabasePath?: string;
}

export interface Mapping {
  readonly _type: "mapping";
  readonly classMappings?: readonly ClassMapping[];
  readonly associationMappings?: readonly {
    readonly _type: string;
    readonly association: Pointer;
    readonly propertyMappings?: readonly PropertyMapping[];
  }[];
  readonly enumerationMappings?: readonly EnumerationMapping[];
  readonly includedMappings?: readonly MappingInclude[];
}

export interface SectionIndex {
  readonly _type: "sectionIndex";
  readonly sections?: readonly {
    readonly imports?: readonly string[];
    readonly elements?: readonly string[];
  }[];
}

export interface RelationValidation {
  readonly _type: "dataqualityRelationValidation";
  readonly query?: Lambda;
  readonly validations?: readonly (Named & {
    readonly description?: string;
    readonly assertion: Lambda;
    readonly type?: string;
  })[];
}

export interface ClassValidation {
  readonly _type: "dataQualityValidation";
  readonly dataQualityRootGraphFetchTree?: {
    readonly class: string;
    readonly constraints?: readonly string[];
  };
}

export type Element = Named & { readonly package?: string } & (
    | Class
    | Database
    | Mapping
    | SectionIndex
    | RelationValidation
    | ClassValidation
    | ({ readonly _type: "function" } & Callable)
    | ({
        readonly _type: "Enumeration";
        readonly values?: readonly (Annotated & { readonly value: string })[];
      } & Annotated)
    | {
        readonly _type: "profile";
        readonly stereotypes?: readonly Text[];
        readonly tags?: readonly Text[];
      }
    | {
        readonly _type: "measure";
        readonly canonicalUnit?: Named;
        readonly nonCanonicalUnits?: readonly Named[];
      }
  );
