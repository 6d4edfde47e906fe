/** Python statements, laid out as they are added. */
import * as py from "./syntax.ts";

export class Code {
  readonly #lines: string[] = [];
  #margin = 0;

  /** Text that is laid out already, such as a header or a comment. */
  line(text: string): void {
    this.#lines.push(" ".repeat(this.#margin) + text);
  }

  do(expression: py.Python, prefix = ""): void {
    this.line(py.statement(prefix, expression, this.#margin));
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
