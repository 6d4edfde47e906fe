/** `purec build`: brings every output folder up to date with its models. */

import { existsSync, readFileSync } from "node:fs";
import { dirname, join, normalize, resolve } from "node:path";
import type { Diagnostic } from "../api.ts";
import type { Model } from "../config/read.ts";
import { finding, Reporter } from "../diagnostics/reporter.ts";
import { isSharedFile } from "../emit/python/link.ts";
import { startOf } from "../ir/span.ts";
import { listOf } from "../options/index.ts";
import { groupBy } from "../text.ts";
import { BuildCache } from "./cache/index.ts";
import type { Invocation } from "./commands.ts";
import { CommandError } from "./errors.ts";
import { differencesText } from "./file-diff.ts";
import { filesInGit, uncommittedFiles } from "./git.ts";
import { MANIFEST_NAME, parseManifest } from "./manifest.ts";
import { type FileChange, OutputFolder, type PlannedFile, type Scope } from "./output-folder.ts";
import { canonicalPath } from "./paths.ts";
import { Progress } from "./progress.ts";
import { diagnosticsOf, openProject, type Project, readModel } from "./project.ts";
import { aboutFiles, deliver, hasErrors, type Report } from "./report.ts";
import { counted, paintFor } from "./terminal.ts";
import type { Tree } from "./tree.ts";
import { Writer } from "./writer.ts";

/** What is built when neither a config nor a flag says otherwise. */
export const BY_DEFAULT = { target: ["delta", "dlt"], out: "generated" } as const;

export interface BuildFlags {
  readonly check?: boolean | undefined;
  readonly failOnChange?: boolean | undefined;
}

interface Generated extends PlannedFile {
  readonly folder: string;
  readonly model: string;
}

function withDefaults({ source }: Project, model: Model): Model {
  if (source === "config") return model;
  const out = join(model.out ?? BY_DEFAULT.out, model.name);
  if (model.options.target !== undefined) return { ...model, out };
  // Nobody asked for both, so they are two offers, of which a user runs one.
  const silence = [...listOf(model.options.silence), "table-made-twice"];
  return { ...model, out, options: { ...model.options, target: BY_DEFAULT.target, silence } };
}

/** The folders that this config built before, and that may no longer be in it. */
function earlierFolders({ root, config, omitted }: Project): string[] {
  if (config === undefined || omitted.length > 0) return [];
  return (filesInGit(root, `*${MANIFEST_NAME}`) ?? []).flatMap((found) => {
    const path = join(root, found);
    const owner = existsSync(path) ? parseManifest(readFileSync(path, "utf8")).owner : undefined;
    return owner && resolve(dirname(path), owner) === resolve(root, config)
      ? canonicalPath(dirname(path))
      : [];
  });
}

function generate(
  project: Project,
  cache: BuildCache,
): {
  files: Generated[];
  folders: string[];
  diagnostics: Diagnostic[];
} {
  const progress = new Progress();
  const results = project.models.map((given) => {
    const model = withDefaults(project, given);
    const inputs = readModel(project, model, { onProgress: progress.of(model.name) });
    if (model.out === undefined && model.options.target !== undefined) {
      const hint = "say where the generated files go";
      inputs.reporter.refuseOption("--out", "it is missing", hint);
    }
    const folder = inputs.out === undefined ? [] : [inputs.out];
    const generation = cache.generate(model, inputs);
    const files = generation.files.map(({ path, digest, content }) => ({
      path,
      digest,
      content,
      folder: folder[0] ?? "",
      model: model.name,
    }));
    return { files, folder, diagnostics: diagnosticsOf(project, model, generation) };
  });
  progress.clear();
  return {
    files: results.flatMap(({ files }) => files),
    folders: results.flatMap(({ folder }) => folder),
    diagnostics: [...project.diagnostics, ...results.flatMap(({ diagnostics }) => diagnostics)],
  };
}

function reportClashes(files: readonly Generated[], reporter: Reporter): void {
  for (const [first, ...rest] of groupBy(
    files,
    ({ folder, path }) => `${folder}/${path.toLowerCase()}`,
  ).values()) {
    const second = rest.find(({ path }) => !isSharedFile(path));
    if (first === undefined || second === undefined) continue;
    reporter.report("output-conflict", startOf(join(first.folder, first.path)), {
      problem: `the models ${first.model} and ${second.model} both generate this file`,
      hint: "give each a folder of its own",
    });
  }
}

