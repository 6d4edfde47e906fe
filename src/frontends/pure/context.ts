import type { Finding } from "../../diagnostics/reporter.ts";
import type { Field } from "../../ir/types.ts";
import type { Workspace } from "../frontend.ts";
import type { PureTable } from "./mapped.ts";
import type { Model } from "./model.ts";
import type { ClassType, Constraint, Property } from "./types.ts";

/** A nested field that is the same wherever there is room for it. */
interface LaidOut {
  readonly field: Field;
  /** The levels of objects in it. */
  readonly height: number;
  /** The fields in it. */
  readonly spent: number;
  readonly findings: readonly Finding[];
}

/** What a check has learnt from the tables so far. */
export class Surveyed {
  /** The classes whose constraints have all been built without fault. */
  readonly covered = new Set<ClassType>();
  /** Those of which all has been said, with all that they hold. */
  readonly settled = new Set<ClassType>();
  /** Those with a constraint that is plainly false. */
  readonly unfit = new Set<ClassType>();
  /** The constraints that read `Class.all()`. */
  readonly acrossRows = new Set<Constraint>();
  readonly laidOut = new Map<Property, LaidOut>();
}

/** What every stage after name resolution works with. */
export interface Context extends Workspace {
  readonly model: Model;
  readonly surveyed: Surveyed;
  /** All that can be compiled. It is filled in when the mappings are resolved. */
  readonly tables: PureTable[];
}
