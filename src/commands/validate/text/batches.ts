/** From a table of text to batches. DuckDB parses the ordinary records, and `ValueParser` the others. */
import { jsonKeys } from "../../../data/keys.ts";
import { isStretch, type Terms } from "../../../data/ordinary/stretch.ts";
import type { Table } from "../../../data/source.ts";
import { spelledSource, surveyOf } from "../../../data/spellings.ts";
import { ValueParser } from "../../../data/value-parser.ts";
import type { Source } from "../../../ir/source.ts";
import type { Batch, Run } from "../batches.ts";
import { BatchBuilder } from "./builder.ts";
import { ordinaryQuery } from "./ordinary-query.ts";

function termsOf(table: Table, source: Source, { folders, schemaTerms }: Run): Terms {
  // The exact rules know nothing of folders or headings.
  const isAsWritten = table.headings.size === 0 && !folders.some(Boolean);
  return {
    source,
    mark: source.decimal === "comma" ? "," : ".",
    absent: new Set(folders.flatMap((folder, index) => (folder ? [index] : []))),
    schema: isAsWritten ? schemaTerms : undefined,
  };
}

export function* batchesOf(whole: Table, run: Run): Generator<Batch> {
  const { entity, reading, remarks, folders } = run;
  const hasBadFolder = folders.some((folder) => folder && folder.typed === undefined);
  const table = run.typesEveryRecord || hasBadFolder ? { ...whole, ordinary: undefined } : whole;
  const keys = jsonKeys(entity.input, table.headings);
  // To the exact rules, a date in another spelling is a fault, and no setting would change that.
  const source =
    entity.json?.isEnforced && table.format === "json"
      ? reading.source
      : spelledSource(surveyOf(table, entity.input, reading, keys), reading, remarks);
  const takesWholeFloats = entity.json?.takesWholeFloats === true;
  const parser = new ValueParser({ source, keys, takesWholeFloats, isText: true });
  const [terms, reader] = [termsOf(table, source, run), table.ordinary];
  const ordinary = reader && {
    reader,
    query: ordinaryQuery(table, terms, run),
    areTypedRulesEnough: terms.schema !== undefined,
  };
  let builder = new BatchBuilder(table, parser, run, ordinary);
  for (const part of reader?.parts(() => terms) ?? table.records()) {
    if (isStretch(part)) builder.addStretch(part);
    else builder.addRecord(part);
    if (!builder.isFull) continue;
    yield builder.finish();
    builder = new BatchBuilder(table, parser, run, ordinary);
  }
  if (builder.size > 0) yield builder.finish();
}
