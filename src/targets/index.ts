import type { Target } from "../api.ts";
import { aconBackend } from "./acon/index.ts";
import { deltaBackend } from "./delta/index.ts";
import { dltSqlBackend } from "./dlt-sql/index.ts";
import { expectationsBackend, irBackend, irJobs, schemaBackend } from "./ir/index.ts";
import { loadBackend } from "./load/index.ts";
import { pushcartBackend } from "./pushcart/index.ts";
import { pysparkBackend } from "./pyspark/index.ts";
import { pysparkJobs } from "./pyspark/job.ts";
import { pipelineJobs } from "./shared/job-pipeline.ts";
import { dltBackend, sdpBackend } from "./shared/pipeline.ts";
import { sparkSqlBackend } from "./spark-sql/index.ts";
import { sqlJobs } from "./spark-sql/job.ts";
import type { Backend, JobBackend } from "./target.ts";

export const BACKENDS: Readonly<Record<Target, Backend>> = {
  schema: schemaBackend,
  expectations: expectationsBackend,
  "spark-sql": sparkSqlBackend,
  delta: deltaBackend,
  dlt: dltBackend,
  "dlt-sql": dltSqlBackend,
  sdp: sdpBackend,
  pyspark: pysparkBackend,
  pushcart: pushcartBackend,
  acon: aconBackend,
  load: loadBackend,
  ir: irBackend,
};

/** The targets that take an ACON. */
export const JOB_BACKENDS: Readonly<Partial<Record<Target, JobBackend>>> = {
  pyspark: pysparkJobs,
  "spark-sql": sqlJobs,
  dlt: pipelineJobs("dlt"),
  sdp: pipelineJobs("sdp"),
  ir: irJobs,
};
