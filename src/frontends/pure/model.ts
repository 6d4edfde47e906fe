import type * as ast from "../../../grammar/pure/syntax.ts";
import { MAX_PRECISION } from "../../ir/types.ts";
import type { Links } from "../links.ts";
import { builtInNames } from "./functions/index.ts";
import { LIBRARY_TYPES } from "./library.ts";
import { Namespace } from "./names.ts";
import { fail, type Stop } from "./problems.ts";
import {
  BUILT_IN_TYPES,
  type ClassType,
  type Imports,
  type PureType,
  type Routine,
  shortName,
  type Typed,
} from "./types.ts";

export interface Scoped<Declaration> {
  readonly declaration: Declaration;
  readonly imports: Imports;
}

const SIZED_TYPES: ReadonlyMap<string, string> = new Map([
  ["Varchar", "Varchar(200)"],
  ["Numeric", "Numeric(10, 2)"],
]);

/** A model with its names resolved. */
export class Model {
  readonly types: Namespace<PureType>;
  readonly profiles: Namespace<ast.ProfileDeclaration>;
  /** The overloads of each function. One whose signature is wrong stands as the reason why. */
  readonly functions: Namespace<(Routine | Stop)[]>;
  readonly databases: Namespace<Scoped<ast.DatabaseDeclaration>>;
  readonly mappings: Namespace<Scoped<ast.MappingDeclaration>>;
  readonly validations: Scoped<ast.ClassValidation | ast.RelationValidation>[] = [];

  constructor(links: Links | undefined) {
    this.types = new Namespace("type", links, BUILT_IN_TYPES.keys());
    this.profiles = new Namespace("profile", links, [
      "doc",
      "equality",
      "temporal",
      "typemodifiers",
    ]);
    this.functions = new Namespace("function", links, builtInNames());
    this.databases = new Namespace("database", links);
    this.mappings = new Namespace("mapping", links);
  }

  get classes(): ClassType[] {
    return this.types.values().filter((type) => type.kind === "class");
  }

  typeNamed(name: ast.Name, imports: Imports): PureType {
    const inLibrary = name.text.startsWith("meta::");
    const builtIn = BUILT_IN_TYPES.get(inLibrary ? shortName(name.text) : name.text);
    // A model's own `Month` or `Timestamp` is meant, if it is imported.
    const found = this.types.find(name, imports) ?? builtIn;
    if (found !== undefined) return found;
    if (inLibrary || LIBRARY_TYPES.has(name.text))
      return { kind: "opaque", name: name.text, parents: [] };
    return this.types.missing(name, imports);
  }

  classNamed(name: ast.Name, imports: Imports): ClassType {
    const type = this.typeNamed(name, imports);
    if (type.kind === "class") return type;
    fail("invalid-declaration", name.span, {
      problem: `${type.name} is not a class`,
      hint: "name a class here",
    });
  }

  typeOf({ name, sizes }: ast.TypeReference, imports: Imports): PureType {
    const type = this.typeNamed(name, imports);
    if (type.kind !== "primitive") return type;
    const example = SIZED_TYPES.get(type.name);
    if (sizes.length !== (example?.split(",").length ?? 0)) {
      fail("invalid-declaration", name.span, {
        problem: `${type.name} has the wrong number of sizes`,
        hint: `write it as ${example ?? type.name}`,
      });
    }
    if (type.name === "Numeric") checkDecimalSizes(name, sizes);
    return sizes.length === 0 ? type : { ...type, sizes };
  }

  typed({ type, multiplicity }: ast.Typed, imports: Imports): Typed {
    return { type: this.typeOf(type, imports), multiplicity };
  }
}

function checkDecimalSizes(name: ast.Name, [precision = 0, scale = 0]: readonly number[]): void {
  if (precision >= 1 && precision <= MAX_PRECISION && scale <= precision) return;
  fail("invalid-declaration", name.span, {
    problem: `Spark has no DECIMAL(${precision}, ${scale})`,
    hint: `the precision goes from 1 to ${MAX_PRECISION}, and the scale up to the precision`,
  });
}
