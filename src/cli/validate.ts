/** `purec validate`: runs the rules of one or more entities on files of data. */

import manifest from "../../package.json" with { type: "json" };
import { type Dataset, RowsUnsupported, validate } from "../commands/validate/all.ts";
import type { DuckDb } from "../commands/validate/database.ts";
import type { Request } from "../commands/validate/index.ts";
import type { MessageAction } from "../commands/validate/message/actions.ts";
import { messageAction } from "../commands/validate/message/choose.ts";
import { pageOf } from "../commands/validate/report/page.ts";
import type { Placed } from "../commands/validate/report/placed.ts";
import { figure, rejectedFormat } from "../commands/validate/report/rows.ts";
import { changesOf } from "../commands/validate/tables/changes.ts";
import { isFailure } from "../commands/validate/tables/results.ts";
import { DataError, type DataFile, type ReadingFlags } from "../data/source.ts";
import { duckdb } from "../libraries.ts";
import { type ChosenEntity, chooseEntities } from "./chosen-entities.ts";
import type { Invocation } from "./commands.ts";
import {
  checkPacking,
  findDataFiles,
  isEarlierReport,
  pathsByEntity,
  splitData,
} from "./data-files.ts";
import { ScratchFolder } from "./draft.ts";
import { CommandError } from "./errors.ts";
import { fromHome } from "./paths.ts";
import { Progress } from "./progress.ts";
import { deliver } from "./report.ts";
import { paintFor } from "./terminal.ts";
import { validationJson, verdictDiagnostics } from "./validation-json.ts";
import { validationText } from "./validation-text.ts";
import { fileAt, type Sink, Writer } from "./writer.ts";

export interface ValidateFlags extends ReadingFlags {
  readonly data?: readonly string[] | undefined;
  readonly rejected?: string | undefined;
  readonly html?: string | undefined;
  readonly samples?: number | undefined;
  readonly message?: MessageAction | false | undefined;
}

interface Job extends ChosenEntity {
  readonly files: readonly DataFile[];
}

