import type { Reporter } from "../diagnostics/reporter.ts";
import type { Span } from "../ir/span.ts";
import { yaml } from "../libraries.ts";
import { LIMITS } from "../limits.ts";
import { type JsonDocument, locatedDocument, type Place } from "./json.ts";

/** Reads YAML as the JSON that it stands for. Under the core schema, `2020-01-01` and `no` stay strings. */
export function parseYaml(
  file: string,
  text: string,
  reporter: Reporter,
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
  const hint = "check the indentation and the quotes";
  for (const { pos, message } of document.errors.slice(0, 1))
    reporter.report("syntax", spanFrom(pos), { problem: message, hint });
  if (document.errors.length > 0) return undefined;

  const places = new Map<object, Place>();
  const locate = (node: unknown, value: unknown, open: readonly object[]): void => {
    if (typeof value !== "object" || value === null) return;
    if (open.includes(value) || open.length >= LIMITS.jsonNesting)
      throw new RangeError("an alias holds itself, or the nesting is too deep");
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
    // The library throws plain errors for aliases and merges that it cannot follow.
    if (!(error instanceof Error)) throw error;
    reporter.report("syntax", spanFrom([0, 1]), {
      problem: `this YAML cannot be read: ${error.message}`,
      hint: "use $ref for what repeats",
    });
    return undefined;
  }
}
