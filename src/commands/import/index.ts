import type { Session } from "../../driver/session.ts";
import { pushcartTarget } from "../../targets/pushcart/index.ts";
import type { LeaveOut } from "./bounds.ts";
import { jsonSchemaModel } from "./json-schema.ts";
import { pureModel } from "./pure.ts";

export const MODEL_KINDS = ["pure", "json-schema", "pushcart"] as const;
export type ModelKind = (typeof MODEL_KINDS)[number];

/** One model for each table of a session whose front end reads tables. */
export function importModels(
  session: Session,
  kind: ModelKind,
): { path: string; content: string }[] {
  const { reporter, settings } = session;
  const leaveOut: LeaveOut = (span, what, reason) =>
    reporter.report("not-imported", span, { what, reason });
  if (settings === undefined) return [];
  const files = session.entities().map((entity) => {
    if (kind === "pure")
      return { path: `${entity.stem}.pure`, content: pureModel(entity, leaveOut) };
    if (kind === "json-schema")
      return { path: `${entity.stem}.schema.json`, content: jsonSchemaModel(entity, leaveOut) };
    return { path: `${entity.stem}.csv`, content: pushcartTarget.render(entity, settings) };
  });
  return session.failed ? [] : files;
}
