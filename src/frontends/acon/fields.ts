/** Reading the keys of an ACON's objects, each as the kind of value that it must have. */
import { finding, Refusal, type Reporter } from "../../diagnostics/reporter.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { type Data, type Entries, isNumeral, type Numeral } from "../../ir/data.ts";
import type { Span } from "../../ir/span.ts";
import { invalid, type Node } from "./node.ts";

/** `name` is the key, for messages. A message never quotes a value that might be a password. */
export type Reader<Value> = (node: Node, name: string) => Value;

function kindOf({ data, items, members }: Node): string {
  if (items || members) return items ? "a list" : "an object";
  if (isNumeral(data)) return "a number";
  return typeof data === "string" ? "text" : String(data);
}

export function mustBe(node: Node, name: string, wanted: string, example: string): never {
  return invalid(
    node.span,
    `${name} must be ${wanted}, but is ${kindOf(node)}`,
    `write ${example}`,
  );
}

export const NODE: Reader<Node> = (node) => node;
export const DATA: Reader<Data> = ({ data }) => data;

export const TEXT: Reader<string> = (node, name) =>
  typeof node.data === "string" ? node.data : mustBe(node, name, "text", "it in quotes");

export const NAME: Reader<string> = (node, name) =>
  TEXT(node, name).trim() === ""
    ? invalid(node.span, `${name} is empty`, "give it a value")
    : TEXT(node, name);

/** Also as text. The engine would take the text "false" for true. */
export const FLAG: Reader<boolean> = (node, name) => {
  const text = String(node.data).toLowerCase();
  return !node.items && (text === "true" || text === "false")
    ? text === "true"
    : mustBe(node, name, "true or false", "true or false");
};

export const NUMBER: Reader<Numeral> = (node, name) =>
  isNumeral(node.data) ? node.data : mustBe(node, name, "a number", "it without quotes");

export function numberFrom(least: number, most = Number.POSITIVE_INFINITY): Reader<Numeral> {
  return (node, name) => {
    const value = Number(NUMBER(node, name).number);
    const range = Number.isFinite(most) ? `from ${least} to ${most}` : `at least ${least}`;
    if (value < least || value > most)
      invalid(
        node.span,
        `${name} must be ${range}`,
        most === 1 ? "it is a fraction" : "correct it",
      );
    return NUMBER(node, name);
  };
}

export function wholeFrom(least: number): Reader<Numeral> {
  return (node, name) => {
    const value = Number(numberFrom(least)(node, name).number);
    return Number.isSafeInteger(value)
      ? { number: String(value) }
      : invalid(node.span, `${name} must be a whole number`, "round it");
  };
}

export const SCALAR: Reader<Data> = (node, name) =>
  node.items || node.members ? mustBe(node, name, "one value", "text or a number") : node.data;

/** Text or a number, as text. */
export const WORD: Reader<string> = (node, name) =>
  isNumeral(node.data) ? node.data.number : TEXT(node, name);

export function listOf<Item>(read: Reader<Item>): Reader<Item[]> {
  return (node, name) =>
    (node.items ?? mustBe(node, name, "a list", "[...] around it")).map((item) =>
      read(item, `an item of ${name}`),
    );
}

export function someOf<Item>(read: Reader<Item>): Reader<Item[]> {
  return (node, name) =>
    node.items?.length === 0
      ? invalid(node.span, `${name} is empty`, "list at least one")
      : listOf(read)(node, name);
}

/** Each key with its value. A key is given as a node, for its place. */
export function pairsOf(node: Node, name: string): [key: Node, value: Node][] {
  const members = node.members ?? mustBe(node, name, "an object", '{"name": value}');
  return [...members].map(([key, member]) => [{ data: key, span: member.keySpan }, member.node]);
}

export function mapOf<Value>(read: Reader<Value>): Reader<Entries<Value>> {
  return (node, name) =>
    pairsOf(node, name).map(([{ data }, value]) => [String(data), read(value, String(data))]);
}

/** For Spark, to which an option that is null is one that is not given. */
export const OPTIONS: Reader<Entries> = (node, name) =>
  mapOf(SCALAR)(node, name).filter(([, value]) => value !== null);

