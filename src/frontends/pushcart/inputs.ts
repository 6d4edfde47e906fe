import type { Span } from "../../ir/span.ts";
import { typeText } from "../../ir/type-text.ts";
import { type DataType, type Field, sameType, structOf } from "../../ir/types.ts";
import { invalidSheet } from "./rows.ts";

/** Adds a source to the fields of the input: `a.b` makes a struct `a`. A missing type agrees with any. */
export function declare(
  fields: Map<string, Field>,
  [name = "", ...rest]: readonly string[],
  type: DataType | undefined,
  span: Span,
): void {
  const known = fields.get(name.toLowerCase());
  const conflict = (other: DataType): never =>
    invalidSheet(
      span,
      `another row gives ${name} the type ${typeText(other)}`,
      "give a source one type",
    );
  let declared = type ?? known?.type ?? { kind: "string" };
  if (rest.length > 0) {
    // The fields of a map or of an array's items need no declaring.
    if (known !== undefined && "element" in known.type) return;
    const inner =
      known === undefined
        ? []
        : known.type.kind === "struct"
          ? known.type.fields
          : conflict(known.type);
    const children = new Map(inner.map((field) => [field.name.toLowerCase(), field]));
    declare(children, rest, type, span);
    declared = structOf([...children.values()]);
  } else if (known !== undefined && !sameType(known.type, declared)) conflict(known.type);
  fields.set(name.toLowerCase(), {
    name: known?.name ?? name,
    type: declared,
    nullable: true,
    span: known?.span ?? span,
  });
}
