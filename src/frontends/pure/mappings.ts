/** Resolves relational class mappings: which table a class goes to, and which column each property. */
import type * as ast from "../../../grammar/pure/syntax.ts";
import { closestName } from "../../diagnostics/suggest.ts";
import { LIMITS } from "../../limits.ts";
import type { Codes } from "./codes.ts";
import type { Context } from "./context.ts";
import { type Database, findColumn, findRelation, relationName } from "./databases.ts";
import type { Binding, Bindings, MappedClass } from "./mapped.ts";
import { MappingJoins } from "./mapping-joins.ts";
import { type ClassMember, defaultId, type Member } from "./mapping-members.ts";
import { derivedOf, isTemporal, propertiesOf } from "./members.ts";
import type { Scoped } from "./model.ts";
import { fail, reported } from "./problems.ts";
import type { ClassType, Imports, Property } from "./types.ts";

export class MappingResolver {
  readonly #context: Context;
  readonly #classes: ClassMember[] = [];
  readonly #associations: Member<ast.AssociationMapping>[] = [];
  readonly #enumerations = new Map<
    string,
    { readonly enumeration: string; readonly codes: Codes }
  >();
  readonly #embedded = new Set<ClassMember>();
  readonly #joins: MappingJoins;
  #embeddings = 0;

