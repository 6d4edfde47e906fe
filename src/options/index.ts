/** Checks options, and gives them their defaults. */

import { parseSparkType } from "../../grammar/spark-type.ts";
import type { Options, TableRuleOption } from "../api.ts";
import type { Reporter } from "../diagnostics/reporter.ts";
import { closestName } from "../diagnostics/suggest.ts";
import type { Action } from "../ir/entity.ts";
import type { DataType } from "../ir/types.ts";
import { yaml } from "../libraries.ts";
import type { Defaulted, Settings } from "../settings.ts";
import { DEFAULTS } from "../settings.ts";
import { compareText } from "../text.ts";
import { flagOf, OPTIONS, type OptionDefinition } from "./definitions.ts";

const LEGEND_DELTA = {
  type: ["Integer=INT", "Float=FLOAT", "Decimal=DOUBLE", "Number=BIGINT", "Date=DATE"],
  associations: "omit",
  columnTypes: "class",
} as const satisfies Options;

const PRESETS: Readonly<Record<NonNullable<Options["compat"]>, Options>> = {
  "legend-delta": LEGEND_DELTA,
  "legend-delta-2021": LEGEND_DELTA,
  lh4fs: {
    type: ["integer=INT", "number=DOUBLE"],
    commentKey: "desc",
    patterns: "java",
    nullItems: "ignore",
  },
};

export function listOf<Item>(value: Item | readonly Item[] | undefined): readonly Item[] {
  return value === undefined ? [] : Array.isArray(value) ? value : [value as Item];
}

/** As `name=value` texts, whether they were given so or as an object. */
export function pairsOf(value: Options["type"]): readonly string[] {
  const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
  return isObject
    ? Object.entries(value).map((entry) => entry.join("="))
    : listOf(value as string | undefined);
}

/** The config's reader finds the entry's place from these words. */
export function aboutEntry(index: number, problem: string): string {
  return `entry ${index + 1}: ${problem}`;
}

export function splitAt(pair: string, index: number): [string, string] {
  return [pair.slice(0, index), pair.slice(index + 1)];
}

export function faultOf(definition: OptionDefinition, value: unknown): string | undefined {
  const { choices, range, pattern } = definition;
  if (definition.value === undefined)
    return typeof value === "boolean" ? undefined : "give true or false";
  if (definition.isNumber) return Number.isFinite(value) ? undefined : "give a number";
  if (range !== undefined) {
    const fits =
      typeof value === "number" &&
      Number.isInteger(value) &&
      value >= range[0] &&
      value <= range[1];
    return fits ? undefined : `give a whole number from ${range[0]} to ${range[1]}`;
  }
  if (typeof value !== "string" || value === "") return pattern?.hint ?? "give some text";
  if (pattern?.test.test(value) === false) return pattern.hint;
  if (choices === undefined || choices.includes(value)) return undefined;
  const closest = closestName(value, choices);
  return closest === undefined
    ? (definition.whereListed ?? `the choices are ${choices.join(", ")}`)
    : `did you mean '${closest}'?`;
}

/** An option's object, from its YAML text if it is given so. Nothing for text that does not parse. */
function entryOf(given: unknown): unknown {
  if (typeof given !== "string") return given;
  const document = yaml().parseDocument(given, { schema: "core" });
  return document.errors.length > 0 ? undefined : document.toJS();
}

function faultOfEntry(
  keys: Readonly<Record<string, OptionDefinition>>,
  entry: unknown,
): readonly [problem: string, hint: string] | undefined {
  if (typeof entry !== "object" || entry === null || Array.isArray(entry))
    return ["it is not a set of keys", "write it as {key: value, key: value}"];
  for (const [key, given] of Object.entries(entry) as [string, unknown][]) {
    const definition = Object.hasOwn(keys, key) ? keys[key] : undefined;
    if (definition === undefined) {
      const closest = closestName(key, Object.keys(keys));
      const known = `the keys are ${Object.keys(keys).join(", ")}; put a text with a comma in quotes`;
      return [`there is no key '${key}'`, closest ? `did you mean '${closest}'?` : known];
    }
    const values = definition.repeatable || given === undefined ? listOf(given) : [given];
    if (values.length === 0 && given !== undefined) return [`${key} is empty`, "name a column"];
    for (const value of values) {
      const hint = faultOf(definition, value);
      if (hint !== undefined) return [`'${String(value)}' is not a valid ${key}`, hint];
    }
  }
  return undefined;
}

