/** From candidates to entities that are lowered, optimized and named. */
import { RuleAnalyst } from "../analysis/findings.ts";
import type { Reporter } from "../diagnostics/reporter.ts";
import type { Candidate } from "../frontends/frontend.ts";
import type { Links } from "../frontends/links.ts";
import type { Version } from "../ir/entity.ts";
import { prepare } from "../lower/prepare.ts";
import { optimize, withoutOptimizing } from "../optimize/index.ts";
import type { Change } from "../optimize/pass.ts";
import type { Settings } from "../settings.ts";
import { ActionChooser } from "./actions.ts";
import { checkColumnNames } from "./column-names.ts";
import { Directory, type Listing, withRelatedTables } from "./directory.ts";
import { withKeys } from "./keys.ts";
import { layOutTables } from "./layout.ts";
import { withForeignKeys } from "./references.ts";
import { type Samples, withSampledSources } from "./samples.ts";
import { withSources } from "./sources.ts";
import { nameTables } from "./table-names.ts";
import { withTableRules } from "./table-rules.ts";

interface Run {
  readonly model: Listing;
  readonly settings: Settings;
  readonly reporter: Reporter;
  /** Takes what is wrong with options that name parts of the model, and what an old version is forgiven. */
  readonly ofOptions: Reporter;
  /** The names in `--type` that a front end has used. */
  readonly usedTypes: ReadonlySet<string>;
  /** Absent if `--source-like` is not to be followed. */
  readonly samples: Samples | undefined;
  readonly links: Links | undefined;
  readonly changes: Map<string, Change[]> | undefined;
  readonly onProgress: (stage: string, done: number, total: number) => void;
}

/** There are none if anything has an error. */
export function buildVersions(
  chosen: readonly Candidate[],
  { model, settings, reporter, ofOptions, usedTypes, samples, links, changes, onProgress }: Run,
): Version[] {
  const unkeyed = chosen.flatMap((candidate, index) => {
    onProgress("reading", index, chosen.length);
    return candidate.build?.() ?? [];
  });
  const built = withKeys(unkeyed, settings, ofOptions);
  for (const entity of built) checkColumnNames(entity, reporter);
  for (const name of settings.typesAskedFor.filter((each) => !usedTypes.has(each))) {
    const hint =
      "name a field by its path (address.zip) or its class (Address.zip), or name one of the model's own types";
    ofOptions.refuseOption("--type", `nothing that is compiled is named '${name}'`, hint);
  }
  if (reporter.hasErrors) return [];
  const analyst = new RuleAnalyst(reporter);
  const chooser = new ActionChooser(settings);
  const directory = new Directory(model, built, reporter, links);
  const written = withTableRules(
    built.map((entity) => prepare(entity, chooser.actionOf)),
    { settings, reporter, ofOptions, chooser, directory },
  );
  chooser.reportUnused(ofOptions);
  const lowered = written.map((entity, index) => {
    onProgress("optimizing", index, written.length);
    if (!settings.optimize) return withoutOptimizing(entity);
    const optimized = optimize(entity, changes?.set(entity.name, []).get(entity.name));
    analyst.analyse(entity, optimized);
    return optimized;
  });
  const tables = layOutTables(
    nameTables(lowered, settings, reporter, ofOptions, links),
    settings,
    ofOptions,
  );
  const sourced = samples
    ? withSampledSources(tables, settings, samples, reporter)
    : withSources(tables, settings, ofOptions);
  const related = withRelatedTables(sourced, directory, settings);
  const named = settings.unity.includes("keys") ? withForeignKeys(related, reporter) : related;
  return reporter.hasErrors
    ? []
    : named.map((entity, index) => ({
        entity,
        written: written[index] ?? entity,
        isSourceSampled: settings.sourceLike !== undefined,
      }));
}
