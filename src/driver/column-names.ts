import type { Reporter } from "../diagnostics/reporter.ts";
import { type Entity, HELPER_COLUMNS } from "../ir/entity.ts";
import type { Span } from "../ir/span.ts";
import { type Field, itemType } from "../ir/types.ts";

const RESERVED: readonly string[] = Object.values(HELPER_COLUMNS);

/** Backticks have no escapes, so some text cannot stand in a name at all. */
function faultOf(name: string, isTopLevel: boolean): string | undefined {
  if (name === "") return "it is empty";
  if (name.includes("${")) return "Spark would substitute the ${...} in it";
  if (/[\p{Cc}\p{Cs}]/u.test(name)) return "it holds a control character";
  return isTopLevel && RESERVED.includes(name.toLowerCase())
    ? "generated code uses that name"
    : undefined;
}

/** Reports the names that Spark would refuse, alter or confuse. */
export function checkColumnNames(entity: Entity, reporter: Reporter): void {
  const check = (fields: readonly Field[], outer: Span, isTopLevel: boolean): void => {
    const seen = new Map<string, Field>();
    for (const field of fields) {
      const { name, span = outer } = field;
      const problem = faultOf(name, isTopLevel);
      if (problem !== undefined)
        reporter.report("invalid-column-name", span, {
          name: JSON.stringify(name).slice(1, -1),
          problem,
        });
      const twin = seen.get(name.toLowerCase());
      for (const [one, other] of twin ? [[field, twin] as const, [twin, field] as const] : []) {
        reporter.report("invalid-column-name", one.span ?? outer, {
          name: one.name,
          problem: `Spark ignores case, and would take it for '${other.name}'`,
        });
      }
      seen.set(name.toLowerCase(), field);
      const type = itemType(field.type);
      if (type.kind === "struct") check(type.fields, span, false);
    }
  };
  check(entity.input, entity.span, true);
  check([...entity.fields, ...entity.derived], entity.span, true);
}
