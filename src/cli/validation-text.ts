import type { Placed } from "../commands/validate/report/placed.ts";
import { evidenceOf, figure, shortened } from "../commands/validate/report/rows.ts";
import {
  noteOn,
  placesText,
  uncheckedText,
  valueText,
  verdictText,
} from "../commands/validate/report/table-rules.ts";
import { isFailure, type TableResult } from "../commands/validate/tables/results.ts";
import type { RuleResult } from "../commands/validate/tally.ts";
import { linesText } from "../data/advice.ts";
import { counted, type Paint, printable } from "./terminal.ts";

/** More rules that pass would push those that fail off the screen. */
const MAX_PASSING = 40;

const COLOURS = { ok: "green", fails: "red", warns: "yellow", "?": "yellow" } as const;

function sourceText(source: string, paint: Paint): string {
  return paint("dim", printable(shortened(source.replace(/\s+/g, " "), 200)));
}

function tableRuleLines(result: TableResult, { placeOf }: Placed, paint: Paint): string[] {
  const [{ rule, failed, samples }, verdict] = [result, verdictText(result)];
  const heading = `  ${paint(COLOURS[verdict], verdict.padStart(5))}  ${paint("cyan", printable(rule.name))}  ${rule.action}  ${paint("dim", printable(placeOf(rule.span)))}`;
  if (failed === false) return [heading];
  const details = [
    sourceText(rule.source, paint),
    failed
      ? valueText(result) || "it has no value"
      : paint("yellow", `not checked: ${printable(uncheckedText(result))}`),
    ...samples.map((each) => printable(`${placesText(each)}  ${each.found}`.trimEnd())),
    noteOn(result),
  ];
  return [heading, ...details.filter(Boolean).map((line) => " ".repeat(9) + line)];
}

/** Empty if every table rule was checked, and holds. */
function tableTotals(results: readonly TableResult[]): string {
  const [failed, open] = [results.filter(isFailure), results.filter((each) => each.unchecked)];
  const part = ({ length }: readonly TableResult[], words: string): string =>
    length === 0 ? "" : `; ${counted(length, "table rule")} ${words}`;
  return part(failed, "failed") + part(open, "not checked");
}

export function validationText(validation: Placed, paint: Paint): string {
  const {
    entity,
    rows,
    rejected,
    rules,
    tableRules,
    lines = {},
    differences,
    placeOf,
  } = validation;
  const width = figure(rules[0]?.count ?? 0).length;
  const margin = " ".repeat(width + 4);
  const heading = ({ name, count, action, span, unchecked }: RuleResult): string => {
    const colour =
      unchecked || (count > 0 && action === "log") ? "yellow" : count > 0 ? "red" : "green";
    const shown = (unchecked && count === 0 ? "?" : figure(count)).padStart(width);
    return `  ${paint(colour, shown)}  ${paint("cyan", printable(name))}  ${action}  ${paint("dim", printable(placeOf(span)))}`;
  };
  const block = (rule: RuleResult): string[] => [
    heading(rule),
    margin + sourceText(rule.source, paint),
    ...(rule.unchecked
      ? [margin + paint("yellow", `not checked: ${printable(rule.unchecked)}`)]
      : []),
    ...rule.samples.map(
      (row) =>
        `${margin}${printable(`${row.path}:${row.line}  ${evidenceOf(row, rule, entity.input)}`)}`,
    ),
    "",
  ];
  const passing = rules.filter(({ count, unchecked }) => count === 0 && !unchecked);
  const isPartial = rules.some(({ unchecked }) => unchecked);
  const config = linesText(lines).map((line) => `  ${printable(line)}`);
  const onlyTyped = differences?.passOnlyTyped ?? 0;
  const totals = `${figure(rows)} ${rows === 1 ? "row" : "rows"}, ${figure(rows - rejected)} ${isPartial ? "pass what was checked" : "valid"}, ${figure(rejected)} rejected${onlyTyped > 0 ? `; ${figure(onlyTyped)} ${onlyTyped === 1 ? "passes" : "pass"} only because the rules are typed` : ""}`;
  return [
    ...rules.filter(({ count, unchecked }) => count > 0 || unchecked).flatMap(block),
    ...passing.slice(0, MAX_PASSING).map(heading),
    ...(passing.length > MAX_PASSING
      ? [`${margin}and ${passing.length - MAX_PASSING} more rules that every row passes`]
      : []),
    ...(passing.length > 0 ? [""] : []),
    ...tableRules.flatMap((result) => tableRuleLines(result, validation, paint)),
    ...(tableRules.length > 0 ? [""] : []),
    ...(config.length > 0
      ? ["For the generated reader to take these files, add to the model's config:", ...config, ""]
      : []),
    `${paint("bold", printable(entity.name))}: ${paint(rejected > 0 || tableRules.some(isFailure) ? "red" : "green", totals + tableTotals(tableRules))}\n`,
  ].join("\n");
}
