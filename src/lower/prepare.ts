import type { Action, Entity } from "../ir/entity.ts";
import { faultsOfEntity, verify } from "../ir/verify.ts";
import { nameRules } from "./name-rules.ts";
import { overrideActions } from "./override-actions.ts";

/** Rules get their final names and actions. */
export function prepare(entity: Entity, actionOf: (rule: string) => Action | undefined): Entity {
  verify("the front end", () => faultsOfEntity(entity, false));
  return overrideActions(nameRules(entity), actionOf);
}
