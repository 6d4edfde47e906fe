/** One tree for an ACON, whether it was JSON, YAML or Python. */
import { finding, Refusal } from "../../diagnostics/reporter.ts";
import type { JsonDocument, Key } from "../../input/json.ts";
import type { Data } from "../../ir/data.ts";
import type { Span } from "../../ir/span.ts";

export interface Member {
  readonly keySpan: Span;
  readonly node: Node;
}

export interface Node {
  readonly data: Data;
  readonly span: Span;
  readonly items?: readonly Node[];
  readonly members?: ReadonlyMap<string, Member>;
}

export function invalid(span: Span, problem: string, hint: string): never {
  throw new Refusal(finding("invalid-acon", span, { problem, hint }));
}

export function listNode(items: readonly Node[], span: Span): Node {
  return { data: items.map(({ data }) => data), span, items };
}

export function mapNode(members: ReadonlyMap<string, Member>, span: Span): Node {
  const entries = [...members].map(([key, { node }]) => [key, node.data] as const);
  return { data: { entries }, span, members };
}

export function nodeOf(json: JsonDocument, start: Span): Node {
  const member = (container: object, key: Key): Node => {
    const [value, span] = [Reflect.get(container, key) as unknown, json.spanOf(container, key)];
    if (typeof value !== "number") return convert(value, span);
    if (!Number.isFinite(value)) invalid(span, "this number is not finite", "leave the bound out");
    return { data: { number: json.numberText(container, key) }, span };
  };
  const convert = (value: unknown, span: Span): Node => {
    if (Array.isArray(value))
      return listNode(
        value.map((_, index) => member(value, index)),
        span,
      );
    if (typeof value !== "object" || value === null)
      return {
        data: typeof value === "number" ? { number: String(value) } : (value as Data),
        span,
      };
    const members = json
      .keysOf(value)
      .map(
        (key) => [key, { keySpan: json.keySpanOf(value, key), node: member(value, key) }] as const,
      );
    return mapNode(new Map(members), span);
  };
  return convert(json.value, start);
}
