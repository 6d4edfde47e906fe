import type { Diagnostic } from "../api.ts";
import type { Placed } from "../commands/validate/report/placed.ts";
import { evidenceOf } from "../commands/validate/report/rows.ts";
import { placesText, valueText } from "../commands/validate/report/table-rules.ts";
import { atLine } from "../data/source.ts";
import { finding } from "../diagnostics/reporter.ts";
import { fullName } from "../ir/entity.ts";

function tableRulesJson({ entity, tableRules, placeOf }: Placed): object[] {
  return tableRules.map(({ rule, failed, value, samples }) => ({
    table: fullName(entity.table),
    rule: rule.name,
    failed,
    value,
    action: rule.action,
    source: rule.source,
    place: placeOf(rule.span),
    samples: samples.map(({ found, rows, places }) => ({
      found,
      rows,
      lines: places.map(({ path, line }) => ({ file: path, line })),
    })),
  }));
}

function uncheckedJson({ entity, rules, tableRules }: Placed): object[] {
  return [
    ...rules.flatMap(({ name, unchecked }) => (unchecked ? { rule: name, reason: unchecked } : [])),
    ...tableRules.flatMap(({ rule, unchecked }) =>
      unchecked ? { table: fullName(entity.table), rule: rule.name, reason: unchecked } : [],
    ),
  ];
}

function entityJson(validation: Placed): object {
  const { entity, files, rows, rejected, rules, lines = {}, differences, placeOf } = validation;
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
    unchecked: uncheckedJson(validation),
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
    tableRules: tableRulesJson(validation),
    ...("messages" in validation && { messages: validation.messages }),
  };
}

/** Several entities have their own reports in `entities`, below the totals. */
export function validationJson(validations: readonly Placed[]): object {
  const [first, second] = validations;
  if (first && !second) return entityJson(first);
  const [rows = 0, rejected = 0] = (["rows", "rejected"] as const).map((count) =>
    validations.reduce((sum, each) => sum + each[count], 0),
  );
  return {
    files: validations.flatMap(({ files }) => files),
    rows,
    valid: rows - rejected,
    rejected,
    unchecked: validations.flatMap(uncheckedJson),
    tableRules: validations.flatMap(tableRulesJson),
    entities: validations.map(entityJson),
  };
}

/** A failure without a row to blame stands at the start of the first file. */
function tableDiagnostics({ files, tableRules }: Placed): Diagnostic[] {
  return tableRules.flatMap((result) => {
    const { rule, failed, samples } = result;
    const at = (found: string, { path = files[0] ?? "", line = 1 } = {}): Diagnostic => ({
      ...atLine(finding("table-fails", undefined, { rule: rule.name, found }), path, line),
      severity: rule.action === "log" ? "warning" : "error",
    });
    if (failed && samples.length === 0) return at(valueText(result) || "it has no value");
    return samples.map((each) =>
      at(each.rows > 1 ? `${each.found} at ${placesText(each)}` : each.found, each.places[0]),
    );
  });
}

/** The sample rows, as SARIF and GitHub show them. */
export function verdictDiagnostics(validation: Placed): Diagnostic[] {
  return [...rowDiagnostics(validation), ...tableDiagnostics(validation)];
}

function rowDiagnostics({ entity, rules }: Placed): Diagnostic[] {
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
