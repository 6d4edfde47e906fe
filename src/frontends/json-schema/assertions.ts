/** The keywords that test a value without applying a subschema. */
import * as sql from "../../ir/build.ts";
import type { Comparison, Expr } from "../../ir/expr.ts";
import type { Span } from "../../ir/span.ts";
import { INT } from "../../ir/types.ts";
import type { Settings } from "../../settings.ts";
import { formatTest } from "./formats.ts";
import { countLiteral, type Instance, type Kind } from "./instance.ts";
import { matchesKnownText, translatePattern } from "./patterns.ts";
import type { Constant, Schema } from "./schema.ts";
import {
  all,
  allOf,
  any,
  anyOf,
  exact,
  implies,
  isSettled,
  NO,
  UNKNOWN,
  type Verdict,
  YES,
} from "./verdict.ts";

export type Reading = Pick<Settings, "formats" | "patterns">;

type Assertion = (instance: Instance, schema: Schema, keyword: string, reading: Reading) => Verdict;

/** A keyword about one kind of value passes on the others. */
function on(kind: Kind, assertion: Assertion): Assertion {
  return (instance, ...rest) => {
    const applies = instance.is(kind);
    return isSettled(applies, false) ? YES : implies(applies, assertion(instance, ...rest));
  };
}

function ifSeen(part: Expr | undefined, test: (part: Expr) => Expr): Verdict {
  return part === undefined ? UNKNOWN : exact(test(part));
}

export function matchesPattern(
  text: Expr,
  source: string,
  span: Span,
  { patterns }: Reading,
): Expr {
  const translation = translatePattern(source);
  // An untranslatable pattern has been reported before any rule is built.
  if ("problem" in translation) return sql.TRUE;
  const constant = sql.textOf(text);
  if (constant !== undefined) return sql.bool(matchesKnownText(source, constant, span));
  return sql.rlike(
    text,
    patterns === "java"
      ? translation.java.replace(/\\\\|\\z/g, (escaped) => (escaped === "\\z" ? "$" : escaped))
      : translation.java,
  );
}

function isOneOf(instance: Instance, constants: readonly Constant[]): Verdict {
  const texts = constants.flatMap(({ value }) =>
    typeof value === "string" ? [sql.string(value)] : [],
  );
  const others = constants.filter(({ value }) => typeof value !== "string");
  const amongTexts =
    texts.length === 0
      ? NO
      : all(
          instance.is("string"),
          ifSeen(instance.text, (text) => sql.isIn(text, texts)),
        );
  const numbers = others
    .filter(({ value }) => typeof value === "number")
    .map(({ numberText }) => instance.compare("=", numberText));
  return any(
    amongTexts,
    all(instance.is("number"), anyOf(numbers)),
    anyOf(
      others
        .filter(({ value }) => typeof value !== "number")
        .map((constant) => equals(instance, constant)),
    ),
  );
}

function equals(instance: Instance, { value, entries }: Constant): Verdict {
  if (value === null) return instance.is("null");
  if (typeof value === "boolean")
    return all(
      instance.is("boolean"),
      ifSeen(instance.truth, (truth) => (value ? truth : sql.not(truth))),
    );
  const isList = Array.isArray(value);
  const size = isList
    ? ifSeen(instance.itemCount, (count) => sql.compare(count, "=", sql.int(entries.length)))
    : allOf([
        instance.hasMembers("<=", entries.length),
        ...entries.map(([name]) => instance.has(name)),
      ]);
  const parts = entries.map(([key, part]) => {
    const branch = isList ? instance.item(Number(key)) : instance.member(key);
    return branch === undefined ? UNKNOWN : branch.wrap(isOneOf(branch.instance, [part]));
  });
  return all(instance.is(isList ? "array" : "object"), size, allOf(parts));
}

function bound(inclusive: Comparison, exclusive: Comparison, flag?: string): Assertion {
  return on("number", (instance, schema, keyword) => {
    const limit = schema.constant(keyword);
    // In draft 4, `exclusiveMinimum` is a flag on `minimum`.
    if (typeof limit?.value !== "number") return YES;
    return instance.compare(
      flag !== undefined && schema.get(flag) !== true ? inclusive : exclusive,
      limit.numberText,
    );
  });
}

function sized(
  kind: Kind,
  operator: ">=" | "<=",
  sizeOf: (instance: Instance) => Expr | undefined,
): Assertion {
  return on(kind, (instance, schema, keyword) => {
    const limit = schema.number(keyword) ?? 0;
    return operator === ">=" && limit === 0
      ? YES
      : ifSeen(sizeOf(instance), (size) => sql.compare(size, operator, countLiteral(limit)));
  });
}

/** Spark and JSON Schema both count code points. */
function lengthOf({ text }: Instance): Expr | undefined {
  return text && sql.call("length", [text], INT);
}

export const ASSERTIONS: Readonly<Record<string, Assertion>> = {
  type: (instance, schema) => {
    const kinds = schema.types as Kind[];
    const needed = kinds.filter((kind) => kind !== "integer" || !kinds.includes("number"));
    return anyOf(needed.map((kind) => instance.is(kind, schema.resource.dialect.draft === "4")));
  },
  enum: (instance, schema) =>
    isOneOf(
      instance,
      (schema.constant("enum")?.entries ?? []).map(([, constant]) => constant),
    ),
  const: (instance, schema) => isOneOf(instance, [schema.constant("const") ?? []].flat()),
  minimum: bound(">=", ">", "exclusiveMinimum"),
  maximum: bound("<=", "<", "exclusiveMaximum"),
  exclusiveMinimum: bound(">=", ">"),
  exclusiveMaximum: bound("<=", "<"),
  multipleOf: on("number", (instance, schema) =>
    instance.isMultipleOf(schema.constant("multipleOf")?.numberText ?? "1"),
  ),
  minLength: sized("string", ">=", lengthOf),
  maxLength: sized("string", "<=", lengthOf),
  pattern: on("string", ({ text }, schema, _, reading) =>
    ifSeen(text, (seen) =>
      matchesPattern(seen, schema.text("pattern") ?? "", schema.spanOf("pattern"), reading),
    ),
  ),
  format: on("string", ({ text, checkedFormat }, schema, _, { formats }) => {
    const format = schema.text("format") ?? "";
    const test = format === checkedFormat ? undefined : formatTest(format, formats);
    return test === undefined ? YES : ifSeen(text, test);
  }),
  minItems: sized("array", ">=", ({ itemCount }) => itemCount),
  maxItems: sized("array", "<=", ({ itemCount }) => itemCount),
  uniqueItems: on("array", (instance, schema) =>
    schema.get("uniqueItems") === true ? instance.hasUniqueItems() : YES,
  ),
  minProperties: on("object", (instance, schema) =>
    instance.hasMembers(">=", schema.number("minProperties") ?? 0),
  ),
  maxProperties: on("object", (instance, schema) =>
    instance.hasMembers("<=", schema.number("maxProperties") ?? 0),
  ),
};
