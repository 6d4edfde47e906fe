/** Lays classes out as Spark fields, and cuts what would never end or grow too large. */
import { finding } from "../../diagnostics/reporter.ts";
import { type DataType, type Field, itemType, JSON_AS_TEXT, structOf } from "../../ir/types.ts";
import { type Budget, withinBudget } from "../budget.ts";
import type { Context } from "./context.ts";
import { propertiesOf, qualifiedName } from "./members.ts";
import { holdsDirectly, scalarType, shaped, storedAs } from "./storage.ts";
import { type ClassType, type Property, shortName } from "./types.ts";

/** The properties that lead from the row to an object. */
export type Route = readonly Property[];

function describe({ doc, type }: Property): string | undefined {
  if (type.kind === "unit")
    return `${doc === undefined ? "" : `${doc} `}(${shortName(type.name).replace("~", ", in ")})`;
  return doc ?? (type.kind === "class" || type.kind === "enum" ? type.doc : undefined);
}

function heightOf(type: DataType): number {
  const item = itemType(type);
  return item.kind === "struct"
    ? item.fields.reduce((most, field) => Math.max(most, 1 + heightOf(field.type)), 1)
    : 0;
}

export class Layout {
  readonly #context: Context;
  readonly #root: ClassType;
  readonly #budget: Budget;
  /** Counts the cuts and associations so far, which tie a field to its place. */
  #ties = 0;

  constructor(context: Context, root: ClassType, budget: Budget) {
    this.#context = context;
    this.#root = root;
    this.#budget = budget;
  }

  /** The way back over an association is not stored: it is the object around this one. */
  storedProperties(type: ClassType, route: Route): Property[] {
    const omits = this.#context.settings.associations === "omit";
    const back = route.at(-1)?.opposite;
    return [...propertiesOf(type).values()].filter(
      ({ name, opposite }) => opposite === undefined || !(omits || name === back),
    );
  }

  /** Reuses what an earlier table has laid out, where that does not depend on its place. */
  #member(property: Property, route: Route): Field {
    const { needs, settings } = this.#context;
    const { laidOut } = this.#context.surveyed;
    const budget = this.#budget;
    // `diff` tells the structs of a table apart by their identity, and `--type` may name a path.
    if (needs.everyPlace || settings.typesAskedFor.length > 0) return this.field(property, route);
    const known = laidOut.get(property);
    if (known !== undefined && route.length + known.height <= budget.depth) {
      budget.spend(known.spent);
      for (const found of known.findings) budget.findings.push(found);
      return known.field;
    }
    const [spent, reported, ties] = [budget.spent, budget.findings.length, this.#ties];
    const field = this.field(property, route);
    if (this.#ties === ties)
      laidOut.set(property, {
        field,
        height: heightOf(field.type),
        spent: budget.spent - spent,
        findings: budget.findings.slice(reported),
      });
    return field;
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
    reporter.refuseOption("--type", problem, "choose a type of the same kind, or STRING");
    return undefined;
  }

  #itemType(property: Property, route: Route): DataType {
    const { type } = property;
    const overridden = this.override(property, route);
    if (overridden !== undefined) return overridden;
    if (type.kind !== "class") return scalarType(type, this.#context.settings.types);
    const inner = [...route, property];
    const properties = this.storedProperties(type, inner);
    if (property.opposite !== undefined) this.#ties += 1;
    // Spark cannot store a struct with no fields.
    if (properties.length === 0) return JSON_AS_TEXT;
    if (this.#isCut(type, inner)) {
      this.#ties += 1;
      return JSON_AS_TEXT;
    }
    this.#budget.spend(properties.length);
    this.#context.links?.use(property.span.file, `subclass of ${type.name}`);
    const subclass = type.subclasses.find(
      ({ properties, constraints }) => properties.length + constraints.length > 0,
    );
    if (subclass !== undefined) {
      this.#budget.findings.push(
        finding("subclass-not-stored", property.span, {
          property: qualifiedName(property),
          type: type.name,
          subclass: subclass.name,
        }),
      );
    }
    return structOf(properties.map((member) => this.#member(member, inner)));
  }

  #isCut(type: ClassType, route: Route): boolean {
    const isHeld =
      type === this.#root || route.findIndex((step) => step.type === type) < route.length - 1;
    if (!isHeld) return this.#budget.isTooDeep(route.length);
    const holders = [this.#root, ...route.slice(0, -1).map((property) => property.type)];
    const cycle = route.slice(holders.lastIndexOf(type));
    // Associations make a cycle of nearly any model, and a row that follows one repeats its data.
    const allowed = cycle.some(({ opposite }) => opposite !== undefined) ? 0 : this.#budget.repeats;
    if (holders.filter((holder) => holder === type).length > allowed) {
      const steps = cycle.map(({ owner, name }) => `${shortName(owner.name)}.${name}`);
      this.#budget.findings.push(
        finding("recursion-cut", route.at(-1)?.span, { cycle: [...steps, shortName(type.name)] }),
      );
      return true;
    }
    return this.#budget.isTooDeep(route.length);
  }
}

/** Runs `build` with the widest bounds that keep the table within `--max-fields`. */
export function laidOut<Result>(
  context: Context,
  root: ClassType,
  build: (layout: Layout) => Result,
): Result {
  return withinBudget(context, root, (budget) => build(new Layout(context, root, budget)));
}
