/** Which members and items a schema has evaluated, for `unevaluatedProperties` and `unevaluatedItems`. */
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { matchesPattern, type Reading } from "./assertions.ts";
import type { Schema } from "./schema.ts";
import { enter, type Scoped } from "./scope.ts";
import { all, anyOf, exact, isSettled, not, type Verdict, YES } from "./verdict.ts";
import type { Place, Walker } from "./walk.ts";

/** Whether `properties` or `patternProperties` has the key. */
export function isNamed(schema: Schema, key: Expr, reading: Reading): Expr {
  const constant = sql.textOf(key);
  return sql.any([
    constant === undefined
      ? sql.isIn(
          key,
          schema.entries("properties").map(([name]) => sql.string(name)),
        )
      : sql.bool(schema.child("properties", constant) !== undefined),
    ...schema
      .entries("patternProperties")
      .map(([pattern]) =>
        matchesPattern(key, pattern, schema.spanOf("patternProperties", pattern), reading),
      ),
  ]);
}

export function dependentSchemas(
  schema: Schema,
): [name: string, schema: Schema, keyword: string][] {
  return ["dependentSchemas", "dependencies"].flatMap((keyword) =>
    schema
      .entries(keyword)
      .map(([name, child]): [string, Schema, string] => [name, child, keyword]),
  );
}

/**
 * Whether the schema, or one that it applies in place, evaluates something. A subschema counts only
 * if it passes; that need not be tested for one that must pass anyway.
 */
function throughApplicators(
  walker: Walker,
  scoped: Scoped,
  place: Place,
  own: (scoped: Scoped, isOutermost: boolean) => Verdict,
  isOutermost = true,
): Verdict {
  const { schema } = scoped;
  const within = (
    child: Schema | undefined,
    condition: () => Verdict = (): Verdict => YES,
  ): Verdict[] => {
    const inner = child && throughApplicators(walker, enter(child, scoped), place, own, false);
    return inner === undefined || isSettled(inner, false) ? [] : [all(condition(), inner)];
  };
  const passes = (child: Schema) => (): Verdict => walker.verdict(enter(child, scoped), place);
  const condition = schema.child("if");
  return anyOf([
    own(scoped, isOutermost),
    ...walker
      .references(scoped, place)
      .map(([target, there]) => throughApplicators(walker, target, there, own, false)),
    ...schema.list("allOf").flatMap((child) => within(child)),
    ...[...schema.list("anyOf"), ...schema.list("oneOf")].flatMap((child) =>
      within(child, passes(child)),
    ),
    ...dependentSchemas(schema).flatMap(([name, child]) =>
      within(child, () => place.instance.has(name)),
    ),
    ...(condition === undefined
      ? []
      : [
          ...within(condition, passes(condition)),
          ...within(schema.child("then"), passes(condition)),
          ...within(schema.child("else"), () => not(passes(condition)())),
        ]),
  ]);
}

export function isMemberEvaluated(
  walker: Walker,
  scoped: Scoped,
  place: Place,
  key: Expr,
): Verdict {
  return throughApplicators(walker, scoped, place, ({ schema }, isOutermost) => {
    const takesAll =
      schema.has("additionalProperties") || (!isOutermost && schema.has("unevaluatedProperties"));
    return takesAll ? YES : exact(isNamed(schema, key, walker.reading));
  });
}

export function isItemEvaluated(
  walker: Walker,
  scoped: Scoped,
  place: Place,
  index: Expr,
  item: Place,
): Verdict {
  return throughApplicators(walker, scoped, place, (current, isOutermost) => {
    const { schema } = current;
    const { prefix, rest } = schema.itemSchemas;
    if (rest !== undefined || (!isOutermost && schema.has("unevaluatedItems"))) return YES;
    // `contains` has counted as evaluating since 2020-12.
    const contains =
      schema.resource.dialect.draft === "2020-12" ? schema.child("contains") : undefined;
    return anyOf([
      ...(prefix.length > 0 ? [exact(sql.compare(index, "<", sql.int(prefix.length)))] : []),
      ...(contains === undefined ? [] : [walker.verdict(enter(contains, current), item)]),
    ]);
  });
}
