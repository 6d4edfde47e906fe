/**
 * The members of `shortcut.ts` whose keys no schema names. A record that repeats a key is malformed,
 * so each pattern also proves that its keys differ.
 */
import { ANY_STRING, BREAK, SPACE, separator, UNESCAPED } from "./shortcut-scalars.ts";

const { raw } = String;

/** Gives the name of a new group. */
export type NewGroup = () => string;

/** From after the opening quote. It has no escapes, so equal keys have equal text. */
const KEY = `${UNESCAPED}{0,200}+"`;
const NUMBER = raw`-?(?:0|[1-9]\d{0,29}+)(?:\.\d{1,30}+)?+(?:[eE][+-]?\d\d?+)?+`;
const SCALAR = `(?:${ANY_STRING}|${NUMBER}|true|false|null)`;
/** A scalar, or a list of them. */
export const FLAT_VALUE: string = raw`(?:${SCALAR}|${BREAK}\[${SPACE}(?:${SCALAR}${separator(raw`\]`)})*+\])`;
/** Each of them is compared with all that follow it. */
const MAX_LAST_MEMBERS = 16;

/**
 * Members with flat values, up to the end of their object. It works inside a loop, since it looks
 * ahead for a repeat and needs no memory. `isUnnamed` is a test that starts each key.
 */
export function lastMembers(isUnnamed: string, newGroup: NewGroup): string {
  const key = newGroup();
  const otherString = raw`"(?!\k<${key}>${SPACE}:)(?:[^"\\]++|\\.)*+"`;
  const isLast = raw`(?=(?:[^"}]*+${otherString}){0,${8 * MAX_LAST_MEMBERS}}+[^"}]*+\})`;
  const member = `"${isUnnamed}(?<${key}>${KEY})${isLast}${SPACE}:${SPACE}${BREAK}${FLAT_VALUE}`;
  return `(?:${member}${separator(raw`\}`)}){0,${MAX_LAST_MEMBERS}}+`;
}

/** A flat value, or an object of them. */
export function shallowValue(newGroup: NewGroup): string {
  return raw`(?:${FLAT_VALUE}|${BREAK}\{${SPACE}${lastMembers("", newGroup)}\})`;
}

/**
 * A key that differs from each that this pattern has matched before, for up to `count` keys. Each goes
 * into the first group that is still free, so it does not work inside an array.
 */
export function newKey(count: number, newGroup: NewGroup): string {
  const slots = Array.from({ length: count }, () => ({ isTaken: newGroup(), key: newGroup() }));
  const isNew = `(?!${slots.map(({ key }) => raw`\k<${key}>`).join("|")})`;
  const stores = slots.map(
    ({ isTaken, key }) => raw`(?<${isTaken}>(?!\k<${isTaken}>))(?<${key}>[^"]*+")`,
  );
  return `(?=${KEY})${isNew}${BREAK}(?>${stores.join(`|${BREAK}`)})`;
}
