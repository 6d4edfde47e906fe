/** What a spec says about each member of an object, without asking every subschema about every name. */
import { groupBy } from "../../text.ts";
import type { Scoped } from "./scope.ts";
import { ANYTHING, allOfSpecs, anyOfSpecs, branchesFor, type Spec } from "./spec.ts";

interface MemberSpecs {
  /** It says nothing about any other member. Absent if it may speak of all. */
  readonly names: readonly string[] | undefined;
  readonly of: (name: string) => Spec;
}

/** Gives what `project` would for each name. `inner` says what one schema asks of a member. */
export function memberSpecs(
  spec: Spec,
  inner: (scoped: Scoped, name: string) => Spec,
): MemberSpecs {
  if ("schema" in spec) {
    const { schema } = spec;
    const isGeneral = schema.has("patternProperties") || schema.has("additionalProperties");
    return {
      names: isGeneral ? undefined : schema.entries("properties").map(([name]) => name),
      of: (name) => inner(spec, name),
    };
  }
  const parts = ("all" in spec ? spec.all : branchesFor(spec.any, "object")).map((each, place) => ({
    ...memberSpecs(each, inner),
    place,
  }));
  const general = parts.filter(({ names }) => names === undefined);
  const mentions = groupBy(
    parts.flatMap((part) => (part.names ?? []).map((name) => ({ name, part }))),
    ({ name }) => name,
  );
  const of = (name: string): Spec => {
    const named = (mentions.get(name) ?? []).map(({ part }) => part);
    const speaking = [...general, ...named].sort((a, b) => a.place - b.place);
    const specs = speaking.map((part) => part.of(name));
    if ("all" in spec) return allOfSpecs(specs);
    if (specs.length === parts.length) return anyOfSpecs(specs);
    // The first silent branch stands for them all.
    const gap = speaking.findIndex(({ place }, index) => place !== index);
    return anyOfSpecs(specs.toSpliced(gap < 0 ? specs.length : gap, 0, ANYTHING));
  };
  // Where no branch is an object, no member has a value.
  const isGeneral = general.length > 0 || ("any" in spec && parts.length === 0);
  return { names: isGeneral ? undefined : [...mentions.keys()], of };
}

/** The members that every object must have. Nothing, if no object is valid, so that all are. */
export function requiredMembers(spec: Spec): ReadonlySet<string> | undefined {
  if ("schema" in spec) return new Set(spec.schema.texts("required"));
  const parts = ("all" in spec ? spec.all : branchesFor(spec.any, "object")).map(requiredMembers);
  const sets = parts.filter((set) => set !== undefined);
  if ("all" in spec)
    return sets.length < parts.length ? undefined : new Set(sets.flatMap((set) => [...set]));
  const [first, ...rest] = sets;
  return first && new Set([...first].filter((name) => rest.every((set) => set.has(name))));
}
