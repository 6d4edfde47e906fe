import type * as ast from "../../../../grammar/pure/syntax.ts";
import * as sql from "../../../ir/build.ts";
import { groupBy } from "../../../text.ts";
import type { Workspace } from "../../frontend.ts";
import { UNSUPPORTED_OVERLOADS } from "../library.ts";
import { fits, noOverload } from "../overloads.ts";
import { Stop, unsupported } from "../problems.ts";
import { scalarType } from "../storage.ts";
import * as pure from "../types.ts";
import { allDefined, requiring, type Value } from "../value.ts";
import { ARITHMETIC } from "./arithmetic.ts";
import { COLLECTIONS } from "./collections.ts";
import { COMPARISONS } from "./comparisons.ts";
import { CONVERSIONS } from "./conversions.ts";
import { DATES } from "./dates.ts";
import type { Args, BuiltIn } from "./define.ts";
import { DURATIONS } from "./durations.ts";
import { LAMBDAS } from "./lambdas.ts";
import { LOGIC } from "./logic.ts";
import { MATH } from "./math.ts";
import { STRINGS } from "./strings.ts";

/** The first overload that fits is taken, so the more specific ones stand first. */
export const BUILT_INS: readonly BuiltIn[] = [
  LOGIC,
  COMPARISONS,
  STRINGS,
  ARITHMETIC,
  MATH,
  DATES,
  DURATIONS,
  CONVERSIONS,
  COLLECTIONS,
  LAMBDAS,
].flat();

const BY_NAME: ReadonlyMap<string, readonly BuiltIn[]> = groupBy(BUILT_INS, ({ name }) => name);

export function builtInNames(): Iterable<string> {
  return BY_NAME.keys();
}

export function builtInsNamed(name: string): readonly BuiltIn[] {
  return BY_NAME.get(name) ?? [];
}

interface Slot extends pure.Typed {
  readonly isGeneric: boolean;
  readonly keepsMultiplicity: boolean;
}

interface Signature {
  readonly parameters: readonly Slot[];
  readonly result: Slot;
}

const MULTIPLICITIES: Readonly<Record<string, pure.Multiplicity>> = {
  "1": pure.ONE,
  "0..1": pure.OPTIONAL,
  "1..*": { ...pure.MANY, lower: 1 },
};
const META_TYPES: Readonly<Record<string, pure.PureType>> = {
  T: pure.Any,
  Lambda: pure.Lambda,
  Type: pure.TypeLiteral,
};
const slotsBySignature = new Map<string, readonly Slot[]>();

function slotsOf(signature: string): readonly Slot[] {
  let slots = slotsBySignature.get(signature);
  if (slots === undefined) {
    slots = Array.from(signature.matchAll(/(\w+)\[(.+?)\]/g), ([, name = "", bounds = ""]) => {
      const type = META_TYPES[name] ?? pure.BUILT_IN_TYPES.get(name);
      if (type === undefined) throw new Error(`unknown type in ${signature}`);
      return {
        type,
        multiplicity: MULTIPLICITIES[bounds] ?? pure.MANY,
        isGeneric: name === "T",
        keepsMultiplicity: bounds === "m",
      };
    });
    slotsBySignature.set(signature, slots);
  }
  return slots;
}

function signatureOf({ signature }: BuiltIn, arity: number): Signature {
  const slots = slotsOf(signature);
  const parameters = slots.slice(0, -1);
  while (signature.includes("...") && parameters.length < arity)
    parameters.push(parameters.at(-1) as Slot);
  return { parameters, result: slots.at(-1) as Slot };
}

export function callBuiltIn(name: ast.Name, given: readonly Value[], context: Workspace): Value {
  // Nil with items is the type of a property whose declaration has been reported already.
  if (given.some(({ type, multiplicity }) => type === pure.Nil && multiplicity.upper > 0))
    throw new Stop([]);
  const overloads = builtInsNamed(name.text).map((builtIn) => ({
    builtIn,
    ...signatureOf(builtIn, given.length),
  }));
  const match = overloads.find(({ parameters }) => fits(given, parameters));
  if (match === undefined) {
    const takesLambda = overloads.some(({ parameters }) =>
      parameters.some(({ type }) => type === pure.Lambda),
    );
    const isForeign = given.some(
      ({ type }) =>
        ["opaque", "unit"].includes(type.kind) || (type === pure.Lambda && !takesLambda),
    );
    if (isForeign || UNSUPPORTED_OVERLOADS.has(`${name.text}/${given.length}`))
      unsupported(`this form of ${name.text}()`, name.span);
    return noOverload(name, given, overloads);
  }
  const { builtIn, parameters, result } = match;
  const args = given.map((arg, index) => typedIfEmpty(arg, parameters[index]?.type ?? pure.Any));
  const lowered = builtIn.lower(args as readonly Value[] as Args, { ...context, span: name.span });
  const generic = args.filter((_, index) => parameters[index]?.isGeneric);
  const value: Value = {
    type: result.isGeneric ? pure.commonSupertype(generic.map(({ type }) => type)) : result.type,
    multiplicity: (result.keepsMultiplicity && args[0]?.multiplicity) || result.multiplicity,
    defined: sql.TRUE,
    back: result.isGeneric && generic.length === 1 ? generic[0]?.back : undefined,
    ...("kind" in lowered ? { expr: lowered } : lowered),
  };
  return builtIn.shortCircuits ? value : requiring(allDefined(args), value);
}

function typedIfEmpty(arg: Value, type: pure.PureType): Value {
  return arg.type === pure.Nil && type !== pure.Any
    ? { ...arg, type, expr: sql.nullOf(scalarType(type)) }
    : arg;
}
