/** `purec validate`: runs one entity's rules on files of data. */

import manifest from "../../package.json" with { type: "json" };
import type { DuckDb } from "../commands/validate/database.ts";
import { type Request, validate } from "../commands/validate/index.ts";
import type { MessageAction } from "../commands/validate/message/actions.ts";
import { messageAction } from "../commands/validate/message/choose.ts";
import { validateMessages } from "../commands/validate/message/index.ts";
import { pageOf } from "../commands/validate/report/page.ts";
import { figure, rejectedFormat } from "../commands/validate/report/rows.ts";
import { DataError, type ReadingFlags } from "../data/source.ts";
import { Unsupported } from "../functions/semantics/unsupported.ts";
import { duckdb } from "../libraries.ts";
import type { Invocation } from "./commands.ts";
import { checkPacking, findDataFiles, isEarlierReport, splitData } from "./data-files.ts";
import { CommandError } from "./errors.ts";
import { chooseEntity } from "./one-entity.ts";
import { fromHome } from "./paths.ts";
import { Progress } from "./progress.ts";
import { deliver } from "./report.ts";
import { paintFor } from "./terminal.ts";
import { rowDiagnostics, validationJson } from "./validation-json.ts";
import { validationText } from "./validation-text.ts";
import { fileAt, Writer } from "./writer.ts";

export interface ValidateFlags extends ReadingFlags {
  readonly data?: readonly string[] | undefined;
  readonly rejected?: string | undefined;
  readonly html?: string | undefined;
  readonly samples?: number | undefined;
  readonly message?: MessageAction | false | undefined;
}

const PACKAGE = "@duckdb/node-api";

function loadDuckDb(): DuckDb {
  try {
    return duckdb();
  } catch {
    const install = `npm install ${PACKAGE}@${manifest.optionalDependencies[PACKAGE]}`;
    throw new CommandError(
      `validate needs DuckDB, which is not installed. Run \`${install}\` where purec is installed, with -g if purec is global`,
      1,
    );
  }
}

/** Gives the exit code. */
export async function validateCommand(
  invocation: Invocation,
  flags: ValidateFlags,
): Promise<number> {
  const { samples = 3 } = flags;
  const [rejected, html] = [flags.rejected, flags.html].map((path) => path && fromHome(path));
  const outputs = [rejected, html].flatMap((path) => path ?? []);
  if (new Set(outputs.map(fileAt)).size < outputs.length)
    throw new CommandError(`${html} is named twice, and one report would replace the other`, 2);
  const isOwnOutput = isEarlierReport(outputs);
  const { paths, data } = splitData(invocation.paths, flags.data ?? []);
  const files = findDataFiles(data, isOwnOutput);
  const chosen = chooseEntity({ ...invocation, paths, isOwnOutput });
  const { entity, session, diagnostics, placeOf } = chosen;
  const writer = new Writer([...chosen.inputs, ...files.map(({ fullPath }) => fullPath)]);
  const [draft, page] = [rejected, html].map((path) => (path ? writer.open(path) : undefined));
  if (entity === undefined || session === undefined)
    return deliver({ diagnostics: diagnostics() }, invocation.format);
  if (flags.message && entity.key.length === 0)
    throw new CommandError(
      `--message needs a key, and ${entity.name} has none; --key gives one`,
      2,
    );
  const api = loadDuckDb();
  const progress = new Progress();
  try {
    await checkPacking(files);
    const action = flags.message ?? (await messageAction(entity, files, session.settings?.targets));
    const format = rejectedFormat(rejected ?? "", action ? entity.fields : entity.input);
    draft?.append(format.header);
    const request: Request = {
      ...flags,
      source: entity.source,
      options: session.options,
      samples,
      exactRules: chosen.exactRules,
      hasJavaPatterns: session.settings?.patterns === "java",
      onRejected: draft && ((rows): void => draft.append(format.lines(rows))),
      onProgress: (path, rows) => progress.show(() => `${path}: ${figure(rows)} rows`),
    };
    const validation = await (action
      ? validateMessages(entity, files, api, request, action)
      : validate(entity, files, api, request)
    ).finally(() => progress.clear());
    for (const { name, span, unchecked } of validation.rules)
      if (unchecked)
        session.reporter.report("rule-unchecked", span, { rule: name, reason: unchecked });
    const remarks = session.judged(validation.remarks);
    page?.append(pageOf(validation, remarks, placeOf));
    draft?.finish();
    page?.finish();
    const text = validationText(validation, placeOf, paintFor(process.stdout));
    const summary = outputs.length > 0 ? `Wrote ${outputs.join(" and ")}` : undefined;
    const report = {
      diagnostics: [...diagnostics(), ...remarks],
      verdicts: rowDiagnostics(validation),
      text,
      json: {
        ...validationJson(validation, placeOf),
        ...("messages" in validation && { messages: validation.messages }),
      },
      summary,
      isTextKept: true,
    };
    return deliver(report, invocation.format) || Number(validation.rejected > 0);
  } catch (error) {
    if (error instanceof Unsupported)
      throw new CommandError(`the rows of ${entity.name} cannot be made here: ${error.message}`, 1);
    if (!(error instanceof DataError)) throw error;
    return deliver({ diagnostics: [...diagnostics(), error.diagnostic] }, invocation.format);
  } finally {
    draft?.discard();
    page?.discard();
  }
}
