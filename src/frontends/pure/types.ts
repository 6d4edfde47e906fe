import type * as ast from "../../../grammar/pure/syntax.ts";
import type { Tag } from "../../ir/entity.ts";
import type { Span } from "../../ir/span.ts";

export type Multiplicity = ast.Multiplicity;

export const ONE: Multiplicity = { lower: 1, upper: 1 };
export const OPTIONAL: Multiplicity = { lower: 0, upper: 1 };
export const MANY: Multiplicity = { lower: 0, upper: Number.POSITIVE_INFINITY };

export function isToMany({ upper }: Multiplicity): boolean {
  return upper > 1;
}

export function fitsWithin(inner: Multiplicity, outer: Multiplicity): boolean {
  return inner.lower >= outer.lower && inner.upper <= outer.upper;
}

function formatMultiplicity({ lower, upper }: Multiplicity): string {
  if (lower === upper) return `[${lower}]`;
  if (Number.isFinite(upper)) return `[${lower}..${upper}]`;
  return lower === 0 ? "[*]" : `[${lower}..*]`;
}

interface TypeBase {
  readonly name: string;
  readonly parents: readonly PureType[];
}

export interface Primitive extends TypeBase {
  readonly kind: "primitive";
  /** The numbers in `Varchar(200)` or `Numeric(10, 2)`. */
  readonly sizes: readonly number[];
}

export interface EnumType extends TypeBase {
  readonly kind: "enum";
  readonly members: readonly string[];
  readonly doc?: string | undefined;
}

/** A measure or one of its units. */
export interface UnitType extends TypeBase {
  readonly kind: "unit";
}

/** A class of Legend's own library, of which purec knows only the name. */
export interface OpaqueType extends TypeBase {
  readonly kind: "opaque";
}

/** The resolver fills in the lists; nothing changes them afterwards. */
export interface ClassType extends TypeBase {
  readonly kind: "class";
  readonly parents: ClassType[];
  readonly subclasses: ClassType[];
  readonly span: Span;
  readonly doc: string | undefined;
  readonly tags?: readonly Tag[] | undefined;
  readonly isAbstract: boolean;
  readonly isTemporal: boolean;
  /** Its own members. `members.ts` adds the inherited ones. */
  readonly properties: Property[];
  readonly derived: Routine[];
  readonly constraints: Constraint[];
}

export type PureType = Primitive | EnumType | UnitType | OpaqueType | ClassType;

export interface Typed {
  readonly type: PureType;
  readonly multiplicity: Multiplicity;
}

/** The packages that a section imports. */
export type Imports = readonly string[];

export interface Property extends Typed {
  readonly name: string;
  readonly owner: ClassType;
  readonly span: Span;
  readonly doc: string | undefined;
  readonly isKey: boolean;
  readonly tags?: readonly Tag[] | undefined;
  readonly attachedTo?: readonly string[] | undefined;
  readonly defaultValue: ast.Expression | undefined;
  /** For an end of an association, the name of the other end. */
  readonly opposite: string | undefined;
  readonly association?: string;
  readonly imports: Imports;
}

/** A function, or a derived property if it has an owner. */
export interface Routine extends Typed {
  readonly name: string;
  readonly owner: ClassType | undefined;
  readonly span: Span;
  readonly doc: string | undefined;
  readonly parameters: readonly (Typed & { readonly name: string })[];
  readonly body: readonly ast.Expression[];
  readonly imports: Imports;
}

export interface Constraint extends ast.Constraint {
  readonly owner: ClassType;
  readonly imports: Imports;
}

function primitive(name: string, ...parents: PureType[]): Primitive {
  return { kind: "primitive", name, parents, sizes: [] };
}

export const Any: Primitive = primitive("Any");
/** The type of `[]`, below every other. */
export const Nil: Primitive = primitive("Nil");
export const Text: Primitive = primitive("String");
export const Bool: Primitive = primitive("Boolean");
export const AnyNumber: Primitive = primitive("Number");
export const Integer: Primitive = primitive("Integer", AnyNumber);
export const Float: Primitive = primitive("Float", AnyNumber);
export const Decimal: Primitive = primitive("Decimal", AnyNumber);
export const AnyDate: Primitive = primitive("Date");
export const StrictDate: Primitive = primitive("StrictDate", AnyDate);
export const DateTime: Primitive = primitive("DateTime", AnyDate);
export const StrictTime: Primitive = primitive("StrictTime");
/** The types of a lambda and of `@Type`, which exist only while compiling. */
export const Lambda: Primitive = primitive("Lambda");
export const TypeLiteral: Primitive = primitive("Type");

export const PRIMITIVES: readonly Primitive[] = [
  ...[Any, Nil, Text, Bool, AnyNumber, Integer, Float, Decimal],
  ...[AnyDate, StrictDate, DateTime, StrictTime],
  primitive("Byte"),
  primitive("Binary"),
  primitive("Variant"),
  ...["TinyInt", "SmallInt", "Int", "BigInt"].flatMap((name) => [
    primitive(name, Integer),
    primitive(`U${name}`, Integer),
  ]),
  primitive("Float4", Float),
  primitive("Double", Float),
  primitive("Numeric", Decimal),
  primitive("Varchar", Text),
  primitive("Timestamp", DateTime),
];

function builtInEnum(name: string, members: string): EnumType {
  return { kind: "enum", name, parents: [], members: members.split(" ") };
}

const DurationUnit: EnumType = builtInEnum(
  "DurationUnit",
  "YEARS MONTHS WEEKS DAYS HOURS MINUTES SECONDS MILLISECONDS MICROSECONDS NANOSECONDS",
);
export const DayOfWeek: EnumType = builtInEnum(
  "DayOfWeek",
  "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
);
export const Month: EnumType = builtInEnum(
  "Month",
  "January February March April May June July August September October November December",
);
export const Quarter: EnumType = builtInEnum("Quarter", "Q1 Q2 Q3 Q4");

export const BUILT_IN_TYPES: ReadonlyMap<string, PureType> = new Map(
  [...PRIMITIVES, DurationUnit, DayOfWeek, Month, Quarter].map((type) => [type.name, type]),
);

const lineages = new WeakMap<PureType, ReadonlySet<PureType>>();

/** The type and its supertypes, each once, the most general first. */
export function lineageOf(type: PureType): ReadonlySet<PureType> {
  let lineage = lineages.get(type);
  if (lineage === undefined) {
    lineage = new Set([...type.parents.flatMap((parent) => [...lineageOf(parent)]), type]);
    lineages.set(type, lineage);
  }
  return lineage;
}

export function isSubtype(type: PureType, of: PureType): boolean {
  return of === Any || type === Nil || lineageOf(type).has(of);
}

/** `Varchar(20)` is a String and `TinyInt` an Integer, as far as expressions go. */
export function generalized(type: PureType): PureType {
  if (type.kind !== "primitive") return type;
  return (
    [Text, Integer, Float, Decimal, DateTime].find((base) => lineageOf(type).has(base)) ?? type
  );
}

export function commonSupertype(types: readonly PureType[]): PureType {
  const [first = Nil, ...others] = types.filter((type) => type !== Nil);
  const candidates = [...lineageOf(generalized(first))].reverse();
  return candidates.find((candidate) => others.every((type) => isSubtype(type, candidate))) ?? Any;
}

export function formatTyped({ type, multiplicity }: Typed): string {
  return type.name + formatMultiplicity(multiplicity);
}

export function shortName(path: string): string {
  const end = path.lastIndexOf("::");
  return end < 0 ? path : path.slice(end + 2);
}
