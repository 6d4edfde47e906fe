import type { Diagnostic, Options } from "../api.ts";
import type { Store } from "../data/files.ts";
import { CATALOGUE } from "../diagnostics/catalogue.ts";
import { Locator } from "../diagnostics/locate.ts";
import { type Finding, finding, Refusal, Reporter } from "../diagnostics/reporter.ts";
import { concealed } from "../diagnostics/secrets.ts";
import type { Candidate, FrontEnd, Needs } from "../frontends/frontend.ts";
import type { Links } from "../frontends/links.ts";
import {
  type Document,
  type Input,
  normalizePath,
  openDocuments,
  reportEncoding,
} from "../input/sources.ts";
import type { NamedEntity, Version } from "../ir/entity.ts";
import type { NamedJob } from "../ir/job.ts";
import { type Span, startOf } from "../ir/span.ts";
import type { Change } from "../optimize/pass.ts";
import { resolveSettings } from "../options/index.ts";
import type { Settings } from "../settings.ts";
import { DEFINITIONS } from "../targets/index.ts";
import { compareText } from "../text.ts";
import { TableNames } from "./directory.ts";
import { loadCandidates } from "./front-ends.ts";
import { buildJobs } from "./jobs.ts";
import { isSampleOf, type Samples, storeOf } from "./samples.ts";
import { select } from "./select.ts";
import { buildVersions } from "./versions.ts";

export interface Host {
  /** It may already hold problems with reading the inputs. */
  readonly reporter?: Reporter;
  /** Reads a file that a model refers to. Without it, only the inputs can be referred to. */
  readonly read?: (path: string) => Uint8Array | undefined;
  /** Reads a file of the output folder. What is deployed keeps the names that it has there. */
  readonly earlier?: (name: string) => string | undefined;
  /** Where `--source-like` looks. Without it, the sample is among the inputs. */
  readonly store?: Store;
  /** Reads every input, in place of the front ends of models. */
  readonly frontEnd?: FrontEnd | undefined;
  /** Only the diagnostics are wanted. */
  readonly isCheck?: boolean | undefined;
  /** Having no entity is nothing to warn of. */
  readonly mayBeEmpty?: boolean | undefined;
  /** The options were written for another version of the model, so they may name what this one lacks. */
  readonly isLenient?: boolean | undefined;
  /** It is the model of an ACON's input, and the options were written for the whole run. */
  readonly isEmbedded?: boolean | undefined;
  /** The rules are to be run on data here: ACONs are passed over, and exact rules are built. */
  readonly isValidation?: boolean | undefined;
  /** Takes note of how the files bear on each other. */
  readonly links?: Links;
  /** The inputs are a part of a model. */
  readonly part?: {
    /** The entities to build, which were chosen from the whole. */
    readonly names: ReadonlySet<string>;
    /** Takes what is wrong with options, which may name what only the rest of the model has. */
    readonly ofOptions: Reporter;
  };
  readonly onProgress?: (stage: string, done: number, total: number) => void;
}

function needsOf({ targets, actions }: Settings, { isCheck, isValidation }: Host): Needs {
  return {
    exactRules:
      isValidation === true ||
      actions.size > 0 ||
      targets.length === 0 ||
      targets.some((target) => DEFINITIONS[target].needs?.exactRules),
    // `--action` may name a rule at any place.
    everyPlace: !isCheck || actions.size > 0,
  };
}

/** An entity that an ACON names. The options about a model's meaning hold for it too. */
function embeddedEntity(
  documents: readonly Document[],
  name: string | undefined,
  span: Span,
  options: Options,
  { reporter, read }: { reporter: Reporter; read: Host["read"] },
): NamedEntity {
  const inputs = documents.map(({ path, text }) => ({ path, content: text }));
  const own = { ...options, from: undefined, mapping: undefined, table: undefined, entity: name };
  const session = new Session(inputs, own, { ...(read && { read }), isEmbedded: true });
  const entities = session.entities();
  const { findings } = session.reporter;
  const unknown = findings.find(
    ({ code }) => code === "unknown-entity" || code === "ambiguous-entity",
  );
  for (const found of findings.filter((each) => each.span !== undefined)) reporter.add(found);
  const [entity, second] = entities;
  if (entity !== undefined && second === undefined) return entity;
  const [problem, hint] = unknown
    ? [unknown.message, unknown.hint]
    : second
      ? [
          "this model has several entities",
          `choose with "entity": ${entities.map((each) => each.name).join(", ")}`,
        ]
      : ["this model gives no entity", "`purec check` on it says why"];
  throw new Refusal(finding("invalid-acon", span, { problem, hint }));
}

/** One run over one set of inputs: what every command shares. */
export class Session {
  readonly reporter: Reporter;
  readonly settings: Settings | undefined;
  /** As they were given. */
  readonly options: Options;
  readonly locator: Locator;
  /** Sorted by name. Empty if the model has errors. */
  readonly candidates: readonly Candidate[];
  readonly onProgress: NonNullable<Host["onProgress"]>;
  readonly earlier: NonNullable<Host["earlier"]>;
  readonly #host: Host;
  readonly #samples: Samples | undefined;
  readonly #firstFile: string | undefined;
  readonly #usedTypes = new Set<string>();
  #tableNames: TableNames | undefined;

