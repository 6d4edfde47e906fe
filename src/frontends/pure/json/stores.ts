import * as ast from "../../../../grammar/pure/syntax.ts";
import { ExpressionReader } from "./expressions.ts";
import type * as json from "./protocol.ts";

function unquoted(name: string): string {
  return name.replace(/^"(.*)"$/s, "$1");
}

/** Reads databases and mappings. */
export class StoreReader extends ExpressionReader {
  database(
    name: ast.Name,
    { includedStores = [], schemas = [], joins = [] }: json.Database,
  ): ast.DatabaseDeclaration {
    const relations = schemas.flatMap(
      ({ name, tables = [], views = [], tabularFunctions = [] }): ast.Relation[] => {
        const schema = unquoted(name);
        return [
          ...tables.map((table) => ({
            name: this.#sqlName(table, "name"),
            schema,
            columns: (table.columns ?? []).map((column) => this.#column(column, table)),
            milestoned: (table.milestoning ?? []).length > 0,
          })),
          ...[...views, ...tabularFunctions].map((view) => ({
            name: this.#sqlName(view, "name"),
            schema,
            columns: undefined,
            milestoned: false,
          })),
        ];
      },
    );
    const includes = includedStores.map((store, index) =>
      this.pointer(includedStores, index, store),
    );
    const conditions = joins.map((join) => ({
      name: this.name(join, "name"),
      condition: this.#operation(join.operation),
    }));
    return { kind: "database", name, includes, relations, joins: conditions };
  }

  mapping(name: ast.Name, mapping: json.Mapping): ast.MappingDeclaration {
    const { includedMappings = [], classMappings = [], enumerationMappings = [] } = mapping;
    return {
      kind: "mapping",
      name,
      includes: includedMappings.flatMap((include) => this.#include(include)),
      classMappings: classMappings
        .filter(({ _type }) => _type === "relational")
        .map((entry) => this.#classMapping(entry)),
      associationMappings: (mapping.associationMappings ?? [])
        .filter(({ _type }) => _type === "relational")
        .map((entry) => ({
          association: this.pointer(entry, "association", entry.association),
          properties: this.#properties(entry.propertyMappings),
        })),
      enumerationMappings: enumerationMappings.map((entry) => this.#enumerationMapping(entry)),
    };
  }

  #sqlName(container: object, key: string): ast.Name {
    const name = this.name(container, key);
    return { ...name, text: unquoted(name.text) };
  }

  #optionalName(container: object, key: string): ast.Name | undefined {
    return key in container ? this.name(container, key) : undefined;
  }

  #column(column: json.Column, { primaryKey = [] }: json.Table): ast.TableColumn {
    const { _type, size, precision, scale } = column.type;
    const sizes = [size, precision, scale].filter((value) => value !== undefined);
    const isKey = primaryKey.includes(column.name);
    return {
      name: this.#sqlName(column, "name"),
      type: { name: this.name(column.type, "_type", _type.toUpperCase()), sizes },
      nullable: column.nullable !== false && !isKey,
      primaryKey: isKey,
    };
  }

  #include(include: json.MappingInclude): ast.MappingInclude[] {
    const { includedMapping, includedMappingPackage, includedMappingName } = include;
    const path =
      includedMapping ??
      (includedMappingName && `${includedMappingPackage}::${includedMappingName}`);
    if (path === undefined) return [];
    const from = this.#optionalName(include, "sourceDatabasePath");
    const to = this.#optionalName(include, "targetDatabasePath");
    return [
      {
        mapping: this.name(include, "includedMapping", path),
        substitutions: from && to ? [{ from, to }] : [],
      },
    ];
  }

  #table(pointer: json.TablePointer): ast.TableReference {
    const schema = unquoted(pointer.schema ?? ast.DEFAULT_SCHEMA);
    return {
      database: this.#optionalName(pointer, "database"),
      schema,
      table: this.#sqlName(pointer, "table"),
    };
  }

  #operation(operation: json.Operation | undefined): ast.Operation {
    if (operation?._type === "elemtWithJoins") {
      const chain = (operation.joins ?? []).map((join) => ({
        database: this.#optionalName(join, "db"),
        name: this.name(join, "name"),
      }));
      return { kind: "join", chain };
    }
    if (operation?._type === "dynaFunc") {
      const { funcName: kind, parameters = [] } = operation;
      const operands = parameters.map((each) => this.#operation(each));
      if (kind === "and" || kind === "equal") return { kind, operands };
      return kind === "group" && operands[0] ? operands[0] : { kind: "computed" };
    }
    if (operation?._type !== "column") return { kind: "computed" };
    const column = this.#sqlName(operation, "column");
    return operation.table.table === "{target}"
      ? { kind: "target", column }
      : { kind: "column", ...this.#table(operation.table), column };
  }

  #classMapping(mapping: json.ClassMapping): ast.ClassMapping {
    const directives = {
      filter: mapping.filter !== undefined,
      distinct: mapping.distinct,
      groupBy: mapping.groupBy?.length,
    };
    return {
      className: this.name(mapping, "class"),
      id: mapping.id,
      extendsId: this.#optionalName(mapping, "extendsClassMappingId"),
      root: mapping.root === true,
      mainTable: mapping.mainTable && this.#table(mapping.mainTable),
      primaryKey: (mapping.primaryKey ?? []).map((operation) => this.#operation(operation)),
      queryDirectives: Object.entries(directives).flatMap(([key, isSet]) =>
        isSet ? [this.name(mapping, key, `~${key}`)] : [],
      ),
      properties: this.#properties(mapping.propertyMappings),
    };
  }

  #properties(mappings: readonly json.PropertyMapping[] = []): ast.PropertyMapping[] {
    return mappings.map((mapping) => {
      const property = this.name(mapping.property, "property");
      const target = this.#optionalName(mapping, "setImplementationId");
      if (mapping.localMappingProperty !== undefined) return { kind: "local", property };
      if (target !== undefined) return { kind: "inline", property, target };
      if (mapping.classMapping !== undefined) {
        return {
          kind: "embedded",
          property,
          properties: this.#properties(mapping.classMapping.propertyMappings),
        };
      }
      const enumerationMapping = this.#optionalName(mapping, "enumMappingId");
      return {
        kind: "operation",
        property,
        enumerationMapping,
        sourceId: mapping.source,
        targetId: mapping.target,
        operation: this.#operation(mapping.relationalOperation),
      };
    });
  }

  #enumerationMapping(mapping: json.EnumerationMapping): ast.EnumerationMapping {
    const values = (mapping.enumValueMappings ?? []).map((entry) => {
      const { sourceValues = [] } = entry;
      const codes = sourceValues.map((source, index) => {
        const [container, key, value] =
          typeof source === "object"
            ? [source, "value", source.value]
            : [sourceValues, index, source];
        return typeof value === "number" ? this.document.numberText(container, key) : value;
      });
      return { member: this.name(entry, "enumValue"), codes };
    });
    return {
      enumeration: this.pointer(mapping, "enumeration", mapping.enumeration),
      id: mapping.id,
      values,
    };
  }
}