/** The library is also called from JavaScript, so nothing is taken on trust. */
export function checkOptions(
  options: object,
  definitions: Readonly<Record<string, OptionDefinition>>,
  reporter: Reporter,
): void {
  for (const [key, given] of Object.entries(options) as [string, unknown][]) {
    const definition = Object.hasOwn(definitions, key) ? definitions[key] : undefined;
    if (definition === undefined) {
      const closest = closestName(key, Object.keys(definitions));
      const hint = closest === undefined ? "see docs/cli.md" : `did you mean '${closest}'?`;
      reporter.refuseOption(key, "there is no such option", hint);
      continue;
    }
    if (definition.keys) {
      for (const [index, entry] of listOf(given).entries()) {
        const [problem, hint = ""] = faultOfEntry(definition.keys, entryOf(entry)) ?? [];
        if (problem) reporter.refuseOption(flagOf(key), aboutEntry(index, problem), hint);
      }
      continue;
    }
    const values = definition.isPair ? pairsOf(given as Options["type"]) : listOf(given);
    for (const value of definition.repeatable || given === undefined ? values : [given]) {
      const hint = faultOf(definition, value);
      if (hint !== undefined)
        reporter.refuseOption(flagOf(key), `'${String(value)}' is not valid`, hint);
    }
  }
}

function parseTypes(overrides: readonly string[], reporter: Reporter): Map<string, DataType> {
  const types = new Map<string, DataType>();
  for (const override of overrides) {
    const [, name = "", text = ""] = /^(.+)=([^=]*)$/s.exec(override) ?? [];
    const type = parseSparkType(text);
    const hint =
      "write name=TYPE with a scalar Spark type, such as total=DECIMAL(18,2); on a list it is the items' type";
    if (type === undefined) reporter.refuseOption("--type", `'${override}' is not valid`, hint);
    else types.set(name.trim(), type);
  }
  return types;
}

export function resolveSettings(options: Options, reporter: Reporter): Settings | undefined {
  checkOptions(options, OPTIONS, reporter);
  if (reporter.hasErrors) return undefined;
  const preset = options.compat === undefined ? {} : PRESETS[options.compat];
  const given: Options = Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  );
  const askedFor = parseTypes(pairsOf(options.type), reporter);
  if (reporter.hasErrors) return undefined;
  return {
    ...({ ...DEFAULTS, ...preset, ...given } as Options & Defaulted),
    targets: [...new Set(listOf(options.target))],
    entities: listOf(options.entity),
    types: new Map([...parseTypes(pairsOf(preset.type), reporter), ...askedFor]),
    typesAskedFor: [...askedFor.keys()],
    refs: pairsOf(options.ref)
      .map((pair) => splitAt(pair, pair.indexOf("=")))
      .map(([prefix, folder]) => ({ prefix, folder })),
    actions: new Map(
      pairsOf(options.action).map(
        (pair) => splitAt(pair, pair.lastIndexOf("=")) as [string, Action],
      ),
    ),
    silenced: new Set(listOf(options.silence)),
    key: [...new Set(listOf(options.key))],
    sequenceBy: [...new Set(listOf(options.sequenceBy))],
    tableRules: listOf(options.tableRule).map(entryOf) as TableRuleOption[],
    notify: listOf(options.notify),
    unity: listOf(options.unity),
    partitionBy: listOf(options.partitionBy),
    clusterBy: listOf(options.clusterBy),
    tableProperties: Object.fromEntries(
      pairsOf(options.tableProperty)
        .map((pair) => splitAt(pair, pair.indexOf("=")))
        .sort(([a], [b]) => compareText(a, b)),
    ),
    reverseDateDiff: options.compat === "legend-delta-2021",
  };
}
