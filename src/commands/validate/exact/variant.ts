/** JSON as Spark's VARIANT holds it, and Spark's functions on it. Here `undefined` is SQL's NULL. */
import { type Decimal, decimalText, parseDecimal } from "../../../functions/semantics/decimals.ts";
import { javaText } from "../../../functions/semantics/scalars.ts";
import { MAX_PRECISION } from "../../../ir/types.ts";
import { compareText } from "../../../text.ts";

/** Spark keeps a number exactly, unless it has an exponent or more digits than a DECIMAL. */
export class VariantNumber {
  readonly #written: string;

  constructor(written: string) {
    this.#written = written;
  }

  get double(): number {
    return Number(this.#written);
  }

  get #isDouble(): boolean {
    const written = this.#written;
    if (/e/i.test(written)) return true;
    if (written.length <= MAX_PRECISION) return false;
    const digits = written.replace(/^-?0?|\./g, "");
    return digits.length > MAX_PRECISION;
  }

  /** As a cast to STRING gives it. */
  get text(): string {
    if (this.#isDouble) return javaText(this.double, false);
    const short = this.#written.includes(".") ? this.#written.replace(/\.?0*$/, "") : this.#written;
    return short === "-0" ? "0" : short;
  }

  get decimal(): Decimal | undefined {
    return parseDecimal(this.text);
  }

  /** As `schema_of_variant` gives it. */
  get type(): string {
    const written = this.#written;
    if (this.#isDouble) return "DOUBLE";
    const isLong =
      !written.includes(".") &&
      (written.length < 19 || BigInt.asIntN(64, BigInt(written)) === BigInt(written));
    if (isLong) return "BIGINT";
    const { units, scale } = this.decimal ?? { units: 0n, scale: 0 };
    const precision = decimalText({ units, scale: 0 }).replace("-", "").length;
    return `DECIMAL(${Math.max(precision, scale)},${scale})`;
  }
}

export type Variant = null | boolean | string | VariantNumber | Variant[] | Map<string, Variant>;

/** Spark's parser takes 1,000 levels, of which the generated code uses one. */
const MAX_DEPTH = 999;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
/** The text of a string that needs no decoding. */
const PLAIN_TEXT = /[ !#-[\]-\ud7ff\ue000-\uffff]*/y;
const WORDS = [true, false, null];

class VariantParser {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  whole(): Variant {
    const value = this.#value(0);
    return this.#next() === "" ? value : this.#refuse();
  }

  #refuse(): never {
    throw new SyntaxError("this is not one JSON value");
  }

  /** The next character that is not a space. It is not taken. */
  #next(): string {
    for (;;) {
      const found = this.#text.charAt(this.#at);
      if (found !== " " && found !== "\n" && found !== "\t" && found !== "\r") return found;
      this.#at += 1;
    }
  }

  #takes(character: string): boolean {
    const isThere = this.#next() === character;
    if (isThere) this.#at += 1;
    return isThere;
  }

  #value(depth: number): Variant {
    const first = this.#next();
    if (first === '"') return this.#string();
    if (first === "{" || first === "[") {
      if (depth >= MAX_DEPTH) this.#refuse();
      this.#at += 1;
      return first === "{" ? this.#object(depth + 1) : this.#array(depth + 1);
    }
    const start = this.#at;
    NUMBER.lastIndex = start;
    if (NUMBER.test(this.#text)) {
      this.#at = NUMBER.lastIndex;
      return new VariantNumber(this.#text.slice(start, this.#at));
    }
    const word = WORDS.find((each) => this.#text.startsWith(String(each), start));
    this.#at += String(word).length;
    return word === undefined ? this.#refuse() : word;
  }

  #string(): string {
    const [text, start] = [this.#text, this.#at];
    PLAIN_TEXT.lastIndex = start + 1;
    PLAIN_TEXT.test(text);
    let end = PLAIN_TEXT.lastIndex;
    const isPlain = text[end] === '"';
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    this.#at = end + 1;
    if (isPlain) return text.slice(start + 1, end);
    // Java writes a lone surrogate as a question mark.
    return String(JSON.parse(text.slice(start, end + 1))).replace(/\p{Cs}/gu, "?");
  }

  #array(depth: number): Variant[] {
    const items: Variant[] = [];
    if (this.#takes("]")) return items;
    do items.push(this.#value(depth));
    while (this.#takes(","));
    return this.#takes("]") ? items : this.#refuse();
  }

  #object(depth: number): Map<string, Variant> {
    const members = new Map<string, Variant>();
    if (this.#takes("}")) return members;
    do {
      const key = this.#next() === '"' ? this.#string() : this.#refuse();
      if (members.has(key) || !this.#takes(":")) this.#refuse();
      members.set(key, this.#value(depth));
    } while (this.#takes(","));
    return this.#takes("}") ? members : this.#refuse();
  }
}

/** Undefined unless the text is exactly one JSON value, in which no object repeats a key. */
export function parseVariant(text: string): Variant | undefined {
  try {
    return new VariantParser(text).whole();
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** `try_variant_get` for one path, such as `$.legs[0]["unit price"]`. */
export function lookupOf(path: string): (root: Variant) => Variant | undefined {
  const steps = Array.from(
    path.matchAll(/\.(\w+)|\["([^"]+)"\]|\[(\d+)\]/g),
    ([, plain, quoted, index]) => plain ?? quoted ?? Number(index),
  );
  return (root) => {
    let value: Variant | undefined = root;
    for (const step of steps)
      if (typeof step === "string") value = value instanceof Map ? value.get(step) : undefined;
      else value = Array.isArray(value) ? value[step] : undefined;
    return value;
  };
}

/** `schema_of_variant`, without what an array or an object holds. */
export function typeOfVariant(value: Variant): string {
  if (value instanceof VariantNumber) return value.type;
  if (typeof value !== "object") return typeof value === "string" ? "STRING" : "BOOLEAN";
  return value === null ? "VOID" : Array.isArray(value) ? "ARRAY" : "OBJECT";
}

/** `to_json`, which sorts an object's keys. */
export function variantJson(value: Variant): string {
  if (value instanceof VariantNumber) return value.text;
  if (Array.isArray(value)) return `[${value.map(variantJson).join()}]`;
  if (!(value instanceof Map)) return JSON.stringify(value);
  const members = [...value].sort(([a], [b]) => compareText(a, b));
  return `{${members.map(([key, member]) => `${JSON.stringify(key)}:${variantJson(member)}`).join()}}`;
}
