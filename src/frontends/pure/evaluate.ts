/** Type-checks a Pure expression and compiles it to the IR, in one walk. Calls are inlined. */
import { operandsOf } from "../../../grammar/pure/operators.ts";
import type * as ast from "../../../grammar/pure/syntax.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import * as sql from "../../ir/build.ts";
import { extentOf, sizeOf } from "../../ir/traverse.ts";
import { LIMITS } from "../../limits.ts";
import type { Context } from "./context.ts";
import { unify } from "./convert.ts";
import { builtInsNamed, callBuiltIn } from "./functions/index.ts";
import { QUERY_FUNCTIONS, UNSUPPORTED_FUNCTIONS } from "./library.ts";
import { literalValue } from "./literals.ts";
import { derivedOf, isTemporal, propertiesOf, qualifiedName } from "./members.ts";
import { checkFits, fits, noOverload } from "./overloads.ts";
import {
  beyondRow,
  compileEach,
  fail,
  locatedAt,
  Stop,
  tooDeep,
  tooLarge,
  unsupported,
} from "./problems.ts";
import { anyValue, readProperty, scalarType, shaped } from "./storage.ts";
import * as pure from "./types.ts";
import {
  allDefined,
  assumeDefined,
  mapItems,
  requiring,
  single,
  storedShape,
  type Value,
  withMultiplicity,
} from "./value.ts";

export interface Scope {
  readonly imports: pure.Imports;
  readonly variables: ReadonlyMap<string, Value>;
}

/** Compiles `Class.all()`, and what is applied to it, for a rule that may read whole tables. */
export interface ExtentReader {
  all(args: readonly Value[]): Value;
  has(value: Value): boolean;
  map(values: Value, apply: (item: Value) => Value): Value;
  call(name: ast.Name, args: readonly Value[]): Value;
}

/** Compiles one rule, column or default. The limits apply to its whole life. */
export class Evaluator {
  readonly #context: Context;
  readonly #extents: ExtentReader | undefined;
  readonly #inlining = new Set<pure.Routine>();
  #steps = 0;
  #depth = 0;
  /** The built-in functions that were called, inlined code included. */
  readonly called = new Set<string>();

  constructor(context: Context, extents?: ExtentReader) {
    this.#extents = extents;
    this.#context = context;
  }

  /** Pure is strict: a statement that raises stops the block, even if its value is never used. */
  block(statements: readonly ast.Expression[], outer: Scope): Value {
    let scope = outer;
    const values = statements.map((statement) => {
      const value = this.evaluate(statement, scope);
      if (statement.kind === "let") scope = bind(scope, [statement.name], [value]);
      return value;
    });
    const last = values.pop() ?? this.#list([]);
    return requiring(allDefined(values), last);
  }

