/** One generated module while it is written: its names, constants and functions. */
import { ENVIRONMENT_VARIABLE } from "../../ir/data.ts";
import type { Schema, Suite } from "../../ir/job.ts";
import { NamePool, snakeCase } from "../../text.ts";
import { Code } from "../python/code.ts";
import { importedNames, linked, sourceOf } from "../python/library.ts";
import * as py from "../python/syntax.ts";
import { call, dataType, value } from "./values.ts";

/** What the generated statements name themselves, or take from Python. */
const OWN_NAMES =
  `spark df batch batch_id writer query merge target options found predicates files sftp reader
  stream_reader report sensor sense checkpoint connection service settings mail mails metrics run dlt dp min max str int dict list print`.split(
    /\s+/,
  );

export class Module {
  /** Those that stand in for the library's own definitions of their names. */
  readonly overrides = new Map<string, string>();
  readonly #constants: string[] = [];
  readonly #functions: Code[] = [];
  readonly #names = new NamePool();
  readonly #frames = new Map<string, string>();
  readonly #suites = new Map<Suite, string>();

  constructor() {
    for (const name of [...OWN_NAMES, ...importedNames("job")]) this.#names.take(name);
  }

  name(hint: string): string {
    const word = snakeCase(hint).replace(/^(?=\d|$)/, "df");
    return this.#names.take(this.#names.has(word) || !py.isIdentifier(word) ? `${word}_df` : word);
  }

  /** The variable that holds a frame. */
  frame(id: string): string {
    if (!this.#frames.has(id)) this.#frames.set(id, this.name(id));
    return this.#frames.get(id) ?? id;
  }

  constant(hint: string, definition: py.Python): string {
    const name = this.#names.take(
      snakeCase(hint)
        .toUpperCase()
        .replace(/^(?=\d)/, "_"),
    );
    this.#constants.push(py.statement(`${name} = `, definition));
    return name;
  }

  schema(schema: Schema, owner: string, session: string): py.Python {
    if (schema.kind === "struct") return this.constant(`${owner}_schema`, dataType(schema.json));
    return schema.kind === "file"
      ? call("_read_schema", session, value(schema.path))
      : { ...(call(`${session}.table`, value(schema.table)) as py.Bracketed), close: ").schema" };
  }

  /** A function at the top level, after those that were begun before it. */
  function(write: (code: Code) => void): void {
    const code = new Code();
    this.#functions.push(code);
    write(code);
  }

  /** The function for a suite, which is written once however many outputs run it. */
  suite(suite: Suite, write: (code: Code, name: string) => void): string {
    const known = this.#suites.get(suite);
    const name = known ?? this.#names.take(`check_${snakeCase(suite.id).replace(/^check_/, "")}`);
    this.#suites.set(suite, name);
    if (known === undefined) this.function((code) => write(code, name));
    return name;
  }

  get environmentVariables(): string[] {
    return [
      ...new Set(
        [...this.#functions.join("\n").matchAll(ENVIRONMENT_VARIABLE)].map(([, name = ""]) => name),
      ),
    ].sort();
  }

  /** For a template: the parts of the file, with only the shared code that they use. `also` is the template's own code. */
  view(
    also: string,
    edit = (code: string): string => code,
  ): Record<"imports" | "constants" | "functions" | "shared", string> {
    const [constants, functions] = [
      this.#constants.join("\n\n"),
      edit(this.#functions.join("\n\n\n")),
    ];
    const { imports, definitions } = linked("job", [constants, functions, also].join("\n"));
    const shared = definitions.map((each) => ({
      ...each,
      text: this.overrides.get(each.names[0] ?? "") ?? each.text,
    }));
    return { imports, constants, functions, shared: sourceOf(shared) };
  }
}
