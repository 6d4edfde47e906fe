/** Which JSON records are ordinary. DuckDB's parser also takes NaN, a last comma and a repeated key. */
import type { Field } from "../../ir/types.ts";
import { inUsualOrder, type Sample } from "./json-order.ts";
import {
  anyScalar,
  type JsonLayout,
  type ObjectShape,
  plainCharacter,
  recordShape,
  type Shape,
} from "./json-shape.ts";
import { MAX_MATCHED, type Terms } from "./stretch.ts";

/** Far below what any of the parsers refuses. */
const MAX_DEPTH = 100;

/** Follows a record with its keys in any order. Each method takes one value, or gives false. */
class Walker {
  readonly #anyScalar: RegExp;
  readonly #key: RegExp;
  #text = "";
  #at = 0;
  #hasValue = false;

  constructor(layout: JsonLayout) {
    this.#anyScalar = new RegExp(anyScalar(layout), "y");
    this.#key = new RegExp(`"${plainCharacter(layout)}*"`, "y");
  }

  /** A record without a value of any field may be an envelope, so it is not ordinary. */
  end(shape: ObjectShape, text: string, from: number): number {
    [this.#text, this.#at, this.#hasValue] = [text, from, false];
    return this.#object(shape, 0) && this.#hasValue ? this.#at : -1;
  }

  #next(): string {
    for (; ; this.#at++) {
      const character = this.#text.charAt(this.#at);
      if (character !== " " && character !== "\t" && character !== "\n") return character;
    }
  }

  #takes(character: string): boolean {
    if (this.#next() !== character) return false;
    this.#at += 1;
    return true;
  }

  #matches(regex: RegExp): boolean {
    regex.lastIndex = this.#at;
    if (!regex.test(this.#text)) return false;
    this.#at = regex.lastIndex;
    return true;
  }

  /** Without a shape, it may be anything. */
  #value(shape: Shape | undefined, depth: number): boolean {
    const first = this.#next();
    if (first === "n" && (shape?.isNullable ?? true)) return this.#matches(this.#anyScalar);
    if (depth > MAX_DEPTH) return false;
    if (shape === undefined) {
      if (first === "[") return this.#array(undefined, depth);
      return first === "{"
        ? this.#members(() => this.#value(undefined, depth + 1)) !== undefined
        : this.#matches(this.#anyScalar);
    }
    this.#hasValue = true;
    if (shape.kind === "scalar") return this.#matches(shape.regex);
    if (shape.kind === "object") return this.#object(shape, depth);
    if (shape.kind === "array") return this.#array(shape.element, depth);
    // JavaScript puts the keys that are numbers first.
    return (
      this.#members((key) => !/^\d+$/.test(key) && this.#value(shape.element, depth + 1)) !==
      undefined
    );
  }

  #array(element: Shape | undefined, depth: number): boolean {
    if (!this.#takes("[")) return false;
    if (this.#takes("]")) return true;
    do if (!this.#value(element, depth + 1)) return false;
    while (this.#takes(","));
    return this.#takes("]");
  }

  /** The keys of an object that repeats none. */
  #members(takesValue: (key: string) => boolean): Set<string> | undefined {
    const keys = new Set<string>();
    if (!this.#takes("{")) return undefined;
    if (this.#takes("}")) return keys;
    do {
      this.#next();
      const start = this.#at + 1;
      if (!this.#matches(this.#key)) return undefined;
      const [key, count] = [this.#text.slice(start, this.#at - 1), keys.size];
      if (keys.add(key).size === count || !this.#takes(":") || !takesValue(key)) return undefined;
    } while (this.#takes(","));
    return this.#takes("}") ? keys : undefined;
  }

  #object(shape: ObjectShape, depth: number): boolean {
    const needed = [...shape.required];
    const keys = this.#members((key) => {
      const member = shape.members.get(key);
      if (member === undefined && shape.isClosed) return false;
      if (member === undefined) needed.push(...shape.likeKey(key));
      return this.#value(member, depth + 1);
    });
    return keys !== undefined && needed.every((key) => keys.has(key));
  }
}

/** Whether the text between two places is one ordinary record. */
export type JsonTest = (text: string, from: number, to: number) => boolean;

/** `samples` only make it quicker. */
export function jsonTest(
  fields: readonly Field[],
  layout: JsonLayout,
  terms: Terms,
  samples: readonly Sample[],
): JsonTest {
  const shape = recordShape(fields, layout, terms);
  const [usual, walker] = [inUsualOrder(shape, samples, layout), new Walker(layout)];
  return (text, from, to) =>
    to - from <= MAX_MATCHED &&
    text[from] === "{" &&
    text[to - 1] === "}" &&
    (usual(text, from) === to || walker.end(shape, text, from) === to);
}
