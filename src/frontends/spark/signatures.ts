/** What the checker makes of a function's name: its entry in the table, or the way to rewrite it. */
import type { FunctionDefinition } from "../../functions/definition.ts";
import { FUNCTIONS, type FunctionName, functionNamed } from "../../functions/index.ts";
import * as sql from "../../ir/build.ts";
import type { Expr } from "../../ir/expr.ts";
import { NULL_TYPE } from "../../ir/types.ts";
import { ofOneType } from "./operators.ts";
import { type Build, parametersOf, type Signature } from "./parameters.ts";
import { REWRITES, SPELLINGS } from "./rewrites.ts";

function callOf(
  name: string,
  { returns = NULL_TYPE, neverRaises, unifies }: FunctionDefinition,
): Build {
  const build = (args: readonly Expr[]): Expr => {
    const type = typeof returns === "function" ? returns(args.map(sql.typeAndConstant)) : returns;
    return neverRaises
      ? sql.call(name as FunctionName, args, type)
      : sql.unknownCall(name, args, type);
  };
  return (args, span) => (unifies ? ofOneType(args, span, build) : build(args));
}

export function signedNames(): string[] {
  const entries = Object.entries(FUNCTIONS).filter(([, entry]) => entry.parameters !== undefined);
  return [...entries.map(([name]) => name), ...SPELLINGS.keys()];
}

function lookUp(given: string): Signature | undefined {
  const spelling = SPELLINGS.get(given);
  if (typeof spelling === "string") return signatureOf(spelling);
  if (spelling) return { parameters: parametersOf(spelling.parameters), build: spelling.build };
  const definition = functionNamed(given);
  if (definition?.parameters === undefined) return undefined;
  return {
    definition,
    parameters: parametersOf(definition.parameters),
    build: REWRITES[given as FunctionName] ?? callOf(given, definition),
  };
}

const signatures = new Map<string, Signature>();

export function signatureOf(name: string): Signature | undefined {
  const signature = signatures.get(name) ?? lookUp(name);
  if (signature) signatures.set(name, signature);
  return signature;
}
