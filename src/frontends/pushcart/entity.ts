import { finding, Refusal } from "../../diagnostics/reporter.ts";
import type { Column, Entity } from "../../ir/entity.ts";
import type { Span } from "../../ir/span.ts";
import { layersOf } from "../../ir/steps.ts";
import { LIMITS } from "../../limits.ts";
import { tableOf } from "../file-names.ts";
import type { Workspace } from "../frontend.ts";
import { CellReader, destinationOf } from "./cells.ts";
import { inputOf } from "./inputs.ts";
import { invalidSheet, type Row } from "./rows.ts";
import { ruleOf } from "./rules.ts";
import { StepBuilder } from "./steps.ts";

/** The rows that have a destination. Ties, and a sheet without numbers, go by the order of the file. */
function inRunOrder(rows: readonly Row[], cells: CellReader): Row[] {
  const steps = rows.filter((row) => row.dest_column_name.text !== "");
  for (const row of rows.filter((each) => each.dest_column_name.text === "")) {
    const unused = [row.transform_function, row.default_value].find(({ text }) => text !== "");
    if (unused)
      cells.doubt(
        unused,
        "this has no effect, since the row has no destination",
        "fill in dest_column_name",
      );
  }
  if (steps.every((row) => row.column_order.text === "")) return steps;
  const numbered = steps.map((row) => {
    const { text, span } = row.column_order;
    const order = cells.within(row.column_order, () =>
      /^-?\d+([.,]\d+)?(e[+-]?\d+)?$/i.test(text)
        ? Number(text.replace(",", "."))
        : invalidSheet(
            span,
            `'${text}' is not a number`,
            "steps run in the order of these numbers",
          ),
    );
    return { row, order: order ?? 0 };
  });
  return numbered.sort((a, b) => a.order - b.order).map(({ row }) => row);
}

export function buildEntity(
  name: string,
  rows: readonly Row[],
  span: Span,
  workspace: Workspace,
): Entity | undefined {
  const cells = new CellReader(workspace.reporter);
  const ordered = inRunOrder(rows, cells);
  const input = inputOf(rows, ordered, cells);
  if (cells.hasFailed) return undefined;
  const builder = new StepBuilder(input, cells, workspace);
  for (const row of ordered) builder.add(row);
  const { steps, columns } = builder;
  const fields = new Map<string, Column>();
  for (const row of rows) {
    const key = destinationOf(row).toLowerCase();
    const value = columns.get(key);
    if (value?.kind === "column")
      fields.set(key, {
        name: value.name,
        type: value.type,
        nullable: true,
        value,
        span: row.dest_column_name.span,
      });
  }
  if (fields.size === 0)
    invalidSheet(
      span,
      "this sheet has no destination",
      "fill in dest_column_name for each column of the table",
    );
  if (input.length === 0 && !cells.hasFailed)
    invalidSheet(
      span,
      "this sheet has no source",
      "list the input's columns under source_column_name",
    );
  const tooLate = layersOf(steps)[LIMITS.stepLayers]?.[0];
  if (tooLate !== undefined) {
    const limit = {
      what: "the chain of steps that this one needs",
      limit: `${LIMITS.stepLayers} steps`,
      hint: "split the sheet in two",
    };
    throw new Refusal(finding("limit-exceeded", tooLate.span, limit));
  }
  const destinations = new Map([...fields].map(([key, { value }]) => [key, value]));
  const rules = rows.flatMap((row) => ruleOf(row, destinations, cells) ?? []);
  if (cells.hasFailed) return undefined;
  return {
    name,
    table: tableOf(name),
    input,
    steps,
    fields: [...fields.values()],
    derived: [],
    key: [],
    rules,
    inputRules: [],
    onMalformed: "drop",
    span,
  };
}