export function unknownName(
  what: string,
  node: Node,
  names: Iterable<string>,
  advice: string,
): never {
  const name = String(node.data);
  const closest = closestName(name, names);
  throw new Refusal(finding("unknown-name", node.span, { what, name, closest, advice }));
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): Reader<Choice> {
  return (node, name) =>
    choices.find((choice) => choice === TEXT(node, name)) ??
    unknownName(name, node, choices, `the choices are ${choices.join(", ")}`);
}

export class Fields {
  readonly span: Span;
  readonly #members: NonNullable<Node["members"]>;
  readonly #owner: string;
  readonly #asked = new Set<string>();

  constructor(node: Node, owner: string) {
    this.span = node.span;
    this.#owner = owner;
    this.#members = node.members ?? mustBe(node, owner, "an object", '{"key": value}');
  }

  /** A key that is null counts as absent, as in the engine. */
  get<Value>(key: string, read: Reader<Value>): Value | undefined {
    this.#asked.add(key);
    const node = this.#members.get(key)?.node;
    return node === undefined || node.data === null ? undefined : read(node, key);
  }

  /** Where the engine takes an empty text for an absent one. */
  getUnlessEmpty<Value>(key: string, read: Reader<Value>): Value | undefined {
    return this.get(key, (node) => (node.data === "" ? undefined : read(node, key)));
  }

  need<Value>(key: string, read: Reader<Value>): Value {
    const value = this.get(key, read);
    if (value !== undefined) return value;
    const near = closestName(key, this.#unread(), 2);
    return near === undefined
      ? invalid(this.span, `${this.#owner} needs '${key}'`, "add it")
      : invalid(
          this.keySpanOf(near),
          `${this.#owner} has no key '${near}'`,
          `did you mean '${key}'?`,
        );
  }

  /** Its value, without making the key a known one. */
  peek(key: string): Data | undefined {
    return this.#members.get(key)?.node.data;
  }

  has(key: string): boolean {
    return this.get(key, NODE) !== undefined;
  }

  /** Whether it is present and true. */
  is(key: string): boolean {
    return this.get(key, FLAG) === true;
  }

  /** The object under a key, or an empty one. */
  within(key: string, owner = key): Fields {
    const empty: Node = { data: null, span: this.span, members: new Map() };
    return new Fields(this.get(key, NODE) ?? empty, owner);
  }

  /** Keys that are known, and have no effect on a job. */
  pass(...keys: readonly string[]): void {
    for (const key of keys) this.#asked.add(key);
  }

  spanOf(key: string): Span {
    return this.#members.get(key)?.node.span ?? this.span;
  }

  keySpanOf(key: string): Span {
    return this.#members.get(key)?.keySpan ?? this.span;
  }

  refuse(key: string, problem: string, hint: string): never {
    return invalid(this.spanOf(key), problem, hint);
  }

  /** The keys that nothing has asked for, as options for Spark. */
  rest(): Entries {
    return this.#unread().flatMap((key) => {
      const value = this.get(key, SCALAR);
      return value === undefined ? [] : [[key, value] as const];
    });
  }

  /** Reports the keys that nothing has asked for: as errors, or with a warning where the engine ignores them. */
  finish(reporter: Reporter, ifUnknown: "refuse" | "refuse-if-near" | "warn" = "refuse"): void {
    const known = [...this.#asked];
    for (const key of this.#unread()) {
      const closest = closestName(key, known);
      const hint = closest ? `did you mean '${closest}'?` : "remove it";
      const [span, problem] = [this.keySpanOf(key), `${this.#owner} has no key '${key}'`];
      this.#asked.add(key);
      if (ifUnknown === "refuse" || (ifUnknown === "refuse-if-near" && closest))
        reporter.report("invalid-acon", span, { problem, hint });
      else
        reporter.report("ignored-keyword", span, {
          keyword: key,
          reason: `${this.#owner} has no such key`,
          hint,
        });
    }
  }

  #unread(): string[] {
    return [...this.#members.keys()].filter((key) => !this.#asked.has(key));
  }
}
