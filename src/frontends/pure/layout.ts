/** Lays classes out as Spark fields, and cuts what would never end or grow too large. */
import { type Finding, finding } from "../../diagnostics/reporter.ts";
import { type DataType, type Field, STRING, structOf } from "../../ir/types.ts";
import { LIMITS } from "../../limits.ts";
import type { Context } from "./context.ts";
import { propertiesOf, qualifiedName } from "./members.ts";
import { holdsDirectly, scalarType, shaped, storedAs } from "./storage.ts";
import { type ClassType, type Property, shortName } from "./types.ts";

/** The properties that lead from the row to an object. */
export type Route = readonly Property[];

interface Bounds {
  /** How often a class may nest inside itself. */
  readonly repeats: number;
  readonly depth: number;
}

class OverBudget {}

export function describe({ doc, type }: Property): string | undefined {
  if (type.kind === "unit")
    return `${doc === undefined ? "" : `${doc} `}(${shortName(type.name).replace("~", ", in ")})`;
  return doc ?? (type.kind === "class" || type.kind === "enum" ? type.doc : undefined);
}

export class Layout {
  readonly #context: Context;
  readonly #root: ClassType;
  readonly #bounds: Bounds;
  readonly findings: Finding[] = [];
  #nestedFields = 0;
  isCutByDepth = false;

  constructor(context: Context, root: ClassType, bounds: Bounds) {
    this.#context = context;
    this.#root = root;
    this.#bounds = bounds;
  }

  /** The way back over an association is not stored: it is the object around this one. */
  storedProperties(type: ClassType, route: Route): Property[] {
    const omits = this.#context.settings.associations === "omit";
    const back = route.at(-1)?.opposite;
    return [...propertiesOf(type).values()].filter(
      ({ name, opposite }) => opposite === undefined || !(omits || name === back),
    );
  }

  field(property: Property, route: Route, item: DataType = this.#itemType(property, route)): Field {
    return {
      name: property.name,
      type: shaped(property, item),
      nullable: property.multiplicity.lower === 0,
      description: describe(property),
      span: property.span,
    };
  }

  /** The type that `--type` gives the property, by its path, by its class or by its owner. */
  override(property: Property, route: Route): DataType | undefined {
    const { settings, usedTypes, reporter } = this.#context;
    if (settings.typesAskedFor.length === 0) return undefined;
    const classes = [(route.at(-1)?.type ?? this.#root).name, property.owner.name].flatMap(
      (name) => [name, shortName(name)],
    );
    const keys = [
      [...route, property].map(({ name }) => name).join("."),
      ...classes.map((name) => `${name}.${property.name}`),
    ];
    const key = keys.find((candidate) => settings.types.has(candidate));
    const type = settings.types.get(key ?? "");
    if (key === undefined || type === undefined) return undefined;
    usedTypes.add(key);
    if (type.kind === "string" || holdsDirectly(property.type, type))
      return storedAs(property.type, type);
    const problem = `${key} is of type ${property.type.name}, which a ${type.kind} cannot hold`;
    reporter.report("invalid-option", undefined, {
      option: "--type",
      problem,
      hint: "choose a type of the same kind, or STRING",
    });
    return undefined;
  }

  #itemType(property: Property, route: Route): DataType {
    const { type } = property;
    const overridden = this.override(property, route);
    if (overridden !== undefined) return overridden;
    if (type.kind !== "class") return scalarType(type, this.#context.settings.types);
    const inner = [...route, property];
    const properties = this.storedProperties(type, inner);
    // Spark cannot store a struct with no fields.
    if (properties.length === 0 || this.#isCut(type, inner)) return STRING;
    this.#nestedFields += properties.length;
    if (this.#nestedFields > this.#context.settings.maxFields) throw new OverBudget();
    const [subclass] = type.subclasses.filter(
      ({ properties, constraints }) => properties.length + constraints.length > 0,
    );
    if (subclass !== undefined) {
      this.findings.push(
        finding("subclass-not-stored", property.span, {
          property: qualifiedName(property),
          type: type.name,
          subclass: subclass.name,
        }),
      );
    }
    return structOf(properties.map((member) => this.field(member, inner)));
  }

  #isCut(type: ClassType, route: Route): boolean {
    const holders = [this.#root, ...route.slice(0, -1).map((property) => property.type)];
    const cycle = route.slice(holders.lastIndexOf(type));
    // Associations make a cycle of nearly any model, and a row that follows one repeats its data.
    const allowed = cycle.some(({ opposite }) => opposite !== undefined) ? 0 : this.#bounds.repeats;
    if (holders.filter((holder) => holder === type).length > allowed) {
      const steps = cycle.map(({ owner, name }) => `${shortName(owner.name)}.${name}`);
      this.findings.push(
        finding("recursion-cut", route.at(-1)?.span, { cycle: [...steps, shortName(type.name)] }),
      );
      return true;
    }
    this.isCutByDepth ||= route.length > this.#bounds.depth;
    return route.length > this.#bounds.depth;
  }
}

/** Runs `build` with the widest bounds that keep the table within `--max-fields`. Recursion gives way first. */
export function withinBudget<Result>(
  context: Context,
  root: ClassType,
  build: (layout: Layout) => Result,
): Result {
  const { settings, reporter } = context;
  const tryBounds = (
    bounds: Bounds,
  ): { layout: Layout; result: Result; bounds: Bounds } | undefined => {
    const layout = new Layout(context, root, bounds);
    try {
      return { layout, result: build(layout), bounds };
    } catch (error) {
      if (error instanceof OverBudget) return undefined;
      throw error;
    }
  };
  let best: ReturnType<typeof tryBounds>;
  for (let repeats = settings.maxDepth; best === undefined && repeats >= 0; repeats--) {
    best = tryBounds({ repeats, depth: LIMITS.objectDepth });
  }
  const isOverBudget = best === undefined;
  for (let depth = 0; isOverBudget; depth++) {
    const deeper = tryBounds({ repeats: 0, depth });
    if (deeper === undefined) break;
    best = deeper;
  }
  if (best === undefined)
    throw new Error("a table without nested objects is always within the budget");
  for (const found of best.layout.findings) reporter.add(found);
  if (best.layout.isCutByDepth) {
    const limit = isOverBudget
      ? `${settings.maxFields} nested fields`
      : `${LIMITS.objectDepth} levels of objects`;
    const hint = isOverBudget
      ? "raise --max-fields, or compile the inner classes as tables of their own"
      : "compile the inner classes as tables of their own";
    reporter.report("size-cut", root.span, {
      entity: root.name,
      depth: best.bounds.depth,
      limit,
      hint,
    });
  }
  return best.result;
}
