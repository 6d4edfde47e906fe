/** Python statements, laid out as they are added. */
import * as py from "./syntax.ts";

export class Code {
  readonly #lines: string[] = [];
  #margin = 0;
  /** The variables of the environment that the statements read. */
  readonly environment = new Set<string>();

  /** Text that is laid out already, such as a header or a comment. */
  line(text: string): void {
    this.#lines.push(" ".repeat(this.#margin) + text);
  }

  do(expression: py.Python, prefix = ""): void {
    this.#note(expression);
    this.line(py.statement(prefix, expression, this.#margin));
  }

  /** Keeps this place for a statement that can only be written once the rest is. */
  later(): (expression: py.Python) => void {
    const [at, margin] = [this.#lines.length, this.#margin];
    return (expression) => {
      this.#lines.splice(at, 0, " ".repeat(margin) + py.statement("", expression, margin), "");
    };
  }

  #note(code: py.Python): void {
    for (const { environment = [] } of py.needsOf(code))
      for (const name of environment) this.environment.add(name);
  }

  set(target: string, value: py.Python): void {
    this.do(value, `${target} = `);
  }

  /** An empty line, unless a block starts here or there is one already. */
  gap(): void {
    const last = this.#lines.at(-1);
    if (last !== undefined && last !== "" && !last.endsWith(":") && !last.endsWith('"""'))
      this.#lines.push("");
  }

  block(keyword: string, header: py.Python, body: () => void): void {
    this.#note(header);
    this.line(`${keyword} ${py.layOut(header, this.#margin, keyword.length + 2)}:`);
    this.#margin += 4;
    body();
    this.#margin -= 4;
  }

  define(name: string, parameters: readonly string[], result: string, body: () => void): void {
    const header = {
      open: `${name}(`,
      items: parameters.map((value) => ({ value })),
      close: `) -> ${result}`,
    };
    this.block("def", header, body);
  }

  toString(): string {
    return this.#lines.join("\n").trimEnd();
  }
}
