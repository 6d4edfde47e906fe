import type { Reporter } from "../diagnostics/reporter.ts";
import type { Entity, NamedEntity, TableName } from "../ir/entity.ts";
import type { Settings } from "../settings.ts";
import { DEFINITIONS } from "../targets/index.ts";
import { groupBy, NamePool, snakeCase } from "../text.ts";

function legal(name: string): string {
  return name.replace(/\W/g, "_");
}

function display({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

/** `CREATE TABLE IF NOT EXISTS` would let two entities share a table in silence, so each gets its own. */
export function nameTables(
  entities: readonly Entity[],
  settings: Settings,
  reporter: Reporter,
): Omit<NamedEntity, "layout" | "source">[] {
  const wanted = (entity: Entity): TableName => ({
    catalog: settings.catalog,
    schema: settings.schema ?? entity.table.schema ?? (settings.catalog && "default"),
    name: settings.table ?? entity.table.name,
  });
  const keyOf = (table: TableName): string => display(table).toLowerCase();
  const claims = groupBy(entities, (entity) => keyOf(wanted(entity)));
  // Of all targets, chosen or not, so that adding a target renames nothing.
  const suffixes = [
    ...new Set(Object.values(DEFINITIONS).flatMap(({ datasets }) => datasets?.(settings) ?? [])),
  ];
  const tables = new NamePool();
  const stems = new NamePool();
  return entities.map((entity) => {
    const asked = wanted(entity);
    const isShared = (claims.get(keyOf(asked))?.length ?? 0) > 1;
    const schema = settings.schema ?? (asked.schema && legal(asked.schema));
    const base = isShared ? snakeCase(entity.name) || "entity" : legal(asked.name);
    const key = keyOf({ schema, name: base });
    const table = { ...asked, schema, name: base + tables.take(key).slice(key.length) };
    if (display(table) !== display(asked)) {
      const reason = isShared
        ? "another entity has that table too"
        : "Spark allows only letters, digits and _ there";
      reporter.report("table-renamed", entity.span, {
        entity: entity.name,
        from: display(asked),
        to: display(table),
        reason,
      });
    }
    const word = table.name
      .toLowerCase()
      .slice(0, 120)
      .replace(/^(?=\d|$)/, "t");
    let stem = stems.take(word);
    while (suffixes.some((suffix) => stems.has(`${stem}_${suffix}`))) stem = stems.take(word);
    for (const suffix of suffixes) stems.take(`${stem}_${suffix}`);
    return { ...entity, table, stem };
  });
}