  constructor(given: readonly Input[], options: Options, host: Host = {}) {
    const { reporter = new Reporter(), read } = host;
    this.reporter = reporter;
    this.#host = host;
    this.onProgress = host.onProgress ?? ((): void => {});
    this.earlier = host.earlier ?? ((): undefined => undefined);
    this.settings = resolveSettings(options, reporter);
    this.options = options;
    const like = host.isEmbedded ? undefined : this.settings?.sourceLike;
    const isSample = like === undefined ? undefined : isSampleOf(like);
    const inputs = given.filter(({ path }) => !isSample?.(path));
    // An old version's source is not compared, and its sample may be missing.
    this.#samples =
      like && !host.isLenient ? { like, store: host.store ?? storeOf(given), options } : undefined;
    const documents = this.settings ? openDocuments(inputs, reporter) : [];
    const opened = new Map(documents.map((document) => [normalizePath(document.path), document]));
    const open = (path: string): Document | undefined => {
      const content = opened.has(path) ? undefined : read?.(path);
      const [document] = content === undefined ? [] : openDocuments([{ path, content }], reporter);
      if (document !== undefined) opened.set(path, document);
      const found = opened.get(path);
      if (found !== undefined) reportEncoding(found, reporter);
      return found;
    };
    this.locator = new Locator(
      (path) => opened.get(normalizePath(path))?.text,
      (text, path) => (/\.pure$/i.test(path) ? text : concealed(text, reporter.secretsIn(path))),
    );
    this.#firstFile = documents[0]?.path ?? inputs[0]?.path;
    const candidates =
      this.settings && !reporter.hasErrors
        ? loadCandidates(documents, host.frontEnd, {
            needs: needsOf(this.settings, host),
            settings: this.settings,
            reporter,
            open,
            entityIn: (model, name, span) =>
              embeddedEntity(model, name, span, options, { reporter, read }),
            usedTypes: this.#usedTypes,
            links: host.links,
          })
        : [];
    // One sample may serve several entities, and ACONs take no note of the files that they open.
    if (like !== undefined || candidates.some(({ buildJob }) => buildJob))
      host.links?.markIndivisible();
    this.candidates = reporter.hasErrors
      ? []
      : candidates.sort((a, b) => compareText(a.name, b.name));
  }

  /** The chosen entities, lowered and named. What the passes do to each is added to `changes`. */
  entities(changes?: Map<string, Change[]>): NamedEntity[] {
    return this.versions(changes).map(({ entity }) => entity);
  }

  /** The same, each with its form before the passes. */
  versions(changes?: Map<string, Change[]>): Version[] {
    return this.compile(changes).versions;
  }

  /** The chosen entities and jobs, and `also` those. There are none if anything has an error. */
  compile(
    changes?: Map<string, Change[]>,
    also: readonly Candidate[] = [],
  ): { versions: Version[]; jobs: NamedJob[] } {
    const { settings, reporter } = this;
    const { isLenient, isEmbedded, isValidation, part } = this.#host;
    if (settings === undefined || reporter.hasErrors) return { versions: [], jobs: [] };
    const chosen = part
      ? this.candidates.filter(({ name }) => part.names.has(name))
      : select(this.candidates, settings, isLenient ? new Reporter() : reporter);
    const jobs =
      reporter.hasErrors || isEmbedded || isValidation ? [] : buildJobs(chosen, settings, reporter);
    const tables = [...new Set([...chosen, ...also])].filter(({ build }) => build);
    const ofOptions = part?.ofOptions ?? (isLenient || isEmbedded ? new Reporter() : reporter);
    const isOnlyJobs = tables.length === 0 && chosen.length > 0;
    const versions =
      reporter.hasErrors || isOnlyJobs ? [] : this.#lower(tables, settings, ofOptions, changes);
    return { versions, jobs: reporter.hasErrors ? [] : jobs };
  }

  #lower(
    chosen: readonly Candidate[],
    settings: Settings,
    ofOptions: Reporter,
    changes?: Map<string, Change[]>,
  ): Version[] {
    const { reporter } = this;
    if (chosen.length === 0 && !this.#host.mayBeEmpty) {
      const reason =
        this.candidates.length === 0
          ? "the input has no class"
          : "every class is abstract or empty";
      reporter.report(
        "nothing-to-compile",
        this.#firstFile === undefined ? undefined : startOf(this.#firstFile),
        { reason },
      );
    }
    if (settings.table !== undefined && chosen.length > 1) {
      const problem = `it names one table, but ${chosen.length} entities are chosen`;
      reporter.refuseOption("--table", problem, "choose one with --entity");
      return [];
    }
    const selected = this.#host.part ? select(this.candidates, settings, new Reporter()) : chosen;
    const run = {
      model: { candidates: this.candidates, selected },
      settings,
      reporter,
      ofOptions,
      changes,
      usedTypes: this.#usedTypes,
      samples: this.#samples,
      links: this.#host.links,
      onProgress: this.onProgress,
    };
    return buildVersions(chosen, run);
  }

  get tableNames(): TableNames {
    const { candidates, settings } = this;
    this.#tableNames ??= new TableNames({
      candidates,
      selected: settings ? select(candidates, settings, new Reporter()) : [],
    });
    return this.#tableNames;
  }

  get isPart(): boolean {
    return this.#host.part !== undefined;
  }

  get #findings(): readonly Finding[] {
    return this.reporter.findings.filter(({ code }) => !this.settings?.silenced.has(code));
  }

  get diagnostics(): Diagnostic[] {
    return this.judged(this.locator.diagnostics(this.#findings));
  }

  /** Without those that are silenced, and under `--strict` with errors for warnings. */
  judged(diagnostics: readonly Diagnostic[]): Diagnostic[] {
    return diagnostics
      .filter(({ code }) => !this.settings?.silenced.has(code))
      .map((each) =>
        this.settings?.strict && each.severity === "warning"
          ? { ...each, severity: "error" }
          : each,
      );
  }

  get failed(): boolean {
    return (
      this.reporter.hasErrors ||
      (this.settings?.strict === true &&
        this.#findings.some(({ code }) => CATALOGUE[code].severity === "warning"))
    );
  }
}
