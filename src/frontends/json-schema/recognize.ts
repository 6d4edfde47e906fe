/** Whether a file is a JSON Schema. Nearly any JSON is a valid one, so being valid says nothing. */
import { isJson, outlineOf } from "../../input/outline.ts";
import type { Document } from "../../input/sources.ts";
import { LEGEND_MARK } from "../frontend.ts";
import { constrains, KEYWORDS } from "./dialects.ts";
import { KINDS } from "./instance.ts";
import { isObject, type JsonObject } from "./schema.ts";

const DRAFT_MARK = /\$schema["']?\s*:\s*["']?https?:\/\/(json-schema\.org|iglucentral\.com)/;
const ANY_MARK = /\b(properties|definitions|defs|allOf|anyOf|oneOf|items|ref|type)["']?\s*:/;
const HOLDERS = ["properties", "$defs", "definitions", "allOf", "anyOf", "oneOf", "items"];

function namesDraft({ $schema }: JsonObject): boolean {
  return typeof $schema === "string" && DRAFT_MARK.test(`$schema: ${$schema}`);
}

function typesOf({ type }: JsonObject): unknown[] {
  return [type].flat().filter((each) => KINDS.some((kind) => kind === each));
}

/** Whether an object or a list holds something that can only be meant as a schema. */
function holdsSchemas(value: unknown): boolean {
  const isSchema = (each: unknown): boolean =>
    isObject(each) &&
    (typesOf(each).length > 0 || ["$ref", "enum", ...HOLDERS].some((key) => key in each));
  return typeof value === "object" && value !== null && Object.values(value).some(isSchema);
}

/** Whether it describes records with properties, or holds the definitions of some. */
function describesRecords(schema: JsonObject): boolean {
  if (isObject(schema.properties))
    return typesOf(schema).includes("object") || holdsSchemas(schema.properties);
  return HOLDERS.slice(1).some((key) => {
    const held = schema[key];
    const inner = key === "items" && isObject(held) ? [held] : Object.values(held ?? {});
    return inner.some((each) => isObject(each) && describesRecords(each));
  });
}

/** Settings and records have keys such as `id`, `format` and `required` too. */
function couldBeSchema(top: JsonObject): boolean {
  const keys = Object.keys(top);
  const isOwn = (key: string): boolean => KEYWORDS.has(key) || key.startsWith("x-");
  return (
    typesOf(top).length > 0 ||
    typeof top.$ref === "string" ||
    HOLDERS.some((key) => (key === "items" ? isObject(top.items) : typeof top[key] === "object")) ||
    (keys.every(isOwn) && keys.some((key) => !["id", "title", "description"].includes(key))) ||
    keys.filter(constrains).length * 2 > keys.length
  );
}

function mayHoldSchema(document: Document): boolean {
  const { path, text } = document;
  if (/\.(pure|py|[ct]sv|xlsx)$/i.test(path)) return false;
  if (DRAFT_MARK.test(text)) return true;
  return (/\.ya?ml$/i.test(path) || isJson(document)) && !LEGEND_MARK.test(text);
}

/** A file in a folder must look like a schema; one that is named need only be able to be one. */
export function isSchema(document: Document): boolean {
  const { text, discovered, isMatched } = document;
  if (!mayHoldSchema(document)) return false;
  const isFound = discovered && !isMatched;
  if (isFound && !DRAFT_MARK.test(text) && !ANY_MARK.test(text)) return false;
  const { value, top, isLines } = outlineOf(document);
  if (namesDraft(top)) return true;
  // A damaged schema should get its syntax error.
  if (value === undefined && !isLines) {
    const hasMarks = /\bproperties["']?\s*:/.test(text) && /\btype["']?\s*:/.test(text);
    const isAtTop = isJson(document) || HOLDERS.some((key) => key in top);
    return DRAFT_MARK.test(text) || (hasMarks && isAtTop) || (!discovered && text.trim() !== "");
  }
  if (isLines) return false;
  // Settings files name a schema of their own, which is no draft.
  if (discovered)
    return describesRecords(top) && (top.$schema === undefined || typesOf(top).includes("object"));
  return (
    typeof value === "boolean" ||
    (isObject(value) && (Object.keys(top).length === 0 || couldBeSchema(top)))
  );
}

/** For a file that `isSchema` passes over: whether it would be read if it were named. */
export function resemblesSchema(document: Document): boolean {
  if (!mayHoldSchema(document) || !ANY_MARK.test(document.text)) return false;
  const { value, top } = outlineOf(document);
  const keys = Object.keys(top);
  const isMisspelt =
    typesOf(top).includes("object") ||
    keys.some((key) => key.toLowerCase() === "properties" && holdsSchemas(top[key]));
  return (
    value !== undefined &&
    (isMisspelt || (couldBeSchema(top) && keys.every((key) => KEYWORDS.has(key))))
  );
}
