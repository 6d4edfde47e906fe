import type { Diagnostic } from "../api.ts";
import type { Validation } from "../commands/validate/index.ts";
import { evidenceOf } from "../commands/validate/report/rows.ts";
import { atLine } from "../data/source.ts";
import { finding } from "../diagnostics/reporter.ts";
import type { Span } from "../ir/span.ts";

export function validationJson(
  { entity, files, rows, rejected, rules, lines = {}, differences }: Validation,
  placeOf: (span: Span) => string,
): object {
  return {
    entity: entity.name,
    files,
    rows,
    valid: rows - rejected,
    rejected,
    ...differences,
    violations: Object.fromEntries(
      rules.flatMap(({ name, count }) => (count > 0 ? [[name, count]] : [])),
    ),
    source: lines,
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

/** The sample rows, as SARIF and GitHub show them. */
export function rowDiagnostics({ entity, rules }: Validation): Diagnostic[] {
  return rules.flatMap((rule) =>
    rule.samples.map((row): Diagnostic => {
      const found = finding("row-fails", undefined, {
        rule: rule.name,
        found: evidenceOf(row, rule, entity.input),
      });
      return {
        ...atLine(found, row.path, row.line),
        severity: rule.action === "log" ? "warning" : "error",
      };
    }),
  );
}
