/** What several targets say about a table and its source. */

import type { Entity, NamedEntity } from "../../ir/entity.ts";
import type { SourceFormat } from "../../ir/source.ts";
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

const DEFAULT_PATHS: Readonly<Partial<Record<SourceFormat, string>>> = {
  table: "{table}_landing",
  kafka: "{table}",
  jdbc: "{table}",
};

/** Where a pipeline reads unless it is told otherwise. */
export function sourcePathOf(
  { stem, source }: NamedEntity,
  sourcePath: string | undefined,
): string {
  const path =
    sourcePath ?? DEFAULT_PATHS[source.format] ?? "/Volumes/main/default/landing/{table}";
  return path.replaceAll("{table}", stem);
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

/** The words that a pipeline's datasets and functions add to a table's name. */
export function pipelineDatasets({ scd, duplicates }: Settings): string[] {
  return [
    ...["bronze", "checked", "silver", "quarantine"],
    ...(scd ? ["current", "history"] : []),
    ...(duplicates ? ["duplicates"] : []),
  ];
}

/** JDBC has no streams, so a pipeline reads all of it anew each time. */
export function isStreamed({ source }: NamedEntity): boolean {
  return source.format !== "jdbc";
}

/** A full refresh would lose whatever the source no longer has. */
export function bronzeProperties(entity: NamedEntity): Record<string, string> {
  return isStreamed(entity) ? { "pipelines.reset.allowed": "false" } : {};
}
