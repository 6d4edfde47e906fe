/** Sorts all code points into the few kinds that a pattern's classes tell apart. */
import { translateRegex } from "../semantics/regex.ts";
import { Unsupported } from "../semantics/unsupported.ts";
import type { Character } from "./syntax.ts";

export interface Letter {
  /** One code point of the kind. */
  readonly code: number;
  readonly matches: (character: Character) => boolean;
}

export const CARRIAGE_RETURN = 13;
const FIRST_OF_TWO_UNITS = 0x10000;
const MAX_PROPERTIES = 5;
const PROPERTY = /\\([pP])\{([^}]+)\}/g;

function keyOf({ flags, text }: Character): string {
  return flags === "" ? text : `(?${flags})${text}`;
}

/** Where the classes' ranges start and end, and all of ASCII. */
function boundsOf(classes: readonly string[]): Set<number> {
  const named = [...classes.join().matchAll(/\\u\{(\w+)\}/g)].flatMap(([, hex = ""]) =>
    [0, 1].map((step) => Math.min(Number.parseInt(hex, 16) + step, 0x10ffff)),
  );
  return new Set([...Array(129).keys(), FIRST_OF_TWO_UNITS, ...named]);
}

function lettersOf(keys: readonly string[]): Letter[] | undefined {
  const classes = keys.map((key) => translateRegex(key).script);
  const properties = [...new Set([...classes.join().matchAll(PROPERTY)].map((found) => found[2]))];
  if (properties.length > MAX_PROPERTIES) return undefined;
  const letters = new Map<string, Letter>();
  const add = (codes: readonly number[], written: readonly string[]): void => {
    const tests = written.map((each) => new RegExp(each, "v"));
    for (const code of codes) {
      const members = keys.filter((_, at) => tests[at]?.test(String.fromCodePoint(code)));
      const kind = JSON.stringify([code === CARRIAGE_RETURN, code < FIRST_OF_TWO_UNITS, members]);
      letters.set(kind, { code, matches: (character) => members.includes(keyOf(character)) });
    }
  };
  const codes = [...boundsOf(classes)];
  add(codes.slice(0, 128), classes);
  // Beyond ASCII, what `\p{L}` holds depends on Java's version, so every combination is allowed for.
  for (let held = 0; held < 2 ** properties.length; held++) {
    const settled = (_: string, sign: string, name: string): string =>
      Boolean((held >> properties.indexOf(name)) & 1) === (sign === "p") ? "[^]" : "[]";
    add(
      codes.slice(128),
      classes.map((each) => each.replace(PROPERTY, settled)),
    );
  }
  return [...letters.values()];
}

/** Nothing, if one of the classes is not understood. */
export function alphabetOf(characters: readonly Character[]): Letter[] | undefined {
  try {
    return lettersOf([...new Set(characters.map(keyOf))]);
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

/** Whether it may match a character of two UTF-16 units, such as an emoji. */
export function isWide(character: Character): boolean {
  const isOne = ({ code, matches }: Letter): boolean =>
    code >= FIRST_OF_TWO_UNITS && matches(character);
  return alphabetOf([character])?.some(isOne) ?? true;
}
