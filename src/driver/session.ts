import type { Diagnostic, Options } from "../api.ts";
import { CATALOGUE } from "../diagnostics/catalogue.ts";
import { Locator } from "../diagnostics/locate.ts";
import { Reporter } from "../diagnostics/reporter.ts";
import type { Candidate, FrontEnd, Workspace } from "../frontends/frontend.ts";
import { pureFrontEnd } from "../frontends/pure/index.ts";
import { type Document, type Input, openDocuments } from "../input/sources.ts";
import type { NamedEntity } from "../ir/entity.ts";
import { startOf } from "../ir/span.ts";
import { resolveSettings, type Settings } from "../options.ts";
import { runPasses } from "../passes/index.ts";
import { compareText, groupBy } from "../text.ts";
import { checkColumnNames } from "./column-names.ts";
import { select } from "./select.ts";
import { nameTables } from "./table-names.ts";

const FRONT_ENDS: Readonly<Record<NonNullable<Options["from"]>, FrontEnd>> = { pure: pureFrontEnd };

/** One run over one set of inputs: what every command shares. */
export class Session {
  readonly reporter: Reporter;
  readonly settings: Settings | undefined;
  readonly locator: Locator;
  /** Sorted by name. Empty if the model has errors. */
  readonly candidates: readonly Candidate[];
  readonly #firstFile: string | undefined;
  readonly #usedTypes = new Set<string>();

  constructor(inputs: readonly Input[], options: Options, reporter: Reporter = new Reporter()) {
    this.reporter = reporter;
    this.settings = resolveSettings(options, reporter);
    const documents = this.settings ? openDocuments(inputs, reporter) : [];
    this.locator = new Locator(new Map(documents.map(({ path, text }) => [path, text])));
    this.#firstFile = documents[0]?.path ?? inputs[0]?.path;
    const candidates =
      this.settings && !reporter.hasErrors
        ? this.#load(documents, { settings: this.settings, reporter, usedTypes: this.#usedTypes })
        : [];
    this.candidates = reporter.hasErrors
      ? []
      : candidates.sort((a, b) => compareText(a.name, b.name));
  }

  #load(documents: readonly Document[], workspace: Workspace): Candidate[] {
    const { from } = workspace.settings;
    const groups = groupBy(documents, (document) => {
      const frontEnds = from === undefined ? Object.values(FRONT_ENDS) : [FRONT_ENDS[from]];
      return frontEnds.find(
        ({ accepts }) => accepts(document) || (from !== undefined && !document.discovered),
      );
    });
    for (const { path } of (groups.get(undefined) ?? []).filter(({ discovered }) => !discovered)) {
      const hint =
        "purec reads Pure text and Legend entity JSON; --from names the kind if it is one of those";
      this.reporter.report("unreadable-input", startOf(path), {
        problem: "this does not look like a model",
        hint,
      });
    }
    return [...groups].flatMap(([frontEnd, group]) => frontEnd?.load(group, workspace) ?? []);
  }

  /** The chosen entities, lowered and named. */
  entities(): NamedEntity[] {
    const { settings, reporter } = this;
    if (settings === undefined || reporter.hasErrors) return [];
    const chosen = select(this.candidates, settings, reporter);
    if (reporter.hasErrors) return [];
    if (chosen.length === 0) {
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
      reporter.report("invalid-option", undefined, {
        option: "--table",
        problem,
        hint: "choose one with --entity",
      });
      return [];
    }
    const built = chosen.flatMap((candidate) => candidate.build() ?? []);
    for (const entity of built) checkColumnNames(entity, reporter);
    for (const name of settings.typesAskedFor.filter((each) => !this.#usedTypes.has(each))) {
      const hint =
        "name a field by its path (address.zip) or its class (Address.zip), or name a Pure type";
      reporter.report("invalid-option", undefined, {
        option: "--type",
        problem: `nothing that is compiled is named '${name}'`,
        hint,
      });
    }
    if (reporter.hasErrors) return [];
    return nameTables(
      built.map((entity) => runPasses(entity, settings)),
      settings,
      reporter,
    );
  }

  get diagnostics(): Diagnostic[] {
    const diagnostics = this.locator.diagnostics(this.reporter.findings);
    return this.settings?.strict
      ? diagnostics.map((each) => ({ ...each, severity: "error" }))
      : diagnostics;
  }

  get failed(): boolean {
    return (
      this.reporter.hasErrors ||
      (this.settings?.strict === true && this.reporter.findings.length > 0)
    );
  }

  get wasMisused(): boolean {
    return this.reporter.findings.some(({ code }) => CATALOGUE[code].usage);
  }
}
