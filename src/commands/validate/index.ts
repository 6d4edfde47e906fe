/** Runs an entity's row rules on files of data. */
import type { Diagnostic } from "../../api.ts";
import type { Lines } from "../../data/advice.ts";
import { Remarks } from "../../data/remarks.ts";
import type { DataFile, Reading } from "../../data/source.ts";
import type { Entity, Rule } from "../../ir/entity.ts";
import { configLines } from "./agreement.ts";
import type { Database } from "./database.ts";
import type { Differences } from "./exact/index.ts";
import { schemaTermsOf } from "./exact/schema-terms.ts";
import { onlyTestedForNull } from "./fields-read.ts";
import { batchesIn, noDataError } from "./files.ts";
import type { KeptRows } from "./tables/kept-rows.ts";
import type { RuleResult, Sampling } from "./tally.ts";
import { Validator } from "./validator.ts";

export interface RowValidation {
  readonly entity: Entity;
  readonly files: readonly string[];
  readonly rows: number;
  readonly rejected: number;
  /** How many records of text DuckDB parsed. */
  readonly ordinary?: number;
  /** Those that fail most come first. */
  readonly rules: readonly RuleResult[];
  readonly remarks: readonly Diagnostic[];
  /** The settings that the files need, and the source lacks. */
  readonly lines?: Lines;
  /** For a JSON Schema on JSON text. */
  readonly differences?: Differences | undefined;
}

export interface Request extends Reading, Sampling {
  /** Those of a JSON Schema, as they were before the passes. */
  readonly exactRules?: readonly Rule[] | undefined;
  /** The typed rules read patterns in another way than the exact ones. */
  readonly hasJavaPatterns?: boolean;
  /** No record is left for DuckDB to parse. It is slower, and gives the same. */
  readonly typesEveryRecord?: boolean;
  readonly onProgress?: (path: string, rows: number) => void;
}

/** Raises `DataError` for a file that cannot be read, and `Unsupported` for an entity whose rows only Spark can make. */
export async function validateRows(
  entity: Entity,
  files: readonly DataFile[],
  database: Database,
  request: Request,
  kept: KeptRows | undefined,
): Promise<RowValidation> {
  const [validator, remarks] = [new Validator(entity, database, request), new Remarks()];
  const { tally, exact } = validator;
  const read: string[] = [];
  const { exactRules, hasJavaPatterns, typesEveryRecord = false } = request;
  const schemaTerms =
    exactRules && !hasJavaPatterns ? schemaTermsOf(entity, exactRules) : undefined;
  const run = {
    entity,
    database,
    reading: request,
    remarks,
    schemaTerms,
    typesEveryRecord,
    unread: onlyTestedForNull(entity, kept?.columns ?? []),
    spare: [],
  };
  let ordinary = 0;
  for (const file of files) {
    const batches = batchesIn(file, run);
    if (batches === undefined) continue;
    read.push(file.path);
    let records = 0;
    for await (const batch of validator.judged(batches)) {
      ordinary += batch.ordinary ?? 0;
      request.onProgress?.(batch.path, tally.rows);
      records += batch.size;
      await kept?.add(batch);
      batch.release?.();
    }
    await kept?.settle();
    if (records === 0) remarks.foundEmpty(file.path);
  }
  if (read.length === 0) throw noDataError(files);
  exact?.remarkOn(remarks);
  for (const [{ name }, reason] of validator.unchecked)
    Object.assign(tally.results.get(name) ?? {}, { unchecked: reason });
  const { rows, rejected, results } = tally;
  return {
    entity,
    files: read,
    rows,
    rejected,
    ordinary,
    rules: [...results.values()].sort((a, b) => b.count - a.count),
    lines: configLines(request, remarks),
    remarks: remarks.diagnostics,
    differences: exact?.differences,
  };
}