  constructor(context: Context, mapping: Scoped<ast.MappingDeclaration>) {
    this.#context = context;
    this.#joins = new MappingJoins(context.model, this.#classes, this.#associations, (member) =>
      this.#mainTable(member),
    );
    const reached = new Map([[mapping, (database: Database): Database => database]]);
    for (const [{ declaration, imports }, substitute] of reached) {
      const scope = { imports, substitute, isIncluded: declaration !== mapping.declaration };
      for (const syntax of declaration.classMappings)
        this.#checked(() => this.#addClass({ syntax, ...scope }));
      for (const syntax of declaration.associationMappings)
        this.#associations.push({ syntax, ...scope });
      for (const syntax of declaration.enumerationMappings)
        this.#checked(() => this.#addEnumeration(syntax, imports));
      for (const include of declaration.includes) {
        this.#checked(() => {
          const { databases, mappings } = context.model;
          const swaps = new Map(
            include.substitutions.map(({ from, to }) => [
              databases.resolve(from, imports),
              databases.resolve(to, imports),
            ]),
          );
          const included = mappings.resolve(include.mapping, imports);
          if (!reached.has(included))
            reached.set(included, (database) => substitute(swaps.get(database) ?? database));
        });
      }
    }
  }

  resolve(): MappedClass[] {
    const resolved = this.#classes.map(
      (member) => [member, this.#checked(() => this.#resolveClass(member))] as const,
    );
    return resolved.flatMap(([member, mapped]) =>
      mapped ? [{ ...mapped, isOnlyEmbedded: this.#embedded.has(member) }] : [],
    );
  }

  #addClass(member: Member<ast.ClassMapping>): void {
    const type = this.#context.model.classNamed(member.syntax.className, member.imports);
    this.#classes.push({ ...member, type, id: member.syntax.id ?? defaultId(type.name) });
  }

  #addEnumeration({ enumeration, id, values }: ast.EnumerationMapping, imports: Imports): void {
    const type = this.#context.model.typeNamed(enumeration, imports);
    if (type.kind !== "enum")
      fail("invalid-declaration", enumeration.span, {
        problem: `${type.name} is not an enum`,
        hint: "name an enum here",
      });
    const codes = new Map<string, string[]>();
    for (const { member, codes: stored } of values) {
      if (!type.members.includes(member.text)) {
        fail("unknown-name", member.span, {
          what: `value of ${type.name} named`,
          name: member.text,
          closest: closestName(member.text, type.members),
        });
      }
      codes.set(member.text, [...(codes.get(member.text) ?? []), ...stored]);
    }
    const key = id ?? defaultId(type.name);
    if (!this.#enumerations.has(key))
      this.#enumerations.set(key, { enumeration: type.name, codes });
  }

  #classWithId({ text, span }: ast.Name): ClassMember {
    const found = this.#classes.find(({ id }) => id === defaultId(text));
    const closest = closestName(text, found ? [] : this.#classes.map(({ id }) => id));
    return found ?? fail("unknown-name", span, { what: "class mapping", name: text, closest });
  }

  /** The class mapping and those that it extends, itself first. */
  #lineage(member: ClassMember): ClassMember[] {
    const lineage = new Set([member]);
    for (const { syntax } of lineage) {
      if (syntax.extendsId !== undefined) lineage.add(this.#classWithId(syntax.extendsId));
    }
    return [...lineage];
  }

  #relation(reference: ast.TableReference, member: ClassMember): ast.Relation {
    const { model } = this.#context;
    const name = reference.database ?? member.syntax.mainTable?.database;
    if (name === undefined) {
      fail("invalid-declaration", reference.table.span, {
        problem: `${reference.table.text} needs its database`,
        hint: "write [a::Database]table.column",
      });
    }
    return findRelation(
      model,
      member.substitute(model.databases.resolve(name, member.imports)),
      reference,
    );
  }

  #mainTable(member: ClassMember): ast.Relation | undefined {
    const lineage = this.#lineage(member);
    const [relation] = [
      ...lineage.flatMap((each) =>
        each.syntax.mainTable ? [this.#relation(each.syntax.mainTable, each)] : [],
      ),
      ...lineage.flatMap((each) =>
        columnsIn(each.syntax.properties)
          .slice(0, 1)
          .map((column) => this.#relation(column, each)),
      ),
    ];
    return relation;
  }

  #resolveClass(member: ClassMember): Omit<MappedClass, "isOnlyEmbedded"> {
    const { syntax, type, id, isIncluded } = member;
    const [lineage, relation] = [this.#lineage(member), this.#mainTable(member)];
    const columns = relation?.columns ?? [];
    const declaredKey = lineage.find((each) => each.syntax.primaryKey.length > 0)?.syntax
      .primaryKey;
    const key =
      relation?.columns && declaredKey
        ? declaredKey.flatMap((part) =>
            part.kind === "column" && part.table.text === relation.name.text
              ? [findColumn(relation, columns, part.column)]
              : [],
          )
        : columns.filter(({ primaryKey }) => primaryKey);
    const bindings = this.#bindClass(member, type, relation, []);
    const { root: isRoot, queryDirectives, className } = syntax;
    return {
      type,
      id,
      isRoot,
      isIncluded,
      relation,
      bindings,
      key,
      ends: relation ? this.#joins.endsOf(member, this.#lineage(member), relation) : [],
      queryDirectives,
      span: className.span,
    };
  }

  #bindClass(
    member: ClassMember,
    type: ClassType,
    table: ast.Relation | undefined,
    enclosing: readonly ClassMember[],
  ): Bindings {
    const lineage = this.#lineage(member).toReversed();
    return new Map(
      lineage.flatMap((each) => [
        ...this.#bindAll(each.syntax.properties, type, each, table, [...enclosing, member]),
      ]),
    );
  }

  #bindAll(
    mappings: readonly ast.PropertyMapping[],
    type: ClassType,
    member: ClassMember,
    table: ast.Relation | undefined,
    enclosing: readonly ClassMember[],
  ): Bindings {
    const bindings = new Map<string, Binding>();
    for (const mapping of mappings) {
      this.#checked(() => {
        const { text, span } = mapping.property;
        const property = propertiesOf(type).get(text);
        if (mapping.kind === "local")
          bindings.set(`+${text}`, {
            kind: "unwritable",
            reason: "it is local to the mapping",
            span,
          });
        else if (property !== undefined)
          bindings.set(text, this.#bind(mapping, property, member, table, enclosing));
        else if (
          !isTemporal(type) &&
          !text.includes("AllVersions") &&
          !derivedOf(type).some(({ name }) => name === text)
        ) {
          fail("unknown-property", span, {
            owner: type.name,
            name: text,
            closest: closestName(text, propertiesOf(type).keys()),
          });
        }
      });
    }
    return bindings;
  }

  #bind(
    mapping: Exclude<ast.PropertyMapping, { kind: "local" }>,
    property: Property,
    member: ClassMember,
    table: ast.Relation | undefined,
    enclosing: readonly ClassMember[],
  ): Binding {
    const { span } = mapping.property;
    const unwritable = (reason: string): Binding => ({ kind: "unwritable", reason, span });
    if (mapping.kind !== "operation") {
      const { type } = property;
      if (type.kind !== "class")
        fail("invalid-declaration", span, {
          problem: `${property.name} is not an object, so it cannot be embedded`,
          hint: "map it to a column",
        });
      if (mapping.kind === "embedded")
        return {
          kind: "embedded",
          span,
          bindings: this.#bindAll(mapping.properties, type, member, table, enclosing),
        };
      const target = this.#classWithId(mapping.target);
      if (enclosing.includes(target)) return unwritable("it is embedded in itself");
      if (++this.#embeddings > LIMITS.inlineEmbeddings || enclosing.length > LIMITS.objectDepth) {
        const limit = `${LIMITS.inlineEmbeddings} objects or ${LIMITS.objectDepth} levels`;
        fail("limit-exceeded", span, {
          what: "the embedding in this mapping",
          limit,
          hint: "map some objects to tables of their own",
        });
      }
      this.#embedded.add(target);
      return {
        kind: "embedded",
        span,
        bindings: this.#bindClass(target, target.type, table, enclosing),
      };
    }
    const { operation, enumerationMapping } = mapping;
    if (operation.kind === "join")
      return { kind: "unwritable", reason: "it is reached through a join", isJoin: true, span };
    if (operation.kind !== "column") return unwritable("it is computed");
    const relation = this.#relation(operation, member);
    if (relation.columns === undefined)
      return unwritable(`${relationName(relation)} is not a table`);
    const column = findColumn(relation, relation.columns, operation.column);
    if (table === undefined || relationName(relation) !== relationName(table))
      return unwritable(`it is in another table, ${relationName(relation)}`);
    return {
      kind: "column",
      span,
      column,
      codes: enumerationMapping && this.#codes(enumerationMapping, property),
    };
  }

  #codes({ text, span }: ast.Name, property: Property): Codes {
    const found = this.#enumerations.get(defaultId(text));
    if (found === undefined)
      fail("unknown-name", span, {
        what: "enumeration mapping",
        name: text,
        closest: closestName(text, this.#enumerations.keys()),
      });
    if (found.enumeration !== property.type.name) {
      fail("type-mismatch", span, {
        subject: "this enumeration mapping",
        expected: `for ${property.type.name}`,
        found: `for ${found.enumeration}`,
      });
    }
    return found.codes;
  }

  #checked<Result>(resolve: () => Result): Result | undefined {
    return reported(this.#context.reporter, resolve);
  }
}

function columnsIn(mappings: readonly ast.PropertyMapping[]): ast.ColumnReference[] {
  return mappings.flatMap((mapping) => {
    if (mapping.kind === "embedded") return columnsIn(mapping.properties);
    return mapping.kind === "operation" && mapping.operation.kind === "column"
      ? [mapping.operation]
      : [];
  });
}
