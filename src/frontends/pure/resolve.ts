/** Turns declarations into a model: names into types, and associations into properties. */
import type * as ast from "../../../grammar/pure/syntax.ts";
import type { Reporter } from "../../diagnostics/reporter.ts";
import { LIMITS } from "../../limits.ts";
import { compareText } from "../../text.ts";
import type { Workspace } from "../frontend.ts";
import type { Links } from "../links.ts";
import { NO_TRAITS, type Traits, traitsOf } from "./annotations.ts";
import { Model, type Scoped } from "./model.ts";
import { attempt, compileEach, fail, reported } from "./problems.ts";
import {
  Any,
  type ClassType,
  type Imports,
  Nil,
  type Property,
  type PureType,
  type Routine,
  type Typed,
} from "./types.ts";

export function resolveModel(
  sections: readonly ast.Section[],
  { reporter, links }: Workspace,
): Model {
  return new Resolver(reporter, links).resolve(sections);
}

class Resolver {
  readonly #model: Model;
  readonly #links: Links | undefined;
  readonly #reporter: Reporter;

  constructor(reporter: Reporter, links: Links | undefined) {
    this.#model = new Model(links);
    this.#links = links;
    this.#reporter = reporter;
  }

  resolve(sections: readonly ast.Section[]): Model {
    const elements = this.#uniqueElements(sections);
    for (const { declaration } of elements) {
      if (declaration.kind === "profile")
        this.#model.profiles.set(declaration.name.text, declaration);
    }
    for (const element of elements) this.#declare(element);
    const classes = elements.flatMap(({ declaration, imports }) => {
      const type = this.#model.types.get(declaration.name.text);
      return declaration.kind === "class" && type?.kind === "class"
        ? [{ declaration, imports, type }]
        : [];
    });
    for (const { declaration, imports, type } of classes)
      this.#defineClass(type, declaration, imports);
    this.#checkInheritance(classes.map(({ type }) => type));
    for (const { declaration, imports } of elements) {
      if (declaration.kind === "association")
        this.#checked(() => this.#defineAssociation(declaration, imports));
      if (declaration.kind === "function") this.#defineFunction(declaration, imports);
    }
    return this.#model;
  }

