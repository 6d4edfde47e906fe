/**
 * A Java regex for the plainly valid texts of a schema, which then need not be parsed at all.
 * It may miss any valid text, which the exact rules then judge; it must match no invalid one.
 * So whatever is not understood here gives no pattern.
 */
import type { Settings } from "../../settings.ts";
import { constrains } from "./dialects.ts";
import { KINDS, type Kind } from "./instance.ts";
import type { Registry } from "./registry.ts";
import type { Schema } from "./schema.ts";
import { enter, REFERENCES, referencesOf, type Scoped } from "./scope.ts";
import {
  FLAT_VALUE,
  lastMembers,
  type NewGroup,
  newKey,
  shallowValue,
} from "./shortcut-members.ts";
import {
  BREAK,
  choice,
  numberPattern,
  oneOf,
  PLAIN,
  plainText,
  SPACE,
  separator,
  stringPattern,
} from "./shortcut-scalars.ts";

const { raw } = String;

/** The keywords that are handled for any value, and for each kind. */
const HANDLED = {
  any: [...REFERENCES, "allOf", "anyOf", "type", "enum", "const"],
  number: ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"],
  string: ["minLength", "maxLength", "pattern", "format"],
  array: ["items", "minItems", "maxItems"],
  object: ["properties", "required", "additionalProperties"],
};
const ALL_HANDLED: ReadonlySet<string> = new Set(Object.values(HANDLED).flat());
/** These rule out only values of their own kind. Any other keyword rules out all. */
const UNHANDLED: ReadonlyMap<string, readonly Kind[]> = new Map<string, readonly Kind[]>([
  ["multipleOf", ["integer", "number"]],
  ["uniqueItems", ["array"]],
  ["prefixItems", ["array"]],
  ["contains", ["array"]],
]);

const MAX_SUBSCHEMAS = 3000;
/** The most keys that no schema names, in the record and in an object inside it. Each adds to the pattern. */
const MAX_UNNAMED = { inRecord: 12, inside: 4 };

const MAX_ON_LINE = 8;

/** Where a value stands. Anything within an array `repeats`. */
type Place = "record" | "inside" | "repeats";

class Shortcut {
  readonly #registry: Registry;
  readonly #formats: Settings["formats"];
  #steps = 0;
  #groups = 0;
  readonly #newGroup: NewGroup = () => `k${++this.#groups}`;

  constructor(registry: Registry, formats: Settings["formats"]) {
    this.#registry = registry;
    this.#formats = formats;
  }

  /** For a value that all the schemas apply to. */
  value(schemas: readonly Scoped[], place: Place, chosen: Schema[] = []): string | undefined {
    const all = this.#expanded(schemas);
    if (this.#steps > MAX_SUBSCHEMAS || all.some(({ schema }) => schema.value === false))
      return undefined;
    const open = all.find(({ schema }) => schema.has("anyOf") && !chosen.includes(schema));
    if (open !== undefined) {
      const branches = open.schema.list("anyOf").map((branch) => enter(branch, open));
      return choice(
        branches.map((branch) => this.value([...all, branch], place, [...chosen, open.schema])),
      );
    }
    const plain = all.map(({ schema }) => schema);
    const kinds = kindsLeft(plain);
    const listed = constantsOf(plain);
    const allows = (value: unknown): boolean => listed?.includes(value) ?? true;
    const isTyped = (kind: Kind): boolean =>
      kinds.has(kind) && !listed && plain.some((schema) => schema.types.includes(kind));
    return choice([
      kinds.has("string") ? stringPattern(plain, listed, this.#formats) : undefined,
      kinds.has("integer") ? numberPattern(plain, listed, kinds.has("number")) : undefined,
      ...[true, false].map((flag) =>
        kinds.has("boolean") && allows(flag) ? `${flag}` : undefined,
      ),
      kinds.has("null") && allows(null) ? "null" : undefined,
      isTyped("array") ? this.#array(all) : undefined,
      kinds.has("object") && !listed && plain.some((schema) => schema.has("properties"))
        ? this.#object(all, place)
        : undefined,
    ]);
  }

  /** With everything that `$ref` and `allOf` bring in. */
  #expanded(schemas: readonly Scoped[]): Scoped[] {
    const found = new Map(schemas.map((scoped) => [scoped.schema, scoped]));
    for (const scoped of found.values()) {
      this.#steps += 1;
      const inner = [
        ...referencesOf(scoped, this.#registry).map(([, target]) => target),
        ...scoped.schema.list("allOf").map((child) => enter(child, scoped)),
      ];
      for (const each of inner) if (!found.has(each.schema)) found.set(each.schema, each);
    }
    return [...found.values()];
  }

  #array(all: readonly Scoped[]): string | undefined {
    if (all.some(({ schema }) => Array.isArray(schema.get("items")))) return undefined;
    const item = this.value(
      all.flatMap((scoped) => childOf(scoped, "items") ?? []),
      "repeats",
    );
    const least = Math.max(0, ...all.map(({ schema }) => schema.number("minItems") ?? 0));
    const most = Math.min(...all.map(({ schema }) => schema.number("maxItems") ?? 1e6), 1e6);
    if (item === undefined || least > most) return undefined;
    const count = most < 1e6 ? `{${least},${most}}` : least > 0 ? `{${least},}` : "*";
    return raw`\[${SPACE}(?:${item}${separator(raw`\]`)})${count}+\]`;
  }

