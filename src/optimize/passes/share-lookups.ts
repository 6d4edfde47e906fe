import * as sql from "../../ir/build.ts";
import { type Column, faultOfName, PARSED_JSON, type Rule } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { children, replace } from "../../ir/traverse.ts";
import { structOf, VARIANT } from "../../ir/types.ts";
import { groupBy, NamePool, snakeCase } from "../../text.ts";
import type { EntityPass } from "../pass.ts";

/** Each object is a column that every row pays for, and each level a projection. */
const MAX = { objects: 16, depth: 3 };
const FIRST_KEY = /^(?:\.(\w+)|\["([^"]+)"\])/;

/** The path from the record, without its `$`, if the node is the record or a lookup in it. */
function pathOf(node: Expr): string | undefined {
  if (node.kind === "column" && node.name === PARSED_JSON.name) return "";
  const [root, path] = node.kind === "call" && node.name === "try_variant_get" ? node.args : [];
  return root && path && pathOf(root) === "" ? sql.textOf(path)?.slice(1) : undefined;
}

function pathsIn(rules: readonly Rule[]): string[] {
  const paths = new Set<string>();
  const visit = (node: Expr): void => {
    const path = pathOf(node);
    if (path !== undefined) paths.add(path);
    else for (const child of children(node)) visit(child);
  };
  for (const { predicate } of rules) visit(predicate);
  return [...paths];
}

function keyOf(path: string): { step: string; key: string } | undefined {
  const [step, plain, quoted] = FIRST_KEY.exec(path) ?? [];
  return step === undefined ? undefined : { step, key: plain ?? quoted ?? "" };
}

/** The keys that can be fields: Spark ignores case in a field's name, but JSON does not. */
function fieldNames(paths: readonly string[]): string[] {
  const keys = new Set(paths.flatMap((path) => keyOf(path)?.key ?? []));
  return [...groupBy(keys, (key) => key.toLowerCase()).values()]
    .flatMap((alike) => (alike.length === 1 ? alike : []))
    .filter((key) => /^[ -~]+$/.test(key) && faultOfName(key, false) === undefined);
}

interface Lookups {
  /** Each object's struct, and each of their fields, by its path. */
  readonly structs: Map<string, Expr>;
  readonly values: Map<string, Expr>;
  readonly columns: Column[];
}

function plan(paths: readonly string[]): Lookups {
  const lookups: Lookups = {
    structs: new Map(),
    values: new Map([["", sql.column(PARSED_JSON)]]),
    columns: [],
  };
  const names = new NamePool();
  const queue = [{ path: "", below: paths, depth: 1 }];
  for (const { path, below, depth } of queue) {
    const keys = fieldNames(below);
    const source = lookups.values.get(path);
    if (!source || keys.length < 2 || depth > MAX.depth || lookups.structs.size >= MAX.objects)
      continue;
    const type = structOf(keys.map((name) => ({ name, type: VARIANT, nullable: true })));
    const name = names.take(`_${snakeCase(`record ${path}`)}`);
    lookups.columns.push({ name, type, nullable: true, value: sql.tryCast(source, type) });
    const struct = sql.column({ name, type });
    lookups.structs.set(path, struct);
    const fields = new Set(keys);
    for (const [step, inner] of groupBy(below, (each) => keyOf(each)?.step ?? "")) {
      const key = keyOf(step)?.key;
      if (key === undefined || !fields.has(key)) continue;
      lookups.values.set(path + step, sql.field(struct, key));
      const rests = inner.map((each) => each.slice(step.length));
      queue.push({ path: path + step, below: rests, depth: depth + 1 });
    }
  }
  return lookups;
}

function lookUp(path: string, { values }: Lookups): Expr {
  let known = "";
  for (let next = keyOf(path); next && values.has(known + next.step); ) {
    known += next.step;
    next = keyOf(path.slice(known.length));
  }
  const start = values.get(known) ?? sql.column(PARSED_JSON);
  const rest = sql.string(`$${path.slice(known.length)}`);
  return known === path ? start : sql.call("try_variant_get", [start, rest], VARIANT);
}

function shared(node: Expr, lookups: Lookups): Expr | undefined {
  if (node.kind === "isNull" && node.operand.kind === "cast" && node.operand.type.kind === "map") {
    // The cast to a struct is NULL for the same values as the slower one to a map.
    const struct = lookups.structs.get(pathOf(node.operand.operand) ?? "none");
    if (struct !== undefined) return { ...node, operand: struct };
  }
  const path = pathOf(node);
  return path ? lookUp(path, lookups) : undefined;
}

/**
 * Each lookup in a VARIANT searches the keys and copies the value. So the exact rules read an object
 * from one cast to a struct: `try_variant_get(_parsed_json, '$.id')` becomes `_record.id`.
 */
export const shareLookups: EntityPass = {
  name: "share-lookups",
  run: (entity, note) => {
    const { json } = entity;
    if (json === undefined || json.shared.length > 0) return entity;
    const lookups = plan(pathsIn(json.rules));
    if (lookups.columns.length === 0) return entity;
    const rules = json.rules.map((rule) => {
      const predicate = replace(rule.predicate, (node) => shared(node, lookups));
      if (predicate !== rule.predicate)
        note({ subject: rule.name, before: rule.predicate, after: predicate });
      return { ...rule, predicate };
    });
    return { ...entity, json: { ...json, rules, shared: lookups.columns } };
  },
};
