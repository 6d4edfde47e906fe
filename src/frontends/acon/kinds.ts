/** An ACON has no field for its kind, so its keys have to tell. */
import type { Document } from "../../input/sources.ts";
import type { JobKind } from "../../ir/job.ts";

export type Kind = JobKind | "heartbeat" | "GAB";

/** Each kind with the sets of keys that mark it. */
const MARKS: readonly (readonly [Kind, ...(readonly string[])[]])[] = [
  ["load", ["input_specs"], ["output_specs"], ["transform_specs"]],
  ["reconciliation", ["truth_input_spec"], ["current_input_spec"]],
  ["sensor", ["sensor_id", "input_spec"]],
  ["sensor update", ["sensor_id", "control_db_table_name"]],
  ["validation", ["dq_spec"], ["input_spec", "restore_prev_version"]],
  ["manager", ...["table_or_view", "bucket", "sql", "path"].map((key) => ["function", key])],
  ["notification", ["type", "server", "from"]],
  ["heartbeat", ["heartbeat_sensor_db_table"]],
  ["GAB", ["query_label_filter"]],
];

export function kindOf(keys: readonly string[], text: string): Kind | undefined {
  if (keys.includes("operations") && /\bmanager["']?\s*:/.test(text)) return "manager";
  return MARKS.find(([, ...sets]) =>
    sets.some((set) => set.every((key) => keys.includes(key))),
  )?.[0];
}

const ANY_MARK =
  /\b(\w*(?:in|out)put_specs?|transform_specs|dq_spec|sensor_id|function|server|heartbeat_sensor_db_table|query_label_filter)["']?\s*:/;

function topKeys(text: string): string[] {
  if (!/^\s*\{/.test(text))
    return [...text.matchAll(/^["']?(\w+)["']?\s*:/gm)].map(([, key = ""]) => key);
  try {
    return Object.keys(JSON.parse(text));
  } catch {
    // A damaged ACON should get its syntax error, but lines of JSON data are no ACON.
    const isSchema = /"(\$schema|properties)"\s*:\s*("http|\{\s*"[^"]*"\s*:\s*\{)/.test(text);
    return isSchema ? [] : (text.match(/\w*(?:in|out)put_specs?|dq_spec/g) ?? []);
  }
}

export function isAcon({ path, text }: Document): boolean {
  if (/\.py$/i.test(path)) return true;
  if (/\.(pure|[ct]sv|xlsx)$/i.test(path) || !ANY_MARK.test(text)) return false;
  return kindOf(topKeys(text), text) !== undefined;
}
