/** Reads `purec.config.yaml`. */
import type { ErrorObject } from "ajv";
import type { Diagnostic, Options } from "../api.ts";
import { Locator } from "../diagnostics/locate.ts";
import { type Finding, finding, Reporter } from "../diagnostics/reporter.ts";
import { closestName } from "../diagnostics/suggest.ts";
import { decodeText } from "../input/decode.ts";
import { type JsonDocument, pointerKeys, valueAt } from "../input/json.ts";
import { reportEncoding } from "../input/sources.ts";
import { parseYaml } from "../input/yaml.ts";
import type { Span } from "../ir/span.ts";
import { configValidator } from "../libraries.ts";
import {
  DIFF_OPTIONS,
  type DiffOptions,
  flagOf,
  OPTIONS,
  type OptionDefinition,
} from "../options/definitions.ts";
import { checkOptions, faultOf, listOf } from "../options/index.ts";

export const CONFIG_NAME = "purec.config.yaml";

/** Files that are compiled together, and what is made of them. */
export interface Model {
  readonly name: string;
  readonly input: readonly string[];
  readonly out: string | undefined;
  readonly options: Options;
  readonly diffOptions: DiffOptions;
  /** Gives a problem with one of its keys the place of that key, if it comes from a config file. */
  readonly place?: (diagnostic: Diagnostic) => Diagnostic;
}

type Entry = Readonly<Record<string, unknown>>;

interface Shape {
  readonly defaults?: Entry;
  readonly models: Readonly<Record<string, Entry>>;
}

const DEFINITIONS: Readonly<Record<string, OptionDefinition>> = { ...OPTIONS, ...DIFF_OPTIONS };
const TYPE_NAMES: Readonly<Record<string, string>> = {
  object: "a set of keys",
  string: "text",
  integer: "a whole number",
  boolean: "true or false",
};

/** The option that a place in the config lies in, and the keys from there to the place. */
function optionAt(keys: readonly string[]): [OptionDefinition | undefined, string[]] {
  const [name = "", ...inner] = keys.slice(keys[0] === "models" ? 2 : 1);
  return [Object.hasOwn(DEFINITIONS, name) ? DEFINITIONS[name] : undefined, [name, ...inner]];
}

function unknownKey(key: string, place: readonly string[]): { problem: string; hint: string } {
  const inner = optionAt(place)[0]?.keys;
  const known =
    place.length === 0
      ? ["version", "defaults", "models"]
      : Object.keys(inner ?? { ...(place.length > 1 && { input: 0, out: 0 }), ...DEFINITIONS });
  const closest = closestName(key.replace(/[-_]/g, ""), known);
  return {
    problem: `there is no key '${key}' here`,
    hint: closest
      ? `did you mean '${closest}'?`
      : `docs/${inner ? "table-rules" : "monorepo"}.md lists the keys`,
  };
}

function findingFor(
  { instancePath, keyword, params, message }: ErrorObject,
  json: JsonDocument,
): Finding {
  const keys = pointerKeys(instancePath);
  const value = valueAt(json.value, instancePath);
  if (keyword === "additionalProperties") {
    const key = String(params.additionalProperty);
    return finding("invalid-config", json.keySpanOf(Object(value), key), unknownKey(key, keys));
  }
  const at = (problem: string, hint: string): Finding =>
    finding("invalid-config", json.spanAt(instancePath), { problem, hint });
  const example = "`purec init` writes a config to start from";
  if (keyword === "required") return at(`'${params.missingProperty}' is missing here`, example);
  if (instancePath === "/version")
    return at(
      `this purec reads version 1 of the config, not ${JSON.stringify(value)}`,
      "write `version: 1`, or upgrade purec",
    );
  const [option, [outer, ...inner]] = optionAt(keys);
  const member = inner.find((key) => Object.hasOwn(option?.keys ?? {}, key));
  const name = member ?? (outer || (keys.at(-1) ?? "the config"));
  const definition = member ? option?.keys?.[member] : option?.keys ? undefined : option;
  const demand =
    keyword === "type"
      ? `must be ${listOf(params.type)
          .map((type) => TYPE_NAMES[type] ?? type)
          .join(" or ")}`
      : message;
  return at(
    keyword === "enum" ? `'${String(value)}' is not a valid ${name}` : `${name} ${demand}`,
    (definition && faultOf(definition, value)) ?? example,
  );
}

