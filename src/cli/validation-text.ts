import type { Validation } from "../commands/validate/index.ts";
import { evidenceOf, figure, shortened } from "../commands/validate/report/rows.ts";
import type { RuleResult } from "../commands/validate/tally.ts";
import { linesText } from "../data/advice.ts";
import type { Span } from "../ir/span.ts";
import { type Paint, printable } from "./terminal.ts";

/** More rules that pass would push those that fail off the screen. */
const MAX_PASSING = 40;

export function validationText(
  { entity, rows, rejected, rules, lines = {}, differences }: Validation,
  placeOf: (span: Span) => string,
  paint: Paint,
): string {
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
    margin + paint("dim", printable(shortened(rule.source.replace(/\s+/g, " "), 200))),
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
    ...(config.length > 0
      ? ["For the generated reader to take these files, add to the model's config:", ...config, ""]
      : []),
    `${paint("bold", printable(entity.name))}: ${paint(rejected > 0 ? "red" : "green", totals)}\n`,
  ].join("\n");
}
