/** `--source-like`: finds the sample files, and gives each entity the source that they show. */
import type { Options } from "../api.ts";
import { filesAt, type Store } from "../data/files.ts";
import { type Derived, deriveSources } from "../data/sample.ts";
import { DataError, type DataFile } from "../data/source.ts";
import type { Reporter } from "../diagnostics/reporter.ts";
import { type Input, normalizePath } from "../input/sources.ts";
import type { NamedEntity } from "../ir/entity.ts";
import type { Settings } from "../settings.ts";
import { groupBy, regexLiteral } from "../text.ts";
import { withSources } from "./sources.ts";

const TABLE = "{table}";

export interface Samples {
  readonly like: string;
  readonly store: Store;
  /** As they were given, without defaults. */
  readonly options: Options;
}

/** Whether a path is the sample, or lies in its folder. Pure text is never data. */
export function isSampleOf(like: string): (path: string) => boolean {
  const pattern = normalizePath(like).split(TABLE).map(regexLiteral).join("[a-z0-9_]+");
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

/** As `withSources`, with the settings that each entity's samples add. */
export function withSampledSources(
  tables: readonly Omit<NamedEntity, "source">[],
  settings: Settings,
  { like, store, options }: Samples,
  reporter: Reporter,
): NamedEntity[] {
  // Whether the layout suits the format shows only once the format is known.
  const { sourceLayout: layout, ...others } = settings;
  const entities = withSources(tables, others, reporter).map((entity) => ({
    ...entity,
    source: { ...entity.source, layout },
  }));
  if (entities.length === 0 || reporter.hasErrors) return entities;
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
  if (reporter.hasErrors) return entities;
  return entities.flatMap((entity) => {
    const { lines = {}, warnings = [] } = derived.get(entity) ?? {};
    for (const warning of warnings) reporter.add(warning);
    const { sourceFormat = settings.sourceFormat } = lines;
    if (entity.json?.isEnforced && sourceFormat !== "json" && sourceFormat !== "kafka") {
      const problem = `exact checks need JSON, but the sample is ${sourceFormat}`;
      reporter.refuseOption("--json", problem, "leave it out, or give another --source-like");
    }
    return withSources([entity], { ...settings, ...lines, sourceFormat }, reporter, false);
  });
}
