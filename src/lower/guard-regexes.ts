/**
 * Keeps a text from a pattern that would overflow Java's stack on it. The match is then NULL, which
 * AND, OR and NOT treat as unknown, so a rule passes only if it would whatever the match gave.
 */
import { safeRegex } from "../functions/regex/stack.ts";
import * as sql from "../ir/build.ts";
import { type Entity, mapExpressions, type Rule } from "../ir/entity.ts";
import type { Call, Expr, Lambda } from "../ir/expr.ts";
import { children, mapChildren, replace, some } from "../ir/traverse.ts";
import { arrayOf, BOOLEAN, INT, mapOf } from "../ir/types.ts";

function limitOf(node: Expr): number | undefined {
  const isMatch = node.kind === "binary" && node.operator === "RLIKE";
  const pattern = isMatch ? sql.textOf(node.right) : undefined;
  return pattern === undefined ? undefined : safeRegex(pattern).longest;
}

function hasLimit(expr: Expr): boolean {
  return some(expr, (node) => limitOf(node) !== undefined);
}

function fits(text: Expr, limit: number): Expr {
  return sql.compare(sql.call("length", [text], INT), "<=", sql.int(limit));
}

/** The CASE is around the text, where no rewriting by purec or Spark can take the match out of it. */
function shielded(expr: Expr): Expr {
  const [node, limit] = [mapChildren(expr, shielded), limitOf(expr)];
  if (limit === undefined || node.kind !== "binary") return node;
  return { ...node, left: sql.when(fits(node.left, limit), node.left) };
}

/** Whether the lambda of this call meets too long a text for any item. */
function overflowsInLoop(call: Call, { parameters, body }: Lambda): Expr {
  const [list = sql.NULL, start = sql.NULL, step = sql.NULL] = call.args;
  const test = overflows(body);
  const anyTrue = (flags: Expr): Expr => sql.eachItem("exists", flags, (flag) => flag, "flag");
  const anyItem = (each: Expr): Expr =>
    anyTrue(sql.call("transform", [list, each], arrayOf(BOOLEAN)));
  if (list.type.kind === "map") {
    const flags = sql.call(
      "transform_values",
      [list, sql.lambda(parameters, test)],
      mapOf(BOOLEAN),
    );
    return anyTrue(sql.call("map_values", [flags], arrayOf(BOOLEAN)));
  }
  const [first, second] = parameters;
  if (first && !second) return sql.overItems("exists", list, first, test);
  if (call.name !== "aggregate" || !second) return anyItem(sql.lambda(parameters, test));
  const index = sql.variable("index", INT);
  const earlier = sql.call("slice", [list, sql.int(1), index], list.type);
  const total = sql.call("aggregate", [earlier, start, step], call.type);
  const isTotal = (node: Expr): boolean => node.kind === "variable" && node.name === first?.name;
  return anyItem(
    sql.lambda(
      [second, index],
      replace(test, (node) => (isTotal(node) ? total : undefined)),
    ),
  );
}

/** True where working the expression out meets too long a text. */
function overflows(expr: Expr): Expr {
  if (!hasLimit(expr)) return sql.FALSE;
  if (expr.kind === "case") {
    const branches = expr.branches.flatMap(({ when, value }) => [
      { when: overflows(when), value: sql.TRUE },
      { when, value: overflows(value) },
    ]);
    const otherwise = overflows(expr.otherwise);
    // What comes after the last test of a length cannot matter.
    const last = branches.findLastIndex(({ value }) => value !== sql.FALSE);
    return sql.caseWhen(
      otherwise === sql.FALSE ? branches.slice(0, last + 1) : branches,
      otherwise,
    );
  }
  const limit = limitOf(expr);
  return sql.any([
    ...(limit !== undefined && expr.kind === "binary" ? [sql.not(fits(expr.left, limit))] : []),
    ...children(expr).map((child) =>
      child.kind === "lambda" && expr.kind === "call" && hasLimit(child)
        ? overflowsInLoop(expr, child)
        : overflows(child),
    ),
  ]);
}

/** Whether it takes a NULL from any match in it as unknown, where others would take it as false. */
function passesUnknownOn(expr: Expr): boolean {
  if (expr.kind === "case") return !expr.branches.some(({ when }) => hasLimit(when));
  if (expr.kind === "call")
    return /^(forall|exists)$/.test(expr.name) && !hasLimit(expr.args[0] ?? sql.NULL);
  return /^(and|or|not|lambda)$/.test(expr.kind);
}

export function guarded(expr: Expr): Expr {
  if (!hasLimit(expr)) return expr;
  if (passesUnknownOn(expr)) return mapChildren(expr, guarded);
  if (!children(expr).some(hasLimit)) return shielded(expr);
  return shielded(sql.when(overflows(expr), sql.nullOf(expr.type), expr));
}

function noted(rule: Rule): Rule {
  const limits: number[] = [];
  some(rule.predicate, (node) => {
    const limit = limitOf(node);
    if (limit !== undefined) limits.push(limit);
    return false;
  });
  if (limits.length === 0) return rule;
  const note = `a text of more than ${Math.min(...limits)} characters fails, since Java could run out of stack on this pattern`;
  return { ...rule, note: rule.note === undefined ? note : `${rule.note}; ${note}` };
}

/** A column that needs such a match is NULL. */
export function guardRegexes(entity: Entity): Entity {
  const isAffected = new Set<string>();
  const result = mapExpressions(
    entity,
    (predicate, name) => {
      const safe = guarded(predicate);
      if (safe !== predicate) isAffected.add(name);
      return safe;
    },
    guarded,
  );
  const explained = (rules: readonly Rule[]): Rule[] =>
    rules.map((rule) => (isAffected.has(rule.name) ? noted(rule) : rule));
  const { rules, inputRules, json } = result;
  return {
    ...result,
    rules: explained(rules),
    inputRules: explained(inputRules),
    json: json && { ...json, rules: explained(json.rules) },
  };
}
