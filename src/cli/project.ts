/** The models that a command works on: those of its arguments, of the config, or of the folder. */
import { existsSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { Diagnostic, Options, Target } from "../api.ts";
import { CONFIG_NAME, type Model, readConfig } from "../config/read.ts";
import { Reporter } from "../diagnostics/reporter.ts";
import { isSampleOf } from "../driver/samples.ts";
import { type Host, Session } from "../driver/session.ts";
import { type Input, mayBeModel } from "../input/sources.ts";
import { listOf, pairsOf } from "../options/index.ts";
import { remembering } from "../remembering.ts";
import { listed } from "../text.ts";
import { discover } from "./discover.ts";
import { tuneForCheck } from "./engine.ts";
import { CommandError } from "./errors.ts";
import { isOutputOf, textAt } from "./generated-files.ts";
import { filesInGit } from "./git.ts";
import { InputReader, readReferenced } from "./inputs.ts";
import { canonicalPath, fromHome } from "./paths.ts";
import { DiskTree, type Tree } from "./tree.ts";

export interface Request {
  readonly paths: readonly string[];
  readonly options: Options;
  readonly out?: string | undefined;
  readonly config?: string | undefined;
  /** A path that is also the name of one of the config's models stands for that model. */
  readonly prefersModels?: boolean;
  /** Files that an earlier run of this command wrote, which are no inputs where a folder or a glob has them. */
  readonly isOwnOutput?: (path: string) => boolean;
}

export interface Project {
  /** What the models' paths start from, as a path from the working directory. */
  readonly root: string;
  readonly tree: Tree;
  readonly source: "arguments" | "config" | "folder";
  /** From the root. */
  readonly config?: string | undefined;
  readonly models: readonly Model[];
  /** The config's models that were not asked for. */
  readonly omitted: readonly Model[];
  readonly isOwnOutput?: Request["isOwnOutput"] | undefined;
  /** Those of the config. With an error there are no models. */
  readonly diagnostics: readonly Diagnostic[];
}

/** In the working directory or above it, but not above the repository. */
export function findConfig(): string | undefined {
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    if (existsSync(join(folder, CONFIG_NAME))) return relative("", join(folder, CONFIG_NAME));
    if (existsSync(join(folder, ".git")) || dirname(folder) === folder) return undefined;
  }
}

/** The config's models that the paths name, if they all name one. */
function namedModels(request: Request, treeAt: (root: string) => Tree): Project | undefined {
  const { paths, config, prefersModels } = request;
  const mayBeNames =
    config !== undefined || prefersModels || !paths.some((path) => existsSync(path));
  const path = mayBeNames ? (config ?? findConfig()) : undefined;
  if (path === undefined) return undefined;
  const project = configuredProject(dirname(path), basename(path), treeAt(dirname(path)), request);
  const names = project.models.map(({ name }) => name);
  const isChosen = ({ name }: Model): boolean => paths.includes(name);
  if (paths.every((each) => names.includes(each))) {
    const omitted = project.models.filter((model) => !isChosen(model));
    return { ...project, models: project.models.filter(isChosen), omitted };
  }
  const unknown = paths.find((each) => !names.includes(each) && !existsSync(each));
  // The config's own errors then say why it has no such model.
  if (names.length === 0 && (config !== undefined || (unknown && !/[./\\]/.test(unknown))))
    return project;
  if (unknown !== undefined && !/[./\\]/.test(unknown))
    throw new CommandError(
      `there is no file, folder or model '${unknown}'; the models of ${path} are ${listed(names, 20)}`,
      2,
    );
  if (config !== undefined) throw new CommandError("give either files or --config, not both", 2);
  return undefined;
}

/** The config's paths, with `~` expanded. */
function withHome(model: Model): Model {
  const { sourceLike, ref } = model.options;
  const inRef = (pair: string): string => pair.replace(/(?<==).*/s, fromHome);
  return {
    ...model,
    input: model.input.map((pattern) => pattern.replace(/[^!].*/s, fromHome)),
    out: model.out && fromHome(model.out),
    options: {
      ...model.options,
      ...(sourceLike && { sourceLike: fromHome(sourceLike) }),
      ...(ref && { ref: pairsOf(ref).map(inRef) }),
    },
  };
}

