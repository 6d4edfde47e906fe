import type { Session } from "../../driver/session.ts";
import type { Entity } from "../../ir/entity.ts";
import { fieldsByPath } from "../../ir/types.ts";
import { pushcartTarget } from "../../targets/pushcart/index.ts";
import { listed } from "../../text.ts";
import type { LeaveOut } from "./bounds.ts";
import { jsonSchemaModel } from "./json-schema.ts";
import { pureModel } from "./pure.ts";

export const MODEL_KINDS = ["pure", "json-schema", "pushcart"] as const;
export type ModelKind = (typeof MODEL_KINDS)[number];

function reportSheetLosses({ key, description, input, span }: Entity, leaveOut: LeaveOut): void {
  const reason = "a sheet has no place for it";
  if (key.length > 0)
    leaveOut(
      span,
      `PRIMARY KEY (${key.join(", ")})`,
      `${reason}; --key gives it when the sheet is compiled`,
    );
  const commented = fieldsByPath(input).filter(([, field]) => field.description !== undefined);
  const owners = [
    ...(description === undefined ? [] : ["the table"]),
    ...commented.map(([path]) => path),
  ];
  if (owners.length > 0)
    leaveOut(commented[0]?.[1].span ?? span, `the comment on ${listed(owners, 10)}`, reason);
}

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
    reportSheetLosses(entity, leaveOut);
    return { path: `${entity.stem}.csv`, content: pushcartTarget.render(entity, settings) };
  });
  return session.failed ? [] : files;
}
