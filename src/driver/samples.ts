/** `--source-like`: finds the sample files, and gives each entity the source that they show. */
import type { Options } from "../api.ts";
import { filesAt, type Store } from "../data/files.ts";
import { type Derived, deriveSources } from "../data/sample.ts";
import { DataError, type DataFile } from "../data/source.ts";
import { Reporter } from "../diagnostics/reporter.ts";
import { type Input, normalizePath } from "../input/sources.ts";
import type { NamedEntity } from "../ir/entity.ts";
import type { Settings } from "../settings.ts";
import { groupBy } from "../text.ts";
import { withSources } from "./sources.ts";

const TABLE = "{table}";

export interface Samples {
  readonly store: Store;
  /** As they were given, without defaults. */
  readonly options: Options;
}

/** Whether a path is the sample, or lies in its folder. Pure text is never data. */
export function isSampleOf(like: string): (path: string) => boolean {
  const pattern = normalizePath(like)
    .split(TABLE)
    .map((part) => part.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&"))
    .join("[a-z0-9_]+");
  const sample = new RegExp(`^${pattern}(/|$)`);
  return (path) => sample.test(normalizePath(path)) && !/\.pure$/i.test(path);
}

export function storeOf(inputs: readonly Input[]): Store {
  const contents = new Map(inputs.map(({ path, content }) => [normalizePath(path), content]));
  const list = (folder: string): string[] => {
    const prefix = `${normalizePath(folder)}/`;
    const below = [...contents.keys()].filter((path) => path.startsWith(prefix));
    return [...new Set(below.flatMap((path) => path.slice(prefix.length).split("/", 1)))];
  };
  return {
    list,
    stat: (path) => {
      const identity = normalizePath(path);
      if (contents.has(identity)) return { kind: "file", identity };
      return list(path).length > 0 ? { kind: "folder", identity } : undefined;
    },
    chunks: (path) => {
      const content = contents.get(normalizePath(path)) ?? "";
      return [typeof content === "string" ? Buffer.from(content) : content];
    },
  };
}

/** With `{table}`, a table may be without a sample. */
function sampleFiles(
  paths: readonly string[],
  store: Store,
  reporter: Reporter,
): Map<string, DataFile[]> {
  const refuse = (problem: string): void =>
    reporter.refuseOption("--source-like", problem, "name a file of data, or a folder of some");
  const files = new Map<string, DataFile[]>();
  for (const path of paths)
    try {
      if (store.stat(path) === undefined) continue;
      files.set(path, filesAt(store, path));
      if (files.get(path)?.length === 0) refuse(`'${path}' has no files`);
    } catch (error) {
      refuse(`'${path}' cannot be read: ${error instanceof Error ? error.message : error}`);
    }
  if (files.size === 0 && !reporter.hasErrors) refuse(`there is no '${paths[0]}'`);
  return files;
}

/** `entities` have the source that the other settings declare. */
export function withSampledSources(
  entities: readonly NamedEntity[],
  settings: Settings,
  { store, options }: Samples,
  reporter: Reporter,
): readonly NamedEntity[] {
  const like = settings.sourceLike;
  if (like === undefined || entities.length === 0 || reporter.hasErrors) return entities;
  const groups = groupBy(entities, ({ stem }) => like.replaceAll(TABLE, stem));
  const derived = new Map<NamedEntity | undefined, Derived | undefined>();
  for (const [path, files] of sampleFiles([...groups.keys()], store, reporter)) {
    const group = groups.get(path) ?? [];
    try {
      const results = files.length > 0 ? deriveSources(group, files, options) : [];
      for (const [index, result] of results.entries()) derived.set(group[index], result);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      reporter.add(error.found);
    }
  }
  return entities.flatMap((entity) => {
    const { lines, warnings = [] } = derived.get(entity) ?? {};
    if (lines === undefined) return [entity];
    for (const warning of warnings) reporter.add(warning);
    const { sourceFormat = settings.sourceFormat } = lines;
    if (entity.json?.isEnforced && sourceFormat !== "json") {
      const problem = `exact checks need JSON, but the sample is ${sourceFormat}`;
      reporter.refuseOption("--json", problem, "leave it out, or give another --source-like");
    }
    const own = Object.entries(lines).filter(([key]) => key.startsWith("source"));
    // The given settings may name the fields of other entities, and were checked against all.
    const found = new Reporter();
    const sourced = withSources([entity], { ...settings, ...Object.fromEntries(own) }, found);
    for (const each of found.findings)
      if (!/^--source-(heading|date):/.test(each.message)) reporter.add(each);
    return sourced;
  });
}
