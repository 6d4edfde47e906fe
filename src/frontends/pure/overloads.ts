import type * as ast from "../../../grammar/pure/syntax.ts";
import type { Span } from "../../ir/span.ts";
import { fail, unsupported } from "./problems.ts";
import { fitsWithin, formatTyped, isSubtype, Lambda, ONE, type Typed } from "./types.ts";

function fitsOne(value: Typed, declared: Typed): boolean {
  return (
    isSubtype(value.type, declared.type) && fitsWithin(value.multiplicity, declared.multiplicity)
  );
}

export function fits(args: readonly Typed[], parameters: readonly Typed[]): boolean {
  return (
    args.length === parameters.length &&
    parameters.every((parameter, index) => fitsOne(args[index] as Typed, parameter))
  );
}

export function checkFits(value: Typed, declared: Typed, subject: string, span?: Span): void {
  if (fitsOne(value, declared)) return;
  if (declared.type.kind === "opaque" || value.type === Lambda)
    unsupported(`a value of type ${declared.type.name}`, span);
  fail("type-mismatch", span, {
    subject,
    expected: formatTyped(declared),
    found: formatTyped(value),
  });
}

export function noOverload(
  name: ast.Name,
  args: readonly Typed[],
  overloads: readonly { readonly parameters: readonly Typed[] }[],
): never {
  if (overloads.some(({ parameters }) => parameters.some(({ type }) => type.kind === "opaque"))) {
    unsupported(`${name.text}(), which takes a type from Legend's library`, name.span);
  }
  const format = (list: readonly Typed[]): string =>
    `${name.text}(${list.map(formatTyped).join(", ")})`;
  const present = args.map((arg) =>
    arg.multiplicity.upper === 1 ? { ...arg, multiplicity: ONE } : arg,
  );
  fail("no-matching-overload", name.span, {
    call: format(args),
    signatures: overloads.map(({ parameters }) => format(parameters)),
    optional: overloads.some(({ parameters }) => fits(present, parameters)),
  });
}
