import { printSql } from "../../emit/spark/dialect.ts";
import { jsonFiles, objectText } from "../shared/json.ts";
import type { TargetDefinition } from "../target.ts";

export const expectationsTarget: TargetDefinition = {
  summary: "JSON object of rule name to Spark SQL predicate",
  suffix: "_expectations.json",
  ...jsonFiles(({ rules }) =>
    objectText(rules.map(({ name, predicate }) => [name, JSON.stringify(printSql(predicate))])),
  ),
  seesOnlyTheTable: true,
  omissions: ({ rules, inputRules }) =>
    inputRules
      .filter(({ name }) => !rules.some((rule) => rule.name === name))
      .map((rule) => ({ rule, reason: "it is about the input, before the mapping" })),
};
