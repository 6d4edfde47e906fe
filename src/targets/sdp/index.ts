import { fill } from "../../emit/templates.ts";
import { pipelinesOf } from "../shared/deploy.ts";
import { pipelineJobs } from "../shared/job-pipeline.ts";
import { pythonPipeline } from "../shared/pipeline.ts";
import { connectionFaults } from "../shared/sql-source.ts";
import { pipelineDatasets } from "../shared/tables.ts";
import type { TargetDefinition } from "../target.ts";
import { omittingNothing, script } from "../target.ts";

export const sdpTarget: TargetDefinition = {
  summary: "the same pipeline for open-source Spark",
  suffix: "_sdp.py",
  ...script((entities, settings) =>
    pythonPipeline(entities, { api: "dp", isDatabricks: false }, settings),
  ),
  library: "runtime",
  datasets: pipelineDatasets,
  options: ["deploy", "duplicates"],
  faults: connectionFaults,
  omissions: omittingNothing,
  deployment: (entities, fileOf, name, settings) =>
    pipelinesOf(entities, name, fileOf, settings).map((pipeline, index) => ({
      path: `spark-pipeline${index === 0 ? "" : `-${index + 1}`}.yml`,
      content: fill("spark-pipeline.yml", pipeline),
    })),
  jobs: pipelineJobs("sdp"),
};
