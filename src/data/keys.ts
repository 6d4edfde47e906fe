/** Which key of a JSON object stands for which field, at any depth. */
import { hasFreeKeys, type Source } from "../ir/source.ts";
import { type Field, fieldsByPath, innermost } from "../ir/types.ts";
import { isJsonObject, type JsonObject, memberOf } from "./json-values.ts";
import { closestTo, headingOf, plain } from "./names.ts";

/**
 * The generated reader respells keys in a record's text, wherever they stand. So it cannot where
 * keys are data, or where one spelling could be two names.
 */
export function jsonKeys(fields: readonly Field[], headings: Source["headings"]): KeyMatcher {
  const names = new Set(fieldsByPath(fields).map(([path, { name }]) => headings.get(path) ?? name));
  const mayRespell = new Set([...names].map(plain)).size === names.size && !hasFreeKeys(fields);
  return new KeyMatcher(headings, mayRespell ? "match" : "refuse");
}

export interface Members {
  readonly values: unknown[];
  readonly problem: string | undefined;
}

/** What becomes of a key that differs from a field's name only in case, padding or what parts its words. */
type Likeness = "match" | "refuse" | "ignore";

export class KeyMatcher {
  readonly #headings: Source["headings"];
  readonly #likeness: Likeness;
  readonly #wanted = new Map<string, string[]>();

  constructor(headings: Source["headings"], likeness: Likeness) {
    this.#headings = headings;
    this.#likeness = likeness;
  }

  #namesOf(fields: readonly Field[], prefix: string): string[] {
    const names =
      this.#wanted.get(prefix) ?? fields.map(({ name }) => headingOf(this.#headings, name, prefix));
    this.#wanted.set(prefix, names);
    return names;
  }

  /** A text that has a name as it should be spelt is not searched for its other spellings. */
  #takes(name: string, text: string): boolean {
    return this.#likeness === "match" && !text.includes(`${JSON.stringify(name)}:`);
  }

  /** `prefix` is the object's path, with a dot. `text` is that of the whole record, if it is text. */
  members(object: JsonObject, fields: readonly Field[], prefix = "", text = ""): Members {
    const wanted = this.#namesOf(fields, prefix);
    const values = wanted.map((name) => memberOf(object, name));
    const others =
      values.includes(undefined) && this.#likeness !== "ignore"
        ? Object.keys(object).filter((key) => !wanted.includes(key))
        : [];
    let problem: string | undefined;
    if (others.length === 0) return { values, problem };
    for (const [index, name] of wanted.entries()) {
      if (values[index] !== undefined) continue;
      const [key, second] = others.filter((each) => plain(each) === plain(name));
      if (key === undefined) continue;
      if (second !== undefined)
        problem ??= `'${key}' and '${second}' could both be ${prefix}${name}`;
      else if (this.#takes(name, text)) values[index] = object[key];
      else problem ??= `${prefix}${name} is spelt '${key}'`;
    }
    return { values, problem };
  }

  /** The fields that these objects always spell in one way, which the generated reader would not match. */
  headingsIn(
    objects: readonly JsonObject[],
    fields: readonly Field[],
    text: string,
    prefix = "",
  ): [path: string, heading: string][] {
    const keys = [...new Set(objects.flatMap(Object.keys))];
    const wanted = this.#namesOf(fields, prefix);
    return fields.flatMap(({ name, type }, index): [string, string][] => {
      const heading = wanted[index] ?? name;
      const [key, second] = closestTo(heading, keys, wanted).map((at) => keys[at]);
      if (key === undefined) return [];
      const isTaken =
        key === heading || (plain(key) === plain(heading) && this.#takes(heading, text));
      const isOpen = !isTaken && second === undefined && !this.#headings.has(prefix + name);
      const inner = innermost(type);
      let values = objects.map((object) => memberOf(object, key));
      for (let held = type; "element" in held; held = held.element)
        values = values.flatMap((value) => Object.values(value ?? {}));
      return [
        ...(isOpen ? [[prefix + name, key] satisfies [string, string]] : []),
        ...(inner.kind === "struct"
          ? this.headingsIn(values.filter(isJsonObject), inner.fields, text, `${prefix}${name}.`)
          : []),
      ];
    });
  }
}
