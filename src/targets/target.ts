import type { Finding } from "../diagnostics/reporter.ts";
import type { Entity, NamedEntity, Rule } from "../ir/entity.ts";
import type { NamedJob } from "../ir/job.ts";
import type { Settings } from "../options/index.ts";

export interface Omission {
  readonly rule: Rule;
  readonly reason: string;
}

export interface Backend {
  /** What follows the entity's stem in the file's name. */
  readonly suffix: string;
  readonly render: (entity: NamedEntity, settings: Settings) => string;
  /** Several entities in one file, where the target allows that. */
  readonly combine?: (entities: readonly NamedEntity[], settings: Settings) => string;
  /** It shows a sheet's steps as they were written, and not pruned or fused. */
  readonly keepsSteps?: true;
  /** It has nothing to say of an entity without a key. */
  readonly needsKey?: true;
  /** What is wrong with an entity for this target alone. */
  readonly faults?: (entity: Entity) => readonly Finding[];
  /** The rules that it cannot enforce. A target that holds no rules at all has no such function. */
  readonly omissions?: (entity: Entity) => readonly Omission[];
}

export interface JobBackend {
  readonly suffix: string;
  readonly render: (job: NamedJob, settings: Settings) => string;
  /** What it cannot express, and what it leaves out. */
  readonly faults?: (job: NamedJob) => readonly Finding[];
}

/** A target whose file is the same for one entity and for many. */
export function script(
  suffix: string,
  combine: NonNullable<Backend["combine"]>,
  omissions: Backend["omissions"] = (): Omission[] => [],
): Backend {
  return { suffix, combine, omissions, render: (entity, settings) => combine([entity], settings) };
}

/** For a target that sees only the table's columns. */
export function omittingInputRules(reason: string): NonNullable<Backend["omissions"]> {
  return ({ rules, inputRules, json }) =>
    [...inputRules, ...(json?.isEnforced ? json.rules : [])]
      .filter(({ name }) => !rules.some((rule) => rule.name === name))
      .map((rule) => ({ rule, reason }));
}
