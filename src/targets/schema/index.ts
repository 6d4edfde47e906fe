import { sparkJson } from "../../emit/spark/type-json.ts";
import { jsonFiles } from "../shared/json.ts";
import type { TargetDefinition } from "../target.ts";

export const schemaTarget: TargetDefinition = {
  summary: "Spark StructType JSON",
  suffix: "_schema.json",
  ...jsonFiles(({ fields }, { commentKey }) =>
    JSON.stringify(sparkJson({ kind: "struct", fields }, commentKey), null, 2),
  ),
};
