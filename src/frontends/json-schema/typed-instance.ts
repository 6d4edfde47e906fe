/** A value in typed columns, which answer what they can and leave the rest unknown. */
import * as sql from "../../ir/build.ts";
import type { Comparison, Expr } from "../../ir/expr.ts";
import { BOOLEAN, DOUBLE, isInteger, isNumeric, itemType, STRING } from "../../ir/types.ts";
import {
  type Branch,
  countLiteral,
  entriesOf,
  everyEntryOf,
  everyItemOf,
  type Instance,
  type ItemBranch,
  type Kind,
  type Members,
  memberStep,
  unlessNull,
} from "./instance.ts";
import type { Layout } from "./layout.ts";
import { isMultiple } from "./multiples.ts";
import { compareColumn, dividesEvenly } from "./numbers.ts";
import { all, exact, mapBounds, NO, UNKNOWN, type Verdict } from "./verdict.ts";

const OPENINGS: Readonly<Partial<Record<Kind, string>>> = {
  object: String.raw`^\{`,
  array: String.raw`^\[`,
  boolean: String.raw`^(true|false)\z`,
  number: String.raw`^-?\d+(\.\d+)?([eE][+-]?\d+)?\z`,
};

const KINDS_OF_TYPES: Readonly<Record<string, Kind>> = {
  boolean: "boolean",
  string: "string",
  date: "string",
  timestamp: "string",
  array: "array",
  map: "object",
  struct: "object",
};

export class TypedInstance implements Instance {
  readonly #value: Expr;
  readonly #layout: Layout;
  /** SQL NULL here is a JSON null. Otherwise the value is known to be there. */
  readonly #mayBeNull: boolean;
  readonly #number: Expr | undefined;
  readonly text: Expr | undefined;
  readonly truth: Expr | undefined;
  readonly itemCount: Expr | undefined;
  readonly checkedFormat: string | undefined;

  constructor(value: Expr, layout: Layout, mayBeNull: boolean) {
    const { type, textKinds } = layout;
    this.#value = value;
    this.#layout = layout;
    this.#mayBeNull = mayBeNull;
    // The text of a timestamp is lost with its offset; that of a date is the only one it can have had.
    this.text =
      type.kind === "string" || type.kind === "date" ? sql.cast(value, STRING) : undefined;
    this.truth = textKinds
      ? sql.compare(value, "=", sql.string("true"))
      : type.kind === "boolean"
        ? value
        : undefined;
    this.itemCount = type.kind === "array" ? sql.size(value) : undefined;
    this.checkedFormat = { date: "date", timestamp: "date-time" }[type.kind as string];
    // Widening 0.1f directly gives 0.10000000149; its text is what the record had.
    const isRead = textKinds !== undefined || type.kind === "float";
    this.#number = isRead
      ? sql.tryCast(sql.cast(value, STRING), DOUBLE)
      : isNumeric(type)
        ? value
        : undefined;
  }

  /** A key, or any other string that is sure to be there. */
  static ofText(text: Expr): TypedInstance {
    return new TypedInstance(text, { type: STRING, allowsNull: false }, false);
  }

