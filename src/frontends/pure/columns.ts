/** The columns of a table, and the way from the input to them and from them back to an object. */
import * as sql from "../../ir/build.ts";
import type { Column } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import {
  type DataType,
  type Field,
  isInteger,
  isNumeric,
  isTemporal,
  structOf,
} from "../../ir/types.ts";
import { type Codes, decodeCodes, encodeCodes } from "./codes.ts";
import type { Context } from "./context.ts";
import { columnType, formatColumnType, isOpen } from "./databases.ts";
import { withDefaults } from "./defaults.ts";
import type { Layout, Route } from "./layout.ts";
import type { Binding, Bindings } from "./mapped.ts";
import { propertiesOf, qualifiedName } from "./members.ts";
import { holdsDirectly, storedAs } from "./storage.ts";
import { type ClassType, isToMany, type Property } from "./types.ts";

/** How one property is held. */
export interface Slot {
  readonly property: Property;
  readonly input: Field;
  /** The slots of an embedded object, whose properties are columns of the row. */
  readonly members?: readonly Slot[];
  readonly column?: Field;
  readonly codes?: Codes | undefined;
  /** The table declares the column NOT NULL. */
  readonly isRequired?: boolean;
}

export function storedFields(slots: readonly Slot[]): Field[] {
  return slots.flatMap(({ column, members = [] }) => column ?? storedFields(members));
}

export function classSlots(type: ClassType, layout: Layout): Slot[] {
  return layout.storedProperties(type, []).map((property) => {
    const input = layout.field(property, []);
    return { property, input, column: input };
  });
}

export class MappedSlots {
  readonly #context: Context;
  readonly #layout: Layout;
  readonly #entity: string;
  readonly #holders = new Map<string, Property>();

  constructor(context: Context, layout: Layout, entity: string) {
    this.#context = context;
    this.#layout = layout;
    this.#entity = entity;
  }

  of(type: ClassType, bindings: Bindings, route: Route = []): Slot[] {
    const properties = propertiesOf(type);
    for (const [name, { span }] of bindings) {
      const reason = name.startsWith("+")
        ? "it is local to the mapping"
        : "it belongs to a subclass";
      if (!properties.has(name))
        this.#context.reporter.report("column-left-out", span, {
          property: name,
          entity: this.#entity,
          reason,
        });
    }
    return [...properties.values()].flatMap((property) => {
      const binding = bindings.get(property.name);
      // An association is a relation between tables, unless the mapping says otherwise.
      const isJoined = binding?.kind === "unwritable" && binding.isJoin && route.length === 0;
      if ((binding === undefined || isJoined) && property.opposite !== undefined) return [];
      const slot = this.#slot(property, binding, route);
      if (typeof slot !== "string") return [slot];
      this.#context.reporter.report("column-left-out", binding?.span ?? property.span, {
        property: qualifiedName(property),
        entity: this.#entity,
        reason: slot,
      });
      return [];
    });
  }

  /** The slot, or the reason why there is none. */
  #slot(property: Property, binding: Binding | undefined, route: Route): Slot | string {
    if (binding === undefined) return "it is not mapped";
    if (binding.kind === "unwritable") return binding.reason;
    if (binding.kind === "embedded") {
      if (property.type.kind !== "class" || isToMany(property.multiplicity))
        return "one row has room for only one embedded object";
      const members = this.of(property.type, binding.bindings, [...route, property]);
      if (members.length === 0) return "none of its properties has a column";
      return {
        property,
        members,
        input: this.#layout.field(property, route, structOf(members.map(({ input }) => input))),
      };
    }
    const { column, codes } = binding;
    const holder = this.#holders.get(column.name.text);
    if (holder !== undefined)
      return `its column, ${column.name.text}, already holds ${holder.name}`;
    this.#holders.set(column.name.text, property);
    const natural = this.#layout.field(property, route);
    const stored = this.#storedType(property, binding, natural.type, route);
    // Text can hold anything, and is checked by a rule. Otherwise the input keeps the class's type.
    const isDirect =
      stored === natural.type ||
      (codes === undefined && (stored.kind === "string" || holdsDirectly(property.type, stored)));
    const isRequired = !column.nullable && this.#context.settings.columnTypes === "mapping";
    const nullable =
      !isRequired && [...route, property].some(({ multiplicity }) => multiplicity.lower === 0);
    return {
      property,
      input: isDirect ? { ...natural, type: stored } : natural,
      column: {
        ...natural,
        name: column.name.text,
        type: stored,
        nullable,
        span: column.name.span,
      },
      codes: isToMany(property.multiplicity) ? undefined : codes,
      isRequired,
    };
  }

  #storedType(
    property: Property,
    { column, span }: Binding & { kind: "column" },
    natural: DataType,
    route: Route,
  ): DataType {
    const { settings, reporter } = this.#context;
    if (
      settings.columnTypes === "class" ||
      isOpen(column.type) ||
      this.#layout.override(property, route)
    )
      return natural;
    const declared = columnType(column.type);
    if (declared !== undefined && canConvert(natural, declared))
      return storedAs(property.type, declared);
    reporter.report("mapping-not-applied", span, {
      what: `the type ${formatColumnType(column.type)} of the column ${column.name.text}`,
      effect: `in Spark it cannot hold ${qualifiedName(property)}, so the property's own type is used`,
    });
    return natural;
  }
}

function canConvert(from: DataType, to: DataType): boolean {
  if (from.kind === "array" || from.kind === "struct") return false;
  if (from.kind === to.kind || from.kind === "string" || to.kind === "string") return true;
  return isTemporal(from)
    ? isTemporal(to)
    : isNumeric(to) && (isNumeric(from) || (from.kind === "boolean" && isInteger(to)));
}

/** The input as an object, with its defaults. */
export function inputObject(slots: readonly Slot[], context: Context): Expr {
  return sql.struct(
    slots.map(({ input, property }) => [
      input.name,
      withDefaults(sql.column(input), property, context),
    ]),
  );
}

export function columnsOf(slots: readonly Slot[], context: Context, object?: Expr): Column[] {
  return slots.flatMap(({ property, input, members, column, codes }): Column[] => {
    const raw = object === undefined ? sql.column(input) : sql.field(object, input.name);
    // Defaults inside an object are filled in together with it.
    const value = object === undefined ? withDefaults(raw, property, context) : raw;
    if (column === undefined) return columnsOf(members ?? [], context, value);
    return [{ ...column, value: encodeCodes(value, codes, column.type) }];
  });
}

/** The stored row as an object. */
export function rowObject(slots: readonly Slot[], mayBeAbsent = false): Expr {
  const entries = slots.map(({ property, members = [], column, codes }) => {
    if (column !== undefined)
      return [property.name, decodeCodes(sql.column(column), codes)] as const;
    // A mandatory object whose columns may all be NULL cannot be told from a missing one.
    const shows =
      property.multiplicity.lower === 0 ||
      members.some((member) => member.property.multiplicity.lower > 0);
    return [property.name, rowObject(members, mayBeAbsent || shows)] as const;
  });
  return sql.struct(entries, mayBeAbsent);
}
