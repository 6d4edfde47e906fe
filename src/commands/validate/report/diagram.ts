/** The layout of a diagram of the model: a box for the record, and one for each object in it. */
import { typeText } from "../../../ir/type-text.ts";
import type { DataType, Field } from "../../../ir/types.ts";
import type { Validation } from "../all.ts";
import { figure, shortened } from "./rows.ts";

export const [WIDTH, ROW, HEAD, GAP_X, GAP_Y] = [300, 22, 30, 56, 16];
const [MAX_BOXES, MAX_FIELDS] = [40, 60];

interface Row {
  readonly y: number;
  readonly name: string;
  readonly isRequired: boolean;
  readonly type: string;
  readonly failures: string;
}

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly height: number;
  readonly title: string;
  readonly rows: readonly Row[];
}

interface Edge {
  readonly path: string;
  /** Its CSS classes. */
  readonly style: string;
}

export interface Diagram {
  readonly width: number;
  readonly height: number;
  readonly boxes: readonly Box[];
  readonly edges: readonly Edge[];
  readonly isCut: boolean;
}

function fieldsIn(type: DataType): readonly Field[] | undefined {
  return "element" in type
    ? fieldsIn(type.element)
    : type.kind === "struct"
      ? type.fields
      : undefined;
}

function briefType(type: DataType): string {
  if ("element" in type)
    return `${type.kind === "map" ? "map" : "list"} of ${briefType(type.element)}`;
  return type.kind === "struct" ? "object" : typeText(type);
}

export function titleOf(entity: string): string {
  return shortened(entity.replace(/@.*/, "").split("::").at(-1) ?? "", 34);
}

export function diagramOf({ entity, rules }: Validation): Diagram {
  const counts = new Map<string, number>();
  for (const { count, subjects } of rules.filter((rule) => rule.count > 0))
    for (const key of new Set(subjects().map((path) => path.join("\0"))))
      counts.set(key, (counts.get(key) ?? 0) + count);
  const failuresAt = (path: readonly string[]): number => counts.get(path.join("\0")) ?? 0;
  const [boxes, edges, bottoms]: [Box[], Edge[], number[]] = [[], [], []];
  const waiting = [
    {
      title: titleOf(entity.name),
      fields: entity.input,
      path: [] as string[],
      from: 0,
    },
  ];
  let isCut = false;
  for (const { title, fields, path, from } of waiting) {
    isCut ||= boxes.length === MAX_BOXES || fields.length > MAX_FIELDS;
    if (boxes.length === MAX_BOXES) break;
    const [x, y] = [
      path.length * (WIDTH + GAP_X),
      Math.max(bottoms[path.length] ?? 0, from - HEAD / 2),
    ];
    const rows = fields.slice(0, MAX_FIELDS).map(({ name, type, nullable }, index): Row => {
      const [inner, failures, top] = [
        fieldsIn(type),
        failuresAt([...path, name]),
        HEAD + index * ROW,
      ];
      if (inner)
        waiting.push({
          title: name,
          fields: inner,
          path: [...path, name],
          from: y + top + ROW / 2,
        });
      return {
        y: top,
        name: shortened(name, 19),
        isRequired: !nullable,
        type: shortened(briefType(type), 15),
        failures: failures > 0 ? figure(failures) : "",
      };
    });
    const height = HEAD + rows.length * ROW + 4;
    if (path.length > 0)
      edges.push({
        style: "line",
        path: `M${x - GAP_X},${from} C${x - GAP_X / 2},${from} ${x - GAP_X / 2},${y + HEAD / 2} ${x},${y + HEAD / 2}`,
      });
    boxes.push({ x, y, height, title: shortened(title, 34), rows });
    bottoms[path.length] = y + height + GAP_Y;
  }
  return {
    width: bottoms.length * (WIDTH + GAP_X) - GAP_X + 2,
    height: Math.max(...bottoms) - GAP_Y + 2,
    boxes,
    edges,
    isCut,
  };
}