  evaluate(node: ast.Expression, scope: Scope): Value {
    if (++this.#steps > LIMITS.expressionSize) tooLarge(node.span);
    if (this.#depth >= LIMITS.expressionDepth) tooDeep(node.span);
    this.#depth += 1;
    try {
      const value = locatedAt(node.span, () => this.#dispatch(node, scope));
      const { size, depth } = extentOf(value.expr);
      if (size + sizeOf(value.defined) > LIMITS.expressionSize) tooLarge(node.span);
      if (depth > LIMITS.expressionDepth) tooDeep(node.span);
      return value;
    } finally {
      this.#depth -= 1;
    }
  }

  /** Runs a function, or a derived property of `object`, as if its body stood here. */
  inline(routine: pure.Routine, args: readonly Value[], object?: Value): Value {
    if (this.#inlining.has(routine)) beyondRow(`${qualifiedName(routine)} is recursive`);
    const bound = routine.parameters.map((parameter, index) =>
      asDeclared(args[index] as Value, parameter),
    );
    const base: Scope = {
      imports: routine.imports,
      variables: new Map(object && [["this", assumeDefined(object)]]),
    };
    this.#inlining.add(routine);
    try {
      const result = this.block(
        routine.body,
        bind(
          base,
          routine.parameters.map(({ name }) => name),
          bound,
        ),
      );
      checkFits(
        result,
        routine,
        `the result of ${qualifiedName(routine)}`,
        routine.body.at(-1)?.span ?? routine.span,
      );
      return requiring(allDefined(args), asDeclared(result, routine));
    } finally {
      this.#inlining.delete(routine);
    }
  }

  #dispatch(node: ast.Expression, scope: Scope): Value {
    const { model } = this.#context;
    switch (node.kind) {
      case "literal":
        return literalValue(node);
      case "variable": {
        const closest = (): string | undefined =>
          closestName(node.name, scope.variables.keys())?.replace(/^/, "$$");
        return (
          scope.variables.get(node.name) ??
          fail("unknown-name", node.span, {
            what: "variable",
            name: `$${node.name}`,
            closest: closest(),
          })
        );
      }
      case "element":
        if (scope.variables.has(node.name)) {
          fail("unknown-name", node.span, {
            what: "element",
            name: node.name,
            closest: `$${node.name}`,
          });
        }
        if (model.mappings.matches({ text: node.name, span: node.span }, scope.imports).length > 0)
          beyondRow("it is a query");
        return typeValue(model.typeNamed({ text: node.name, span: node.span }, scope.imports));
      case "type":
        return typeValue(model.typeOf(node.type, scope.imports));
      case "let":
        return this.evaluate(node.value, scope);
      case "list":
        return this.#list(this.#all(node.items, scope), node.items);
      case "lambda":
        return {
          ...single(pure.Lambda, sql.NULL),
          parameterName: node.parameters[0]?.name.text,
          apply: (...args): Value => this.#applyLambda(node, args, scope),
        };
      case "property":
        return this.#property(node, scope);
      case "call":
        return this.#call(node, scope);
      case "new":
        return this.#instance(node, scope);
      case "table":
      case "columns":
      case "query":
        return beyondRow("it is a query");
    }
  }

  #all(nodes: readonly ast.Expression[], scope: Scope): Value[] {
    return compileEach(nodes, (node) => this.evaluate(node, scope));
  }

  #list(items: readonly Value[], nodes: readonly ast.Expression[] = []): Value {
    const [first] = items;
    if (first === undefined)
      return { ...single(pure.Nil, sql.NULL), multiplicity: { lower: 0, upper: 0 } };
    if (items.length === 1) return first;
    checkSingles(items, nodes, "an item of a list");
    const type = pure.commonSupertype(items.map((item) => item.type));
    if (type === pure.Any) unsupported("a list of unrelated types");
    const multiplicity = { lower: items.length, upper: items.length };
    return {
      type,
      multiplicity,
      expr: sql.array(unify(items).map(({ expr }) => expr)),
      defined: allDefined(items),
    };
  }

  #applyLambda(node: ast.ExpressionOf<"lambda">, args: readonly Value[], scope: Scope): Value {
    if (node.parameters.length !== args.length) {
      const [expected, found] = [args, node.parameters].map(
        ({ length }) => `one of ${length} parameter${length === 1 ? "" : "s"}`,
      );
      fail("type-mismatch", node.span, {
        subject: "this lambda",
        expected: expected ?? "",
        found: found ?? "",
      });
    }
    for (const { declared } of node.parameters) {
      if (declared !== undefined) this.#context.model.typed(declared, scope.imports);
    }
    return this.block(
      node.body,
      bind(
        scope,
        node.parameters.map(({ name }) => name.text),
        args,
      ),
    );
  }

