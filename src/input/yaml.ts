import { type Finding, finding, Refusal, type Reporter } from "../diagnostics/reporter.ts";
import type { Span } from "../ir/span.ts";
import { yaml } from "../libraries.ts";
import { LIMITS } from "../limits.ts";
import { type JsonDocument, locatedDocument, type Place } from "./json.ts";
import {
  faultOfError,
  splitValues,
  tooDeep,
  tooManyAliases,
  unquotedValues,
} from "./yaml-faults.ts";

/** The library throws plain errors for the aliases and merges that it cannot follow. */
function faultOfThrown(error: unknown, span: Span): Finding {
  if (error instanceof Refusal) return error.found;
  if (!(error instanceof Error)) throw error;
  if (error.name === "RangeError") return tooDeep(span);
  if (error.message.includes("alias count")) return tooManyAliases(span);
  return finding("syntax", span, {
    problem: `this YAML cannot be read: ${error.message}`,
    hint: "check its anchors, aliases and << keys",
  });
}

/**
 * Reads YAML as the JSON that it stands for. Under the core schema, `2020-01-01` and `no` stay strings.
 * With `refusesSplits`, a comma may not part a value's parentheses, though YAML allows it.
 */
export function parseYaml(
  file: string,
  text: string,
  reporter: Reporter,
  { refusesSplits = false } = {},
): JsonDocument | undefined {
  const { isAlias, isMap, isNode, isScalar, isSeq, parseDocument } = yaml();
  const document = parseDocument(text, {
    schema: "core",
    merge: true,
    prettyErrors: false,
    logLevel: "error",
  });
  const spanFrom = ([start = 0, end = 0]: readonly number[]): Span => {
    const last = Math.max(text.trimEnd().length - 1, 0);
    return {
      file,
      start: Math.min(start, last),
      end: Math.max(Math.min(end, text.length), Math.min(start, last) + 1),
    };
  };
  const spanOf = (node: unknown): Span => spanFrom((isNode(node) && node.range) || []);
  if (document.errors[0] !== undefined) {
    reporter.add(faultOfError(document.errors[0], spanFrom));
    return undefined;
  }

  const places = new Map<object, Place>();
  const locate = (node: unknown, value: unknown, open: readonly object[]): void => {
    if (typeof value !== "object" || value === null) return;
    if (open.length >= LIMITS.yamlNesting) throw new Refusal(tooDeep(spanOf(node)));
    if (open.includes(value)) {
      const cycle = { problem: "this alias holds itself", hint: "in a schema, use $ref for that" };
      throw new Refusal(finding("syntax", spanOf(node), cycle));
    }
    if (places.has(value)) return;
    const source = isAlias(node) ? node.resolve(document) : node;
    const place: Place = { span: spanOf(source), members: new Map(), keys: new Map() };
    const nodes = new Map<string, unknown>(
      isSeq(source) ? source.items.map((item, index) => [String(index), item]) : [],
    );
    for (const pair of isMap(source) ? source.items : []) {
      const key = String(isScalar(pair.key) ? pair.key.value : pair.key);
      nodes.set(key, pair.value);
      place.keys.set(key, spanOf(pair.key));
    }
    for (const [key, member] of Object.entries(value)) {
      if (nodes.has(key)) place.members.set(key, spanOf(nodes.get(key)));
      locate(nodes.get(key), member, [...open, value]);
    }
    places.set(value, place);
  };
  try {
    const faults = [
      ...unquotedValues(document, text, spanFrom),
      ...(refusesSplits ? splitValues(document, text, spanFrom) : []),
    ];
    for (const fault of faults) reporter.add(fault);
    if (faults.length > 0) return undefined;
    const value: unknown = document.toJS({ maxAliasCount: LIMITS.yamlAliases });
    locate(document.contents, value, []);
    const located = locatedDocument(value, spanFrom([0, 1]), places, text);
    // YAML also writes numbers as `0x1F`, `+1` or an alias.
    const numberText: JsonDocument["numberText"] = (container, key) => {
      const written = located.numberText(container, key);
      return /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(written)
        ? written
        : String(Reflect.get(container, key));
    };
    return { ...located, numberText };
  } catch (error) {
    const firstAlias = Math.max(text.search(/(?<=[\s[,])\*\w/), 0);
    reporter.add(faultOfThrown(error, spanFrom([firstAlias, firstAlias + 1])));
    return undefined;
  }
}