function pick(entry: Entry, definitions: object): Entry {
  return Object.fromEntries(
    Object.entries(entry)
      .filter(([key]) => Object.hasOwn(definitions, key))
      .map(([key, value]) => [
        key,
        DEFINITIONS[key]?.choices && typeof value === "number" ? String(value) : value,
      ]),
  );
}

/** The key that a diagnostic without a place is about. */
function keyOf({ code, message }: Diagnostic): string {
  if (code !== "invalid-option") return "entity";
  return (
    ["input", "out", ...Object.keys(DEFINITIONS)].find((key) =>
      message.startsWith(`${flagOf(key)}:`),
    ) ?? ""
  );
}

export function readConfig(
  file: string,
  content: Uint8Array,
  isStrictRun = false,
): { models: Model[]; diagnostics: Diagnostic[] } {
  const decoded = decodeText(content);
  const { text } = decoded;
  const reporter = new Reporter();
  reportEncoding({ path: file, ...decoded }, reporter);
  const locator = new Locator(() => text);
  const json = parseYaml(file, text, reporter, { refusesSplits: true });
  const validate = configValidator();
  if (json && !validate(json.value)) {
    const errors = (validate.errors ?? []).filter(({ keyword }) => keyword !== "if");
    // Another version has other keys, of which nothing useful can be said.
    const ofVersion = errors.filter(({ instancePath }) => instancePath === "/version");
    for (const error of ofVersion.length > 0 ? ofVersion : errors)
      reporter.add(findingFor(error, json));
  }
  if (json === undefined || reporter.hasErrors)
    return { models: [], diagnostics: locator.diagnostics(reporter.findings) };
  const { defaults = {}, models: entries } = json.value as Shape;
  const models = json.keysOf(entries).map((name): Model => {
    const own = entries[name] ?? {};
    const all = { ...defaults, ...own };
    const spanOf = (key: string, entry: string | undefined): Span => {
      const holder = [own, defaults].find((each) => Object.hasOwn(each, key));
      const list = holder?.[key];
      if (entry && Array.isArray(list)) return json.spanOf(list, Number(entry) - 1);
      return holder ? json.keySpanOf(holder, key) : json.keySpanOf(entries, name);
    };
    const place = (diagnostic: Diagnostic): Diagnostic => {
      if (diagnostic.file !== null) return diagnostic;
      const key = keyOf(diagnostic);
      const [about = "", entry] = /(?<=^[\w-]+:) entry (\d+):/.exec(diagnostic.message) ?? [];
      const problem = diagnostic.message.replace(`${flagOf(key)}:${about}`, `${key}:`);
      const [placed = diagnostic] = locator.diagnostics([
        finding("invalid-config", spanOf(key, entry), { problem, hint: diagnostic.hint }),
      ]);
      const { code, severity } = diagnostic;
      return severity === "error" ? placed : { ...placed, code, severity };
    };
    const [options, diffOptions] = [pick(all, OPTIONS), pick(all, DIFF_OPTIONS)];
    return {
      name,
      input: listOf(own.input as string),
      out: own.out as string | undefined,
      options,
      diffOptions,
      place,
    };
  });
  const diagnostics = models.flatMap(
    ({ options, diffOptions, place = (same: Diagnostic): Diagnostic => same }) => {
      const found = new Reporter();
      checkOptions({ ...options, ...diffOptions }, DEFINITIONS, found);
      return locator.diagnostics(found.findings).map(place);
    },
  );
  const isStrict = isStrictRun || models.some(({ options }) => options.strict);
  const warnings = locator
    .diagnostics(reporter.findings)
    .map((each): Diagnostic => (isStrict ? { ...each, severity: "error" } : each));
  const all = [...warnings, ...diagnostics];
  return {
    models: all.some(({ severity }) => severity === "error") ? [] : models,
    diagnostics: all,
  };
}
