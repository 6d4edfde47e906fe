import type { Span } from "../../ir/span.ts";
import { typeText } from "../../ir/type-text.ts";
import { type DataType, type Field, sameType, structOf } from "../../ir/types.ts";
import { pathNode, splitPath } from "../spark/pyspark.ts";
import { type CellReader, destinationOf, typeIn } from "./cells.ts";
import { invalidSheet, type Row } from "./rows.ts";

/** Adds a source to the fields of the input: `a.b` makes a struct `a`. A missing type agrees with any. */
function declare(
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

/** A source is a field of the input, unless it is, or lies in, the destination of an earlier step. */
export function inputOf(rows: readonly Row[], ordered: readonly Row[], cells: CellReader): Field[] {
  const input = new Map<string, Field>();
  const turns = new Map(ordered.map((row, turn) => [row, turn]));
  const firstWrites = new Map(
    ordered.map((row, turn) => [destinationOf(row).toLowerCase(), turn] as const).reverse(),
  );
  for (const row of rows.filter((each) => each.source_column_name.text !== "")) {
    const { source_column_name: name, source_column_type: type } = row;
    cells.within(name, () => pathNode(name.text, name.span));
    const path = splitPath(name.text);
    if (
      path === undefined ||
      (firstWrites.get(path[0]?.toLowerCase() ?? "") ?? ordered.length) < (turns.get(row) ?? 0)
    )
      continue;
    cells.within(type, () => {
      if (type.text !== "" && typeIn(type) === undefined)
        invalidSheet(
          type.span,
          `a source of type ${type.text} needs its parts`,
          "write, for example, array<struct<id:bigint>>",
        );
      declare(input, path, typeIn(type), type.text === "" ? name.span : type.span);
    });
  }
  return [...input.values()];
}
