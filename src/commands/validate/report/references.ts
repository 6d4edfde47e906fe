/** The layout of a diagram of tables, with an arrow for each rule that reads another table. */
import { tablesReadBy } from "../../../ir/table-rule.ts";
import type { Validation } from "../all.ts";
import type { TableResult } from "../tables/results.ts";
import { type Box, type Diagram, GAP_X, GAP_Y, HEAD, ROW, titleOf, WIDTH } from "./diagram.ts";
import { figure, shortened } from "./rows.ts";
import { verdictText } from "./table-rules.ts";

interface Link {
  readonly from: string;
  readonly to: string;
  readonly result: TableResult;
}

function linksOf({ entity: { name: from }, tableRules }: Validation): Link[] {
  return tableRules.flatMap((result) => {
    const { check } = result.rule;
    const tables = tablesReadBy(check).filter((to) => to !== from || check.kind === "reference");
    return tables.map((to) => ({ from, to, result }));
  });
}

/** A table stands to the right of those that refer to it, unless they form a circle. */
function columnsOf(tables: readonly string[], links: readonly Link[]): Map<string, number> {
  const columns = new Map<string, number>();
  const place = (table: string): number => {
    const known = columns.get(table);
    if (known !== undefined) return known;
    columns.set(table, -1);
    const before = links.filter(({ to }) => to === table).map(({ from }) => place(from));
    columns.set(table, Math.max(-1, ...before) + 1);
    return place(table);
  };
  for (const table of tables) place(table);
  return columns;
}

function rowOf({ result }: Link, index: number): Box["rows"][number] {
  const { rule, failed, value } = result;
  const isCounted = ["reference", "rows"].includes(rule.check.kind);
  const name = /^\[(.*)\] refers to /.exec(rule.name)?.[1] ?? rule.name;
  return {
    y: HEAD + index * ROW,
    name: shortened(name, 19),
    isRequired: false,
    type: failed === null ? "not checked" : verdictText(result),
    failures: failed && isCounted ? figure(value ?? 0) : "",
  };
}

/** Nothing, if no rule reads another table. */
export function referencesOf(validations: readonly Validation[]): Diagram | undefined {
  const links = validations.flatMap(linksOf);
  if (links.length === 0) return undefined;
  const tables = [...new Set(links.flatMap(({ from, to }) => [from, to]))];
  const [columns, bottoms] = [columnsOf(tables, links), [] as number[]];
  const boxes = new Map(
    tables.map((table): [string, Box] => {
      const column = columns.get(table) ?? 0;
      const rows = links.filter(({ from }) => from === table).map(rowOf);
      const [y, height] = [bottoms[column] ?? 0, HEAD + rows.length * ROW + 4];
      bottoms[column] = y + height + GAP_Y;
      return [table, { x: column * (WIDTH + GAP_X), y, height, title: titleOf(table), rows }];
    }),
  );
  const edges = links.map((link) => {
    const [from, to] = [boxes.get(link.from), boxes.get(link.to)] as [Box, Box];
    const index = links.filter((each) => each.from === link.from).indexOf(link);
    const [x, y, end] = [from.x + WIDTH, from.y + HEAD + (index + 0.5) * ROW, to.y + HEAD / 2];
    // An arrow that cannot go right turns round, and meets its table from the right.
    const [tip, bend] = to.x > from.x ? [to.x, -GAP_X / 2] : [to.x + WIDTH, GAP_X / 2];
    const { failed } = link.result;
    return {
      path: `M${x},${y} C${x + GAP_X / 2},${y} ${tip + bend},${end} ${tip},${end}`,
      style: `arrow ${failed === null ? "open" : failed ? "broken" : ""}`.trim(),
    };
  });
  return {
    width: bottoms.length * (WIDTH + GAP_X) - GAP_X / 2,
    height: Math.max(...bottoms) - GAP_Y + 2,
    boxes: [...boxes.values()],
    edges,
    isCut: false,
  };
}
