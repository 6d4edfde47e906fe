/** `purec validate`: runs one entity's rules on files of data. */
import { resolve } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import type { Diagnostic } from "../api.ts";
import { finding } from "../diagnostics/reporter.ts";
import type { Session } from "../driver/session.ts";
import type { NamedEntity } from "../ir/entity.ts";
import type { Span } from "../ir/span.ts";
import { duckdb } from "../libraries.ts";
import { DataError, type Reading } from "../validate/data/source.ts";
import type { DuckDb } from "../validate/duckdb/database.ts";
import { type Validation, validate } from "../validate/index.ts";
import { pageOf } from "../validate/report/page.ts";
import { evidenceOf, figure, rejectedFormat } from "../validate/report/rows.ts";
import { Unsupported } from "../validate/spark/unsupported.ts";
import type { Invocation } from "./commands.ts";
import { findDataFiles } from "./data-files.ts";
import { CommandError } from "./errors.ts";
import { Draft, writeOutputs } from "./outputs.ts";
import { Progress } from "./progress.ts";
import { diagnosticsOf, openProject, openSession, shownFrom } from "./project.ts";
import { deliver, hasErrors } from "./report.ts";
import { paintFor } from "./terminal.ts";
import { validationText } from "./validation-text.ts";

export interface ValidateFlags extends Reading {
  readonly data?: readonly string[] | undefined;
  readonly rejected?: string | undefined;
  readonly html?: string | undefined;
  readonly samples?: number | undefined;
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

interface Chosen {
  readonly entity: NamedEntity | undefined;
  readonly session: Session | undefined;
  readonly diagnostics: () => Diagnostic[];
  readonly placeOf: (span: Span) => string;
}

/** Of a project's models, those that lack the entity are passed over. */
function chooseEntity(invocation: Invocation): Chosen {
  const project = openProject(invocation);
  const opened = project.models.map((model) => {
    const session = openSession(project, model, { isAboutEntities: true });
    return { model, session, entities: session.entities() };
  });
  const lacks = ({ session }: (typeof opened)[number]): boolean =>
    session.reporter.findings.some(({ code }) => code === "unknown-entity");
  const relevant = opened.every(lacks) ? opened : opened.filter((each) => !lacks(each));
  const entities = relevant.flatMap((each) => each.entities);
  const { session } = relevant.find((each) => each.entities.length > 0) ?? {};
  const diagnostics = (): Diagnostic[] => [
    ...project.diagnostics,
    ...relevant.flatMap((each) => diagnosticsOf(project, each.model, each.session)),
  ];
  const names = entities
    .slice(0, 10)
    .map(({ name }) => name)
    .join(", ");
  if (entities.length !== 1 && !hasErrors(diagnostics()))
    throw new CommandError(
      entities.length === 0
        ? "there is no entity to validate against"
        : `choose one entity with --entity: ${names}${entities.length > 10 ? ", ..." : ""}`,
      2,
    );
  const placeOf = (span: Span): string => {
    const [place] = shownFrom(
      project.root,
      session?.locator.diagnostics([{ code: "syntax", message: "", hint: "", span }]) ?? [],
    );
    return `${place?.file}:${place?.line}:${place?.column}`;
  };
  return {
    entity: hasErrors(diagnostics()) ? undefined : entities[0],
    session,
    diagnostics,
    placeOf,
  };
}

function summaryOf(
  { entity, files, rows, rejected, rules }: Validation,
  placeOf: Chosen["placeOf"],
): object {
  return {
    entity: entity.name,
    files,
    rows,
    valid: rows - rejected,
    rejected,
    violations: Object.fromEntries(
      rules.flatMap(({ name, count }) => (count > 0 ? [[name, count]] : [])),
    ),
    unchecked: rules.flatMap(({ name, unchecked }) =>
      unchecked ? [{ rule: name, reason: unchecked }] : [],
    ),
    rules: rules.map((rule) => ({
      name: rule.name,
      action: rule.action,
      source: rule.source,
      place: placeOf(rule.span),
      count: rule.unchecked && rule.count === 0 ? null : rule.count,
      samples: rule.samples.map((row) => ({
        file: row.path,
        line: row.line,
        found: evidenceOf(row, rule, entity.input),
        record: row.text,
      })),
    })),
  };
}

/** Gives the exit code. */
export async function validateCommand(
  invocation: Invocation,
  flags: ValidateFlags,
): Promise<number> {
  const { data = [], rejected, html, samples = 3 } = flags;
  const outputs = [rejected, html].flatMap((path) => path ?? []);
  const taken = outputs.find((path, index) =>
    [...invocation.paths, ...outputs.slice(0, index)].some(
      (other) => resolve(other) === resolve(path),
    ),
  );
  if (taken !== undefined)
    throw new CommandError(`${taken} is named twice, and a report would replace it`, 2);
  const files = findDataFiles(data, outputs);
  const { entity, session, diagnostics, placeOf } = chooseEntity(invocation);
  if (entity === undefined || session === undefined)
    return deliver({ diagnostics: diagnostics() }, invocation.format);
  const api = loadDuckDb();
  const format = rejectedFormat(rejected ?? "", entity.input);
  const draft = rejected === undefined ? undefined : new Draft(rejected);
  const progress = new Progress();
  try {
    draft?.append(format.header);
    const validation = await validate(entity, files, api, {
      ...flags,
      samples,
      onRejected: draft && ((rows): void => draft.append(format.lines(rows))),
      onProgress: (path, rows) => progress.show(() => `${path}: ${figure(rows)} rows`),
    }).finally(() => progress.clear());
    for (const { name, span, unchecked } of validation.rules)
      if (unchecked)
        session.reporter.report("rule-unchecked", span, { rule: name, reason: unchecked });
    const remarks = session.judged(validation.remarks);
    if (html !== undefined)
      writeOutputs([{ path: html, content: pageOf(validation, remarks, placeOf) }]);
    draft?.finish();
    const text = validationText(validation, placeOf, paintFor(process.stdout));
    const summary = outputs.length > 0 ? `Wrote ${outputs.join(" and ")}` : undefined;
    const verdicts = validation.rules.flatMap((rule) =>
      rule.samples.map((row): Diagnostic => {
        const { code, message, hint } = finding("row-fails", undefined, {
          rule: rule.name,
          found: evidenceOf(row, rule, entity.input),
        });
        return {
          code,
          message,
          hint,
          severity: rule.action === "log" ? "warning" : "error",
          file: row.path,
          line: row.line,
          column: 1,
          excerpt: null,
        };
      }),
    );
    const report = {
      diagnostics: [...diagnostics(), ...remarks],
      verdicts,
      text,
      json: summaryOf(validation, placeOf),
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
  }
}