/** What the entities of one run share. */
interface Run {
  readonly flags: ValidateFlags;
  readonly rejected: Sink | undefined;
  readonly progress: Progress;
  readonly hasSeveral: boolean;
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

async function datasetOf(job: Job, run: Run, isFirst: boolean): Promise<Dataset> {
  const [{ entity, written, session, files }, { flags, rejected, progress }] = [job, run];
  const { settings, options } = session;
  await checkPacking(files);
  const message = flags.message ?? (await messageAction(entity, files, settings?.targets));
  const fields = message ? entity.fields : entity.input;
  const format = rejectedFormat(flags.rejected ?? "", fields, run.hasSeveral);
  if (isFirst) rejected?.append(format.header);
  const request: Request = {
    ...flags,
    source: entity.source,
    options,
    samples: flags.samples ?? 3,
    exactRules: written.json?.rules,
    hasJavaPatterns: settings?.patterns === "java",
    onRejected: rejected && ((rows): void => rejected.append(format.lines(rows))),
    onProgress: (path, rows) => progress.show(() => `${path}: ${figure(rows)} rows`),
  };
  const changes = settings && changesOf(entity, settings);
  return { entity, files, request, message: message || undefined, changes };
}

/** Data that was not given is no fault, so it is warned of only for a rule that someone wrote. */
function reportUnchecked(validation: Placed, { session: { reporter } }: Job): void {
  const { rules, tableRules } = validation;
  for (const { name, span, unchecked } of rules)
    if (unchecked) reporter.report("rule-unchecked", span, { rule: name, reason: unchecked });
  for (const { rule, unchecked: reason, lacks } of tableRules) {
    const lacksData = lacks !== undefined || "messages" in validation;
    if (!reason || (rule.isImplied && lacksData) || rule.check.kind === "open") continue;
    const hint = lacks ? `add --data ${lacks}=<path>` : "run the audit target on the stored tables";
    reporter.report("rule-unchecked", rule.span, { rule: rule.name, reason, hint });
  }
}

/** A rule can read only the tables of its own model, so each model is validated by itself. */
async function validateJobs(jobs: readonly Job[], run: Run): Promise<Placed[]> {
  const [api, scratch, results] = [loadDuckDb(), new ScratchFolder(), new Map<Job, Placed>()];
  const datasets = new Map<Job, Dataset>();
  for (const job of jobs) datasets.set(job, await datasetOf(job, run, datasets.size === 0));
  try {
    for (const session of new Set(jobs.map((job) => job.session))) {
      const own = [...datasets].filter(([job]) => job.session === session);
      const validations = await validate(
        own.map(([, dataset]) => dataset),
        api,
        () => scratch.path,
      );
      for (const [index, validation] of validations.entries()) {
        const [job] = own[index] as [Job, Dataset];
        const remarks = session.judged(validation.remarks);
        const placed = { ...validation, remarks, placeOf: job.placeOf };
        reportUnchecked(placed, job);
        results.set(job, placed);
      }
    }
  } finally {
    run.progress.clear();
    scratch.remove();
  }
  return jobs.flatMap((job) => results.get(job) ?? []);
}

/** Two names may stand for one entity. */
function jobsOf(entities: readonly ChosenEntity[], files: readonly DataFile[][]): Job[] {
  return [...new Set(entities)].map((entity) => {
    const own = files.filter((_, index) => entities[index] === entity).flat();
    return { ...entity, files: [...new Map(own.map((file) => [file.fullPath, file])).values()] };
  });
}

/** Gives the exit code. */
export async function validateCommand(
  invocation: Invocation,
  flags: ValidateFlags,
): Promise<number> {
  const [rejected, html] = [flags.rejected, flags.html].map((path) => path && fromHome(path));
  const outputs = [rejected, html].flatMap((path) => path ?? []);
  if (new Set(outputs.map(fileAt)).size < outputs.length)
    throw new CommandError(`${html} is named twice, and one report would replace the other`, 2);
  const isOwnOutput = isEarlierReport(outputs);
  const { paths, data } = splitData(invocation.paths, flags.data ?? []);
  const given = pathsByEntity(data);
  const files = [...given.values()].map((each) => findDataFiles(each, isOwnOutput));
  const chosen = chooseEntities({ ...invocation, paths, isOwnOutput }, [...given.keys()]);
  const { diagnostics } = chosen;
  const writer = new Writer([...chosen.inputs, ...files.flat().map(({ fullPath }) => fullPath)]);
  const [draft, page] = [rejected, html].map((path) => (path ? writer.open(path) : undefined));
  const jobs = jobsOf(chosen.entities, files);
  if (jobs.length === 0) return deliver({ diagnostics: diagnostics() }, invocation.format);
  const keyless = jobs.find(({ entity }) => entity.key.length === 0);
  if (flags.message && keyless)
    throw new CommandError(
      `--message needs a key, and ${keyless.entity.name} has none; --key gives one`,
      2,
    );
  try {
    const run = { flags, rejected: draft, progress: new Progress(), hasSeveral: jobs.length > 1 };
    const validations = await validateJobs(jobs, run);
    page?.append(pageOf(validations));
    draft?.finish();
    page?.finish();
    const paint = paintFor(process.stdout);
    const report = {
      diagnostics: [...diagnostics(), ...validations.flatMap(({ remarks }) => remarks)],
      verdicts: validations.flatMap(verdictDiagnostics),
      text: validations.map((each) => validationText(each, paint)).join("\n"),
      json: validationJson(validations),
      summary: outputs.length > 0 ? `Wrote ${outputs.join(" and ")}` : undefined,
      isTextKept: true,
    };
    const fails = validations.some((each) => each.rejected > 0 || each.tableRules.some(isFailure));
    return deliver(report, invocation.format) || Number(fails);
  } catch (error) {
    if (error instanceof RowsUnsupported) throw new CommandError(error.message, 1);
    if (!(error instanceof DataError)) throw error;
    return deliver({ diagnostics: [...diagnostics(), error.diagnostic] }, invocation.format);
  } finally {
    draft?.discard();
    page?.discard();
  }
}
