import type * as ast from "../../../grammar/pure/syntax.ts";
import type { Database } from "./databases.ts";
import type { ClassType, Imports } from "./types.ts";

/** A part of a mapping, with what its names are resolved against. */
export interface Member<Syntax> {
  readonly syntax: Syntax;
  readonly imports: Imports;
  readonly substitute: (database: Database) => Database;
  readonly isIncluded: boolean;
}

export interface ClassMember extends Member<ast.ClassMapping> {
  readonly type: ClassType;
  readonly id: string;
}

export function defaultId(path: string): string {
  return path.replaceAll("::", "_");
}
