import { closestName } from "../../diagnostics/suggest.ts";
import * as sql from "../../ir/build.ts";
import type { Entity } from "../../ir/entity.ts";
import { containsType, type DataType, type Field, isInteger } from "../../ir/types.ts";
import { withinBudget } from "../budget.ts";
import { tableOf } from "../file-names.ts";
import type { Workspace } from "../frontend.ts";
import { extensionsOf } from "./extensions.ts";
import { descriptionOf, type Layout, LayoutBuilder, narrowed } from "./layout.ts";
import type { Registry } from "./registry.ts";
import { exactRules, typedRules } from "./rules.ts";
import type { Schema } from "./schema.ts";
import { enter, type Scoped } from "./scope.ts";
import { leavesOf, specOf } from "./spec.ts";
import { tableKeywordsOf } from "./table-keywords.ts";
import { TypedInstance } from "./typed-instance.ts";

/** The one column of a table whose records are not objects with named properties. */
const WHOLE_RECORD = "value";

/** What is lost in reading a record into columns of a type, whatever the keywords. */
const GAPS_BY_TYPE: readonly (readonly [(type: DataType) => boolean, string])[] = [
  [
    ({ kind }) => kind === "struct",
    "A null where the schema forbids one looks like an absent property.",
  ],
  [
    ({ kind }) => kind === "string",
    "A number, Boolean or object in a string column looks like its text.",
  ],
  [({ kind }) => kind === "decimal", "A number in quotes is accepted in a decimal column."],
  [isInteger, "A whole number that is too large for its column is valid but malformed."],
];

export function buildEntity(
  name: string,
  schema: Schema,
  registry: Registry,
  workspace: Workspace,
): Entity | undefined {
  return workspace.reporter.attempt(() => build(name, enter(schema), registry, workspace));
}

function build(name: string, root: Scoped, registry: Registry, workspace: Workspace): Entity {
  const { settings, reporter } = workspace;
  const { span } = root.schema;
  const layout = withinBudget(workspace, { name, span }, (budget) =>
    new LayoutBuilder(workspace, registry, budget).ofRecord(root),
  );
  const { type } = layout;
  const input: readonly Field[] =
    type.kind === "struct"
      ? type.fields
      : [{ name: WHOLE_RECORD, type, nullable: layout.allowsNull, span }];
  const row =
    type.kind === "struct"
      ? new TypedInstance(
          sql.struct(input.map((field) => [field.name, sql.column(field)])),
          layout,
          false,
        )
      : new TypedInstance(sql.column({ name: WHOLE_RECORD, type }), layout, true);
  const { rules, undecided } = typedRules(root, row, registry, settings);
  const isEnforced = settings.json === "exact";
  if (undecided.length > 0 && !isEnforced)
    reporter.report("needs-raw-json", span, { entity: name, rules: undecided });
  const gaps = [
    ...undecided,
    ...GAPS_BY_TYPE.flatMap(([test, gap]) => (containsType(type, test) ? [gap] : [])),
  ];
  return {
    name,
    description: descriptionOf(root),
    table: tableOf(name),
    input,
    fields: input.map((field) => ({ ...field, value: sql.column(field) })),
    derived: [],
    key: keyOf(root, input, registry, workspace),
    ...extensionsOf(root, registry),
    ...tableKeywordsOf(root, input, registry, reporter),
    rules,
    inputRules: [],
    json: {
      ...(isEnforced || workspace.needs.exactRules
        ? exactRules(root, registry, settings)
        : { rules: [] }),
      shared: [],
      isEnforced,
      isWhole: type.kind !== "struct",
      takesArrays: narrowed(specOf(root, registry)).kinds.has("array"),
      takesWholeFloats: root.schema.resource.dialect.draft !== "4",
      nullPaths: pathsWhere(layout, ({ allowsNull }) => allowsNull),
      openPaths: pathsWhere(layout, (each) => innermostOf(each).isOpen === true),
      gaps,
    },
    onMalformed: "drop",
    span,
  };
}

function innermostOf(layout: Layout): Layout {
  return layout.element ? innermostOf(layout.element) : layout;
}

function pathsWhere(root: Layout, test: (layout: Layout) => boolean): Set<string> {
  const paths = new Set<string>();
  const visit = (layout: Layout, names: readonly string[]): void => {
    if (test(layout)) paths.add(names.join("."));
    for (const [name, field] of innermostOf(layout).fields ?? []) visit(field, [...names, name]);
  };
  visit(root, []);
  return paths;
}

function keyOf(
  root: Scoped,
  fields: readonly Field[],
  registry: Registry,
  { reporter }: Workspace,
): string[] {
  const holder = leavesOf(specOf(root, registry)).findLast(
    ({ schema }) => schema.raw("x-key") !== undefined,
  )?.schema;
  if (holder === undefined) return [];
  const key = [holder.raw("x-key")].flat().map(String);
  const names = fields.map(({ name }) => name);
  for (const name of key.filter((each) => !names.includes(each))) {
    reporter.report("unknown-property", holder.spanOf("x-key"), {
      owner: "this schema",
      name,
      closest: closestName(name, names),
    });
  }
  return key;
}
