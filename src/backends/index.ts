import type { Target } from "../api.ts";
import { aconBackend } from "./acon.ts";
import type { Backend, JobBackend } from "./backend.ts";
import { deltaBackend } from "./delta.ts";
import { dltSqlBackend } from "./dlt-sql.ts";
import { pysparkJobs } from "./job/index.ts";
import { pipelineJobs } from "./job/pipeline.ts";
import { sqlJobs } from "./job/script.ts";
import { expectationsBackend, irBackend, irJobs, schemaBackend } from "./json.ts";
import { loadBackend } from "./load.ts";
import { dltBackend, sdpBackend } from "./pipeline.ts";
import { pushcartBackend } from "./pushcart.ts";
import { pysparkBackend } from "./pyspark.ts";
import { sparkSqlBackend } from "./spark-sql.ts";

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