  /** Sorted by name, so that the order of files and declarations cannot reach the output. */
  #uniqueElements(sections: readonly ast.Section[]): Scoped<ast.Declaration>[] {
    const elements = new Map<string, Scoped<ast.Declaration>>();
    for (const { imports, declarations } of sections) {
      for (const declaration of declarations) {
        const { text: name, span } = declaration.name;
        const key = name + (declaration.kind === "function" ? overloadKey(declaration) : "");
        const first = elements.get(key)?.declaration.name.span.file;
        this.#links?.claim(span.file, name);
        if (!name.includes("::")) this.#reporter.report("missing-package", span, { name });
        if (first === undefined) elements.set(key, { declaration, imports });
        else this.#reporter.report("duplicate-element", span, { name, first });
      }
    }
    return [...elements].sort(([a], [b]) => compareText(a, b)).map(([, element]) => element);
  }

  #declare({ declaration, imports }: Scoped<ast.Declaration>): void {
    const { text: name, span } = declaration.name;
    const { types, databases, mappings } = this.#model;
    if (declaration.kind === "class") {
      const { doc, stereotypes, tags } = this.#traits(declaration, imports);
      const isTemporal = [...stereotypes].some((stereotype) => stereotype.startsWith("temporal."));
      const isAbstract = stereotypes.has("typemodifiers.abstract");
      const members = { parents: [], subclasses: [], properties: [], derived: [], constraints: [] };
      types.set(name, { kind: "class", name, span, doc, tags, isAbstract, isTemporal, ...members });
      this.#links?.use(span.file, `ends of ${name}`);
    } else if (declaration.kind === "enum") {
      for (const value of declaration.values) this.#traits(value, imports);
      const members = this.#unique(name, declaration.values).map((value) => value.name.text);
      types.set(name, {
        kind: "enum",
        name,
        parents: [],
        members,
        doc: this.#traits(declaration, imports).doc,
      });
    } else if (declaration.kind === "measure") {
      const measure: PureType = { kind: "unit", name, parents: [] };
      types.set(name, measure);
      for (const unit of declaration.units) {
        types.set(`${name}~${unit}`, { kind: "unit", name: `${name}~${unit}`, parents: [measure] });
        this.#links?.claim(span.file, `${name}~${unit}`);
      }
    } else if (declaration.kind === "database") databases.set(name, { declaration, imports });
    else if (declaration.kind === "mapping") mappings.set(name, { declaration, imports });
    else if (declaration.kind === "classValidation" || declaration.kind === "relationValidation")
      this.#model.validations.push({ declaration, imports });
  }

  #defineClass(type: ClassType, declaration: ast.ClassDeclaration, imports: Imports): void {
    for (const supertype of declaration.supertypes) {
      this.#checked(() => {
        const parent = this.#model.typeNamed(supertype, imports);
        if (parent !== Any && parent.kind !== "opaque")
          type.parents.push(this.#model.classNamed(supertype, imports));
      });
    }
    for (const { name } of type.parents)
      this.#links?.declare(type.span.file, `subclass of ${name}`);
    for (const property of this.#unique(type.name, declaration.properties)) {
      type.properties.push(this.#property(property, type, imports));
    }
    for (const derived of declaration.derived) {
      this.#checked(() => type.derived.push(this.#routine(derived, type, imports)));
    }
    for (const constraint of declaration.constraints)
      type.constraints.push({ ...constraint, owner: type, imports });
  }

  #defineAssociation(declaration: ast.AssociationDeclaration, imports: Imports): void {
    this.#traits(declaration, imports);
    const [first, second] = declaration.properties;
    if (first === undefined || second === undefined || declaration.properties.length > 2) {
      const problem = `${declaration.name.text} must have exactly two ends`;
      fail("invalid-declaration", declaration.name.span, {
        problem,
        hint: "declare one property for each of its classes",
      });
    }
    const classes = compileEach([first, second], (end) =>
      this.#model.classNamed(end.type.name, imports),
    );
    for (const { name } of classes)
      this.#links?.declare(declaration.name.span.file, `ends of ${name}`);
    const [firstClass, secondClass] = classes as [ClassType, ClassType];
    secondClass.properties.push({
      ...this.#property(first, secondClass, imports),
      opposite: second.name.text,
      association: declaration.name.text,
    });
    firstClass.properties.push({
      ...this.#property(second, firstClass, imports),
      opposite: first.name.text,
      association: declaration.name.text,
    });
    for (const derived of declaration.derived) {
      // It leads to one end's class, so it belongs to the other's.
      const owner =
        this.#model.typeOf(derived.type, imports) === firstClass ? secondClass : firstClass;
      owner.derived.push(this.#routine(derived, owner, imports));
    }
  }

  #defineFunction(declaration: ast.FunctionDeclaration, imports: Imports): void {
    const { functions } = this.#model;
    const overloads = functions.get(declaration.name.text) ?? [];
    functions.set(declaration.name.text, [
      ...overloads,
      attempt(() => this.#routine(declaration, undefined, imports)),
    ]);
  }

  #property(property: ast.Property, owner: ClassType, imports: Imports): Property {
    const { name, multiplicity, defaultValue } = property;
    const { doc, stereotypes, attachedTo, tags } = this.#traits(property, imports);
    // Nil fits everywhere, so an unknown type raises no further errors.
    const type = this.#checked(() => this.#model.typeOf(property.type, imports)) ?? Nil;
    const isKey = stereotypes.has("equality.Key");
    return {
      name: name.text,
      span: name.span,
      owner,
      type,
      multiplicity,
      doc,
      isKey,
      attachedTo,
      tags,
      defaultValue,
      opposite: undefined,
      imports,
    };
  }

  #routine(callable: ast.Callable, owner: ClassType | undefined, imports: Imports): Routine {
    const { name, body } = callable;
    const parameters = compileEach(
      callable.parameters,
      ({ name, declared }): Typed & { name: string } => {
        if (declared !== undefined)
          return { name: name.text, ...this.#model.typed(declared, imports) };
        return fail("invalid-declaration", name.span, {
          problem: `'${name.text}' has no type`,
          hint: "write name: Type[1]",
        });
      },
    );
    const { doc } = traitsOf(this.#model, callable, imports);
    return {
      name: name.text,
      span: name.span,
      owner,
      doc,
      parameters,
      body,
      imports,
      ...this.#model.typed(callable, imports),
    };
  }

  /** Cuts the `extends` links that close a cycle or go too deep, so that later walks end. */
  #checkInheritance(classes: readonly ClassType[]): void {
    const depths = new Map<ClassType, number>();
    const open = new Set<ClassType>();
    const measure = (type: ClassType): number => {
      const known = depths.get(type);
      if (known !== undefined) return known;
      open.add(type);
      const sound = type.parents.filter((parent) => {
        if (open.has(parent)) {
          const problem = `${type.name} extends itself${parent === type ? "" : `, through ${parent.name}`}`;
          this.#reporter.report("invalid-declaration", type.span, {
            problem,
            hint: "remove one link of the cycle",
          });
          return false;
        }
        if (open.size <= LIMITS.inheritanceDepth && measure(parent) < LIMITS.inheritanceDepth)
          return true;
        const limit = {
          what: `the inheritance of ${type.name}`,
          limit: `${LIMITS.inheritanceDepth} levels`,
          hint: "flatten the hierarchy",
        };
        this.#reporter.report("limit-exceeded", type.span, limit);
        return false;
      });
      open.delete(type);
      type.parents.splice(0, type.parents.length, ...sound);
      for (const parent of sound) parent.subclasses.push(type);
      const depth = sound.reduce((deepest, parent) => Math.max(deepest, measure(parent) + 1), 0);
      depths.set(type, depth);
      return depth;
    };
    for (const type of classes) measure(type);
  }

  #unique<Member extends ast.Annotated>(owner: string, members: readonly Member[]): Member[] {
    const seen = new Set<string>();
    return members.filter(({ name }) => {
      if (!seen.has(name.text)) return seen.add(name.text);
      this.#reporter.report("duplicate-member", name.span, { owner, name: name.text });
      return false;
    });
  }

  #traits(annotations: ast.Annotations, imports: Imports): Traits {
    return this.#checked(() => traitsOf(this.#model, annotations, imports)) ?? NO_TRAITS;
  }

  #checked<Result>(resolve: () => Result): Result | undefined {
    return reported(this.#reporter, resolve);
  }
}

function overloadKey({ parameters }: ast.Callable): string {
  return JSON.stringify(
    parameters.map(({ declared }) => [declared?.type.name.text, declared?.multiplicity]),
  );
}