/** Flags win over the config. */
export function configuredProject(
  root: string,
  config: string,
  tree: Tree,
  { options, isOwnOutput }: Request,
): Project {
  if (tree.stat(config)?.kind !== "file")
    throw new CommandError(`cannot read ${join(root, config)}: no such file`, 2);
  const { models, diagnostics } = readConfig(config, tree.read(config), options.strict);
  // A flag's path starts from the working directory, and the config's paths from its folder.
  const like = options.sourceLike && { sourceLike: relative(root, options.sourceLike) || "." };
  const withFlags = models.map(withHome).map((model) => ({
    ...model,
    options: { ...model.options, ...options, ...like },
  }));
  return {
    root,
    tree,
    source: "config",
    config,
    models: withFlags,
    omitted: [],
    isOwnOutput,
    diagnostics: shownFrom(root, diagnostics),
  };
}

export function unconfiguredProject(
  { paths, options, out, isOwnOutput }: Request,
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
    omitted: [],
    isOwnOutput,
    diagnostics: [],
  };
}

export function openProject(
  request: Request,
  treeAt = (root: string): Tree => new DiskTree(root),
): Project {
  if (request.paths.length > 0) {
    return namedModels(request, treeAt) ?? unconfiguredProject(request, treeAt("."));
  }
  const config = request.config ?? findConfig();
  if (config !== undefined)
    return configuredProject(dirname(config), basename(config), treeAt(dirname(config)), request);
  return unconfiguredProject(request, treeAt("."), filesInGit("."));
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

/** What `--out` wrote before may lie among the models, and some targets write models. */
function earlierOutputs(out: string, targets: readonly Target[]): (path: string) => boolean {
  const canonicalFolder = remembering(canonicalPath);
  return (path) => {
    const text = canonicalFolder(dirname(path)) === out && textAt(path);
    return typeof text === "string" && isOutputOf(targets, path, text);
  };
}

/** The ways in which a session reads more than its inputs. */
export type Files = Required<Pick<Host, "read" | "earlier" | "store">>;

/** All that a session on a model is made from. */
export interface ModelInputs {
  readonly inputs: readonly Input[];
  /** It has the problems with reading them. */
  readonly reporter: Reporter;
  readonly files: Files;
  readonly host: Host;
  /** The output folder, from the working directory. */
  readonly out: string | undefined;
}

/** `mayBeMissing` is for an old version, which need not have every input yet. */
export function readModel(
  project: Project,
  model: Model,
  host: Host = {},
  mayBeMissing = false,
): ModelInputs {
  const { root, tree, source } = project;
  const reporter = new Reporter();
  const like = model.options.sourceLike;
  const isSample = like ? isSampleOf(resolve(root, like)) : undefined;
  const out = model.out && canonicalPath(resolve(root, model.out));
  const isEarlierOutput =
    out === undefined ? undefined : earlierOutputs(out, listOf(model.options.target));
  const reader = new InputReader(tree, reporter, (given, isNamed) => {
    const path = resolve(root, given);
    if (isSample?.(path)) return true;
    if (isNamed || host.isLenient) return false;
    return project.isOwnOutput?.(path) === true || isEarlierOutput?.(path) === true;
  });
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
  const files: Files = {
    read: (path) => readReferenced(tree, path),
    earlier: (name) => (out === undefined ? undefined : (textAt(join(out, name)) ?? undefined)),
    store: tree,
  };
  return { inputs: reader.inputs, reporter, files, host: { mayBeEmpty, ...host }, out };
}

export function openSession(...given: Parameters<typeof readModel>): Session {
  const { inputs, reporter, files, host } = readModel(...given);
  if (host.isCheck) tuneForCheck(inputs);
  return new Session(inputs, given[1].options, { reporter, ...files, ...host });
}

/** With paths from the working directory, and problems with options at their place in the config. */
export function diagnosticsOf(
  { root }: Project,
  { place }: Model,
  { diagnostics }: { readonly diagnostics: readonly Diagnostic[] },
): Diagnostic[] {
  return shownFrom(root, place ? diagnostics.map(place) : diagnostics);
}