  is(kind: Kind, isDraft4 = false): Verdict {
    if (kind === "null") return exact(this.#mayBeNull ? sql.isNull(this.#value) : sql.FALSE);
    const present = exact(this.#mayBeNull ? sql.isNotNull(this.#value) : sql.TRUE);
    if (kind !== "integer") return all(present, this.#holds(kind));
    if (this.#number === undefined || isInteger(this.#layout.type)) return this.is("number");
    const isWhole = dividesEvenly(this.#number, sql.int(1));
    return all(this.is("number"), isDraft4 ? { may: isWhole, must: sql.FALSE } : exact(isWhole));
  }

  #holds(kind: Kind): Verdict {
    const { type, textKinds } = this.#layout;
    if (textKinds === undefined)
      return exact(sql.bool(kind === (KINDS_OF_TYPES[type.kind] ?? "number")));
    // Spark keeps a string without its quotes, so a string can look like anything else.
    const looksLike = (other: Kind): Expr => sql.rlike(this.#value, OPENINGS[other] ?? "");
    if (kind !== "string")
      return textKinds.has("string")
        ? { may: looksLike(kind), must: sql.FALSE }
        : exact(looksLike(kind));
    if (!textKinds.has("string")) return NO;
    const others = (["object", "array", "boolean", "number"] as const).filter(
      (other) => textKinds.has(other) || (other === "number" && textKinds.has("integer")),
    );
    return { may: sql.TRUE, must: sql.not(sql.any(others.map(looksLike))) };
  }

  compare(operator: Comparison, number: string): Verdict {
    return this.#number === undefined
      ? UNKNOWN
      : exact(compareColumn(this.#number, operator, number));
  }

  isMultipleOf(number: string): Verdict {
    return this.#number === undefined ? UNKNOWN : exact(isMultiple(this.#number, number));
  }

  #field(name: string): { readonly value: Expr; readonly layout: Layout } | undefined {
    const layout = this.#layout.fields?.get(name);
    return layout && { value: sql.field(this.#value, name), layout };
  }

  #keys(): Expr | undefined {
    return this.#layout.type.kind === "map"
      ? sql.call("map_keys", [this.#value], { kind: "array", element: STRING })
      : undefined;
  }

  /** A NULL field was absent or null. If the schema forbids null there, either way it counts as absent. */
  has(name: string, notNull = false): Verdict {
    const keys = this.#keys();
    if (keys !== undefined)
      return exact(sql.call("array_contains", [keys, sql.string(name)], BOOLEAN));
    const field = this.#field(name);
    if (field === undefined) return this.#layout.isClosed ? NO : UNKNOWN;
    const isPresent = sql.isNotNull(field.value);
    return field.layout.allowsNull && !notNull
      ? { may: sql.TRUE, must: isPresent }
      : exact(isPresent);
  }

  member(name: string): Branch | undefined {
    const step = memberStep(name);
    const { element } = this.#layout;
    if (this.#layout.type.kind === "map" && element !== undefined) {
      const value = sql.call("try_element_at", [this.#value, sql.string(name)], element.type);
      const absent = sql.or(sql.isNull(this.#value), sql.not(this.has(name).may));
      return {
        step,
        instance: new TypedInstance(value, element, true),
        wrap: (verdict) => mapBounds(verdict, (bound) => sql.or(absent, bound)),
      };
    }
    const field = this.#field(name);
    if (field === undefined) return undefined;
    const { value, layout } = field;
    const ifPresent = unlessNull(value);
    const wrap: Branch["wrap"] = (verdict) =>
      layout.allowsNull ? { may: ifPresent(verdict).may, must: verdict.must } : ifPresent(verdict);
    return { step, instance: new TypedInstance(value, layout, layout.allowsNull), wrap };
  }

  members(): Members {
    const { type, element, fields } = this.#layout;
    if (type.kind === "map" && element !== undefined) {
      return {
        branches: [everyEntryOf(this.#value, (value) => new TypedInstance(value, element, true))],
        hasUnseen: false,
      };
    }
    const branches = [...(fields?.keys() ?? [])].map((name) => ({
      ...(this.member(name) as Branch),
      key: sql.string(name),
    }));
    return { branches, hasUnseen: true };
  }

  hasMembers(operator: ">=" | "<=", count: number): Verdict {
    const { type, fields, isClosed } = this.#layout;
    const compare = (size: Expr): Expr => sql.compare(size, operator, countLiteral(count));
    if (type.kind === "map") return exact(compare(sql.size(entriesOf(this.#value))));
    if (fields === undefined) return UNKNOWN;
    const present = [...fields.keys()].map((name) => this.has(name));
    const countOf = (tests: readonly Expr[]): Expr =>
      sql.size(sql.eachItem("filter", sql.array(tests), (test) => test, "present"));
    const least = compare(countOf(present.map(({ must }) => must)));
    const most = isClosed
      ? compare(countOf(present.map(({ may }) => may)))
      : sql.bool(operator === ">=");
    return operator === ">=" ? { may: most, must: least } : { may: least, must: most };
  }

  item(index: number): Branch | undefined {
    const { element } = this.#layout;
    if (this.itemCount === undefined || element === undefined) return undefined;
    const value = sql.call("get", [this.#value, sql.int(index)], itemType(this.#value.type));
    const absent = sql.or(
      sql.isNull(this.#value),
      sql.compare(this.itemCount, "<=", sql.int(index)),
    );
    return {
      step: `[${index}]`,
      instance: new TypedInstance(value, element, true),
      wrap: (verdict) => mapBounds(verdict, (bound) => sql.or(absent, bound)),
    };
  }

  items(): ItemBranch | undefined {
    const { element } = this.#layout;
    if (this.itemCount === undefined || element === undefined) return undefined;
    return everyItemOf(this.#value, (item) => new TypedInstance(item, element, true));
  }

  hasUniqueItems(): Verdict {
    const { element } = this.#layout;
    if (this.itemCount === undefined || element === undefined || !isFaithful(element))
      return UNKNOWN;
    return exact(
      sql.compare(
        sql.size(sql.call("array_distinct", [this.#value], this.#value.type)),
        "=",
        this.itemCount,
      ),
    );
  }
}

/** Whether two values are equal as JSON exactly if they are equal in this layout. */
function isFaithful({ type, textKinds, fields, element, isClosed }: Layout): boolean {
  if (
    textKinds !== undefined ||
    type.kind === "timestamp" ||
    type.kind === "map" ||
    type.kind === "float"
  )
    return false;
  if (fields !== undefined)
    return (
      isClosed === true &&
      [...fields.values()].every((field) => !field.allowsNull && isFaithful(field))
    );
  return element === undefined || isFaithful(element);
}
