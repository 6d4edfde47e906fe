/** Which properties of a mapping lead through a join, and to which class mapping. */
import type * as ast from "../../../grammar/pure/syntax.ts";
import { groupBy } from "../../text.ts";
import { joinedColumns } from "./joins.ts";
import type { JoinedEnd } from "./mapped.ts";
import { type ClassMember, defaultId, type Member } from "./mapping-members.ts";
import { propertiesOf } from "./members.ts";
import type { Model } from "./model.ts";
import { attempt, beyondRow, Stop } from "./problems.ts";
import { type Imports, isSubtype, type Property } from "./types.ts";

type Joining = ast.PropertyMapping & {
  readonly kind: "operation";
  readonly operation: { readonly kind: "join" };
};

function joiningsIn(mappings: readonly ast.PropertyMapping[]): Joining[] {
  return mappings.filter(
    (each): each is Joining => each.kind === "operation" && each.operation.kind === "join",
  );
}

export class MappingJoins {
  readonly #model: Model;
  readonly #classes: readonly ClassMember[];
  readonly #associations: readonly Member<ast.AssociationMapping>[];
  readonly #mainTable: (member: ClassMember) => ast.Relation | undefined;

  constructor(
    model: Model,
    classes: readonly ClassMember[],
    associations: readonly Member<ast.AssociationMapping>[],
    mainTable: (member: ClassMember) => ast.Relation | undefined,
  ) {
    [this.#model, this.#classes, this.#associations] = [model, classes, associations];
    this.#mainTable = mainTable;
  }

  /** The properties that the class mapping, or the mapping of an association, gives a join. */
  endsOf(
    member: ClassMember,
    lineage: readonly ClassMember[],
    relation: ast.Relation,
  ): JoinedEnd[] {
    const properties = propertiesOf(member.type);
    const ofAssociation = (
      { association }: ast.AssociationMapping,
      imports: Imports,
      each: Joining,
    ): boolean => {
      const { association: name, owner } = properties.get(each.property.text) ?? {};
      const source = each.sourceId && defaultId(each.sourceId);
      return (
        [association.text, ...imports.map((path) => `${path}::${association.text}`)].includes(
          name ?? "",
        ) && lineage.some(({ id, type }) => (source ? id === source : type === owner))
      );
    };
    const joinings = [
      ...lineage.flatMap((holder) =>
        joiningsIn(holder.syntax.properties).map((each) => ({ each, holder })),
      ),
      ...this.#associations.flatMap((holder) =>
        joiningsIn(holder.syntax.properties)
          .filter((each) => ofAssociation(holder.syntax, holder.imports, each))
          .map((each) => ({ each, holder })),
      ),
    ];
    return [...groupBy(joinings, ({ each }) => each.property.text)].flatMap(
      ([name, [first, second]]) => {
        const property = properties.get(name);
        if (!first || property?.type.kind !== "class") return [];
        const join = attempt(() =>
          second
            ? beyondRow("it has several joins")
            : this.#join(first.each, first.holder, property, member, relation),
        );
        const reason = join instanceof Stop && (join.beyondRow ?? join.findings[0]?.message);
        return {
          property,
          join: join instanceof Stop ? reason || "it has errors" : join,
          span: first.each.property.span,
        };
      },
    );
  }

  #join(
    { operation: { chain }, targetId }: Joining,
    { imports, substitute }: Member<unknown>,
    { type }: Property,
    member: ClassMember,
    source: ast.Relation,
  ): JoinedEnd["join"] {
    const model = this.#model;
    const [link, next] = chain;
    const holders = this.#classes.filter((each) => isSubtype(each.type, type));
    const named = holders.filter(({ id }) => id === defaultId(targetId ?? ""));
    const roots = holders.filter(({ syntax }) => syntax.root);
    const [target, rival] = [named, roots].find(({ length }) => length === 1) ?? holders;
    const relation = target && this.#mainTable(target);
    if (!link || next) beyondRow("it goes through several joins");
    if (rival || holders.some((each) => each.type !== target?.type))
      beyondRow(`the objects of ${type.name} are in several tables`);
    if (!target || !relation) beyondRow(`${type.name} has no table in this mapping`);
    const database =
      link.database ?? member.syntax.mainTable?.database ?? beyondRow("its join names no database");
    const { text: name } = link.name;
    const store = substitute(model.databases.resolve(database, imports));
    return {
      name,
      target: target.id,
      columns: joinedColumns(model, store, name, source, relation),
    };
  }
}
