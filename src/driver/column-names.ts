import type { Reporter } from "../diagnostics/reporter.ts";
import { type Entity, faultOfName } from "../ir/entity.ts";
import type { Span } from "../ir/span.ts";
import type { Field, StructType } from "../ir/types.ts";

/** Reports the names that Spark would refuse, alter or confuse. */
export function checkColumnNames(entity: Entity, reporter: Reporter): void {
  // The input and the columns mostly share their structs.
  const checked = new Set<StructType>();
  const check = (fields: readonly Field[], outer: Span, isTopLevel: boolean): void => {
    const seen = new Map<string, Field>();
    for (const field of fields) {
      const { name, span = outer } = field;
      const problem = faultOfName(name, isTopLevel);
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
      let { type } = field;
      while ("element" in type) type = type.element;
      if (type.kind !== "struct" || checked.has(type)) continue;
      checked.add(type);
      check(type.fields, span, false);
    }
  };
  check(entity.input, entity.span, true);
  check([...entity.fields, ...entity.derived], entity.span, true);
}
