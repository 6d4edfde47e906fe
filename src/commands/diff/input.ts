/** The differences in how a record is read, which may turn away one that was taken before. */
import type { NamedEntity } from "../../ir/entity.ts";
import type { Source } from "../../ir/source.ts";
import { type DataType, type Field, innermost, isTemporal } from "../../ir/types.ts";
import type { Difference } from "./change.ts";
import type { Comparison } from "./comparison.ts";
import { allMatches, briefType, type Match, pathOf, typeChangeOf } from "./match.ts";

/** Each with the words for it. */
const SETTINGS: readonly (readonly [keyof Source, string])[] = [
  ["format", "format"],
  ["layout", "layout"],
  ["records", "envelope"],
  ["delimiter", "delimiter"],
  ["quote", "quote"],
  ["encoding", "encoding"],
  ["skipLines", "number of lines to skip"],
  ["skipsEmptyRows", "rule for empty rows"],
  ["columns", "list of columns"],
  ["decimal", "decimal mark"],
  ["nulls", "list of words for NULL"],
  ["options", "set of reader options"],
];

function isSame(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

function changedSettings(old: Source, current: Source): string[] {
  const losesWords = (key: "trues" | "falses"): boolean =>
    old[key].some((word) => !current[key].includes(word));
  return [
    ...SETTINGS.flatMap(([key, words]) => (isSame(old[key], current[key]) ? [] : words)),
    ...(losesWords("trues") || losesWords("falses") ? ["list of words for Booleans"] : []),
  ];
}

function ofRecord({ before, after }: Comparison): string[] {
  const [old, current] = [before.entity, after.entity];
  const isKnown = !before.isSourceSampled && !after.isSourceSampled;
  const settings = isKnown ? changedSettings(old.source, current.source) : [];
  return [
    settings.length > 0 && `the source has another ${settings.join(", ")}`,
    current.json?.isEnforced && !old.json?.isEnforced && "the exact rules are now enforced",
    old.json?.takesWholeFloats && !current.json?.takesWholeFloats && "1.0 is no longer an integer",
  ].filter((reason) => typeof reason === "string");
}

/** What the source calls the field. */
export function headingOf(match: Match, side: "before" | "after", { source }: NamedEntity): string {
  return source.headings.get(pathOf(match, side).join(".")) ?? match[side]?.name ?? "";
}

function ofParsing(old: DataType, current: DataType): string | undefined {
  if (old.kind === "decimal" && current.kind === "decimal" && current.exact && !old.exact)
    return "a number with more places is no longer rounded";
  if (isTemporal(old) && isTemporal(current) && old.spelling !== current.spelling)
    return "its dates are written in another way";
  return undefined;
}

function ofField(match: Match, comparison: Comparison): string | undefined {
  const { before, after, columns } = comparison;
  const [old, current] = [match.before as Field, match.after as Field];
  const [oldPath, newPath] = [pathOf(match, "before").join("."), pathOf(match).join(".")];
  // Unless a mapping or a sheet stands between them, a field is its own column, and is reported as that.
  const isColumn =
    after.written.steps === undefined &&
    columns.some((column) => column.after?.name === pathOf(match)[0]);
  const change = typeChangeOf(match);
  if (change === "changed") {
    const isTold =
      isColumn &&
      allMatches(columns).some(
        (column) => pathOf(column).join(".") === newPath && typeChangeOf(column) === change,
      );
    return isTold
      ? undefined
      : `the source's type goes from ${briefType(old.type)} to ${briefType(current.type)}`;
  }
  const parsing = ofParsing(innermost(old.type), innermost(current.type));
  if (parsing !== undefined || before.isSourceSampled || after.isSourceSampled) return parsing;
  if (!isSame(before.entity.source.dates.get(oldPath), after.entity.source.dates.get(newPath)))
    return "its dates are written in another way";
  const [was, is] = [
    headingOf(match, "before", before.entity),
    headingOf(match, "after", after.entity),
  ];
  const isRename = match.isDeclared || (isColumn && old.name !== current.name);
  return was === is || isRename ? undefined : `the source calls it ${is}, and no longer ${was}`;
}

export function inputDifferences(comparison: Comparison): Difference[] {
  const differ = (cause: string, match?: Match): Difference => ({
    path: pathOf(match).join("."),
    kind: "input-changed",
    breaking: true,
    reason: `${cause}, so records that were read may be rejected or misread`,
    span: match?.after?.span,
  });
  const kept = allMatches(comparison.inputs).filter(({ before, after }) => before && after);
  return [
    ...ofRecord(comparison).map((cause) => differ(cause)),
    ...kept.flatMap((match) => {
      const cause = ofField(match, comparison);
      return cause === undefined ? [] : differ(cause, match);
    }),
  ];
}
