/** An association has two ends, and a join for one of them pairs up the rows for the other too. */
import { groupBy } from "../../../text.ts";
import type { JoinedEnd, PureTable } from "../mapped.ts";
import { propertiesOf } from "../members.ts";

interface Arrival {
  /** The name of the other end's property. */
  readonly opposite: string;
  readonly join: Exclude<JoinedEnd["join"], string>;
  readonly span: JoinedEnd["span"];
  readonly from: PureTable;
}

const indexes = new WeakMap<readonly PureTable[], ReadonlyMap<string, readonly Arrival[]>>();

/** The joins of a model, by their mapping and the class mapping that they lead to. */
function arrivalsIn(tables: readonly PureTable[]): ReadonlyMap<string, readonly Arrival[]> {
  const arrivals = (from: PureTable): Arrival[] =>
    (from.mapped?.ends ?? []).flatMap(({ property: { opposite }, join, span }) =>
      opposite && typeof join !== "string" ? { opposite, join, span, from } : [],
    );
  const index =
    indexes.get(tables) ??
    groupBy(tables.flatMap(arrivals), ({ from, join }) => `${from.mapping} ${join.target}`);
  indexes.set(tables, index);
  return index;
}

/** The table's ends that have no join of their own. One whose objects lie in several tables is left out. */
export function oppositeEnds(own: PureTable, tables: readonly PureTable[]): JoinedEnd[] {
  const { mapping, mapped, type } = own;
  const arrivals = mapped ? (arrivalsIn(tables).get(`${mapping} ${mapped.id}`) ?? []) : [];
  return [...groupBy(arrivals, ({ opposite }) => opposite)].flatMap(([name, [only, rival]]) => {
    const property = propertiesOf(type).get(name);
    const target = only?.from.mapped?.id;
    const isMapped = mapped?.ends.some((end) => end.property === property);
    if (!only || rival || !property || target === undefined || isMapped) return [];
    const columns = only.join.columns.map(([from, to]) => [to, from] as const);
    return { property, join: { name: only.join.name, target, columns }, span: only.span };
  });
}
