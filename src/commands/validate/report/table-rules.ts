/** The results of table rules, in words. */
import type { TableCheck } from "../../../ir/table-rule.ts";
import { isFailure, type Offence, type TableResult } from "../tables/results.ts";
import { figure } from "./rows.ts";

const COUNTED: Partial<Record<TableCheck["kind"], readonly [one: string, several: string]>> = {
  unique: ["value repeats", "values repeat"],
  reference: ["row has no partner", "rows have no partner"],
  rows: ["row fails", "rows fail"],
};

/** Empty for a rule that has no value. */
export function valueText({ rule, value }: TableResult): string {
  if (value === null) return "";
  const words = COUNTED[rule.check.kind];
  if (words) return `${figure(value)} ${words[value === 1 ? 0 : 1]}`;
  const text = Number.isSafeInteger(value) ? figure(value) : Number(value.toPrecision(12));
  const meaning = rule.check.kind === "total" && rule.check.meaning;
  if (meaning === "percentage") return `${text}% of the rows fail`;
  return meaning === "age" ? `the newest is ${text} seconds old` : `its value is ${text}`;
}

export function verdictText(result: TableResult): "?" | "ok" | "warns" | "fails" {
  if (result.failed === null) return "?";
  return isFailure(result) ? "fails" : result.failed ? "warns" : "ok";
}

/** Such as `orders.csv:2, 7 and 3 more`. A file is named where it changes. */
export function placesText({ places, rows }: Offence): string {
  const shown = places.map(({ path, line }, at) =>
    places[at - 1]?.path === path ? String(line) : `${path}:${line}`,
  );
  const more = rows - places.length;
  return `${shown.join(", ")}${more > 0 ? ` and ${figure(more)} more` : ""}`;
}

export function uncheckedText({ unchecked, lacks }: TableResult): string {
  return lacks ? `${unchecked}; add --data ${lacks}=<path>` : (unchecked ?? "");
}

/** What a reader of a failed rule might otherwise get wrong. */
export function noteOn({ rule, failed }: TableResult): string {
  return failed && rule.action === "drop"
    ? "a batch load would reject such rows; here only row rules count as rejecting"
    : "";
}
