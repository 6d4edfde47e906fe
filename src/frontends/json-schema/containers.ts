/** The keywords that look inside objects and arrays. */
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { matchesPattern } from "./assertions.ts";
import { dependentSchemas, isItemEvaluated, isMemberEvaluated, isNamed } from "./evaluated.ts";
import { type Branch, countLiteral, memberStep } from "./instance.ts";
import type { Schema } from "./schema.ts";
import { enter, type Scoped } from "./scope.ts";
import { kindsOf, specOf } from "./spec.ts";
import { TypedInstance } from "./typed-instance.ts";
import {
  all,
  allOf,
  exact,
  implies,
  isSettled,
  mapBounds,
  NO,
  not,
  UNKNOWN,
  type Verdict,
  YES,
} from "./verdict.ts";
import type { Check, Place, Walker } from "./walk.ts";

function inside(place: Place, { instance, step, wrap }: Branch): Place {
  return {
    ...place,
    instance,
    path: [...place.path, step],
    forRecord: (verdict) => place.forRecord(wrap(verdict)),
  };
}

export class Containers {
  readonly #walker: Walker;
  readonly #scoped: Scoped;
  readonly #schema: Schema;
  readonly #place: Place;

  constructor(walker: Walker, scoped: Scoped, place: Place) {
    this.#walker = walker;
    this.#scoped = scoped;
    this.#schema = scoped.schema;
    this.#place = place;
  }

