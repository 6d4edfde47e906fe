/** A class's members, with the inherited ones. */
import { rememberingWeakly } from "../../remembering.ts";
import {
  type ClassType,
  type Constraint,
  isSubtype,
  lineageOf,
  type Property,
  type Routine,
} from "./types.ts";

function ancestry(type: ClassType): ClassType[] {
  return [...lineageOf(type)].filter((ancestor) => ancestor.kind === "class");
}

/** Parents' members come first. A redeclared one keeps its place; between unrelated parents the first wins. */
function inherited<Member extends Property | Routine>(
  own: (type: ClassType) => readonly Member[],
  keyOf: (member: Member) => string,
): (type: ClassType) => ReadonlyMap<string, Member> {
  const cache = new WeakMap<ClassType, Map<string, Member>>();
  return (type) => {
    let members = cache.get(type);
    if (members !== undefined) return members;
    members = new Map();
    for (const ancestor of ancestry(type)) {
      for (const member of own(ancestor)) {
        const earlier = members.get(keyOf(member))?.owner;
        if (earlier === undefined || (earlier !== ancestor && isSubtype(ancestor, earlier))) {
          members.set(keyOf(member), member);
        }
      }
    }
    cache.set(type, members);
    return members;
  };
}

export const propertiesOf: (type: ClassType) => ReadonlyMap<string, Property> = inherited(
  (type) => type.properties,
  (property) => property.name,
);

const derivedBySignature = inherited(
  (type) => type.derived,
  ({ name, parameters }) => [name, ...parameters.map(({ type }) => type.name)].join("\0"),
);

export function derivedOf(type: ClassType): Routine[] {
  return [...derivedBySignature(type).values()];
}

export const constraintsOf: (type: ClassType) => readonly Constraint[] = rememberingWeakly((type) =>
  ancestry(type).flatMap((ancestor) => ancestor.constraints),
);

export function keysOf(type: ClassType): Property[] {
  return [...propertiesOf(type).values()].filter((property) => property.isKey);
}

export function isTemporal(type: ClassType): boolean {
  return ancestry(type).some((ancestor) => ancestor.isTemporal);
}

export function qualifiedName({ owner, name }: Property | Routine): string {
  return owner === undefined ? name : `${owner.name}.${name}`;
}
