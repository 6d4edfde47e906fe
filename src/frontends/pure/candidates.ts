/** What `--entity` can name, and which of those are the model's tables. */
import { groupBy } from "../../text.ts";
import type { Candidate } from "../frontend.ts";
import type { Context } from "./context.ts";
import { relationName } from "./databases.ts";
import { buildEntity, tableOf } from "./entity.ts";
import type { MappedClass } from "./mapped.ts";
import { MappingResolver } from "./mappings.ts";
import { propertiesOf } from "./members.ts";
import { type ClassType, lineageOf } from "./types.ts";

export function candidatesOf(context: Context): Candidate[] {
  const { model, reporter, settings, links } = context;
  const tables: MappedClass[] = [];
  const mapped = model.mappings.values().flatMap((mapping) => {
    const all = new MappingResolver(context, mapping).resolve();
    const writable = all.filter(({ relation }) => relation?.columns !== undefined);
    const name = mapping.declaration.name.text;
    for (const { type, relation, span } of all.filter(
      (each) => !writable.includes(each) && settings.entities.length === 0,
    )) {
      const effect = relation
        ? `${relationName(relation)} is not a table, so nothing can be written to it`
        : "it names no table";
      reporter.report("mapping-not-applied", span, { what: `the mapping of ${type.name}`, effect });
    }
    tables.push(...writable);
    // An included class mapping stands in another file, but its entity changes with this mapping.
    for (const { span } of writable) links?.use(span.file, name);
    const byClass = groupBy(writable, ({ type }) => type);
    return writable.map((each) =>
      mappedCandidate(
        each,
        name,
        writable.length === 1,
        (byClass.get(each.type)?.length ?? 0) > 1,
        context,
      ),
    );
  });
  // Which classes are tables depends on all of these together.
  for (const type of links ? model.classes : [])
    for (const part of partsOf(type))
      links?.declare(type.span.file, `${type.name} holds ${part.name}`);
  const roots = unmappedTables(
    model.classes,
    tables.map(({ type }) => type),
    settings.associations === "nest",
  );
  const classes = model.classes.map((type): Candidate => {
    const table = { name: type.name, type, isDefault: roots.has(type) };
    context.tables.push(table);
    const { name, isDefault } = table;
    return { name, subject: name, isDefault, build: () => buildEntity(table, context) };
  });
  return [...classes, ...mapped];
}

function mappedCandidate(
  mapped: MappedClass,
  mapping: string,
  isAlone: boolean,
  isRepeated: boolean,
  context: Context,
): Candidate {
  const { type, id, isRoot, isIncluded, isOnlyEmbedded, relation, queryDirectives, span } = mapped;
  const name = isAlone
    ? mapping
    : `${type.name}@${mapping}${isRepeated && !isRoot ? `/${id}` : ""}`;
  const table = { name, type, mapped, mapping, isDefault: !isIncluded && !isOnlyEmbedded };
  context.tables.push(table);
  const build: Candidate["build"] = () => {
    for (const directive of queryDirectives) {
      const effect = "it shapes queries; every valid input row is written to the table";
      context.reporter.report("mapping-not-applied", directive.span, {
        what: `${directive.text} on ${type.name}`,
        effect,
      });
    }
    if (relation?.milestoned) {
      const effect = "the milestoning columns are written only if properties are mapped to them";
      context.reporter.report("mapping-not-applied", span, {
        what: `the milestoning of ${relationName(relation)}`,
        effect,
      });
    }
    return buildEntity(table, context);
  };
  return {
    name,
    subject: type.name,
    mapping,
    table: tableOf(type, mapped),
    isDefault: table.isDefault,
    isAuxiliary: isOnlyEmbedded,
    build,
  };
}

/** An association relates two tables; any other property makes its class a part of its owner. */
function partsOf(type: ClassType): ClassType[] {
  return [...propertiesOf(type).values()].flatMap(({ type, opposite }) =>
    type.kind === "class" && opposite === undefined ? [type] : [],
  );
}

/** The starts that no earlier one, and nothing in `given`, holds as a part. */
function outermost(starts: readonly ClassType[], given: readonly ClassType[]): ClassType[] {
  const covered = new Set<ClassType>();
  const cover = (start: ClassType): boolean => {
    if (covered.has(start)) return false;
    const reached = new Set([start]);
    for (const type of reached) {
      covered.add(type);
      for (const part of partsOf(type)) if (!covered.has(part)) reached.add(part);
    }
    return true;
  };
  for (const type of given) cover(type);
  return starts.filter(cover);
}

/** The classes that stand on their own: not mapped, not abstract, and neither a base nor a part of another table. */
function unmappedTables(
  classes: readonly ClassType[],
  mapped: readonly ClassType[],
  nestsAssociations: boolean,
): Set<ClassType> {
  const bases = new Set(
    classes.flatMap((type) => (type.isAbstract ? [] : [...lineageOf(type)].slice(0, -1))),
  );
  const hasColumns = (type: ClassType): boolean =>
    [...propertiesOf(type).values()].some(
      ({ opposite }) => nestsAssociations || opposite === undefined,
    );
  const eligible = classes.filter(
    (type) => !type.isAbstract && !bases.has(type) && hasColumns(type),
  );
  // The pass back drops the starts that a later one holds. Of a cycle that nothing holds, the first by name stays.
  return new Set(outermost(outermost(eligible, mapped).toReversed(), mapped));
}
