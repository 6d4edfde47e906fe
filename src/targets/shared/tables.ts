/** What several targets say about a table and its source. */

import { string } from "../../emit/spark/quote.ts";
import type { Entity } from "../../ir/entity.ts";
import type { Field } from "../../ir/types.ts";
import { containsType } from "../../ir/types.ts";
import type { Settings } from "../../settings.ts";

/** Delta refuses these characters in a name unless the table maps its columns. */
export function needsColumnMapping(fields: readonly Field[]): boolean {
  const hasOddName = (list: readonly Field[]): boolean =>
    list.some(({ name }) => /[ ,;{}()=]/.test(name));
  return (
    hasOddName(fields) ||
    fields.some(({ type }) =>
      containsType(type, (inner) => inner.kind === "struct" && hasOddName(inner.fields)),
    )
  );
}

export function tableProperties(
  fields: readonly Field[],
  quality?: string,
): Record<string, string> {
  return {
    ...(quality && { quality }),
    ...(needsColumnMapping(fields) && { "delta.columnMapping.mode": "name" }),
  };
}

/** Where a pipeline looks for its files unless it is told otherwise. */
export function sourcePathOf(
  stem: string,
  sourcePath = "/Volumes/main/default/landing/{table}",
): string {
  return sourcePath.replaceAll("{table}", stem);
}

export function datasetComments({
  name,
  description,
}: Entity): Record<"bronze" | "silver" | "quarantine", string> {
  return {
    bronze: `Records of ${name}, as they arrived`,
    silver: description ?? `Valid rows of ${name}`,
    quarantine: `Rejected rows of ${name}, with the reasons`,
  };
}

/** Without a path, a variable that the session or the pipeline's configuration fills in. */
export function sourcePathLiteral(stem: string, sourcePath: string | undefined): string {
  return sourcePath === undefined
    ? `'\${${stem}.source_path}'`
    : string(sourcePathOf(stem, sourcePath));
}

/** The words that a pipeline's datasets and functions add to a table's name. */
export function pipelineDatasets({ scd, duplicates }: Settings): string[] {
  return [
    ...["bronze", "checked", "silver", "quarantine"],
    ...(scd ? ["current", "history"] : []),
    ...(duplicates ? ["duplicates"] : []),
  ];
}
