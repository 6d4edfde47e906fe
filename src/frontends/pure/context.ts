import type { Workspace } from "../frontend.ts";
import type { Model } from "./model.ts";

/** What every stage after name resolution works with. */
export interface Context extends Workspace {
  readonly model: Model;
}
