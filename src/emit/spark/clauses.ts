import type { TableLayout } from "../../ir/entity.ts";
import { identifier, string } from "./quote.ts";

/** Empty for a table with neither partitions nor clustering. */
export function layoutClause({ partitionBy, clusterBy }: TableLayout): string {
  const [words, columns] =
    clusterBy.length > 0 ? ["CLUSTER BY", clusterBy] : ["PARTITIONED BY", partitionBy];
  return columns.length === 0 ? "" : `${words} (${columns.map(identifier).join(", ")})`;
}

export function propertyList(properties: Readonly<Record<string, string>>): string[] {
  return Object.entries(properties).map(([key, value]) => `${string(key)} = ${string(value)}`);
}
