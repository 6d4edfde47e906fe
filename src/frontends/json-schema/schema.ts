import type { JsonDocument, Key } from "../../input/json.ts";
import type { Span } from "../../ir/span.ts";
import { constrains, type Dialect, isAtLeast, KEYWORDS, knows } from "./dialects.ts";

export type JsonObject = Readonly<Record<string, unknown>>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isSchemaValue(value: unknown): value is JsonObject | boolean {
  return typeof value === "boolean" || isObject(value);
}

export interface SchemaFile {
  readonly path: string;
  readonly json: JsonDocument;
  /** By JSON pointer. */
  readonly schemas: Map<string, Schema>;
  /** By URI, without a fragment. */
  readonly resources: Map<string, Resource>;
}

/** A schema with a base URI of its own, and all that lies in it. */
export interface Resource {
  readonly uri: string;
  readonly pointer: string;
  readonly file: SchemaFile;
  readonly dialect: Dialect;
  readonly anchors: Map<string, Schema>;
  readonly dynamicAnchors: Map<string, Schema>;
}

/** A JSON value in a schema, which still knows how its numbers were written. */
export class Constant {
  readonly #json: JsonDocument;
  readonly #container: object;
  readonly #key: Key;

  constructor(json: JsonDocument, container: object, key: Key) {
    this.#json = json;
    this.#container = container;
    this.#key = key;
  }

  get value(): unknown {
    return Reflect.get(this.#container, this.#key);
  }

  get numberText(): string {
    return this.#json.numberText(this.#container, this.#key);
  }

  /** The members of an object, or the items of an array by their index. */
  get entries(): [string, Constant][] {
    const { value } = this;
    if (typeof value !== "object" || value === null) return [];
    return Object.keys(value).map((key) => [key, new Constant(this.#json, value, key)]);
  }
}

export function pointerTo(pointer: string, ...keys: readonly Key[]): string {
  return (
    pointer +
    keys.map((key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("")
  );
}

/** One schema or subschema. It has passed its meta-schema, so keywords have their proper types. */
export class Schema {
  readonly value: JsonObject | boolean;
  readonly pointer: string;
  readonly resource: Resource;

  constructor(value: JsonObject | boolean, pointer: string, resource: Resource) {
    this.value = value;
    this.pointer = pointer;
    this.resource = resource;
  }

  get span(): Span {
    return this.resource.file.json.spanAt(this.pointer);
  }

  spanOf(keyword: string, member?: string): Span {
    const { json } = this.resource.file;
    const holder = member === undefined ? this.value : this.raw(keyword);
    return typeof holder === "object" && holder !== null
      ? json.keySpanOf(holder, member ?? keyword)
      : this.span;
  }

  /** Up to draft 7, `$ref` replaces the keywords beside it. */
  get isBareReference(): boolean {
    return (
      !isAtLeast(this.resource.dialect.draft, "2019-09") && typeof this.raw("$ref") === "string"
    );
  }

  /** Whether it accepts every value without a look at it. */
  get isTrivial(): boolean {
    if (typeof this.value === "boolean") return this.value;
    return !Object.keys(this.value).some((keyword) => constrains(keyword) && this.has(keyword));
  }

  raw(key: string): unknown {
    return typeof this.value === "object" && Object.hasOwn(this.value, key)
      ? this.value[key]
      : undefined;
  }

  /** Whether the keyword is there and in force. */
  has(keyword: string): boolean {
    if (this.raw(keyword) === undefined || !knows(this.resource.dialect, keyword)) return false;
    return keyword === "$ref" || !this.isBareReference;
  }

  get(keyword: string): unknown {
    return this.has(keyword) ? this.raw(keyword) : undefined;
  }

  text(keyword: string): string | undefined {
    const value = this.get(keyword);
    return typeof value === "string" ? value : undefined;
  }

  number(keyword: string): number | undefined {
    const value = this.get(keyword);
    return typeof value === "number" ? value : undefined;
  }

  texts(keyword: string): string[] {
    const value = this.get(keyword);
    if (!Array.isArray(value)) return typeof value === "string" ? [value] : [];
    return [...new Set(value.filter((item) => typeof item === "string"))];
  }

  /** The kinds that `type` allows. */
  get types(): string[] {
    const { nullable } = this.resource.dialect;
    const types = this.texts("type");
    const addsNull = nullable !== undefined && this.raw(nullable) === true && types.length > 0;
    return addsNull && !types.includes("null") ? [...types, "null"] : types;
  }

  constant(keyword: string): Constant | undefined {
    return typeof this.value === "object" && this.has(keyword)
      ? new Constant(this.resource.file.json, this.value, keyword)
      : undefined;
  }

  child(keyword: string, ...keys: readonly Key[]): Schema | undefined {
    const [held, key] = [this.raw(keyword), keys[0]];
    // Most questions are about a name that is not there, and need no pointer.
    const mayExist = key === undefined || Object.hasOwn(held ?? {}, key);
    return mayExist && this.has(keyword)
      ? this.resource.file.schemas.get(pointerTo(this.pointer, keyword, ...keys))
      : undefined;
  }

  /** The subschemas in a list or an object, by index or name. */
  entries(keyword: string): [string, Schema][] {
    const value = this.get(keyword);
    if (typeof value !== "object" || value === null) return [];
    if (KEYWORDS.get(keyword)?.holds === "one" && !Array.isArray(value)) return [];
    return this.resource.file.json.keysOf(value).flatMap((key) => {
      const child = this.child(keyword, key);
      return child === undefined ? [] : [[key, child]];
    });
  }

  list(keyword: string): Schema[] {
    return this.entries(keyword).map(([, child]) => child);
  }

  /** The schemas of an array's first items and of the rest, under either draft's keywords. */
  get itemSchemas(): {
    readonly prefix: Schema[];
    readonly rest: Schema | undefined;
    readonly restKeyword: string;
  } {
    const isOldTuple = Array.isArray(this.get("items"));
    const restKeyword = isOldTuple ? "additionalItems" : "items";
    return {
      prefix: this.list(isOldTuple ? "items" : "prefixItems"),
      rest: this.child(restKeyword),
      restKeyword,
    };
  }
}

/** The subschemas directly inside a schema's value, with the keys that lead to each. */
export function subschemaValues(
  value: JsonObject,
  dialect: Dialect,
): [keys: string[], value: JsonObject | boolean][] {
  return Object.entries(value).flatMap(([keyword, held]) => {
    const holds = knows(dialect, keyword) ? KEYWORDS.get(keyword)?.holds : undefined;
    if (holds === undefined || held === null) return [];
    const members: [string[], unknown][] =
      holds === "one" && !Array.isArray(held)
        ? [[[keyword], held]]
        : Object.entries(typeof held === "object" ? held : {}).map(([key, member]) => [
            [keyword, key],
            member,
          ]);
    return members.filter((member): member is [string[], JsonObject | boolean] =>
      isSchemaValue(member[1]),
    );
  });
}
