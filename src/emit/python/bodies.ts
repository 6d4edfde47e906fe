/** The statements of a module's functions, and the names that they call. */
import * as py from "./syntax.ts";

export class Bodies {
  /** For the linker. */
  readonly names: Set<string>;

  /** `fixed` are the names that the module's template uses itself. */
  constructor(...fixed: readonly string[]) {
    this.names = new Set(fixed);
  }

  statement(prefix: string, code: py.Python, margin = 4): string {
    for (const { name } of py.needsOf(code)) if (name) this.names.add(name);
    return py.statement(prefix, code, margin);
  }

  /** Each step is assigned to `df`, and the last is returned. */
  chain(steps: readonly py.Python[], margin = 4): string[] {
    return steps.map((step, index) =>
      this.statement(index === steps.length - 1 ? "return " : "df = ", step, margin),
    );
  }
}
