import type * as ast from "../../../grammar/pure/syntax.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { groupBy } from "../../text.ts";
import type { Links } from "../links.ts";
import { fail } from "./problems.ts";
import { type Imports, shortName } from "./types.ts";

/** Comparing with every name is quadratic in a model full of errors, so only the first get a suggestion. */
const MAX_SUGGESTIONS = 200;

/** The elements of one kind, by their full names. */
export class Namespace<Element> {
  readonly #elements = new Map<string, Element>();
  readonly #what: string;
  readonly #links: Links | undefined;
  readonly #builtIns: readonly string[];
  readonly #suggestions = new Map<string, string | undefined>();

  /** `builtIns` are offered as suggestions too. */
  constructor(what: string, links: Links | undefined, builtIns: Iterable<string> = []) {
    this.#links = links;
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
  matches({ text, span }: ast.Name, imports: Imports): string[] {
    const found: string[] = [];
    for (const path of text.includes("::") ? [text] : imports.map((each) => `${each}::${text}`)) {
      this.#links?.use(span.file, path);
      if (this.#elements.has(path) && !found.includes(path)) found.push(path);
    }
    return found;
  }

  find(name: ast.Name, imports: Imports): Element | undefined {
    const candidates = this.matches(name, imports);
    if (candidates.length > 1) fail("ambiguous-name", name.span, { name: name.text, candidates });
    return this.#elements.get(candidates[0] ?? "");
  }

  resolve(name: ast.Name, imports: Imports): Element {
    return this.find(name, imports) ?? this.missing(name, imports);
  }

  missing({ text, span }: ast.Name, imports: Imports): never {
    this.#links?.markIndivisible();
    if (!this.#suggestions.has(text) && this.#suggestions.size < MAX_SUGGESTIONS) {
      this.#suggestions.set(text, this.#suggest({ text, span }, imports));
    }
    fail("unknown-name", span, {
      what: this.#what,
      name: text,
      closest: this.#suggestions.get(text),
    });
  }

  #suggest({ text, span }: ast.Name, imports: Imports): string | undefined {
    const byShortName = groupBy([...this.#elements.keys(), ...this.#builtIns], shortName);
    const short = shortName(text);
    const nearest = byShortName.has(short) ? short : closestName(short, byShortName.keys());
    if (nearest === undefined) return undefined;
    if (!text.includes("::") && this.matches({ text: nearest, span }, imports).length === 1)
      return nearest;
    const paths = byShortName.get(nearest) ?? [];
    return closestName(text, paths) ?? paths[0];
  }
}
