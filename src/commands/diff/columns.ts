/** The differences in a table's columns. */
import { sameType } from "../../ir/types.ts";
import type { Difference } from "./change.ts";
import type { Comparison } from "./comparison.ts";
import { headingOf } from "./input.ts";
import { allMatches, briefType, isRenamed, type Match, pathOf, typeChangeOf } from "./match.ts";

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

/** Whether a column takes its value from a field of the source that is spelt as before. */
function keepsItsSource(match: Match, { before, after, inputs }: Comparison): boolean {
  const path = pathOf(match).join(".");
  const field = allMatches(inputs).find((each) => each.after && pathOf(each).join(".") === path);
  return (
    field?.before === undefined ||
    headingOf(field, "before", before.entity) === headingOf(field, "after", after.entity)
  );
}

function renameOf(match: Match, comparison: Comparison): [breaking: boolean, reason: string] {
  const old = match.before?.name ?? "";
  if (old.toLowerCase() !== match.after?.name.toLowerCase())
    return [true, `it was ${old}, which its readers still ask for`];
  return keepsItsSource(match, comparison)
    ? [false, `it was ${old}, which Spark takes for the same name`]
    : [true, `it was ${old}, and a record that spells it so may lose the value or be rejected`];
}

function additionOf(
  match: Match,
  { before }: Comparison,
  demand: string | undefined,
): [breaking: boolean, reason: string] {
  if (demand !== undefined)
    return [true, `existing rows have no value for it, and can fail '${demand}'`];
  return before.written.json?.openPaths.has(pathOf(match.parent, "before").join("."))
    ? [
        true,
        "the old schema took further properties, so a valid record may have it with another type",
      ]
    : [false, "existing rows stay valid"];
}

function attachmentChangeOf(match: Match, comparison: Comparison): string | undefined {
  const [old, current] = (["before", "after"] as const).map((side) => {
    const { attachments, key } = comparison[side].entity;
    const own = attachments?.find(({ column }) => column === match[side]?.name)?.dimensions;
    if (own === undefined || key.every((name) => own.includes(name))) return "each row";
    const names = own.map((name) => (side === "before" && comparison.newNameOf(name)) || name);
    return names.toSorted().join(", ") || "the whole table";
  });
  return old === current
    ? undefined
    : `it was attached to ${old}, and is now to ${current}, so other rows share its value`;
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
  if (!before)
    return [differ("column-added", ...additionOf(match, comparison, demands.get(match)))];
  const change = typeChangeOf(match);
  const attachment = match.parent ? undefined : attachmentChangeOf(match, comparison);
  const types = change && `from ${briefType(before.type)} to ${briefType(after.type)}`;
  return [
    isRenamed(match) && {
      ...differ("column-renamed", ...renameOf(match, comparison)),
      isDeclared: match.isDeclared,
    },
    change === "widened" && differ("type-widened", false, `${types}, which keeps every value`),
    change === "changed" &&
      differ(
        "type-changed",
        true,
        `${types}: stored values may not fit, and readers expect the old type`,
      ),
    attachment !== undefined && differ("attachment-changed", true, attachment),
    before.description !== after.description &&
      differ("description-changed", false, "only its comment changes"),
  ].filter((difference) => difference !== false);
}

export function columnDifferences(
  comparison: Comparison,
  demands: ReadonlyMap<Match, string>,
): Difference[] {
  return allMatches(comparison.columns).flatMap((match) => ofColumn(match, comparison, demands));
}
