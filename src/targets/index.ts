import type { Target } from "../api.ts";
import { aconTarget } from "./acon/index.ts";
import { auditTarget } from "./audit/index.ts";
import { deltaTarget } from "./delta/index.ts";
import { dltTarget } from "./dlt/index.ts";
import { dltSqlTarget } from "./dlt-sql/index.ts";
import { expectationsTarget } from "./expectations/index.ts";
import { irTarget } from "./ir/index.ts";
import { loadTarget } from "./load/index.ts";
import { pushcartTarget } from "./pushcart/index.ts";
import { pysparkTarget } from "./pyspark/index.ts";
import { schemaTarget } from "./schema/index.ts";
import { sdpTarget } from "./sdp/index.ts";
import { sparkSqlTarget } from "./spark-sql/index.ts";
import type { TargetDefinition } from "./target.ts";

export const DEFINITIONS: Readonly<Record<Target, TargetDefinition>> = {
  schema: schemaTarget,
  expectations: expectationsTarget,
  "spark-sql": sparkSqlTarget,
  delta: deltaTarget,
  dlt: dltTarget,
  "dlt-sql": dltSqlTarget,
  sdp: sdpTarget,
  pyspark: pysparkTarget,
  pushcart: pushcartTarget,
  acon: aconTarget,
  load: loadTarget,
  audit: auditTarget,
  ir: irTarget,
};

export const TARGETS = Object.keys(DEFINITIONS) as readonly Target[];
