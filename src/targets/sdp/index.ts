import { fill } from "../../emit/templates.ts";
import { pipelineRuleFaults, pipelineRules } from "../shared/audit.ts";
import { pipelinesOf, quote, undeployed, valueIn } from "../shared/deploy/pipelines.ts";
import { pipelineJobs } from "../shared/job-pipeline.ts";
import { pythonPipeline } from "../shared/pipeline.ts";
import { connectionFaults } from "../shared/sql-source.ts";
import { pipelineDatasets, sourcePathOf } from "../shared/tables.ts";
import type { Arrangement, Run, TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";

const specificationFile = (index: number): string =>
  `spark-pipeline${index === 0 ? "" : `-${index + 1}`}.yml`;

function arrange(run: Run): Arrangement {
  const { deploy, catalog, pipelineStorage, sourcePath } = run.settings;
  if (deploy === undefined) return { entities: undeployed(run), files: [], findings: [] };
  // The first file shows whether there is one pipeline, or one for each schema.
  const earlier = valueIn(run.earlier(specificationFile(0)), "name");
  const { pipelines, ...rest } = pipelinesOf(run, deploy, earlier ? [String(earlier)] : []);
  const files = pipelines.map(({ name, schema, entities, files: code }, index) => ({
    path: specificationFile(index),
    content: fill("spark-pipeline.yml", {
      name: quote(name),
      catalog: catalog ? quote(catalog) : "",
      schema: quote(schema),
      storage: quote(`${pipelineStorage ?? "file:///tmp/purec"}/${name}`),
      isTemporary: pipelineStorage === undefined,
      files: code.map((path) => quote(path)),
      sources: entities.map(
        (entity) => `${entity.stem}.source_path: ${quote(sourcePathOf(entity, sourcePath))}`,
      ),
    }),
  }));
  return { ...rest, files };
}

export const sdpTarget: TargetDefinition = {
  summary: "the same pipeline for open-source Spark",
  suffix: "_sdp.py",
  ...script((entities, settings) =>
    pythonPipeline(entities, { api: "dp", isDatabricks: false }, settings),
  ),
  library: "runtime",
  datasets: pipelineDatasets,
  options: ["deploy", "duplicates"],
  faults: (entity) => [...connectionFaults(entity), ...pipelineRuleFaults(entity, "sdp")],
  omissions: omittingNothing,
  tableRules: pipelineRules,
  arrange,
  jobs: pipelineJobs("sdp"),
};
