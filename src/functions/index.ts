/** The one table of functions. Each exists in Spark 3.5 and 4, except that VARIANT needs Spark 4. */
import { AGGREGATES } from "./aggregates.ts";
import { COLLECTIONS } from "./collections.ts";
import type { FunctionDefinition, FunctionTable } from "./definition.ts";
import { GENERAL } from "./general.ts";
import { NUMBERS } from "./numbers.ts";
import { TEXTS } from "./texts.ts";
import { TIMES } from "./times.ts";

const ROW_FUNCTIONS = { ...GENERAL, ...TEXTS, ...NUMBERS, ...TIMES, ...COLLECTIONS };

export type FunctionName = keyof typeof ROW_FUNCTIONS;

export const FUNCTIONS: Readonly<Record<FunctionName, FunctionDefinition>> = ROW_FUNCTIONS;

function lookUp(table: FunctionTable, name: string): FunctionDefinition | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

/** For a name that a user wrote. */
export function functionNamed(name: string): FunctionDefinition | undefined {
  return lookUp(FUNCTIONS, name);
}

export function aggregateNamed(name: string): FunctionDefinition | undefined {
  return lookUp(AGGREGATES, name);
}
