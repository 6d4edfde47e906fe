/** The models that a command works on: those of its arguments, of the config, or of the folder. */
import { existsSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { Diagnostic, Options } from "../api.ts";
import { CONFIG_NAME, type Model, readConfig } from "../config/read.ts";
import { Reporter } from "../diagnostics/reporter.ts";
import { isSampleOf } from "../driver/samples.ts";
import { type Host, Session } from "../driver/session.ts";
import { mayBeModel } from "../input/sources.ts";
import { discover } from "./discover.ts";
import { CommandError } from "./errors.ts";
import { filesInGit } from "./git.ts";
import { InputReader, readReferenced } from "./inputs.ts";
import { DiskTree, type Tree } from "./tree.ts";

export interface Request {
  readonly paths: readonly string[];
  readonly options: Options;
  readonly out?: string | undefined;
  readonly config?: string | undefined;
}

export interface Project {
  /** What the models' paths start from, as a path from the working directory. */
  readonly root: string;
  readonly tree: Tree;
  readonly source: "arguments" | "config" | "folder";
  /** From the root. */
  readonly config?: string | undefined;
  readonly models: readonly Model[];
  /** Those of the config. With an error there are no models. */
  readonly diagnostics: readonly Diagnostic[];
}

/** In the working directory or above it, but not above the repository. */
function findConfig(): string | undefined {
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    if (existsSync(join(folder, CONFIG_NAME))) return relative("", join(folder, CONFIG_NAME));
    if (existsSync(join(folder, ".git")) || dirname(folder) === folder) return undefined;
  }
}

function configOf({ paths, config }: Request): string | undefined {
  if (paths.length > 0 && config !== undefined)
    throw new CommandError("give either files or --config, not both", 2);
  return paths.length > 0 ? undefined : (config ?? findConfig());
}

/** Flags win over the config. */
export function configuredProject(
  root: string,
  config: string,
  tree: Tree,
  { options }: Request,
): Project {
  if (tree.stat(config)?.kind !== "file")
    throw new CommandError(`cannot read ${join(root, config)}: no such file`, 2);
  const { models, diagnostics } = readConfig(config, tree.read(config));
  // A flag's path starts from the working directory, and the config's paths from its folder.
  const like = options.sourceLike && { sourceLike: relative(root, options.sourceLike) || "." };
  const withFlags = models.map((model) => ({
    ...model,
    options: { ...model.options, ...options, ...like },
  }));
  return {
    root,
    tree,
    source: "config",
    config,
    models: withFlags,
    diagnostics: shownFrom(root, diagnostics),
  };
}

export function unconfiguredProject(
  { paths, options, out }: Request,
  tree: Tree,
  tracked?: readonly string[],
): Project {
  const groups = paths.length > 0 ? new Map([[".", paths]]) : discover(tree, tracked);
  const models = [...groups].map(([name, input]) => ({
    name,
    input,
    out,
    options,
    diffOptions: {},
  }));
  return {
    root: ".",
    tree,
    source: paths.length > 0 ? "arguments" : "folder",
    models,
    diagnostics: [],
  };
}

export function openProject(
  request: Request,
  treeAt = (root: string): Tree => new DiskTree(root),
): Project {
  const config = configOf(request);
  if (config !== undefined)
    return configuredProject(dirname(config), basename(config), treeAt(dirname(config)), request);
  return unconfiguredProject(
    request,
    treeAt("."),
    request.paths.length > 0 ? undefined : filesInGit("."),
  );
}

/** A path from the project's root, as seen from the working directory. */
export function shownPath(root: string, file: string): string {
  return root === "." || isAbsolute(file)
    ? file
    : relative("", resolve(root, file)).split(sep).join("/");
}

export function shownFrom(root: string, diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return diagnostics.map((each) => ({ ...each, file: each.file && shownPath(root, each.file) }));
}

/** `mayBeMissing` is for an old version, which need not have every input yet. */
export function openSession(
  project: Project,
  model: Model,
  host: Host = {},
  mayBeMissing = false,
): Session {
  const { root, tree, source } = project;
  const reporter = new Reporter();
  const like = model.options.sourceLike;
  const isSample = like ? isSampleOf(resolve(root, like)) : undefined;
  const reader = new InputReader(tree, reporter, (path) => !!isSample?.(resolve(root, path)));
  if (source === "folder") for (const path of model.input) reader.found(path, mayBeModel);
  const missing =
    source === "config"
      ? reader.matching(model.input)
      : source === "arguments"
        ? model.input.filter((path) => !reader.named(path))
        : [];
  for (const path of mayBeMissing ? [] : missing) {
    if (source === "arguments")
      throw new CommandError(`cannot read ${path}: no such file or directory`, 2);
    const hint = "paths start from the config's folder";
    reporter.refuseOption("--input", `nothing matches '${path}'`, hint);
  }
  const mayBeEmpty = mayBeMissing || source === "folder";
  return new Session(reader.inputs, model.options, {
    reporter,
    read: (path) => readReferenced(tree, path),
    store: tree,
    mayBeEmpty,
    ...host,
  });
}

/** With paths from the working directory, and problems with options at their place in the config. */
export function diagnosticsOf({ root }: Project, { place }: Model, session: Session): Diagnostic[] {
  return shownFrom(root, place ? session.diagnostics.map(place) : session.diagnostics);
}
