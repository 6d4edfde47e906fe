/** `purec diff`: the changes between two models, or the migration that follows from them. */

import type { Diagnostic } from "../api.ts";
import { type Change, diffModels, type ModelDiff } from "../commands/diff/index.ts";
import { migration } from "../commands/diff/migration/index.ts";
import type { Model } from "../config/read.ts";
import { type Finding, finding, Reporter } from "../diagnostics/reporter.ts";
import type { Session } from "../driver/session.ts";
import type { Version } from "../ir/entity.ts";
import { DIFF_OPTIONS, type DiffOptions } from "../options/definitions.ts";
import { checkOptions, listOf, pairsOf, splitAt } from "../options/index.ts";
import type { Invocation } from "./commands.ts";
import { CommandError } from "./errors.ts";
import { GitTree } from "./git.ts";
import {
  configuredProject,
  diagnosticsOf,
  openProject,
  openSession,
  type Project,
  shownFrom,
  unconfiguredProject,
} from "./project.ts";
import { aboutFiles, deliver, hasErrors } from "./report.ts";
import { counted, type Paint, paintFor, printable } from "./terminal.ts";

export interface DiffFlags extends DiffOptions {
  readonly against?: string | undefined;
  readonly target?: "delta" | undefined;
  readonly allowDataLoss?: boolean | undefined;
}

interface Side {
  readonly project: Project;
  readonly models: readonly {
    readonly model: Model;
    readonly session: Session;
    readonly versions: readonly Version[];
  }[];
}

/** The old side has its own config, so that a changed option is a change too. */
function projectsOf(invocation: Invocation, against: string | undefined): [Project, Project] {
  const { paths } = invocation;
  if (against === undefined) {
    if (paths.length !== 2)
      throw new CommandError("give the old and the new model, or --against <git ref>", 2);
    const [old, current] = paths.map((path) =>
      openProject(
        path.endsWith("purec.config.yaml")
          ? { ...invocation, paths: [], config: path }
          : { ...invocation, paths: [path] },
      ),
    );
    return [old, current] as [Project, Project];
  }
  const current = openProject(invocation);
  const { root, config } = current;
  const tree = new GitTree(root, against);
  if (config === undefined) return [unconfiguredProject(invocation, tree), current];
  return [
    tree.stat(config) ? configuredProject(root, config, tree, invocation) : { ...current, tree },
    current,
  ];
}

function sideOf(project: Project, isOld: boolean, mayBeMissing: boolean): Side {
  const models = project.models.map((given) => {
    // Without targets, every rule is built. Warnings are for `purec check`.
    const model = { ...given, options: { ...given.options, target: undefined, strict: false } };
    const session = openSession(
      project,
      model,
      { mayBeEmpty: true, isLenient: isOld },
      mayBeMissing,
    );
    return { model, session, versions: session.versions() };
  });
  return { project, models };
}

function errorsOf({ project, models }: Side, ref?: string): Diagnostic[] {
  const all = [
    ...project.diagnostics,
    ...models.flatMap(({ model, session }) => diagnosticsOf(project, model, session)),
  ];
  return all
    .filter(({ severity }) => severity === "error")
    .map((each) => (ref && each.file ? { ...each, file: `${ref}:${each.file}` } : each));
}

/** Two files of one schema each are two versions of one table, whatever the files are called. */
function asOneTable(
  olds: readonly Version[],
  [current, ...more]: readonly Version[],
): readonly Version[] {
  const [old, ...others] = olds;
  const isNamedAfterFile = ({ entity }: Version): boolean => Boolean(entity.json ?? entity.steps);
  if (
    !old ||
    !current ||
    others.length + more.length > 0 ||
    ![old, current].every(isNamedAfterFile)
  )
    return olds;
  return [{ ...old, entity: { ...old.entity, table: current.entity.table } }];
}

function changesText(changes: readonly Change[], paint: Paint): string {
  const lines = changes.map(({ id, breaking, accepted, reason }) => {
    const label = accepted
      ? paint("yellow", "accepted")
      : breaking
        ? paint("red", "breaking")
        : paint("green", "safe    ");
    return `${label}  ${paint("bold", printable(id))}\n          ${printable(reason)}\n`;
  });
  return lines.join("");
}

function summaryOf(changes: readonly Change[], open: number): string {
  if (changes.length === 0) return "No changes";
  const advice =
    open > 0
      ? ". If that is meant, pass --accept with the name after `breaking`, or list it in the config"
      : "";
  return `${counted(changes.length, "change")}, ${open || "none"} breaking${advice}`;
}

/** Tables may move between a config's models, so all are compared as one. */
function compare(old: Side, current: Side, flags: DiffFlags): ModelDiff {
  const declared = [...current.models.map(({ model }) => model.diffOptions), flags];
  const [olds = [], news = []] = [old, current].map(({ models }) =>
    models.flatMap(({ versions }) => versions),
  );
  return diffModels(flags.against === undefined ? asOneTable(olds, news) : olds, news, {
    renames: new Map(
      declared
        .flatMap(({ rename }) => pairsOf(rename))
        .map((pair) => splitAt(pair, pair.indexOf("="))),
    ),
    accepted: declared.flatMap(({ accept }) => listOf(accept)),
  });
}

export function diffCommand(invocation: Invocation, flags: DiffFlags): number {
  const { against, target, allowDataLoss = false, ...diffOptions } = flags;
  const { format } = invocation;
  const reporter = new Reporter();
  checkOptions(diffOptions, DIFF_OPTIONS, reporter);
  const [before, after] = projectsOf(invocation, against);
  const [old, current] = [sideOf(before, true, against !== undefined), sideOf(after, false, false)];
  const errors = [
    ...aboutFiles(reporter.findings),
    ...errorsOf(old, against),
    ...errorsOf(current),
  ];
  if (hasErrors(errors)) return deliver({ diagnostics: errors, json: { changes: [] } }, format);

  const diff = compare(old, current, flags);
  const locate = (found: Finding): Diagnostic[] => {
    const holder = current.models.find(
      ({ session }) => found.span && session.locator.knows(found.span.file),
    );
    return shownFrom(
      after.root,
      holder?.session.locator.diagnostics([found]) ?? aboutFiles([found]),
    );
  };
  const open = diff.changes.filter(({ breaking, accepted }) => breaking && !accepted);
  const verdicts = open.flatMap(({ id, reason, span }) =>
    locate(finding("breaking-change", span, { id, reason })),
  );
  const changes = diff.changes.map(({ span: _, ...change }) => change);
  const summary = summaryOf(diff.changes, open.length);
  if (target === undefined) {
    const text = changesText(diff.changes, paintFor(process.stdout));
    return deliver({ diagnostics: [], verdicts, text, json: { changes }, summary }, format);
  }
  const versions = current.models.map(({ model }) => model.diffOptions.deltaVersion);
  const deltaVersion = flags.deltaVersion ?? (versions.includes("3") ? "3" : "4");
  const { script, caveats } = migration(diff, { allowDataLoss, deltaVersion });
  const diagnostics = caveats.flatMap(({ span, ...caveat }) =>
    locate(finding("not-migrated", span, caveat)),
  );
  const told = changesText(open, paintFor(process.stderr));
  return deliver(
    {
      diagnostics,
      verdicts,
      text: script,
      json: { changes, migration: script },
      summary: told + summary,
    },
    format,
  );
}
