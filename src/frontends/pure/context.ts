import type { Finding } from "../../diagnostics/reporter.ts";
import type { Field } from "../../ir/types.ts";
import type { Workspace } from "../frontend.ts";
import type { Model } from "./model.ts";
import type { ClassType, Property } from "./types.ts";

/** A nested field that is the same wherever there is room for it. */
interface LaidOut {
  readonly field: Field;
  /** The levels of objects in it. */
  readonly height: number;
  /** The fields in it. */
  readonly spent: number;
  readonly findings: readonly Finding[];
}

/** What every stage after name resolution works with. */
export interface Context extends Workspace {
  readonly model: Model;
  /** The classes whose rules have all been built without fault, in some table. */
  readonly covered: Set<ClassType>;
  /** Filled only by a check. */
  readonly laidOut: Map<Property, LaidOut>;
}