  #property({ receiver, name, args: argNodes }: ast.ExpressionOf<"property">, scope: Scope): Value {
    const [object, ...args] = this.#all([receiver, ...argNodes], scope) as [Value, ...Value[]];
    return this.#extents?.has(object)
      ? this.#extents.map(object, (item) => this.#propertyOf(item, name, args))
      : this.#propertyOf(object, name, args);
  }

  #propertyOf(object: Value, name: ast.Name, args: readonly Value[]): Value {
    const { type, denotes } = object;
    if (denotes?.kind === "enum") {
      if (denotes.members.includes(name.text)) return single(denotes, sql.string(name.text));
      fail("unknown-name", name.span, {
        what: `value of ${denotes.name} named`,
        name: name.text,
        closest: closestName(name.text, denotes.members),
      });
    }
    if (type.kind === "enum" && name.text === "name") return { ...object, type: pure.Text };
    if (type === pure.Nil) throw new Stop([]);
    if (denotes !== undefined || type.kind === "opaque")
      unsupported(`properties of ${(denotes ?? type).name} itself`, name.span);
    if (type.kind !== "class")
      return fail("unknown-property", name.span, {
        owner: type.name,
        name: name.text,
        closest: undefined,
      });
    return this.#member(object, type, name, args);
  }

  #member(object: Value, type: pure.ClassType, name: ast.Name, args: readonly Value[]): Value {
    const property = propertiesOf(type).get(name.text);
    if (property !== undefined && args.length === 0)
      return mapItems(object, (item) => readProperty(item, property));
    const overloads = derivedOf(type).filter((derived) => derived.name === name.text);
    const derived = overloads.find(({ parameters }) => fits(args, parameters));
    if (derived !== undefined) return mapItems(object, (item) => this.inline(derived, args, item));
    if (isMilestoning(type, name.text))
      beyondRow(`${type.name}.${name.text} depends on milestoning`);
    if (overloads.length > 0) noOverload(name, args, overloads);
    // Legend ignores arguments to a stored property.
    if (property !== undefined) return mapItems(object, (item) => readProperty(item, property));
    const closest = closestName(name.text, [
      ...propertiesOf(type).keys(),
      ...derivedOf(type).map((member) => member.name),
    ]);
    return fail("unknown-property", name.span, { owner: type.name, name: name.text, closest });
  }

  #call(node: ast.ExpressionOf<"call">, scope: Scope): Value {
    const { functions } = this.#context.model;
    const { name } = node;
    const own = functions.matches(name, scope.imports).flatMap((path) => functions.get(path) ?? []);
    const library = name.text.startsWith("meta::")
      ? name.text.replace(/^meta::.*::/, "")
      : name.text;
    if (own.length === 0 && library === "getAll") {
      this.called.add(library);
      if (this.#extents) return this.#extents.all(this.#all(node.args, scope));
    }
    if (own.length === 0 && QUERY_FUNCTIONS.has(library)) beyondRow(`${library}() is a query`);
    if (own.length === 0 && UNSUPPORTED_FUNCTIONS.has(library))
      unsupported(`the function ${library}()`, name.span);
    const operands = own.length === 0 ? operandsOf(node) : undefined;
    const args = this.#all(operands ?? node.args, scope);
    const routines = own.filter(
      (overload): overload is pure.Routine => !(overload instanceof Stop),
    );
    const routine = routines
      .filter(({ parameters }) => fits(args, parameters))
      .reduce<pure.Routine | undefined>(moreSpecific, undefined);
    if (routine !== undefined) return this.inline(routine, args);
    const broken = own.find((overload) => overload instanceof Stop);
    if (broken !== undefined) throw broken;
    if (builtInsNamed(library).length === 0) {
      if (routines.length > 0) noOverload(name, args, routines);
      if (library !== name.text) unsupported(`the function ${name.text}()`, name.span);
      functions.missing(name, scope.imports);
    }
    if (operands !== undefined) checkSingles(args, operands, "this operand");
    this.called.add(library);
    const callee = { text: library, span: name.span };
    return args.some((arg) => this.#extents?.has(arg))
      ? (this.#extents as ExtentReader).call(callee, args)
      : callBuiltIn(callee, args, this.#context);
  }

  #instance(node: ast.ExpressionOf<"new">, scope: Scope): Value {
    const type = this.#context.model.typeNamed(node.type, scope.imports);
    if (type.kind !== "class") return unsupported(`an instance of ${type.name}`);
    const properties = propertiesOf(type);
    const given = new Map(
      compileEach(node.values, ({ name, value: source }) => {
        const closest = (): string | undefined => closestName(name.text, properties.keys());
        const property =
          properties.get(name.text) ??
          fail("unknown-property", name.span, {
            owner: type.name,
            name: name.text,
            closest: closest(),
          });
        const value = this.evaluate(source, scope);
        checkFits(value, property, qualifiedName(property), source.span);
        return [property, value] as const;
      }),
    );
    const entries = [...properties.values()].map((property) => {
      const { name, defaultValue, imports } = property;
      const value =
        given.get(property) ??
        (defaultValue && this.evaluate(defaultValue, { imports, variables: new Map() }));
      return [
        name,
        value
          ? storedShape(value, property)
          : sql.nullOf(shaped(property, scalarType(property.type))),
      ] as const;
    });
    return requiring(
      allDefined([...given.values()]),
      single(type, entries.length > 0 ? sql.struct(entries) : sql.string("{}")),
    );
  }
}

/** A value of the declared type that stands for any, for checking a body on its own. */
export function placeholder(typed: pure.Typed): Value {
  if (typed.type.kind === "opaque") beyondRow(`it takes a ${typed.type.name}`);
  return {
    type: typed.type,
    multiplicity: typed.multiplicity,
    expr: anyValue(typed),
    defined: sql.TRUE,
  };
}

function typeValue(type: pure.PureType): Value {
  return { ...single(pure.TypeLiteral, sql.NULL), denotes: type };
}

function bind(scope: Scope, names: readonly string[], values: readonly Value[]): Scope {
  const variables = new Map(scope.variables);
  for (const [index, name] of names.entries())
    variables.set(name, assumeDefined(values[index] as Value));
  return { ...scope, variables };
}

/** Overloads are chosen by declared multiplicity. The actual type stays, so that overrides are found. */
function asDeclared(value: Value, declared: pure.Typed): Value {
  if (value.type !== pure.Nil) return withMultiplicity(value, declared.multiplicity);
  return {
    ...value,
    type: declared.type,
    multiplicity: declared.multiplicity,
    expr: sql.nullOf(scalarType(declared.type)),
  };
}

function checkSingles(
  values: readonly Value[],
  nodes: readonly ast.Expression[],
  subject: string,
): void {
  compileEach([...values.entries()], ([index, value]) =>
    checkFits(value, { type: value.type, multiplicity: pure.ONE }, subject, nodes[index]?.span),
  );
}

function moreSpecific(best: pure.Routine | undefined, routine: pure.Routine): pure.Routine {
  return best === undefined || fits(routine.parameters, best.parameters) ? routine : best;
}

function isMilestoning(type: pure.ClassType, name: string): boolean {
  if (["businessDate", "processingDate", "milestoning"].includes(name)) return isTemporal(type);
  const target = propertiesOf(type).get(name.replace(/AllVersions(InRange)?$/, ""))?.type;
  return target?.kind === "class" && isTemporal(target);
}
