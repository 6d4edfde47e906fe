import type { Reporter } from "../diagnostics/reporter.ts";
import type { Document } from "../input/sources.ts";
import type { Entity, NamedEntity, TableName } from "../ir/entity.ts";
import type { Job } from "../ir/job.ts";
import type { Span } from "../ir/span.ts";
import type { Settings } from "../settings.ts";
import type { Links } from "./links.ts";

/** Something that `--entity` can name. It is built only if it is chosen. */
export interface Candidate {
  readonly name: string;
  /** The class or schema that it stores, and the mapping that says how. */
  readonly subject: string;
  readonly mapping?: string | undefined;
  /** Its table, where that is not named after it. */
  readonly table?: TableName | undefined;
  /** It is compiled when no entity is named. */
  readonly isDefault: boolean;
  /** It is left out when its mapping is named, as a class that is only ever embedded is. */
  readonly isAuxiliary?: boolean | undefined;
  /** It stands for a choice that is still to be made, and is no entity itself. */
  readonly isUnlisted?: boolean | undefined;
  readonly build?: () => Entity | undefined;
  /** In place of `build`, for one that describes work and not a table. */
  readonly buildJob?: () => Job | undefined;
  /** Its file was found in a folder, and not asked for by name. */
  readonly isDiscovered?: boolean;
}

/** The parts of an entity that are slow to build, which a front end leaves out if the run has no use for them. */
export interface Needs {
  /** Rules over raw JSON that no reader enforces. */
  readonly exactRules: boolean;
  /** Every rule, at every place where a table holds its class. Diagnostics alone need fewer. */
  readonly everyPlace: boolean;
}

export interface Workspace {
  readonly needs: Needs;
  readonly settings: Settings;
  readonly reporter: Reporter;
  /** The document at a path that a model refers to, whether or not it was an input. */
  readonly open: (path: string) => Document | undefined;
  /** The entity of that name, or the only one, in the model that these documents form. Refuses at `span` if there is none. */
  readonly entityIn: (
    documents: readonly Document[],
    name: string | undefined,
    span: Span,
  ) => NamedEntity;
  /** The names in `--type` that have applied to something. */
  readonly usedTypes: Set<string>;
  /** Absent if nobody asks how the files bear on each other. */
  readonly links: Links | undefined;
}

/** Tells Legend's entity JSON from any other. */
export const LEGEND_MARK =
  /"classifierPath"\s*:|"_type"\s*:\s*"(data|class|Enumeration|association|profile|function|measure|mapping|relational)"/;

export interface FrontEnd {
  readonly accepts: (document: Document) => boolean;
  /** Why a document that no front end accepts may be meant for this one. */
  readonly doubts?: (document: Document) => string | undefined;
  /** Checks the documents as one model. */
  readonly load: (documents: readonly Document[], workspace: Workspace) => readonly Candidate[];
}
