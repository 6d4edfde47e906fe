/** What is wrong with a YAML text, in the words of the one who wrote it. */
import type { Document, Node, YAMLError } from "yaml";
import { type Finding, finding } from "../diagnostics/reporter.ts";
import type { Span } from "../ir/span.ts";
import { yaml } from "../libraries.ts";
import { LIMITS } from "../limits.ts";

export type SpanFrom = (range: readonly number[]) => Span;

const PROBLEMS: Readonly<Partial<Record<YAMLError["code"], readonly [string, string]>>> = {
  MULTIPLE_DOCS: ["a second YAML document starts here", "give each a file of its own"],
  DUPLICATE_KEY: ["this key stands twice", "merge the two, or remove one"],
  TAB_AS_INDENT: ["YAML does not allow a tab here", "indent with spaces"],
};

export function tooDeep(span: Span): Finding {
  const limit = `${LIMITS.yamlNesting} levels`;
  return finding("limit-exceeded", span, { what: "the nesting here", limit, hint: "flatten it" });
}

export function tooManyAliases(span: Span): Finding {
  return finding("limit-exceeded", span, {
    what: "the number of YAML aliases, once they are expanded,",
    limit: String(LIMITS.yamlAliases),
    hint: "in a schema, use $ref for what repeats",
  });
}

export function faultOfError({ code, pos, message }: YAMLError, spanFrom: SpanFrom): Finding {
  if (code === "RESOURCE_EXHAUSTION") return tooDeep(spanFrom(pos));
  const [problem, hint] = PROBLEMS[code] ?? [
    message,
    "check the indentation; if a value has one of : # { } [ ] , * & ! @ %, put it in quotes",
  ];
  return finding("syntax", spanFrom(pos), { problem, hint });
}

function needsQuotes(span: Span, written: string, problem: string): Finding {
  const hint = `put it in quotes: ${JSON.stringify(written)}`;
  return finding("syntax", span, { problem, hint });
}

/** Values that start with `*` or `!`, such as globs, which YAML takes for an alias or a tag. */
export function unquotedValues(document: Document, text: string, spanFrom: SpanFrom): Finding[] {
  const faults = document.warnings.flatMap(({ code, pos }) => {
    const written = text.slice(...pos);
    // A tag such as `!!python/tuple` only names the kind of the value after it.
    if (code !== "TAG_RESOLVE_FAILED" || written.startsWith("!!")) return [];
    const problem = "YAML reads a value that starts with ! as a tag, and purec knows no such tag";
    return needsQuotes(spanFrom(pos), written, problem);
  });
  const anchors = new Set<string | undefined>();
  yaml().visit(document, {
    Node: (_, node) => {
      if (!yaml().isAlias(node)) anchors.add(node.anchor);
      else if (!anchors.has(node.source)) {
        const problem =
          "YAML reads a value that starts with * as an alias, and there is no such anchor";
        faults.push(needsQuotes(spanFrom(node.range ?? []), `*${node.source}`, problem));
      }
    },
  });
  return faults;
}

/** Inside `{ }` or `[ ]`, the comma of `DECIMAL(18,2)` ends the value. */
export function splitValues(document: Document, text: string, spanFrom: SpanFrom): Finding[] {
  const faults: Finding[] = [];
  const isFlow = (node: unknown): boolean => yaml().isCollection(node) && node.flow === true;
  yaml().visit(document, {
    Scalar: (_, { type, range }: Node & { type?: string }, path) => {
      const [start = 0, end = 0] = range ?? [];
      if (type !== "PLAIN" || !path.some(isFlow) || !/\([^)]*$/.test(text.slice(start, end)))
        return;
      const rest = /^\s*,[^\n()[\]{}]*\)/.exec(text.slice(end, end + 200))?.[0];
      if (rest === undefined) return;
      const whole = [start, end + rest.length];
      const problem = "inside { } or [ ], YAML ends this value at its comma";
      faults.push(needsQuotes(spanFrom(whole), text.slice(...whole), problem));
    },
  });
  return faults;
}
