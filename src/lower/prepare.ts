import type { Action, Entity } from "../ir/entity.ts";
import { faultsOfEntity, verify } from "../ir/verify.ts";
import { guardRegexes } from "./guard-regexes.ts";
import { nameRules } from "./name-rules.ts";
import { overrideActions } from "./override-actions.ts";

/** Rules get their final names and actions, and no pattern can overflow the stack. */
export function prepare(entity: Entity, actionOf: (rule: string) => Action | undefined): Entity {
  verify("the front end", () => faultsOfEntity(entity, false));
  return guardRegexes(overrideActions(nameRules(entity), actionOf));
}