function scopeOf(project: Project, { paths, options }: Invocation, folder: string): Scope {
  const { root, config, source, omitted } = project;
  const isShared = omitted.some(({ out }) => out && canonicalPath(resolve(root, out)) === folder);
  const isNarrowed = options.entity ?? options.mapping ?? (config && options.target);
  const origin = {
    paths: source === "folder" ? ["."] : paths.map(canonicalPath).sort(),
    targets: listOf(options.target ?? BY_DEFAULT.target).toSorted(),
  };
  return {
    config: config && canonicalPath(join(root, config)),
    origin: config === undefined ? origin : undefined,
    isNamed: source === "arguments",
    isPartial: isShared || isNarrowed !== undefined,
  };
}

/** A hook fails once when it writes files, and `git commit -a` would then leave the new ones behind. */
function unstaged(folders: readonly OutputFolder[]): Omit<Report, "diagnostics"> | undefined {
  const generated = new Set(folders.flatMap(({ paths }) => paths));
  const paths = uncommittedFiles([...new Set([...generated].map(dirname))]).filter((path) =>
    generated.has(normalize(path)),
  );
  if (paths.length === 0) return undefined;
  const listed = paths.slice(0, MAX_LISTED).map((path) => `not staged: ${path}\n`);
  return {
    json: { files: [], unstaged: paths },
    verdicts: aboutFiles(paths.map((path) => finding("output-not-staged", startOf(path), {}))),
    summary: `${listed.join("")}${counted(paths.length, "generated file")} would be missing from the commit; run \`git add\``,
  };
}

function actionOf({ before, after }: FileChange): "created" | "updated" | "removed" {
  return before === undefined ? "created" : after === undefined ? "removed" : "updated";
}

const STATES = {
  created: "is missing",
  updated: "is out of date",
  removed: "is no longer generated",
};
const MAX_LISTED = 20;

function outcome(
  changes: readonly FileChange[],
  total: number,
  { check, failOnChange }: BuildFlags,
): Omit<Report, "diagnostics"> {
  const json = {
    files: changes.map((change) => ({ path: change.path, action: actionOf(change) })),
  };
  if (changes.length === 0) return { json, summary: `${counted(total, "file")} up to date` };
  const stale = changes.map((change) =>
    finding("output-out-of-date", startOf(change.path), { state: STATES[actionOf(change)] }),
  );
  const verdicts = check || failOnChange ? aboutFiles(stale) : [];
  const count = counted(changes.length, "file");
  if (check) {
    const text = differencesText(changes, paintFor(process.stdout));
    return { json, verdicts, text, summary: `${count} out of date; run \`purec build\`` };
  }
  const listed = json.files.slice(0, MAX_LISTED).map(({ path, action }) => `${action} ${path}\n`);
  return {
    json,
    verdicts,
    summary: `${listed.join("")}${count} changed${failOnChange ? "; review and stage them" : ""}`,
  };
}

export function buildCommand(
  invocation: Invocation,
  flags: BuildFlags,
  treeAt?: (root: string) => Tree,
): number {
  const project = openProject(
    { ...invocation, prefersModels: invocation.out === undefined },
    treeAt,
  );
  if (project.source === "config" && invocation.out !== undefined)
    throw new CommandError("with a config, each model has its own `out`; leave out --out", 2);
  const cache = new BuildCache(project, invocation.options, flags.check === true);
  const generated = generate(project, cache);
  cache.save();
  if (hasErrors(generated.diagnostics))
    return deliver({ diagnostics: generated.diagnostics, json: { files: [] } }, invocation.format);
  const reporter = new Reporter();
  reportClashes(generated.files, reporter);
  // Models that share a folder share its helpers too.
  const files = [
    ...new Map(generated.files.map((file) => [`${file.folder}/${file.path}`, file])).values(),
  ];
  const byFolder = groupBy(files, ({ folder }) => folder);
  const writer = new Writer(project.tree.inputs);
  const others =
    project.source === "folder"
      ? [canonicalPath(invocation.out ?? BY_DEFAULT.out)]
      : earlierFolders(project);
  const folders = [...new Set([...generated.folders, ...others])].map(
    (folder) =>
      new OutputFolder(
        folder,
        byFolder.get(folder) ?? [],
        scopeOf(project, invocation, folder),
        writer,
        reporter,
      ),
  );
  const diagnostics = [...generated.diagnostics, ...aboutFiles(reporter.findings)];
  if (reporter.hasErrors) return deliver({ diagnostics, json: { files: [] } }, invocation.format);
  if (!flags.check) {
    writer.write(folders.flatMap(({ writes }) => writes));
    for (const folder of folders) folder.finish();
  }
  const changes = folders.flatMap((folder) => folder.changes);
  const lacking = flags.failOnChange && changes.length === 0 ? unstaged(folders) : undefined;
  return deliver(
    { ...(lacking ?? outcome(changes, files.length, flags)), diagnostics },
    invocation.format,
  );
}
