/** From checks to named rules. */

import { Refusal } from "../../diagnostics/reporter.ts";
import * as sql from "../../ir/build.ts";
import { type JsonContract, PARSED_JSON, type Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { simplify } from "../../ir/null-flow.ts";
import { sameExpr } from "../../ir/traverse.ts";
import { rememberingWeakly } from "../../remembering.ts";
import type { Settings } from "../../settings.ts";
import { groupBy } from "../../text.ts";
import { CheckBuilder, TOO_DEEP } from "./checks.ts";
import type { Instance } from "./instance.ts";
import type { Registry } from "./registry.ts";
import type { Scoped } from "./scope.ts";
import { shortcutOf } from "./shortcut.ts";
import { VariantInstance } from "./variant-instance.ts";
import type { Check } from "./walk.ts";

/** lh4fs's four kinds of rule, which users have on their dashboards. Any other keyword is its own name. */
const KIND_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    NULLABLE: "required",
    VALUE: "enum const minimum maximum exclusiveMinimum exclusiveMaximum",
    SIZE: "minItems maxItems minLength maxLength",
    MATCH: "pattern",
  }).flatMap(([name, keywords]) => keywords.split(" ").map((keyword) => [keyword, name] as const)),
);

function nameOf({ path, keyword }: Check): string {
  return `[${path.join("").replace(/^\./, "") || "$"}] ${KIND_NAMES.get(keyword) ?? keyword}`;
}

/** Each name in a long `required` has a rule that quotes the list. */
const textOfList = rememberingWeakly((list: readonly unknown[]) => JSON.stringify(list));

function sourceOf({ keyword, schema }: Check): string {
  const value = schema.raw(keyword);
  if (value === undefined)
    return keyword === TOO_DEEP ? "recursion is cut here; see --max-depth" : keyword;
  const text =
    typeof value === "number"
      ? (schema.constant(keyword)?.numberText ?? "")
      : Array.isArray(value)
        ? textOfList(value)
        : JSON.stringify(value);
  return `${keyword}: ${text.length > 80 ? `${text.slice(0, 77)}...` : text}`;
}

/** Checks of one name become one rule. */
function toRules(checks: readonly Check[], finish: (predicate: Expr) => Expr): Rule[] {
  return [...groupBy(checks, nameOf)].flatMap(([name, group]) => {
    const [{ path, keyword, schema }] = group as [Check];
    const predicate = sql.all(group.map(({ verdict }) => simplify(verdict.may)));
    if (sql.isLiteral(predicate, true)) return [];
    const source = [...new Set(group.map(sourceOf))].slice(0, 5).join(", ");
    const steps = path.map((step) => step.replace(/^\.`?|`$/g, "").replaceAll("``", "`"));
    return [
      {
        name,
        path: steps,
        predicate: finish(predicate),
        action: "drop",
        source,
        span: schema.spanOf(keyword),
      },
    ];
  });
}

export interface TypedRules {
  readonly rules: Rule[];
  /** The names of the rules that typed rows can answer only in part, or not at all. */
  readonly undecided: string[];
}

export function typedRules(
  root: Scoped,
  row: Instance,
  registry: Registry,
  settings: Settings,
): TypedRules {
  // Typed columns end by themselves, at the JSON text below a cut.
  const all = new CheckBuilder(registry, settings, Number.POSITIVE_INFINITY).ofRecord(root, row);
  const isIgnored = ({ keyword, path }: Check): boolean =>
    settings.nullItems === "ignore" && keyword === "type" && path.at(-1) === "[]";
  const isUndecided = ({ verdict: { may, must } }: Check): boolean =>
    may !== must && !sameExpr(simplify(may), simplify(must));
  return {
    rules: toRules(
      all.filter((check) => !isIgnored(check)),
      (predicate) => predicate,
    ),
    undecided: [
      ...new Set(all.filter((check) => isUndecided(check) || isIgnored(check)).map(nameOf)),
    ],
  };
}

/** Raw JSON costs no columns, so by default recursion goes deeper there, while the SQL stays small. */
const DEFAULT_REPEATS = 8;
const STEPS = { firstRepeat: 20_000, furtherRepeats: 1000 };

export function exactRules(
  root: Scoped,
  registry: Registry,
  { formats, maxDepth, optimize }: Settings,
): Pick<JsonContract, "rules" | "shortcut"> {
  const build = (repeats: number, maxSteps?: number): { checks: Check[]; isCut: boolean } => {
    const builder = new CheckBuilder(registry, { formats, patterns: "ecma" }, repeats, maxSteps);
    return {
      checks: builder.ofRecord(root, new VariantInstance(sql.column(PARSED_JSON))),
      isCut: builder.cuts.length > 0,
    };
  };
  let best = build(maxDepth ?? 0);
  for (
    let repeats = 1;
    maxDepth === undefined && best.isCut && repeats <= DEFAULT_REPEATS;
    repeats++
  ) {
    try {
      best = build(repeats, repeats === 1 ? STEPS.firstRepeat : STEPS.furtherRepeats);
    } catch (error) {
      if (error instanceof Refusal) break;
      throw error;
    }
  }
  return {
    // Each cast is NULL only where a test of the kind has already decided, which the null analysis cannot see.
    rules: toRules(best.checks, (predicate) => sql.coalesce(predicate, sql.FALSE)),
    shortcut: optimize && !best.isCut ? shortcutOf(root, registry, formats) : undefined,
  };
}
