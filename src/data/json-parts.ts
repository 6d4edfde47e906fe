/** Looks into JSON text without parsing it, since a parsed envelope would not fit in memory. */
import { parseJsonValue } from "./json-values.ts";

/** An item of an array, or a member of an object with its key. */
export interface Part {
  readonly text: string;
  /** Where it starts in the text that holds it. */
  readonly offset: number;
}

/** Just after the quote that closes the string. No string spans lines. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  for (; at < text.length && text[at] !== '"' && text[at] !== "\n"; at++)
    if (text[at] === "\\") at += 1;
  return at + 1;
}

function trimmed(text: string, start: number, end: number): Part {
  const rest = text.slice(start, end).trimStart();
  return { text: rest.trimEnd(), offset: end - rest.length };
}

/** Of the array or object that the text starts with. It returns whether the text is just that one. */
export function* partsOf(text: string): Generator<Part, boolean> {
  for (let [at, start, depth] = [1, 1, 1]; at < text.length; ) {
    const character = text[at];
    if (character === "{" || character === "[") depth += 1;
    else if (character === "}" || character === "]") depth -= 1;
    if (depth === 0 || (depth === 1 && character === ",")) {
      const part = trimmed(text, start, at);
      if (part.text !== "") yield part;
      if (depth === 0) return at === text.length - 1 && character === (text[0] === "{" ? "}" : "]");
      start = at + 1;
    }
    at = character === '"' ? endOfString(text, at) : at + 1;
  }
  return false;
}

function isClosed(text: string): boolean {
  const parts = partsOf(text);
  for (;;) {
    const { done, value } = parts.next();
    if (done) return value;
  }
}

function* membersOf(object: string): Generator<[key: unknown, value: Part]> {
  for (const { text, offset } of partsOf(object)) {
    const end = endOfString(text, 0);
    const value = trimmed(text, text.indexOf(":", end) + 1, text.length);
    yield [parseJsonValue(text.slice(0, end)), { ...value, offset: offset + value.offset }];
  }
}

/** Nothing, unless the names lead to exactly one array and all on the way is closed. */
export function listAt(text: string, names: readonly string[]): Part | undefined {
  const [name, ...inner] = names;
  if (!text.startsWith(name === undefined ? "[" : "{") || !isClosed(text)) return undefined;
  if (name === undefined) return { text, offset: 0 };
  let member: Part | undefined;
  for (const [key, value] of membersOf(text)) {
    if (key === name && member) return undefined;
    if (key === name) member = value;
  }
  const list = member && listAt(member.text, inner);
  return list && { text: list.text, offset: (member?.offset ?? 0) + list.offset };
}

const SHORT = 2 ** 16;
const KEPT = { items: 100, members: 1000, levels: 8 };

/** Enough of a value to tell its shape: long arrays and objects keep only their start. Undefined if it is plainly not JSON. */
export function abridged(text: string, level = 0): unknown {
  if (text.length <= SHORT) return parseJsonValue(text);
  if (level === KEPT.levels || !/^[[{]/.test(text)) return null;
  if (!isClosed(text)) return undefined;
  const kept: unknown[] = [];
  if (text.startsWith("[")) {
    for (const item of partsOf(text))
      if (kept.push(abridged(item.text, level + 1)) === KEPT.items) break;
    return kept;
  }
  const members = new Map<unknown, unknown>();
  for (const [key, value] of membersOf(text))
    if (members.set(key, abridged(value.text, level + 1)).size === KEPT.members) break;
  return Object.fromEntries(members);
}
