import type { Reporter } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import type { Step } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import type { Field } from "../../ir/types.ts";
import { NamePool } from "../../text.ts";

/**
 * pushcart's unnesting: the field `c` of `p` becomes `p_c`, and an array gives a row for each
 * item. Unlike pushcart's, it keeps a row whose array is empty.
 */
export function flatten(input: readonly Field[], reporter: Reporter): Step[] {
  const taken = new NamePool();
  for (const { name } of input) taken.take(name.toLowerCase());
  const claim = (wanted: string, { span }: Field): string => {
    const name = wanted + taken.take(wanted.toLowerCase()).slice(wanted.toLowerCase().length);
    if (name !== wanted) reporter.report("column-renamed", span, { from: wanted, to: name });
    return name;
  };
  const members = (value: Expr, prefix: string, nullable: boolean): Step[] =>
    value.type.kind === "struct"
      ? value.type.fields.flatMap((field) =>
          unnest(
            field,
            sql.field(value, field.name),
            `${prefix}_${field.name}`,
            nullable || field.nullable,
          ),
        )
      : [];
  const unnest = (field: Field, source: Expr, wanted: string, nullable: boolean): Step[] => {
    if (source.type.kind === "struct") return members(source, wanted, nullable);
    const name = source.kind === "column" ? wanted : claim(wanted, field);
    if (source.type.kind !== "array") return [{ ...field, name, nullable, value: source }];
    const steps: Step[] = [];
    let value = source;
    while (value.type.kind === "array") {
      const type = value.type.element;
      steps.push({ ...field, name, type, nullable: true, value, explodes: "outer" });
      value = sql.column({ name, type });
    }
    return [...steps, ...members(value, name, true)];
  };
  return input.flatMap((field) => unnest(field, sql.column(field), field.name, field.nullable));
}
