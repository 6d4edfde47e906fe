/** The differences in a table's columns and in its input. */
import { canonical } from "../../analysis/implication.ts";
import type { Column, Entity } from "../../ir/entity.ts";
import type { Expr } from "../../ir/expr.ts";
import { sameExpr } from "../../ir/traverse.ts";
import { typeText } from "../../ir/type-text.ts";
import { containsType, type DataType, type Field, sameType } from "../../ir/types.ts";
import type { Difference } from "./change.ts";
import type { Comparison } from "./comparison.ts";
import { allMatches, isRenamed, type Match, matchFields, pathOf, typeChangeOf } from "./match.ts";
import { Translator } from "./translate.ts";

function brief(type: DataType): string {
  return typeText(type).replace(/struct<.{40,}?>(?=>*$)/s, "struct<…>");
}

function removalReason(match: Match, siblings: readonly Match[]): string {
  const { before } = match;
  const twin = siblings.find(
    (each) => !each.before && each.after && before && sameType(each.after.type, before.type),
  );
  const hint =
    twin &&
    `; if it was renamed, declare that with --rename ${pathOf(match, "before").join(".")}=${twin.after?.name}`;
  return `its readers fail, and its data is left behind${hint ?? ""}`;
}

/** `demands` has, for an added column, a rule that the rows without it fail. */
function ofColumn(
  match: Match,
  comparison: Comparison,
  demands: ReadonlyMap<Match, string>,
): Difference[] {
  const { before, after } = match;
  const differ = (kind: Difference["kind"], breaking: boolean, reason: string): Difference => ({
    path: pathOf(match).join("."),
    kind,
    breaking,
    reason,
    span: (after ?? match.parent?.after)?.span,
  });
  if (!after)
    return [
      differ(
        "column-removed",
        true,
        removalReason(match, match.parent?.members ?? comparison.columns),
      ),
    ];
  if (!before) {
    const rule = demands.get(match);
    const reason = rule
      ? `existing rows have no value for it, and can fail '${rule}'`
      : "existing rows stay valid";
    return [differ("column-added", rule !== undefined, reason)];
  }
  const change = typeChangeOf(match);
  const types = change && `from ${brief(before.type)} to ${brief(after.type)}`;
  const isSameName = before.name.toLowerCase() === after.name.toLowerCase();
  return [
    isRenamed(match) &&
      differ(
        "column-renamed",
        !isSameName,
        `it was ${before.name}, which ${isSameName ? "Spark takes for the same name" : "its readers still ask for"}`,
      ),
    change === "widened" && differ("type-widened", false, `${types}, which keeps every value`),
    change === "changed" &&
      differ(
        "type-changed",
        true,
        `${types}: stored values may not fit, and readers expect the old type`,
      ),
    before.description !== after.description &&
      differ("description-changed", false, "only its comment changes"),
  ].filter((difference) => difference !== false);
}

/** The expressions that lead to a column, in order. */
function formulasOf({ steps = [] }: Entity): (column: Field) => Expr[] {
  const byName = new Map<string, Expr[]>();
  for (const { name, value } of steps) byName.set(name, [...(byName.get(name) ?? []), value]);
  return (column) => byName.get(column.name) ?? [(column as Column).value];
}

/** The kept columns that are computed in another way than before. */
export function recomputed({ before, after, columns, forward }: Comparison): Match[] {
  const [olds, news] = [formulasOf(before.written), formulasOf(after.written)];
  const derived = new Set<unknown>(after.written.derived);
  const fromInput = new Translator(
    matchFields(before.written.input, after.written.input, () => undefined),
    "before",
  );
  return columns.filter((match) => {
    if (!match.before || !match.after || typeChangeOf(match)) return false;
    if (
      !derived.has(match.after) &&
      containsType(match.after.type, ({ kind }) => kind === "struct")
    )
      return false;
    const [old, current] = [olds(match.before), news(match.after)];
    const isCopy = [old, current].every((all) => all.length === 1 && all[0]?.kind === "column");
    if (isCopy && isRenamed(match)) return false;
    const translator = derived.has(match.after) ? forward : fromInput;
    const isSame = (formula: Expr, index: number): boolean =>
      [formula, translator.translate(formula).expr].some((each) =>
        sameExpr(canonical(each), canonical(current[index] ?? each)),
      );
    return old.length !== current.length || !old.every(isSame);
  });
}

/** Only where the input is not the table itself, as with a mapping or a sheet. */
function ofInput({ before, after, columns }: Comparison): Difference[] {
  const stored = new Set(columns.flatMap((match) => [match.before?.name, match.after?.name]));
  const isOwn = ({ name }: Field): boolean =>
    after.written.steps !== undefined || !stored.has(name);
  const [olds, news] = [before.written.input.filter(isOwn), after.written.input.filter(isOwn)];
  return allMatches(matchFields(olds, news, () => undefined)).flatMap((match) => {
    if (!match.before || !match.after || typeChangeOf(match) !== "changed") return [];
    const reason = `the source's type goes from ${brief(match.before.type)} to ${brief(match.after.type)}, so records that were read may be malformed`;
    return [
      {
        path: pathOf(match).join("."),
        kind: "input-changed",
        breaking: true,
        reason,
        span: match.after.span,
      },
    ];
  });
}

export function columnDifferences(
  comparison: Comparison,
  demands: ReadonlyMap<Match, string>,
): Difference[] {
  return [
    ...allMatches(comparison.columns).flatMap((match) => ofColumn(match, comparison, demands)),
    ...recomputed(comparison).map(
      (match): Difference => ({
        path: pathOf(match).join("."),
        kind: "value-changed",
        breaking: false,
        reason: "it is computed in another way",
        span: match.after?.span,
      }),
    ),
    ...ofInput(comparison),
  ];
}
