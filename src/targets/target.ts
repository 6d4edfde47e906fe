/** What a target declares about itself. The driver knows no target by name. */

import type { GeneratedFile } from "../api.ts";
import type { Finding } from "../diagnostics/reporter.ts";
import type { LibraryName } from "../emit/python/library.ts";
import type { Action, Entity, NamedEntity, Rule } from "../ir/entity.ts";
import type { NamedJob } from "../ir/job.ts";
import type { TableRule } from "../ir/table-rule.ts";
import type { Settings } from "../settings.ts";

export interface Omission {
  readonly rule: Rule;
  readonly reason: string;
}

export type OutputText = Omit<GeneratedFile, "target">;

/** How a target takes an ACON. */
export interface JobTarget {
  readonly suffix: string;
  readonly render: (job: NamedJob, settings: Settings) => string;
  /** The Python package whose helpers its files use. */
  readonly library?: LibraryName;
  /** The actions of the expectations that it carries out. */
  readonly enforces: readonly Action[];
  /** Those of `TargetDefinition.options` that it uses only for jobs. */
  readonly options?: readonly (keyof Settings)[];
  /** What it cannot express, and what it leaves out. */
  readonly faults?: (job: NamedJob) => readonly Finding[];
}

/** All that one target renders in one run. */
export interface Run {
  readonly entities: readonly NamedEntity[];
  readonly jobs: readonly NamedJob[];
  readonly settings: Settings;
  /** The entities are printed as one file. */
  readonly isOneFile: boolean;
  readonly fileOf: (entity: NamedEntity) => string;
  readonly fileOfJob: (job: NamedJob) => string;
  /** The text that the output folder has under a name, before this run writes. */
  readonly earlier: (name: string) => string | undefined;
}

export interface Arrangement {
  /** The run's entities, with the names under which they are published. */
  readonly entities: readonly NamedEntity[];
  readonly files: readonly OutputText[];
  readonly findings: readonly Finding[];
}

export interface TargetDefinition {
  /** For `--help`. */
  readonly summary: string;
  /** What follows the entity's stem in the file's name. */
  readonly suffix: string;
  readonly render: (entity: NamedEntity, settings: Settings) => string;
  /** For files that can hold no banner: whether a text has the very layout that this or an earlier release gives. */
  readonly recognizes?: (text: string) => boolean;
  /** Several entities in one file, where the target allows that. */
  readonly combine?: (entities: readonly NamedEntity[], settings: Settings) => string;
  /** It does so also where the other targets give a file for each entity. */
  readonly isAlwaysOneFile?: true;
  /** The Python package whose helpers its files use. */
  readonly library?: LibraryName;
  /** It names a dataset `<stem>_<word>` for each of these words, so no other table may have such a name. */
  readonly datasets?: (settings: Settings) => readonly string[];
  /** It writes a table `<table>_<word>` beside the entity's own for each of these words. */
  readonly companions?: readonly string[];
  /** Options that are refused unless one of the chosen targets lists them. */
  readonly options?: readonly (keyof Settings)[];
  readonly needs?: {
    /** It has nothing to say of an entity without a key. */
    readonly key?: true;
    /** A sheet's steps as they were written, and not pruned or fused. */
    readonly writtenSteps?: true;
    /** The rules over raw JSON, even where no reader enforces them. */
    readonly exactRules?: true;
  };
  /** Its rules see the table's columns, and never a record as it arrived. */
  readonly seesOnlyTheTable?: true;
  /** What is wrong with an entity for this target alone. */
  readonly faults?: (entity: NamedEntity, settings: Settings) => readonly Finding[];
  /** The rules that it cannot enforce. A target that holds no rules at all has no such function. */
  readonly omissions?: (entity: Entity) => readonly Omission[];
  /** The table rules that it checks. */
  readonly tableRules?: (entity: NamedEntity) => readonly TableRule[];
  /** It also keeps out the rows that fail a table rule whose action is `drop`. */
  readonly dropsByTableRules?: true;
  /** It creates the entities' tables. A `pipeline` refuses one that it did not create. */
  readonly createsTables?: true | "pipeline";
  /** It prints no catalog, schema or path that a bundle does not fill in, so those may be `${var.name}`. */
  readonly takesVariables?: true;
  /** Sees all that it is to render, first, and adds the files that are about all of it. */
  readonly arrange?: (run: Run) => Arrangement;
  readonly jobs?: JobTarget;
}

/** For a target whose file is the same for one entity and for many. */
export function script(
  combine: NonNullable<TargetDefinition["combine"]>,
): Pick<TargetDefinition, "render" | "combine"> {
  return { combine, render: (entity, settings) => combine([entity], settings) };
}

export function omittingNothing(): Omission[] {
  return [];
}

/** For a target that sees only the table's columns. */
export function omittingInputRules(reason: string): NonNullable<TargetDefinition["omissions"]> {
  return ({ rules, inputRules, json }) =>
    [...inputRules, ...(json?.isEnforced ? json.rules : [])]
      .filter(({ name }) => !rules.some((rule) => rule.name === name))
      .map((rule) => ({ rule, reason }));
}
