/** An ACON has no field for its kind, so its keys have to tell. */
import { closestName } from "../../diagnostics/suggest.ts";
import { isJson, outlineOf } from "../../input/outline.ts";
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

function topKeys(document: Document): string[] {
  const { value, top, isLines } = outlineOf(document);
  if (isLines) return [];
  if (value !== undefined || !isJson(document)) return Object.keys(top);
  // A damaged ACON should get its syntax error.
  const { text } = document;
  const isSchema = /"(\$schema|properties)"\s*:\s*("http|\{\s*"[^"]*"\s*:\s*\{)/.test(text);
  return isSchema
    ? []
    : [...Object.keys(top), ...(text.match(/\w*(?:in|out)put_specs?|dq_spec/g) ?? [])];
}

export function isAcon(document: Document): boolean {
  const { path, text } = document;
  if (/\.py$/i.test(path)) return true;
  if (/\.(pure|[ct]sv|xlsx)$/i.test(path) || !ANY_MARK.test(text)) return false;
  return kindOf(topKeys(document), text) !== undefined;
}

export function aconDoubts(document: Document): string | undefined {
  if (!/_?specs?["']?\s*:/i.test(document.text)) return undefined;
  const key = Object.keys(outlineOf(document).top).find((each) =>
    closestName(each, ["input_specs", "output_specs", "transform_specs"], 2),
  );
  return key && `it looks like an ACON, but '${key}' is no key of a load`;
}