  /** Each property that a schema names has a group, which is set once it has been seen. */
  #object(all: readonly Scoped[], place: Place): string | undefined {
    const required = new Set(all.flatMap(({ schema }) => schema.texts("required")));
    const named = all.flatMap(({ schema }) => schema.entries("properties").map(([name]) => name));
    const names = [...new Set([...named, ...required])];
    const members = names.flatMap((name) => {
      const schemas = all.flatMap(
        (scoped) =>
          childOf(scoped, "properties", name) ?? childOf(scoped, "additionalProperties") ?? [],
      );
      const key = plainText(name);
      const value = key ? this.value(schemas, place === "record" ? "inside" : place) : undefined;
      return key && value ? [{ name, key, value: `${SPACE}:${SPACE}${value}` }] : [];
    });
    const isRequired = ({ name }: { readonly name: string }): boolean => required.has(name);
    if (members.filter(isRequired).length < required.size || members.length === 0) return undefined;
    const forOthers = all
      .flatMap((scoped) => childOf(scoped, "additionalProperties") ?? [])
      .filter(({ schema }) => schema.value !== true);
    const end = separator(raw`\}`);
    if (place === "repeats") {
      // A group stays set from one item to the next, so here the keys must come in the schema's order.
      const inOrder = members.map(
        (each) => `(?:"${each.key}"${each.value}${end})${isRequired(each) ? "" : "?+"}`,
      );
      const others = forOthers.length === 0 ? [lastMembers(isNoneOf(names), this.#newGroup)] : [];
      return raw`\{${SPACE}${BREAK}${[...inOrder, ...others].join(BREAK)}\}`;
    }
    const flagged = members.map((each) => ({ ...each, flag: this.#newGroup() }));
    const known = oneOf(
      flagged.map(({ name, value, flag }) => [name, raw`"(?<${flag}>(?!\k<${flag}>))${value}`]),
      BREAK,
    );
    const member = choice([known, this.#otherMember(names, forOthers, place)]);
    const seen = flagged.filter(isRequired).map(({ flag }) => raw`\k<${flag}>`);
    return raw`\{${SPACE}(?:"${member}${BREAK}${end})*+${seen.join("")}\}`;
  }

  /** A member whose key is none of the names, and whose value the schemas take. */
  #otherMember(
    names: readonly string[],
    schemas: readonly Scoped[],
    place: Place,
  ): string | undefined {
    const isRecord = place === "record";
    const anything = (): string => (isRecord ? shallowValue(this.#newGroup) : FLAT_VALUE);
    const value = schemas.length === 0 ? anything() : this.value(schemas, "repeats");
    const key = newKey(isRecord ? MAX_UNNAMED.inRecord : MAX_UNNAMED.inside, this.#newGroup);
    return value && `${BREAK}${isNoneOf(names)}${BREAK}${key}${SPACE}:${SPACE}${BREAK}${value}`;
  }
}

/** A test at the start of a key. Only a plain key passes if some name is not plain. */
function isNoneOf(names: readonly string[]): string {
  const plain = names.filter((name) => plainText(name) !== undefined);
  const isPlain = plain.length < names.length ? `(?=${PLAIN}*+")` : "";
  const entries = plain.map((name) => [name, '"'] as const);
  return `${isPlain}(?!${oneOf(entries, plain.length > MAX_ON_LINE ? BREAK : "")})`;
}

function childOf(scoped: Scoped, keyword: string, ...keys: string[]): Scoped | undefined {
  const child = scoped.schema.child(keyword, ...keys);
  return child && enter(child, scoped);
}

function kindsLeft(schemas: readonly Schema[]): Set<Kind> {
  const kinds = new Set<Kind>(KINDS);
  for (const schema of schemas) {
    const types = schema.types;
    const allowed = types.includes("number") ? [...types, "integer"] : types;
    for (const kind of schema.has("type") ? KINDS : [])
      if (!allowed.includes(kind)) kinds.delete(kind);
    for (const keyword of Object.keys(schema.value)) {
      if (!constrains(keyword) || !schema.has(keyword) || ALL_HANDLED.has(keyword)) continue;
      if (keyword === "uniqueItems" && schema.get(keyword) === false) continue;
      for (const kind of UNHANDLED.get(keyword) ?? KINDS) kinds.delete(kind);
    }
  }
  return kinds;
}

/** The scalars that every `enum` and `const` allows, if there is any such keyword. */
function constantsOf(schemas: readonly Schema[]): unknown[] | undefined {
  const lists = schemas.flatMap((schema) => {
    const [listed, only] = [schema.constant("enum"), schema.constant("const")];
    return [...(listed ? [listed.entries.map(([, each]) => each)] : []), ...(only ? [[only]] : [])];
  });
  // A number may only look whole, once it has been rounded to a double.
  const [first, ...rest] = lists.map(
    (constants) =>
      new Set(
        constants
          .filter((each) => typeof each.value !== "number" || /^-?\d{1,15}$/.test(each.numberText))
          .map(({ value }) => value),
      ),
  );
  return first && [...first].filter((value) => rest.every((others) => others.has(value)));
}

/** In pieces that join into the regex. The schema must not be recursive. */
export function shortcutOf(
  root: Scoped,
  registry: Registry,
  formats: Settings["formats"],
): string[] | undefined {
  const pattern = new Shortcut(registry, formats).value([root], "record");
  return pattern === undefined ? undefined : `^${SPACE}${pattern}${SPACE}\\z`.split(BREAK);
}
