/** Prints what a command found, in the format that was asked for. */
import type { Diagnostic } from "../api.ts";
import { CATALOGUE, type Code } from "../diagnostics/catalogue.ts";
import { Locator } from "../diagnostics/locate.ts";
import type { Finding } from "../diagnostics/reporter.ts";
import { githubCommands, sarif } from "./annotations.ts";
import { counted, paintFor, renderDiagnostic } from "./terminal.ts";

export const FORMATS = ["text", "json", "sarif", "github"] as const;
export type Format = (typeof FORMATS)[number];

export interface Report {
  readonly diagnostics: readonly Diagnostic[];
  /** Failures that `text` and `json` tell in their own way, for the formats that have only diagnostics. */
  readonly verdicts?: readonly Diagnostic[];
  /** For standard output, unless a diagnostic is an error. */
  readonly text?: string;
  /** The text is a result even so. */
  readonly isTextKept?: boolean;
  readonly json?: object;
  /** Closing lines for standard error. */
  readonly summary?: string | undefined;
}

/** Beyond this, diagnostics bury the first ones, which usually cause the rest. `--format json` has them all. */
const MAX_SHOWN_ERRORS = 200;

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === "error");
}

/** For findings about whole files, which have no excerpt. */
export function aboutFiles(findings: readonly Finding[]): Diagnostic[] {
  return new Locator(() => undefined).diagnostics(findings);
}

function diagnosticsText(diagnostics: readonly Diagnostic[]): string {
  const paint = paintFor(process.stderr);
  const hidden = new Set(
    diagnostics.filter(({ severity }) => severity === "error").slice(MAX_SHOWN_ERRORS),
  );
  const blocks = diagnostics
    .filter((each) => !hidden.has(each))
    .map((each) => renderDiagnostic(each, paint));
  if (diagnostics.length > 1) {
    const counts = ["error", "warning", "note"]
      .map((kind) => counted(diagnostics.filter(({ severity }) => severity === kind).length, kind))
      .filter((text) => !text.startsWith("0 "))
      .join(", ");
    blocks.push(
      `${counts}${hidden.size > 0 ? ` (the first ${MAX_SHOWN_ERRORS} errors are shown)` : ""}\n`,
    );
  }
  return blocks.join("\n");
}

/** Gives the exit code. */
export function deliver(
  { verdicts = [], text = "", json, summary, isTextKept, ...report }: Report,
  format: Format,
): number {
  // Models may share a file, or a config's defaults.
  const diagnostics = [
    ...new Map(report.diagnostics.map((each) => [JSON.stringify(each), each])).values(),
  ];
  const all = [...diagnostics, ...verdicts];
  if (format === "github") process.stdout.write(githubCommands(all));
  else if (format !== "text")
    process.stdout.write(
      `${JSON.stringify(format === "sarif" ? sarif(all) : { ...json, diagnostics }, null, 2)}\n`,
    );
  else {
    if (diagnostics.length > 0) process.stderr.write(diagnosticsText(diagnostics));
    if (isTextKept || !hasErrors(diagnostics)) {
      process.stdout.write(text);
      if (summary !== undefined) process.stderr.write(`${summary}\n`);
    }
  }
  return all.some(({ code }) => CATALOGUE[code as Code].usage) ? 2 : hasErrors(all) ? 1 : 0;
}
