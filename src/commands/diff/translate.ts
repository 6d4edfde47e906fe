/** Restates an expression over one version of a table as one over the other. */
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { mapChildren } from "../../ir/traverse.ts";
import { type DataType, isNumeric } from "../../ir/types.ts";
import { allMatches, type Match, structsOf, typeChangeOf } from "./match.ts";

type Side = "before" | "after";

export interface Translation {
  readonly expr: Expr;
  /** The fields that it reads. */
  readonly reads: ReadonlySet<Match>;
}

export class Translator {
  readonly #to: Side;
  readonly #missing: (match: Match) => Expr | undefined;
  /** By the struct that holds them, or by nothing for the columns. */
  readonly #members = new Map<DataType | undefined, Map<string | undefined, Match>>();
  readonly #structs = new Map<DataType, DataType>();

  /** A field that the other side lacks is NULL there, unless `missing` gives it a value. */
  constructor(
    columns: readonly Match[],
    from: Side,
    missing: (match: Match) => Expr | undefined = (): undefined => undefined,
  ) {
    this.#to = from === "before" ? "after" : "before";
    this.#missing = missing;
    const byName = (matches: readonly Match[]): Map<string | undefined, Match> =>
      new Map(matches.map((match) => [match[from]?.name, match]));
    this.#members.set(undefined, byName(columns));
    for (const match of allMatches(columns)) {
      const structs = structsOf(match);
      const [own, other] = (from === "before" ? structs : structs?.toReversed()) ?? [];
      if (own === undefined || other === undefined) continue;
      this.#members.set(own, byName(match.members));
      this.#structs.set(own, other);
    }
  }

  translate(root: Expr): Translation {
    const reads = new Set<Match>();
    const visit = (node: Expr): Expr => {
      if (node.kind !== "column" && node.kind !== "field") {
        const done = mapChildren(node, visit);
        const type = this.#retype(done.type);
        return type === done.type || done.kind === "struct" ? done : { ...done, type };
      }
      const operand = node.kind === "field" ? visit(node.operand) : undefined;
      const match = this.#members
        .get(node.kind === "field" ? node.operand.type : undefined)
        ?.get(node.name);
      if (match !== undefined) reads.add(match);
      if (operand && sql.isLiteral(operand, null)) return sql.nullOf(node.type);
      if (match === undefined) return operand ? { ...node, kind: "field", operand } : node;
      const other = match[this.#to];
      if (other === undefined) return this.#missing(match) ?? sql.nullOf(node.type);
      const change = typeChangeOf(match);
      // No rule is compared across a change of type, and an expression keeps the types that it was built for.
      const type = change === "changed" ? node.type : other.type;
      const moved = { ...node, ...(operand && { operand }), name: other.name, type };
      const needsCast = this.#to === "before" && change === "widened" && isNumeric(type);
      return needsCast ? sql.cast(moved, node.type) : moved;
    };
    return { expr: visit(root), reads };
  }

  #retype(type: DataType): DataType {
    if (!("element" in type)) return this.#structs.get(type) ?? type;
    const element = this.#retype(type.element);
    return element === type.element ? type : { ...type, element };
  }
}
