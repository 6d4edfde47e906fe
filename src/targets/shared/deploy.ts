/** The files that tell Databricks or Spark to run the generated pipelines. */

import { fill } from "../../emit/templates.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Settings } from "../../settings.ts";
import { groupBy, snakeCase } from "../../text.ts";
import type { OutputText } from "../target.ts";
import { sourcePathOf } from "./tables.ts";

/** JSON's strings are YAML's too. */
const quote: (text: string) => string = JSON.stringify;

/** A pipeline's datasets have no schema in their names, so each schema needs a pipeline. */
export function pipelinesOf(
  entities: readonly NamedEntity[],
  name: string,
  fileOf: (entity: NamedEntity) => string,
  settings: Settings,
): object[] {
  const groups = groupBy(entities, ({ table }) => table.schema);
  return [...groups].map(([schema, group]) => {
    const full = groups.size > 1 ? `${name}_${schema ?? "default"}` : name;
    return {
      key: snakeCase(full),
      name: quote(full),
      catalog: settings.catalog ? quote(settings.catalog) : "",
      schema: quote(schema ?? "default"),
      storage: quote(`${settings.pipelineStorage ?? "file:///tmp/purec"}/${full}`),
      isTemporary: settings.pipelineStorage === undefined,
      files: [...new Set(group.map(fileOf))].map((path) => quote(path)),
      sources: group.map(
        (entity) =>
          `${entity.stem}.source_path: ${quote(sourcePathOf(entity, settings.sourcePath))}`,
      ),
    };
  });
}

/** The resource for a Databricks bundle. */
export function bundleResource(
  entities: readonly NamedEntity[],
  fileOf: (entity: NamedEntity) => string,
  name: string,
  settings: Settings,
  importsHelpers = false,
): OutputText[] {
  const pipelines = pipelinesOf(entities, name, (entity) => `./${fileOf(entity)}`, settings);
  return [
    { path: `${name}.pipeline.yml`, content: fill("bundle.yml", { pipelines, importsHelpers }) },
  ];
}
