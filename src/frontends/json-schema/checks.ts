/** Applies a schema to a value: one check for each keyword that must hold, at any depth. */
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { INT } from "../../ir/types.ts";
import { LIMITS } from "../../limits.ts";
import { ASSERTIONS, type Reading } from "./assertions.ts";
import { Containers } from "./containers.ts";
import type { Instance } from "./instance.ts";
import { cycleAt, tooDeep, tooLarge } from "./refusals.ts";
import type { Registry } from "./registry.ts";
import type { Schema } from "./schema.ts";
import { enter, referencesOf, type Scoped } from "./scope.ts";
import {
  all,
  allOf,
  any,
  anyOf,
  combine,
  exact,
  implies,
  isSettled,
  NO,
  not,
  type Verdict,
} from "./verdict.ts";
import type { Check, Place, Walker } from "./walk.ts";

export const TOO_DEEP = "is nested too deeply";

function atLeastTwo(tests: readonly Expr[]): Expr {
  const open = tests.filter((test) => !sql.isLiteral(test, false));
  if (open.length <= 2) return open.length < 2 ? sql.FALSE : sql.all(open);
  const passing = sql.eachItem("filter", sql.array(open), (passes) => passes, "passes");
  return sql.compare(sql.size(passing), ">", sql.int(1));
}

function exactlyOne(verdicts: readonly Verdict[]): Verdict {
  if (verdicts.length < 2 || verdicts.some(({ may, must }) => may !== must))
    return all(anyOf(verdicts), not(combine(verdicts, atLeastTwo)));
  const counts = verdicts.map(({ may }) => sql.cast(may, INT));
  // A balanced sum stays shallow however many branches there are.
  const sum = (terms: readonly Expr[]): Expr =>
    terms.length <= 8
      ? terms.reduce((total, term) => sql.arithmetic(total, "+", term))
      : sql.arithmetic(
          sum(terms.slice(0, terms.length >> 1)),
          "+",
          sum(terms.slice(terms.length >> 1)),
        );
  return exact(sql.compare(sum(counts), "=", sql.int(1)));
}

export class CheckBuilder implements Walker {
  readonly registry: Registry;
  readonly reading: Reading;
  /** Where recursion was cut. Each is a test of the whole record, whatever combinator it stood in. */
  readonly cuts: Check[] = [];
  readonly #repeats: number;
  readonly #maxSteps: number;
  #steps = 0;
  #depth = 0;

  /** `repeats` is how often a schema may apply inside itself. */
  constructor(
    registry: Registry,
    reading: Reading,
    repeats: number,
    maxSteps: number = LIMITS.schemaExpansion,
  ) {
    this.registry = registry;
    this.reading = reading;
    this.#repeats = repeats;
    this.#maxSteps = maxSteps;
  }

  ofRecord(root: Scoped, instance: Instance): Check[] {
    const trail = [{ schema: root.schema, depth: 0 }];
    return [
      ...this.checks(root, {
        instance,
        path: [],
        forRecord: (verdict) => verdict,
        trail,
        isCut: false,
      }),
      ...this.cuts,
    ];
  }

  verdict(scoped: Scoped, place: Place): Verdict {
    return allOf(this.checks(scoped, place).map(({ verdict }) => verdict));
  }

  checks(scoped: Scoped, place: Place): Check[] {
    const { schema } = scoped;
    const { instance, path } = place;
    this.#step(schema);
    if (typeof schema.value === "boolean")
      return schema.value ? [] : [{ path, keyword: "false", schema, verdict: NO }];
    if (++this.#depth > LIMITS.schemaDepth) throw tooDeep(schema.span);
    const assertions = Object.keys(schema.value).flatMap((keyword) => {
      const assertion = schema.has(keyword) ? ASSERTIONS[keyword] : undefined;
      return assertion === undefined
        ? []
        : [{ path, keyword, schema, verdict: assertion(instance, schema, keyword, this.reading) }];
    });
    const checks = [
      ...assertions,
      ...this.references(scoped, place).flatMap(([target, there]) => this.checks(target, there)),
      ...schema.list("allOf").flatMap((child) => this.checks(enter(child, scoped), place)),
      ...new Containers(this, scoped, place).checks(),
      ...this.#combinators(scoped, place),
      ...this.#conditional(scoped, place),
    ];
    this.#depth -= 1;
    return checks.filter(({ verdict }) => !isSettled(verdict, true));
  }

  references(scoped: Scoped, place: Place): [Scoped, Place][] {
    const depth = place.path.length;
    return referencesOf(scoped, this.registry).map(([keyword, target]) => {
      const { schema } = target;
      this.#step(schema);
      const earlier = place.trail.filter((entry) => entry.schema === schema);
      if (earlier.some((entry) => entry.depth === depth)) throw cycleAt(scoped.schema, keyword);
      const cutsHere = !place.isCut && earlier.length > this.#repeats;
      if (cutsHere)
        this.cuts.push({
          path: place.path,
          keyword: TOO_DEEP,
          schema: scoped.schema,
          verdict: place.forRecord(isLeaf(place.instance)),
        });
      return [
        target,
        { ...place, trail: [...place.trail, { schema, depth }], isCut: place.isCut || cutsHere },
      ];
    });
  }

  #step(schema: Schema): void {
    if (++this.#steps > this.#maxSteps) throw tooLarge(schema.span);
  }

  #combinators(scoped: Scoped, place: Place): Check[] {
    const { schema } = scoped;
    const verdictOf = (child: Schema): Verdict => this.verdict(enter(child, scoped), place);
    const negated = schema.child("not");
    const verdicts = {
      anyOf: schema.has("anyOf") && anyOf(schema.list("anyOf").map(verdictOf)),
      oneOf: schema.has("oneOf") && exactlyOne(schema.list("oneOf").map(verdictOf)),
      not: negated && not(verdictOf(negated)),
    };
    return Object.entries(verdicts).flatMap(([keyword, verdict]) =>
      verdict ? [{ path: place.path, keyword, schema, verdict }] : [],
    );
  }

  #conditional(scoped: Scoped, place: Place): Check[] {
    const { schema } = scoped;
    const condition = schema.child("if");
    if (condition === undefined || !(schema.has("then") || schema.has("else"))) return [];
    const holds = this.verdict(enter(condition, scoped), place);
    return ["then", "else"].flatMap((keyword) => {
      const applies = keyword === "then" ? holds : not(holds);
      const child = schema.child(keyword);
      if (child === undefined || isSettled(applies, false)) return [];
      const checks =
        child.value === false
          ? [{ path: place.path, keyword, schema, verdict: NO }]
          : this.checks(enter(child, scoped), place);
      return checks.map((check) => ({ ...check, verdict: implies(applies, check.verdict) }));
    });
  }
}

/** A scalar or an empty container has nothing deeper, so it can still be checked in full. */
function isLeaf(instance: Instance): Verdict {
  const hasItems = all(
    instance.is("array"),
    exact(sql.compare(instance.itemCount ?? sql.int(0), ">", sql.int(0))),
  );
  return not(any(hasItems, all(instance.is("object"), instance.hasMembers(">=", 1))));
}
