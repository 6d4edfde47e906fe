/** The files that tell Databricks or Spark to run the generated pipelines. */
import type { GeneratedFile, Target } from "../../api.ts";
import { fill } from "../../emit/templates.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import { sourcePathOf } from "../../lower/stages.ts";
import type { Settings } from "../../options/index.ts";
import { groupBy, snakeCase } from "../../text.ts";

/** JSON's strings are YAML's too. */
const quote: (text: string) => string = JSON.stringify;

/** A pipeline's datasets have no schema in their names, so each schema needs a pipeline. */
function pipelinesOf(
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
        ({ stem }) => `${stem}.source_path: ${quote(sourcePathOf(stem, settings.sourcePath))}`,
      ),
    };
  });
}

export function deployment(
  target: Target,
  entities: readonly NamedEntity[],
  fileOf: (entity: NamedEntity) => string,
  settings: Settings,
): GeneratedFile[] {
  if (settings.deploy === undefined) return [];
  if (target === "sdp") {
    return pipelinesOf(entities, settings.deploy, fileOf, settings).map((pipeline, index) => ({
      path: `spark-pipeline${index === 0 ? "" : `-${index + 1}`}.yml`,
      content: fill("spark-pipeline.yml", pipeline),
      target,
    }));
  }
  if (target !== "dlt" && target !== "dlt-sql") return [];
  const name =
    target === "dlt-sql" && settings.targets.includes("dlt")
      ? `${settings.deploy}_sql`
      : settings.deploy;
  const pipelines = pipelinesOf(entities, name, (entity) => `./${fileOf(entity)}`, settings);
  return [{ path: `${name}.pipeline.yml`, content: fill("bundle.yml", { pipelines }), target }];
}
