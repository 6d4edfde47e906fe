/** What a mapping says about a class, once its names are resolved. */
import type * as ast from "../../../grammar/pure/syntax.ts";
import type { Span } from "../../ir/span.ts";
import type { Codes } from "./codes.ts";
import type { ClassType, Property } from "./types.ts";

export type Binding = { readonly span: Span } & (
  | { readonly kind: "column"; readonly column: ast.TableColumn; readonly codes: Codes | undefined }
  | { readonly kind: "embedded"; readonly bindings: Bindings }
  | { readonly kind: "unwritable"; readonly reason: string; readonly isJoin?: boolean }
);

export type Bindings = ReadonlyMap<string, Binding>;

export interface MappedClass {
  readonly type: ClassType;
  readonly id: string;
  readonly isRoot: boolean;
  /** It comes from an included mapping. */
  readonly isIncluded: boolean;
  readonly isOnlyEmbedded: boolean;
  readonly relation: ast.Relation | undefined;
  readonly bindings: Bindings;
  readonly key: readonly ast.TableColumn[];
  readonly ends: readonly JoinedEnd[];
  readonly queryDirectives: readonly ast.Name[];
  readonly span: Span;
}

/** The names of a column of the table that a property leads from, and of the one that it must equal. */
export type JoinedColumns = readonly [source: string, target: string];

/** A property whose objects are rows of another table. */
export interface JoinedEnd {
  readonly property: Property;
  /** Or else the reason why it cannot be checked. `target` is the id of a class mapping. */
  readonly join:
    | { readonly name: string; readonly target: string; readonly columns: readonly JoinedColumns[] }
    | string;
  readonly span: Span;
}

/** A class that can be compiled, with or without a mapping. */
export interface PureTable {
  /** That of its entity. */
  readonly name: string;
  readonly type: ClassType;
  readonly mapped?: MappedClass;
  readonly mapping?: string;
  readonly isDefault: boolean;
}
