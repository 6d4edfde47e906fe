/** A quick look at a JSON or YAML file, which is enough to tell what kind of document it is. */
import { type ParseError, parse } from "jsonc-parser";
import { yaml } from "../libraries.ts";
import { LIMITS } from "../limits.ts";
import type { Document } from "./sources.ts";

export interface Outline {
  /** Undefined if the text does not parse. */
  readonly value: unknown;
  /** The members at the top. Of a text that does not parse, as many as could be read. */
  readonly top: Readonly<Record<string, unknown>>;
  /** Each line is JSON by itself, as in a file of data. `top` is then that of the first. */
  readonly isLines: boolean;
}

/** From the first character that is no space, comment or mark of a merge conflict. */
function body(text: string): string {
  const lead = /\s+|(?:\/\/|#|<{7}|={7}|>{7}).*|\/\*[\s\S]*?\*\//y;
  let start = 0;
  while (lead.test(text)) start = lead.lastIndex;
  return text.slice(start);
}

/** By the file's extension or, without a telling one, by its first bracket. */
export function isJson({ path, text }: Pick<Document, "path" | "text">): boolean {
  if (/\.(json|ya?ml|pure)$/i.test(path)) return /\.json$/i.test(path);
  return /^[{[]/.test(body(text));
}

function attempt(read: () => unknown): unknown {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function outline(value: unknown, readable: unknown = value, isLines = false): Outline {
  const isObject = typeof readable === "object" && readable !== null && !Array.isArray(readable);
  return { value, top: isObject ? (readable as Outline["top"]) : {}, isLines };
}

function jsonOutline(text: string): Outline {
  const value = attempt(() => JSON.parse(text));
  if (value !== undefined) return outline(value);
  const [first, second] = text
    .trimStart()
    .split("\n", 2)
    .map((line) => attempt(() => JSON.parse(line)));
  if (first !== undefined && second !== undefined) return outline(undefined, first, true);
  const errors: ParseError[] = [];
  const readable = attempt(() => parse(body(text), errors));
  return outline(errors.length === 0 ? readable : undefined, readable);
}

function yamlOutline(text: string): Outline {
  const options = { schema: "core", merge: true, maxAliasCount: LIMITS.yamlAliases };
  // Through JSON, which refuses an alias that holds itself.
  const value = attempt(() =>
    JSON.parse(JSON.stringify(yaml().parse(text, { ...options, logLevel: "error" }))),
  );
  if (value !== undefined) return outline(value);
  const keys = Array.from(text.matchAll(/^["']?([\w$]+)["']?\s*:[ \t]*(.*)/gm));
  return outline(undefined, Object.fromEntries(keys.map(([, key, rest]) => [key, rest || {}])));
}

const outlines = new WeakMap<Document, Outline>();

export function outlineOf(document: Document): Outline {
  const { path, text } = document;
  const isOther = /\.(pure|py|[ct]sv|xlsx|md)$/i.test(path);
  const known =
    outlines.get(document) ??
    (isOther ? outline(undefined) : isJson(document) ? jsonOutline(text) : yamlOutline(text));
  outlines.set(document, known);
  return known;
}
