/** Previews messages to a keyed table, each as the first load into an empty table. */
import type { Diagnostic } from "../../../api.ts";
import { atLine, type DataFile, type DataRecord } from "../../../data/source.ts";
import { finding } from "../../../diagnostics/reporter.ts";
import type { Entity } from "../../../ir/entity.ts";
import type { Database } from "../database.ts";
import type { Request, RowValidation } from "../index.ts";
import type { Verdict } from "../rule-evaluator.ts";
import { Tally } from "../tally.ts";
import type { MessageAction } from "./actions.ts";
import { Engine } from "./engine.ts";
import { FirstLoad, type Outcome } from "./first-load.ts";
import { asReported, Model } from "./model.ts";
import { openRules } from "./open-rules.ts";
import { readSheet, type Sheet } from "./read.ts";
import { type Row, typedRows } from "./rows.ts";

interface Preview extends Pick<Outcome, "inserted" | "rejected"> {
  readonly file: string;
  readonly action: MessageAction;
  /** The rules that some partial row may pass or fail, according to what the table holds. */
  readonly dependOnStoredRows: readonly string[];
}

interface MessageValidation extends RowValidation {
  readonly messages: readonly Preview[];
}

function count(tally: Tally, sheet: Sheet, rows: readonly Row[], outcome: Outcome): Promise<void> {
  const verdicts = [
    ...outcome.malformed.map(({ n }): Verdict => ({ n, isMalformed: true, failed: [] })),
    ...[...outcome.failures].map(([{ n }, rules]) => ({
      n,
      isMalformed: false,
      failed: [...rules],
    })),
  ].sort((a, b) => a.n - b.n);
  const recordAt = (n: number): [number, DataRecord] => {
    const { line = 1, text = "" } = sheet.lines[n] ?? {};
    const values = sheet.columns.map((cells) => cells?.[n] || undefined);
    return [n, { line, text, values, problem: rows[n]?.problem }];
  };
  tally.rows += rows.length;
  return tally.add(verdicts, {
    path: sheet.path,
    records: async (numbers) => new Map(numbers.map(recordAt)),
  });
}

/** Raises `DataError` for a message that the loader would refuse whole. */
export async function validateMessages(
  entity: Entity,
  files: readonly DataFile[],
  database: Database,
  request: Request,
  action: MessageAction,
): Promise<MessageValidation> {
  const [model, engine] = [new Model(entity), new Engine(entity, database)];
  const reported = asReported(entity);
  const tally = new Tally(reported, request);
  const [messages, remarks] = [[] as Preview[], [] as Diagnostic[]];
  for (const file of files) {
    const sheet = await readSheet(model, file);
    const rows = await typedRows(model, sheet, action, engine);
    const outcome = await new FirstLoad(model, engine, sheet).play(rows);
    await count(tally, sheet, rows, outcome);
    request.onProgress?.(file.path, tally.rows);
    const open = openRules(model, rows, outcome);
    const { inserted, rejected } = outcome;
    const preview = { file: file.path, action, inserted, rejected };
    messages.push({ ...preview, dependOnStoredRows: [...open.keys()] });
    remarks.push(atLine(finding("read-as-message", undefined, preview), file.path, 1));
    for (const [rule, partial] of open) {
      const found = finding("depends-on-stored-rows", undefined, { rule, rows: partial.length });
      remarks.push(atLine(found, file.path, sheet.lines[partial[0]?.n ?? 0]?.line ?? 1));
    }
  }
  for (const [{ name }, reason] of engine.unchecked)
    Object.assign(tally.results.get(name) ?? {}, { unchecked: reason });
  return {
    entity: reported,
    files: files.map(({ path }) => path),
    rows: tally.rows,
    rejected: tally.rejected,
    rules: [...tally.results.values()].sort((a, b) => b.count - a.count),
    remarks,
    messages,
  };
}
