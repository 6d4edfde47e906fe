/** What an ordinary JSON record looks like, as a tree with patterns for leaves. */
import type { Source } from "../../ir/source.ts";
import { type DataType, type Field, fieldsByPath, innermost, isTemporal } from "../../ir/types.ts";
import { groupBy } from "../../text.ts";
import { headingOf, plain } from "../names.ts";
import type { Terms } from "./stretch.ts";
import { oneOf, scalarPattern } from "./values.ts";

const { raw } = String;

export type Shape = { readonly isNullable: boolean } & (
  | { readonly kind: "scalar"; readonly pattern: string; readonly regex: RegExp }
  | { readonly kind: "array" | "map"; readonly element: Shape }
  | ObjectShape
);

export interface ObjectShape {
  readonly kind: "object";
  readonly members: ReadonlyMap<string, Shape>;
  readonly required: readonly string[];
  /** The members that another key could be taken for, if they were missing. */
  readonly likeKey: (key: string) => readonly string[];
  readonly isClosed: boolean;
}

export interface JsonLayout {
  readonly headings: Source["headings"];
  /** U+FFFD stands for bytes that are not UTF-8. */
  readonly isDamaged: boolean;
}

/** A character that a string holds without an escape. */
export function plainCharacter({ isDamaged }: Pick<JsonLayout, "isDamaged">): string {
  return raw`[^"\\\0-\x1f${isDamaged ? "\ufffd" : ""}]`;
}

/** DuckDB refuses half of a surrogate pair. */
const ESCAPE = raw`\\(?:["\\/bfnrt]|u(?![dD][89a-fA-F]|0000)[\da-fA-F]{4}|u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2})`;

function stringPattern(layout: JsonLayout): string {
  return `"${plainCharacter(layout)}*(?:${ESCAPE}${plainCharacter(layout)}*)*"`;
}

/** For the value of a key that is no field. */
export function anyScalar(layout: JsonLayout): string {
  const number = raw`-?(?:0|[1-9]\d{0,39})(?:\.\d{1,40})?(?:[eE][+-]?\d\d?)?`;
  return oneOf([stringPattern(layout), number, "true", "false", "null"]);
}

/** Whether DuckDB can name the members of each object. It takes two names that differ in case for one. */
export function hasPlainKeys(fields: readonly Field[], headings: Source["headings"]): boolean {
  const objects = fieldsByPath(fields).flatMap(([path, { type }]) => {
    const inner = innermost(type);
    return inner.kind === "struct" ? [[`${path}.`, inner.fields] as const] : [];
  });
  return [["", fields] as const, ...objects].every(([prefix, members]) => {
    const keys = members.map(({ name }) => headingOf(headings, name, prefix).toLowerCase());
    const isPlain = (key: string): boolean => /^[^"\\\p{Cc}\p{Cs}\ufffd]{1,200}$/u.test(key);
    return keys.length > 0 && keys.every(isPlain) && new Set(keys).size === keys.length;
  });
}

export function recordShape(
  fields: readonly Field[],
  layout: JsonLayout,
  terms: Terms,
): ObjectShape {
  const { source, schema } = terms;
  const lossless = new Set(
    fieldsByPath(fields.filter(({ name }) => schema?.lossless.has(name))).map(([path]) => path),
  );
  const scalar = (pattern: string | undefined, isNullable: boolean): Shape => {
    const whole = oneOf([pattern]);
    return {
      kind: "scalar",
      pattern: whole,
      regex: new RegExp(raw`${whole}(?![\w.])`, "y"),
      isNullable,
    };
  };
  const shapeOf = (type: DataType, path: string, isNullable: boolean): Shape => {
    if (type.kind === "struct") return { ...objectOf(type.fields, `${path}.`), isNullable };
    if ("element" in type)
      return {
        kind: type.kind,
        element: shapeOf(type.element, path, schema === undefined),
        isNullable,
      };
    // In a column of JSON text, the string "{}" looks like an object to the typed rules.
    if (type.kind === "string" && type.holdsJson && schema) return scalar(undefined, isNullable);
    if (type.kind === "string") return scalar(stringPattern(layout), isNullable);
    const isLossless = lossless.has(path);
    const pattern = scalarPattern(type, path, { source, mark: ".", isJson: true, isLossless });
    const quoted = pattern && `"${pattern}"`;
    if (isTemporal(type)) return scalar(quoted, isNullable);
    return scalar(
      type.kind === "decimal" && !schema ? oneOf([pattern, quoted]) : pattern,
      isNullable,
    );
  };
  const objectOf = (own: readonly Field[], prefix: string): ObjectShape => {
    const keyOf = ({ name }: Field): string => headingOf(layout.headings, name, prefix);
    const members = own.map((field, index): [string, Shape] => {
      const path = prefix + field.name;
      const isNullable = schema?.nullable.has(path) ?? true;
      const isAbsent = prefix === "" && terms.absent?.has(index);
      return [
        keyOf(field),
        isAbsent ? scalar(undefined, isNullable) : shapeOf(field.type, path, isNullable),
      ];
    });
    const byPlainName = groupBy(own.map(keyOf), plain);
    return {
      kind: "object",
      members: new Map(members),
      required: own.filter(({ name }) => schema?.required.has(prefix + name)).map(keyOf),
      likeKey: (key) => byPlainName.get(plain(key)) ?? [],
      isClosed: schema?.isClosed === true,
    };
  };
  return objectOf(fields, "");
}
