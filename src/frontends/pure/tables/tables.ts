/** The tables of a Pure model, as the rules of one table see the others. */

import { classSlots, MappedSlots, type Slot } from "../columns.ts";
import type { Context } from "../context.ts";
import { laidOut } from "../layout.ts";
import type { PureTable } from "../mapped.ts";
import { beyondRow } from "../problems.ts";
import { type ClassType, isSubtype } from "../types.ts";

export function slotsOf({ name, type, mapped }: PureTable, context: Context): Slot[] {
  return laidOut(context, type, (layout) =>
    mapped
      ? new MappedSlots(context, layout, name).of(type, mapped.bindings)
      : classSlots(type, layout),
  );
}

const layouts = new WeakMap<PureTable, Slot[] | undefined>();

/** What there is to say of another table is said when that one is compiled. */
export function slotsOfOther(table: PureTable, context: Context): Slot[] {
  if (!layouts.has(table))
    layouts.set(
      table,
      context.reporter.quietly(() => slotsOf(table, context)),
    );
  return layouts.get(table) ?? beyondRow(`${table.name} has errors`);
}

/** The one table that holds every object of the class, as seen from `own`. */
export function tableOfClass(type: ClassType, own: PureTable, { tables }: Context): PureTable {
  const holders = tables.filter((each) => isSubtype(each.type, type));
  const choices = [
    holders.filter((each) => own.mapping !== undefined && each.mapping === own.mapping),
    holders.filter((each) => each === own || (each.isDefault && each.type !== own.type)),
    holders.filter((each) => each.type === type && each.mapping === undefined && !type.isAbstract),
  ];
  const [only, second] = choices.find((each) => each.length > 0) ?? [];
  if (only && !second) return only;
  return beyondRow(`the objects of ${type.name} are in ${only ? "several tables" : "no table"}`);
}
