import type { GeneratedFile, Target } from "../api.ts";
import type { LibraryName } from "../emit/python/library.ts";
import { sharedFiles } from "../emit/python/link.ts";
import type { NamedEntity, Version } from "../ir/entity.ts";
import { optimizeValue } from "../optimize/expression.ts";
import { DEFINITIONS } from "../targets/index.ts";
import type { Run } from "../targets/target.ts";
import { groupBy } from "../text.ts";
import { jobsByTarget } from "./jobs.ts";
import type { Session } from "./session.ts";
import { reportUncoveredRules } from "./table-rule-coverage.ts";
import { checkTargetOptions } from "./target-options.ts";

function withWrittenSteps({ entity, written }: Version): NamedEntity {
  const steps = written.steps?.map((step) => ({ ...step, value: optimizeValue(step.value) }));
  return { ...entity, steps };
}

/** Reports what the target cannot do, and gives the versions that it can take. */
function takenBy(
  target: Target,
  versions: readonly Version[],
  { reporter, settings }: Session,
): Version[] {
  const { needs, faults, omissions } = DEFINITIONS[target];
  const needsKey = needs?.key;
  const taken = versions.filter(({ entity }) => !needsKey || entity.key.length > 0);
  const givesNothing = taken.length === 0 && settings?.targets.length === 1;
  for (const { entity } of versions) {
    if (needsKey && entity.key.length === 0) {
      reporter.report(givesNothing ? "key-required" : "no-key", entity.span, {
        entity: entity.name,
        target,
      });
      continue;
    }
    for (const fault of (settings && faults?.(entity, settings)) ?? []) reporter.add(fault);
    for (const { rule, reason } of omissions?.(entity) ?? [])
      reporter.report("rule-not-in-target", rule.span, { rule: rule.name, target, reason });
  }
  return taken;
}

/** For `--runtime shared`. Each file counts as one of the first target that needs it. */
function helperFiles(
  users: readonly { target: Target; library: LibraryName | undefined }[],
): GeneratedFile[] {
  const files = [...groupBy(users, ({ library }) => library).values()].flatMap(([first]) =>
    first?.library
      ? sharedFiles(first.library).map((file) => ({ ...file, target: first.target }))
      : [],
  );
  return files.filter((file) => file === files.find(({ path }) => path === file.path));
}

/** One file for each entity and target or, if `combined`, for each target that can hold several entities. */
export function emit(
  session: Session,
  combined: boolean,
  { versions: all, jobs } = session.compile(),
): GeneratedFile[] {
  const { settings, reporter } = session;
  if (settings === undefined || all.length + jobs.length === 0) return [];
  const jobWork = jobsByTarget(jobs, settings.targets, reporter);
  const work = settings.targets.map((target) => {
    const {
      suffix,
      combine,
      isAlwaysOneFile,
      needs,
      arrange,
      jobs: jobTarget,
    } = DEFINITIONS[target];
    const entities = takenBy(target, all, session).map((version) =>
      needs?.writtenSteps ? withWrittenSteps(version) : version.entity,
    );
    // A part of a model stands for a whole that has more entities.
    const isSeveral = entities.length > (session.isPart ? 0 : 1);
    const isOneFile = (combined || isAlwaysOneFile === true) && combine !== undefined && isSeveral;
    const run: Run = {
      entities,
      jobs: jobWork.flatMap((each) => (each.target === target ? [each.job] : [])),
      settings,
      isOneFile,
      fileOf: ({ stem }) => (isOneFile ? "model" : stem) + suffix,
      fileOfJob: ({ stem }) => stem + jobTarget?.suffix,
      earlier: session.earlier,
    };
    const { findings, ...arranged } = arrange?.(run) ?? { entities, files: [], findings: [] };
    for (const each of findings) reporter.add(each);
    return { ...run, ...arranged, target };
  });
  if (settings.targets.length > 0) checkTargetOptions(work, settings, reporter);
  reportUncoveredRules(
    all.map(({ entity }) => entity),
    settings,
    reporter,
  );
  if (session.failed) return [];
  const jobFiles = jobWork.map(({ target, job, jobTarget }) => ({
    path: job.stem + jobTarget.suffix,
    content: jobTarget.render(job, settings),
    target,
  }));
  const entityFiles = work.flatMap(({ target, entities, isOneFile, fileOf, files: added }) => {
    const { suffix, render, combine } = DEFINITIONS[target];
    const files =
      isOneFile && combine
        ? [{ path: `model${suffix}`, content: combine(entities, settings) }]
        : entities.map((entity, index) => {
            session.onProgress(target, index, entities.length);
            return { path: fileOf(entity), content: render(entity, settings) };
          });
    return [...files, ...added].map((file) => ({ ...file, target }));
  });
  const users = [
    ...work.flatMap(({ target, entities }) =>
      entities.length > 0 ? [{ target, library: DEFINITIONS[target].library }] : [],
    ),
    ...jobWork.map(({ target, jobTarget }) => ({ target, library: jobTarget.library })),
  ];
  return [
    ...entityFiles,
    ...jobFiles,
    ...(settings.runtime === "shared" ? helperFiles(users) : []),
  ];
}
