import type { GeneratedFile, Target } from "../api.ts";
import type { NamedEntity, Version } from "../ir/entity.ts";
import { optimizeValue } from "../optimize/expression.ts";
import { flagOf } from "../options/definitions.ts";
import type { Settings } from "../options/index.ts";
import { BACKENDS } from "../targets/index.ts";
import { deployment } from "../targets/shared/deploy.ts";
import { jobsByTarget } from "./jobs.ts";
import type { Session } from "./session.ts";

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
  const { needsKey, faults, omissions } = BACKENDS[target];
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
    for (const fault of faults?.(entity) ?? []) reporter.add(fault);
    for (const { rule, reason } of omissions?.(entity) ?? [])
      reporter.report("rule-not-in-target", rule.span, { rule: rule.name, target, reason });
  }
  return taken;
}

/** The options that would do nothing without one of these targets. */
const SERVED_BY = {
  deploy: ["dlt", "dlt-sql", "sdp"],
  duplicates: ["dlt", "dlt-sql", "sdp"],
  scd: ["dlt", "dlt-sql"],
  merge: ["spark-sql"],
} as const satisfies Partial<Record<keyof Settings, readonly Target[]>>;

/** One file for each entity and target or, if `combined`, for each target that can hold several entities. */
export function emit(session: Session, combined: boolean): GeneratedFile[] {
  const { versions: all, jobs } = session.compile();
  const { settings, reporter } = session;
  if (settings === undefined || all.length + jobs.length === 0) return [];
  const jobWork = jobsByTarget(jobs, settings.targets, reporter);
  const work = settings.targets.map((target) => ({
    target,
    versions: takenBy(target, all, session),
  }));
  for (const [key, targets] of settings.targets.length === 0 ? [] : Object.entries(SERVED_BY)) {
    if (
      !settings[key as keyof typeof SERVED_BY] ||
      targets.some((each) => settings.targets.includes(each))
    )
      continue;
    const hint = `add the target ${targets.join(" or ")}`;
    reporter.refuseOption(flagOf(key), "no target uses it", hint);
  }
  if (session.failed) return [];
  const jobFiles = jobWork.map(({ target, job, backend }) => ({
    path: job.stem + backend.suffix,
    content: backend.render(job, settings),
    target,
  }));
  const entityFiles = work.flatMap(({ target, versions }) => {
    const { suffix, render, combine, keepsSteps } = BACKENDS[target];
    const entities = versions.map((version) =>
      keepsSteps ? withWrittenSteps(version) : version.entity,
    );
    const isOneFile = combined && combine !== undefined && entities.length > 1;
    const pathOf = ({ stem }: NamedEntity): string => (isOneFile ? "model" : stem) + suffix;
    const files = isOneFile
      ? [{ path: `model${suffix}`, content: combine(entities, settings), target }]
      : entities.map((entity, index) => {
          session.onProgress(target, index, entities.length);
          return { path: pathOf(entity), content: render(entity, settings), target };
        });
    return [...files, ...deployment(target, entities, pathOf, settings)];
  });
  return [...entityFiles, ...jobFiles];
}
