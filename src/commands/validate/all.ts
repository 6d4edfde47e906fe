/** Validates the data of several entities: each row by itself, and then the tables together. */
import type { DataFile } from "../../data/source.ts";
import { Unsupported } from "../../functions/semantics/unsupported.ts";
import type { NamedEntity } from "../../ir/entity.ts";
import { Database, type DuckDb } from "./database.ts";
import { type Request, type RowValidation, validateRows } from "./index.ts";
import type { MessageAction } from "./message/actions.ts";
import { validateMessages } from "./message/index.ts";
import type { Changes } from "./tables/changes.ts";
import { TableAudit } from "./tables/index.ts";
import { resultsOfMessages, type TableResult } from "./tables/results.ts";

export interface Dataset {
  readonly entity: NamedEntity;
  readonly files: readonly DataFile[];
  readonly request: Request;
  /** The files are messages to a keyed table. */
  readonly message?: MessageAction | undefined;
  /** The rows are changes, which are applied by the entity's key. */
  readonly changes?: Changes | undefined;
}

export interface Validation extends RowValidation {
  readonly tableRules: readonly TableResult[];
}

/** Only Spark can make an entity's rows from its records. */
export class RowsUnsupported extends Error {}

/**
 * The entities are those of one model. `scratchFolder` is called once the data is large, and gives a
 * place for what does not fit in memory.
 */
export async function validate(
  datasets: readonly Dataset[],
  duckdb: DuckDb,
  scratchFolder?: () => string | undefined,
): Promise<Validation[]> {
  const database = await Database.open(duckdb, scratchFolder);
  let audit: TableAudit | undefined;
  try {
    const whole = datasets.filter(({ message }) => message === undefined);
    audit = await TableAudit.prepare(whole, database);
    const results: RowValidation[] = [];
    for (const { entity, files, request, message } of datasets)
      results.push(
        await (message
          ? validateMessages(entity, files, database, request, message)
          : validateRows(entity, files, database, request, audit.keeperOf(entity))
        ).catch((error) => {
          const problem = `the rows of ${entity.name} cannot be made here: ${error.message}`;
          throw error instanceof Unsupported ? new RowsUnsupported(problem) : error;
        }),
      );
    const validations: Validation[] = [];
    for (const [index, { entity, request, message }] of datasets.entries())
      validations.push({
        ...(results[index] as RowValidation),
        tableRules: message
          ? resultsOfMessages(entity)
          : await audit.resultsOf(entity, request.samples),
      });
    return validations;
  } finally {
    await audit?.settle();
    database.close();
  }
}
