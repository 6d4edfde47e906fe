import type { Finding } from "../../diagnostics/reporter.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import type { Settings } from "../../settings.ts";
import { pipelineRuleFaults, pipelineRules } from "../shared/audit.ts";
import { databricksPipelines } from "../shared/deploy/databricks.ts";
import { pipelineJobs } from "../shared/job-pipeline.ts";
import { cdcTarget } from "../shared/keyed.ts";
import { pythonPipeline } from "../shared/pipeline.ts";
import { connectionFaults, sourceFault } from "../shared/sql-source.ts";
import { isStreamed, pipelineDatasets } from "../shared/tables.ts";
import { unityFaults } from "../shared/unity.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";

function faults(entity: NamedEntity, settings: Settings): Finding[] {
  if (isStreamed(entity) || cdcTarget(entity, settings) === undefined)
    return [
      ...connectionFaults(entity),
      ...unityFaults(entity, settings),
      ...pipelineRuleFaults(entity, "dlt"),
    ];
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
  options: ["deploy", "schedule", "notify", "unity", "duplicates", "scd"],
  createsTables: "pipeline",
  takesVariables: true,
  faults,
  omissions: omittingNothing,
  tableRules: pipelineRules,
  arrange: databricksPipelines("python"),
  jobs: pipelineJobs("dlt"),
};
