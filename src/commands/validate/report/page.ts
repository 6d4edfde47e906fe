/** Validations as one HTML page, with no script and nothing to fetch. */

import { fill } from "../../../emit/templates.ts";
import { isFailure, type TableResult } from "../tables/results.ts";
import type { RuleResult } from "../tally.ts";
import { diagramOf } from "./diagram.ts";
import type { Placed } from "./placed.ts";
import { referencesOf } from "./references.ts";
import { evidenceOf, figure, shortened } from "./rows.ts";
import { noteOn, placesText, uncheckedText, valueText, verdictText } from "./table-rules.ts";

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

const COLOURS = { ok: "good", fails: "bad", warns: "warn", "?": "warn" };

function tableRuleView(result: TableResult, placeOf: Placed["placeOf"]): object {
  const [{ name, source, span }, verdict] = [result.rule, verdictText(result)];
  return {
    name,
    source: shortened(source, 600),
    place: placeOf(span),
    verdict: verdict === "?" ? "not checked" : verdict,
    colour: COLOURS[verdict],
    detail: [valueText(result), uncheckedText(result), noteOn(result)].filter(Boolean).join("; "),
    samples: result.samples.map((each) => ({ place: placesText(each), evidence: each.found })),
  };
}

/** `prefix` keeps its anchors apart from those of other entities. */
function entityView(validation: Placed, prefix: string): object {
  const { entity, files, rows, rejected, rules, tableRules, remarks, placeOf } = validation;
  const failing = rules.filter(({ count }) => count > 0);
  const share = (count: number): string =>
    `${rows === 0 ? 0 : Number(((count / rows) * 100).toPrecision(3))}%`;
  const described = (rule: RuleResult, index: number): object => ({
    id: `${prefix}rule-${index}`,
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
  return {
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
    diagram: { ...diagramOf(validation), label: `The fields of ${entity.name}` },
    tableRules: tableRules.map((result) => tableRuleView(result, placeOf)),
    failedTableRules: tableRules.filter(isFailure).length || "",
  };
}

export function pageOf(validations: readonly Placed[]): string {
  const total = (count: "rows" | "rejected"): string =>
    figure(validations.reduce((sum, each) => sum + each[count], 0));
  const references = referencesOf(validations);
  const view = {
    names: validations.map(({ entity }) => entity.name).join(", "),
    rows: total("rows"),
    rejected: total("rejected"),
    references: references ? { ...references, label: "The references between tables" } : "",
    entities: validations.map((each, at) => entityView(each, at === 0 ? "" : `entity-${at}-`)),
  };
  return fill("report.html", escaped(view) as object);
}
