/** Works a source's settings out from sample files, by reading them as `validate` does. */
import type { Options } from "../api.ts";
import type { Finding } from "../diagnostics/reporter.ts";
import type { Entity } from "../ir/entity.ts";
import type { Source } from "../ir/source.ts";
import { pairsOf } from "../options/index.ts";
import { joinedLines, type Lines } from "./advice.ts";
import { jsonKeys } from "./keys.ts";
import { NoFieldError } from "./names.ts";
import { Remarks } from "./remarks.ts";
import { DataError, type DataFile, type Found, type Reading } from "./source.ts";
import { spelledSource, surveyOf } from "./spellings.ts";
import { containerOf, isNotData, tablesIn } from "./tables.ts";

type Sourced = Entity & { readonly source: Source };

export interface Derived {
  /** The given settings, and those that the samples add. */
  readonly lines: Lines;
  /** What the samples have that no setting covers. */
  readonly warnings: readonly Finding[];
}

/** The samples of one entity, and what is learnt from them. */
class Study {
  readonly entity: Sourced;
  /** The text files that name some of its fields. */
  readonly found = new Map<DataFile, Found>();
  /** Why each of the others is not its sample. */
  readonly refusals: DataError[] = [];
  readonly #reading: Reading;
  readonly #remarks = new Remarks();

  constructor(entity: Sourced, files: readonly DataFile[], options: Options) {
    this.entity = entity;
    this.#reading = { source: entity.source, options, isSample: true };
    for (const file of files.filter((each) => containerOf(each) === undefined))
      try {
        const [found] = tablesIn(file, entity, this.#reading, this.#remarks);
        if (found && found.matches > 0) this.found.set(file, found);
      } catch (error) {
        if (!isNotData(error) || !(file.isDoubtful || error instanceof NoFieldError)) throw error;
        this.refusals.push(error);
      }
  }

  matchesIn(file: DataFile): number {
    return this.found.get(file)?.matches ?? 0;
  }

  derive(files: readonly DataFile[]): Derived {
    const [reading, remarks, { input }] = [this.#reading, this.#remarks, this.entity];
    const surveys = files.flatMap((file) => {
      const table = this.found.get(file)?.open();
      const format = table?.format ?? (containerOf(file) as "parquet" | "orc" | "avro");
      const trait = { key: "sourceFormat", subject: "the format", value: format } as const;
      remarks.advice.note({ path: file.path, line: 1 }, trait);
      remarks.advice.add({ sourceFormat: format });
      return table ? [surveyOf(table, input, reading, jsonKeys(input, table.headings))] : [];
    });
    for (const survey of surveys) spelledSource(survey, reading, remarks, surveys);
    const { options } = reading;
    const isOpen = (key: keyof Lines): boolean =>
      options[key] === undefined || key === "sourceDate" || key === "sourceHeading";
    const conflict = remarks.advice.conflicts.find(({ key }) => isOpen(key));
    if (conflict) throw conflict.error;
    const derived = Object.entries(remarks.advice.lines).filter(([key]) =>
      isOpen(key as keyof Lines),
    );
    const given = Object.entries(options).filter(
      ([key, value]) => key.startsWith("source") && value !== undefined,
    );
    const lines = joinedLines(Object.fromEntries(given), Object.fromEntries(derived));
    // A heading that was given stays, even if the sample has another.
    const sourceHeading = [...pairsOf(lines.sourceHeading), ...pairsOf(options.sourceHeading)];
    const sourceLayout = lines.sourceFormat === "json" ? lines.sourceLayout : options.sourceLayout;
    return { lines: { ...lines, sourceHeading, sourceLayout }, warnings: remarks.lasting };
  }
}

/** Entities share names such as `id`, so a file belongs to those that it fits best. */
function samplesOf(study: Study, rivals: readonly Study[], files: readonly DataFile[]): DataFile[] {
  const named = [...study.found.keys()];
  const best = named.filter((file) =>
    rivals.every((rival) => rival.matchesIn(file) <= study.matchesIn(file)),
  );
  const own =
    best.length > 0
      ? best
      : named.filter((file) => study.matchesIn(file) * 2 > study.entity.input.length);
  const most = Math.max(0, ...own.map((file) => study.matchesIn(file)));
  // Only the first bytes of Parquet, ORC and Avro are read, so nothing says whose they are.
  const takesBinary = own.length === 0 || rivals.length === 1;
  return files.filter((file) =>
    containerOf(file) ? takesBinary : own.includes(file) && study.matchesIn(file) * 2 > most,
  );
}

/** Nothing for an entity whose fields no file names. Raises `DataError` if the files leave a setting open. */
export function deriveSources(
  entities: readonly Sourced[],
  all: readonly DataFile[],
  options: Options,
): (Derived | undefined)[] {
  const isWorkbook = (file: DataFile): boolean => containerOf(file) === "workbook";
  const workbook = all.find((file) => isWorkbook(file) && !file.isDoubtful);
  if (workbook)
    throw new DataError(
      "unreadable-input",
      workbook.path,
      1,
      "this is a workbook, which no generated reader takes",
      "save it as CSV, and name that file in --source-like",
    );
  const files = all.filter((file) => !isWorkbook(file));
  const studies = entities.map((entity) => new Study(entity, files, options));
  const results = studies.map((study) => {
    const samples = samplesOf(study, studies, files);
    return samples.length > 0 ? study.derive(samples) : undefined;
  });
  if (results.some(Boolean)) return results;
  throw (
    studies[0]?.refusals[0] ??
    new DataError(
      "unreadable-input",
      all[0]?.path ?? "",
      1,
      "this sample has no record to learn from",
      "name a file with some records in --source-like",
    )
  );
}
