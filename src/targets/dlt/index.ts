import { bundleResource } from "../shared/deploy.ts";
import { pipelineJobs } from "../shared/job-pipeline.ts";
import { pythonPipeline } from "../shared/pipeline.ts";
import { connectionFaults } from "../shared/sql-source.ts";
import { pipelineDatasets } from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";

export const dltTarget: TargetDefinition = {
  summary: "Databricks pipeline: bronze, silver and quarantine",
  suffix: "_dlt.py",
  ...script((entities, settings) =>
    pythonPipeline(entities, { api: settings.dltApi, isDatabricks: true }, settings),
  ),
  library: "runtime",
  datasets: pipelineDatasets,
  options: ["deploy", "duplicates", "scd"],
  faults: connectionFaults,
  omissions: omittingNothing,
  deployment: (entities, fileOf, name, settings) =>
    bundleResource(entities, fileOf, name, settings, settings.runtime === "shared"),
  jobs: pipelineJobs("dlt"),
};
