/** From a file of any format to batches of rows. */
import { folderValues } from "../../data/folders.ts";
import { DataError, type DataFile, type Found } from "../../data/source.ts";
import { containerOf, isNotData, tablesIn } from "../../data/tables.ts";
import { remarkOnFormat } from "./agreement.ts";
import type { Batch, Run } from "./batches.ts";
import { parquetBatches } from "./parquet.ts";
import { batchesOf } from "./text/batches.ts";

async function* textBatches(tables: readonly Found[], run: Run): AsyncGenerator<Batch> {
  for (const { open } of tables) {
    const table = open();
    remarkOnFormat(table, run.reading, run.remarks);
    yield* batchesOf(table, run);
  }
}

/** Nothing, and a remark, for a file in a folder that turns out not to be data. */
export function batchesIn(
  file: DataFile,
  shared: Omit<Run, "folders">,
): AsyncIterable<Batch> | undefined {
  const { entity, reading, remarks } = shared;
  const run = { ...shared, folders: folderValues(file, entity.input, reading.source) };
  try {
    if (containerOf(file) !== "parquet")
      return textBatches(tablesIn(file, entity, reading, remarks), run);
  } catch (error) {
    if (!file.isDoubtful || !isNotData(error)) throw error;
    remarks.passedOver(file.path, error.message);
    return undefined;
  }
  remarkOnFormat({ path: file.path, format: "parquet" }, reading, remarks);
  return parquetBatches(file, run);
}

export function noDataError(files: readonly DataFile[]): DataError {
  const problem = "neither this nor any file beside it is data that validate can read";
  const hint =
    "purec validates CSV, TSV, JSON, JSON Lines, Parquet and .xlsx; naming one file says more";
  return new DataError("unreadable-input", files[0]?.path ?? "", 1, problem, hint);
}