  checks(): Check[] {
    const { instance, isCut } = this.#place;
    const [mayBeObject, mayBeArray] = (["object", "array"] as const).map(
      (kind) => !isSettled(instance.is(kind), false),
    );
    return [
      ...(mayBeObject
        ? [...this.#required(), ...this.#dependencies(), ...(isCut ? [] : this.#members())]
        : []),
      ...(mayBeArray ? [...(isCut ? [] : this.#items()), ...this.#contains()] : []),
    ];
  }

  #check(keyword: string, verdict: Verdict, ...steps: string[]): Check {
    return { path: [...this.#place.path, ...steps], keyword, schema: this.#schema, verdict };
  }

  #ifObject(verdict: Verdict): Verdict {
    return implies(this.#place.instance.is("object"), verdict);
  }

  #required(): Check[] {
    return this.#schema.texts("required").map((name) => {
      const own = this.#schema.child("properties", name);
      const notNull =
        own !== undefined &&
        !kindsOf(specOf(enter(own, this.#scoped), this.#walker.registry)).has("null");
      return this.#check(
        "required",
        this.#ifObject(this.#place.instance.has(name, notNull)),
        memberStep(name),
      );
    });
  }

  #dependencies(): Check[] {
    const { instance } = this.#place;
    const lists = ["dependentRequired", "dependencies"].flatMap((keyword) =>
      (this.#schema.constant(keyword)?.entries ?? []).flatMap(([name, { value }]) =>
        Array.isArray(value)
          ? [
              this.#check(
                keyword,
                this.#ifObject(
                  implies(
                    instance.has(name),
                    allOf(value.map((other) => instance.has(String(other)))),
                  ),
                ),
                memberStep(name),
              ),
            ]
          : [],
      ),
    );
    const schemas = dependentSchemas(this.#schema).flatMap(([name, child, keyword]) => {
      const applies = all(instance.is("object"), instance.has(name));
      if (child.value === false) return [this.#check(keyword, not(applies), memberStep(name))];
      return this.#walker
        .checks(enter(child, this.#scoped), this.#place)
        .map((check) => ({ ...check, verdict: implies(applies, check.verdict) }));
    });
    return [...lists, ...schemas];
  }

  /** The checks of `child` on a branch, for the values that `selects`. A `false` there is named after the keyword. */
  #apply(
    keyword: string,
    child: Schema,
    branch: Branch | undefined,
    selects: Verdict = YES,
  ): Check[] {
    if (child.isTrivial || isSettled(selects, false)) return [];
    if (branch === undefined) return [this.#check(keyword, UNKNOWN)];
    const wrap: Branch["wrap"] = (verdict) => branch.wrap(implies(selects, verdict));
    if (child.value === false)
      return [this.#check(keyword, wrap(NO), ...(keyword === "properties" ? [branch.step] : []))];
    const checks = this.#walker.checks(
      enter(child, this.#scoped),
      inside(this.#place, { ...branch, wrap }),
    );
    return checks.map((check) => ({ ...check, verdict: wrap(check.verdict) }));
  }

  #members(): Check[] {
    const schema = this.#schema;
    const { instance } = this.#place;
    const { reading } = this.#walker;
    const each = (
      keyword: string,
      child: Schema | undefined,
      selects: (key: Expr) => Verdict,
    ): Check[] => {
      if (child === undefined || child.isTrivial) return [];
      const { branches, hasUnseen } = instance.members();
      return [
        ...branches.flatMap((branch) => this.#apply(keyword, child, branch, selects(branch.key))),
        ...(hasUnseen ? [this.#check(keyword, UNKNOWN)] : []),
      ];
    };
    return [
      ...schema
        .entries("properties")
        .flatMap(([name, child]) => this.#apply("properties", child, instance.member(name))),
      ...schema
        .entries("patternProperties")
        .flatMap(([pattern, child]) =>
          each("patternProperties", child, (key) =>
            exact(
              matchesPattern(key, pattern, schema.spanOf("patternProperties", pattern), reading),
            ),
          ),
        ),
      ...each("additionalProperties", schema.child("additionalProperties"), (key) =>
        exact(sql.not(isNamed(schema, key, reading))),
      ),
      ...each("unevaluatedProperties", schema.child("unevaluatedProperties"), (key) =>
        not(isMemberEvaluated(this.#walker, this.#scoped, this.#place, key)),
      ),
      ...this.#propertyNames(),
    ];
  }

  #propertyNames(): Check[] {
    const child = this.#schema.child("propertyNames");
    if (child === undefined || child.isTrivial) return [];
    const { branches, hasUnseen } = this.#place.instance.members();
    const verdicts = branches.map((branch) => {
      const key = inside(this.#place, { ...branch, instance: TypedInstance.ofText(branch.key) });
      return branch.wrap(this.#walker.verdict(enter(child, this.#scoped), key));
    });
    return [this.#check("propertyNames", allOf([...verdicts, hasUnseen ? UNKNOWN : YES]))];
  }

  #items(): Check[] {
    const { instance } = this.#place;
    const { prefix, rest, restKeyword } = this.#schema.itemSchemas;
    const unevaluated = this.#schema.child("unevaluatedItems");
    const branch = rest || unevaluated ? instance.items() : undefined;
    const afterPrefix =
      branch && prefix.length > 0
        ? exact(sql.compare(branch.index, ">=", sql.int(prefix.length)))
        : YES;
    const isLeft = (): Verdict =>
      branch
        ? not(
            isItemEvaluated(
              this.#walker,
              this.#scoped,
              this.#place,
              branch.index,
              inside(this.#place, branch),
            ),
          )
        : YES;
    return [
      ...prefix.flatMap((child, index) =>
        this.#apply(restKeyword === "items" ? "prefixItems" : "items", child, instance.item(index)),
      ),
      ...(rest ? this.#apply(restKeyword, rest, branch, afterPrefix) : []),
      ...(unevaluated ? this.#apply("unevaluatedItems", unevaluated, branch, isLeft()) : []),
    ];
  }

  #contains(): Check[] {
    const child = this.#schema.child("contains");
    if (child === undefined) return [];
    const { instance, isCut } = this.#place;
    const branch = instance.items();
    // At a cut only an empty array gets this far, and it has no match.
    const matches =
      branch === undefined || isCut
        ? NO
        : this.#walker.verdict(enter(child, this.#scoped), inside(this.#place, branch));
    const atLeast = (count: number): Verdict => {
      if (count === 0) return YES;
      return branch === undefined
        ? UNKNOWN
        : mapBounds(matches, (test) => sql.compare(branch.count(test), ">=", countLiteral(count)));
    };
    const ifArray = (keyword: string, verdict: Verdict): Check =>
      this.#check(keyword, implies(instance.is("array"), verdict));
    const [least, most] = [this.#schema.number("minContains"), this.#schema.number("maxContains")];
    return [
      ifArray(least === undefined ? "contains" : "minContains", atLeast(least ?? 1)),
      ...(most === undefined ? [] : [ifArray("maxContains", not(atLeast(most + 1)))]),
    ];
  }
}
