/** A value in a VARIANT, where every question has an exact answer. */
import * as sql from "../../ir/build.ts";
import type { Comparison, Expr } from "../../ir/expr.ts";
import {
  arrayOf,
  BOOLEAN,
  DOUBLE,
  decimalType,
  MAX_PRECISION,
  mapOf,
  STRING,
  VARIANT,
} from "../../ir/types.ts";
import {
  type Branch,
  countLiteral,
  entriesOf,
  everyEntryOf,
  everyItemOf,
  type Instance,
  type ItemBranch,
  type Kind,
  type Members,
  memberStep,
  unlessNull,
} from "./instance.ts";
import { isMultiple } from "./multiples.ts";
import { compareNumber, dividesEvenly } from "./numbers.ts";
import { exact, type Verdict } from "./verdict.ts";

/** Spark's paths have no escapes. */
function pathStep(name: string): string | undefined {
  if (/^[A-Za-z_]\w*$/.test(name)) return `.${name}`;
  return /^[^"?\\\p{C}]+$/u.test(name) ? `["${name}"]` : undefined;
}

export class VariantInstance implements Instance {
  readonly #root: Expr;
  readonly #path: string;
  readonly #value: Expr;
  readonly text: Expr;
  readonly truth: Expr;
  readonly itemCount: Expr;

  /** One lookup of a long path is cheaper than a lookup for each step. */
  constructor(root: Expr, path = "$") {
    this.#root = root;
    this.#path = path;
    this.#value =
      path === "$" ? root : sql.call("try_variant_get", [root, sql.string(path)], VARIANT);
    this.text = sql.tryCast(this.#value, STRING);
    this.truth = sql.tryCast(this.#value, BOOLEAN);
    this.itemCount = sql.size(this.#list);
  }

  get #list(): Expr {
    return sql.tryCast(this.#value, arrayOf(VARIANT));
  }

  get #map(): Expr {
    return sql.tryCast(this.#value, mapOf(VARIANT));
  }

  get #double(): Expr {
    return sql.tryCast(this.#value, DOUBLE);
  }

  is(kind: Kind, isDraft4 = false): Verdict {
    const type = sql.call("schema_of_variant", [this.#value], STRING);
    const isNumber = sql.rlike(type, "^(BIGINT|DECIMAL|DOUBLE)");
    switch (kind) {
      case "null":
        return exact(sql.call("is_variant_null", [this.#value], BOOLEAN));
      case "boolean":
      case "string":
        return exact(sql.compare(type, "=", sql.string(kind.toUpperCase())));
      case "number":
        return exact(isNumber);
      case "integer": {
        if (!isDraft4) return exact(sql.and(isNumber, dividesEvenly(this.#double, sql.int(1))));
        // `1.0` is a short DECIMAL. A whole number is a long one if BIGINT is too small, and a DOUBLE past 38 digits.
        const isHuge = sql.and(
          sql.compare(type, "=", sql.string("DOUBLE")),
          sql.compare(sql.call("abs", [this.#double], DOUBLE), ">=", sql.double(1e38)),
        );
        return exact(
          sql.or(sql.rlike(type, String.raw`^(BIGINT|DECIMAL\((19|[23]\d),0\))`), isHuge),
        );
      }
      case "array":
        return exact(sql.isNotNull(this.#list));
      case "object":
        return exact(sql.isNotNull(this.#map));
    }
  }

  /** As a double, like most validators, but exactly for whole numbers that a double cannot tell apart. */
  compare(operator: Comparison, number: string): Verdict {
    const rough = compareNumber(this.#double, operator, number);
    if (Math.abs(Number(number)) < 2 ** 53) return exact(rough);
    return exact(
      sql.coalesce(
        compareNumber(sql.tryCast(this.#value, decimalType(MAX_PRECISION, 0)), operator, number),
        rough,
      ),
    );
  }

  isMultipleOf(number: string): Verdict {
    return exact(isMultiple(this.#value, number));
  }

  #child(name: string): VariantInstance {
    const step = pathStep(name);
    if (step !== undefined) return new VariantInstance(this.#root, this.#path + step);
    return new VariantInstance(sql.call("try_element_at", [this.#map, sql.string(name)], VARIANT));
  }

  /** A test that already passes when something further down this path is missing needs no guard. */
  #ifThere(verdict: Verdict): Verdict {
    const isBelow = (test: Expr): boolean => {
      const lookup = test.kind === "isNull" && !test.negated ? test.operand : undefined;
      const inner = lookup?.kind === "cast" ? lookup.operand : lookup;
      const [root, path] =
        inner?.kind === "call" && inner.name === "try_variant_get" ? inner.args : [];
      const rest =
        path && root === this.#root && sql.textOf(path)?.startsWith(this.#path)
          ? sql.textOf(path)?.slice(this.#path.length)
          : undefined;
      return rest !== undefined && /^($|[.[])/.test(rest);
    };
    return verdict.may.kind === "or" && verdict.may.operands.some(isBelow)
      ? verdict
      : unlessNull(this.#value)(verdict);
  }

  has(name: string): Verdict {
    return exact(sql.isNotNull(this.#child(name).#value));
  }

  member(name: string): Branch {
    const instance = this.#child(name);
    return { instance, step: memberStep(name), wrap: (verdict) => instance.#ifThere(verdict) };
  }

  members(): Members {
    return {
      branches: [everyEntryOf(this.#map, (value) => new VariantInstance(value))],
      hasUnseen: false,
    };
  }

  hasMembers(operator: ">=" | "<=", count: number): Verdict {
    return exact(sql.compare(sql.size(entriesOf(this.#map)), operator, countLiteral(count)));
  }

  item(index: number): Branch {
    const instance = new VariantInstance(this.#root, `${this.#path}[${index}]`);
    return { instance, step: `[${index}]`, wrap: (verdict) => instance.#ifThere(verdict) };
  }

  items(): ItemBranch {
    return everyItemOf(this.#list, (item) => new VariantInstance(item));
  }

  /** Variants have no equality, so their texts are compared. */
  hasUniqueItems(): Verdict {
    const texts = sql.eachItem("transform", this.#list, (item) =>
      new VariantInstance(item).#canonicalText(),
    );
    return exact(
      sql.compare(sql.size(sql.call("array_distinct", [texts], texts.type)), "=", this.itemCount),
    );
  }

  /** `to_json` sorts keys and writes `1.0` as `1`, but keeps the `.0` of a number that came with an exponent. */
  #canonicalText(): Expr {
    const json = sql.call("to_json", [this.#value], STRING);
    const outsideStrings = String.raw`("(?:[^"\\]++|\\.)*+")|\.0(?![\dE])`;
    const whole = sql.when(
      dividesEvenly(this.#double, sql.int(1)),
      sql.cast(sql.tryCast(this.#value, decimalType(MAX_PRECISION, 0)), STRING),
    );
    return sql.when(
      this.is("number").may,
      sql.coalesce(whole, sql.cast(this.#double, STRING)),
      sql.call("regexp_replace", [json, sql.string(outsideStrings), sql.string("$1")], STRING),
    );
  }
}
