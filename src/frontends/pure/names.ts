import type * as ast from "../../../grammar/pure/syntax.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { groupBy } from "../../text.ts";
import { fail } from "./problems.ts";
import { type Imports, shortName } from "./types.ts";

/** Comparing with every name is quadratic in a model full of errors, so only the first get a suggestion. */
const MAX_SUGGESTIONS = 200;

/** The elements of one kind, by their full names. */
export class Namespace<Element> {
  readonly #elements = new Map<string, Element>();
  readonly #what: string;
  readonly #builtIns: readonly string[];
  readonly #suggestions = new Map<string, string | undefined>();

  /** `builtIns` are offered as suggestions too. */
  constructor(what: string, builtIns: Iterable<string> = []) {
    this.#what = what;
    this.#builtIns = [...builtIns];
  }

  set(path: string, element: Element): void {
    this.#elements.set(path, element);
  }

  get(path: string): Element | undefined {
    return this.#elements.get(path);
  }

  values(): Element[] {
    return [...this.#elements.values()];
  }

  /** As in Legend, a bare name is sought in the imports, and not in the package around it. */
  matches(name: string, imports: Imports): string[] {
    const paths = name.includes("::") ? [name] : imports.map((path) => `${path}::${name}`);
    return [...new Set(paths)].filter((path) => this.#elements.has(path));
  }

  find({ text, span }: ast.Name, imports: Imports): Element | undefined {
    const candidates = this.matches(text, imports);
    if (candidates.length > 1) fail("ambiguous-name", span, { name: text, candidates });
    return this.#elements.get(candidates[0] ?? "");
  }

  resolve(name: ast.Name, imports: Imports): Element {
    return this.find(name, imports) ?? this.missing(name, imports);
  }

  missing({ text, span }: ast.Name, imports: Imports): never {
    if (!this.#suggestions.has(text) && this.#suggestions.size < MAX_SUGGESTIONS) {
      this.#suggestions.set(text, this.#suggest(text, imports));
    }
    fail("unknown-name", span, {
      what: this.#what,
      name: text,
      closest: this.#suggestions.get(text),
    });
  }

  #suggest(text: string, imports: Imports): string | undefined {
    const byShortName = groupBy([...this.#elements.keys(), ...this.#builtIns], shortName);
    const short = shortName(text);
    const nearest = byShortName.has(short) ? short : closestName(short, byShortName.keys());
    if (nearest === undefined) return undefined;
    if (!text.includes("::") && this.matches(nearest, imports).length === 1) return nearest;
    const paths = byShortName.get(nearest) ?? [];
    return closestName(text, paths) ?? paths[0];
  }
}
