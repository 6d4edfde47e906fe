import type { Explanation } from "../commands/explain/index.ts";
import { type Paint, printable } from "./terminal.ts";

export function explanationText(
  { name, table, key, rules, derived, jsonColumns, gaps, passes = [] }: Explanation,
  paint: Paint,
): string {
  const row = (label: string, text: string | undefined): string[] =>
    text === undefined
      ? []
      : [
          `    ${paint("dim", label.padEnd(8))} ${text
            .split("\n")
            .map(printable)
            .join(`\n${" ".repeat(13)}`)}`,
        ];
  const blocks = [
    [
      `${paint("bold", printable(name))} -> ${table}${key.length > 0 ? `, keyed by ${printable(key.join(", "))}` : ""}`,
    ],
    ...rules.map((rule) => [
      `  ${paint("cyan", printable(rule.name))}  ${paint("yellow", rule.action)}  ${paint("dim", `${printable(rule.file)}:${rule.line}:${rule.column}`)}`,
      ...row("scope", rule.scope === "row" ? undefined : rule.scope),
      ...row("source", rule.source),
      ...row("message", rule.message),
      ...row("note", rule.note),
      ...row(rule.reads === "table" ? "sql" : `on ${rule.reads}`, rule.sql || undefined),
      ...row("targets", rule.targets.join(", ")),
    ]),
    ...derived.map((column) => [
      `  ${paint("green", printable(column.name))}  derived ${printable(column.type)}`,
      ...row("sql", column.sql),
    ]),
    ...jsonColumns.map((column) => [
      `  ${paint("green", printable(column.name))}  for the rules on json`,
      ...row("sql", column.sql),
    ]),
    ...passes.map(({ pass, subject, before, after }) => [
      `  ${paint("yellow", pass)}  ${paint("cyan", printable(subject))}`,
      ...row(after === null ? "removed" : "before", before),
      ...row("after", after ?? undefined),
    ]),
    ...(gaps.length === 0
      ? []
      : [
          [
            `  ${paint("bold", "What typed rows cannot tell")} (validate_json and --json exact can)`,
            ...gaps.map((gap) => `    ${printable(gap)}`),
          ],
        ]),
  ];
  return blocks.map((lines) => `${lines.join("\n")}\n`).join("\n");
}
