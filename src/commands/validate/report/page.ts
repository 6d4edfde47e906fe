/** A validation as one HTML page, with no script and nothing to fetch. */
import type { Diagnostic } from "../../../api.ts";
import { fill } from "../../../emit/templates.ts";
import type { Span } from "../../../ir/span.ts";
import type { Validation } from "../index.ts";
import type { RuleResult } from "../tally.ts";
import { diagramOf } from "./diagram.ts";
import { evidenceOf, figure, shortened } from "./rows.ts";

export const PAGE_START = /^<!doctype html>\n.*<title>.* rows rejected<\/title>/s;

const MAX_BARS = 25;

/** Every text of the view, so that the template cannot forget one. */
function escaped(view: unknown): unknown {
  if (typeof view === "string")
    return view.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  if (typeof view === "number") return String(view);
  if (Array.isArray(view)) return view.map(escaped);
  return typeof view === "object" && view !== null
    ? Object.fromEntries(Object.entries(view).map(([key, value]) => [key, escaped(value)]))
    : view;
}

export function pageOf(
  validation: Validation,
  remarks: readonly Diagnostic[],
  placeOf: (span: Span) => string,
): string {
  const { entity, files, rows, rejected, rules } = validation;
  const failing = rules.filter(({ count }) => count > 0);
  const share = (count: number): string =>
    `${rows === 0 ? 0 : Number(((count / rows) * 100).toPrecision(3))}%`;
  const described = (rule: RuleResult, index: number): object => ({
    id: `rule-${index}`,
    name: rule.name,
    action: rule.action,
    source: shortened(rule.source, 600),
    place: placeOf(rule.span),
    count: figure(rule.count),
    share: share(rule.count),
    length: Math.max(0.5, (rule.count / (failing[0]?.count ?? 1)) * 100).toFixed(1),
    unchecked: rule.unchecked ?? "",
    samples: rule.samples.map((row) => ({
      place: `${row.path}:${row.line}`,
      evidence: evidenceOf(row, rule, entity.input),
      text: shortened(row.text.replace(/\s*\n\s*/g, " "), 400),
    })),
  });
  const view = {
    name: entity.name,
    files: `${files.slice(0, 3).join(", ")}${files.length > 3 ? ` and ${files.length - 3} more files` : ""}`,
    rows: figure(rows),
    valid: figure(rows - rejected),
    rejected: figure(rejected),
    share: share(rejected),
    bars: failing.slice(0, MAX_BARS).map(described),
    hasLogged: failing.some(({ action }) => action === "log"),
    failing: failing.map(described),
    unchecked: rules.filter(({ unchecked }) => unchecked).map(described),
    passing: rules.filter(({ count, unchecked }) => count === 0 && !unchecked).map(described),
    remarks: remarks.map(({ file, line, message, hint }) => ({
      place: `${file}:${line}`,
      message,
      hint,
    })),
    diagram: diagramOf(validation),
  };
  return fill("report.html", escaped(view) as object);
}
