/** Chooses which ACONs are compiled, and to which targets. */

import type { Target } from "../api.ts";
import { finding, type Reporter } from "../diagnostics/reporter.ts";
import type { Candidate } from "../frontends/frontend.ts";
import type { NamedJob } from "../ir/job.ts";
import type { Settings } from "../settings.ts";
import { DEFINITIONS } from "../targets/index.ts";
import type { JobTarget } from "../targets/target.ts";
import { NamePool, snakeCase } from "../text.ts";

/** ACONs that merely lie in a folder with models are checked, but add nothing to what the models give. */
export function buildJobs(
  chosen: readonly Candidate[],
  settings: Settings,
  reporter: Reporter,
): NamedJob[] {
  const { targets, entities } = settings;
  const isAboutModels =
    targets.length > 0 && entities.length === 0 && chosen.some(({ build }) => build);
  const stems = new NamePool();
  return chosen.flatMap(({ name, buildJob, isDiscovered = false }) => {
    if (buildJob && isDiscovered && isAboutModels) {
      const hint = "name its file, or pass --from acon";
      reporter.report("acon-left-out", undefined, {
        name,
        reason: "it lies in a folder with models",
        hint,
      });
      return [];
    }
    const job = buildJob?.();
    const stem = snakeCase(name).replace(/^(?=\d|$)/, "job");
    return job
      ? [{ ...job, stem: stems.take(stem), isDiscovered: isDiscovered && entities.length === 0 }]
      : [];
  });
}

interface JobWork {
  readonly target: Target;
  readonly job: NamedJob;
  readonly jobTarget: JobTarget;
}

/** Reports what a target cannot do. That is an error if the ACON was asked for by name. */
export function jobsByTarget(
  jobs: readonly NamedJob[],
  targets: readonly Target[],
  reporter: Reporter,
): JobWork[] {
  const isAnyFit = targets.some((target) => DEFINITIONS[target].jobs);
  return targets.flatMap((target) =>
    jobs.flatMap((job) => {
      const jobTarget = DEFINITIONS[target].jobs;
      if (jobTarget === undefined && isAnyFit) return [];
      const faults = jobTarget
        ? (jobTarget.faults?.(job) ?? [])
        : [finding("not-expressible", job.span, { target, reason: "it is made from models" })];
      const refusal = faults.find(({ code }) => code === "not-expressible");
      if (refusal && job.isDiscovered)
        reporter.report("acon-left-out", refusal.span, {
          name: job.name,
          reason: refusal.message,
          hint: refusal.hint,
        });
      else for (const fault of faults) reporter.add(fault);
      return jobTarget && !refusal ? [{ target, job, jobTarget }] : [];
    }),
  );
}
