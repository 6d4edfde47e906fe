import type { Finding } from "../../diagnostics/reporter.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Settings } from "../../settings.ts";
import { bundleResource } from "../shared/deploy.ts";
import { pipelineJobs } from "../shared/job-pipeline.ts";
import { cdcTarget } from "../shared/keyed.ts";
import { pythonPipeline } from "../shared/pipeline.ts";
import { connectionFaults, sourceFault } from "../shared/sql-source.ts";
import { isStreamed, pipelineDatasets } from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";

function faults(entity: NamedEntity, settings: Settings): Finding[] {
  if (isStreamed(entity) || cdcTarget(entity, settings) === undefined)
    return connectionFaults(entity);
  const hint = "copy the data into a table and give --source-format table";
  return [sourceFault("--scd", "AUTO CDC needs a stream, and JDBC has none", hint)];
}

export const dltTarget: TargetDefinition = {
  summary: "Databricks pipeline: bronze, silver and quarantine",
  suffix: "_dlt.py",
  ...script((entities, settings) =>
    pythonPipeline(entities, { api: settings.dltApi, isDatabricks: true }, settings),
  ),
  library: "runtime",
  datasets: pipelineDatasets,
  options: ["deploy", "duplicates", "scd"],
  faults,
  omissions: omittingNothing,
  deployment: (entities, fileOf, name, settings) =>
    bundleResource(entities, fileOf, name, settings, settings.runtime === "shared"),
  jobs: pipelineJobs("dlt"),
};
