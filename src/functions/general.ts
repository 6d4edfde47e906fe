/** Functions on values of any type, and on JSON. */
import { INT, LONG, STRING } from "../ir/types.ts";
import { type FunctionTable, typeOfFirst } from "./definition.ts";
import { type DuckDbForm, unified } from "./duckdb/call.ts";
import { unsupported } from "./semantics/unsupported.ts";

const ofOneType: DuckDbForm = ({ writer, name, args, type }) =>
  `${name}(${args.map((arg) => unified(writer, arg, type)).join(", ")})`;

const EXTREME = {
  parameters: "any any any*",
  unifies: true,
  returns: typeOfFirst,
  duckdb: ofOneType,
} as const;

export const GENERAL = {
  coalesce: { parameters: "any any*", duckdb: ofOneType },
  greatest: EXTREME,
  least: EXTREME,
  hash: { parameters: "any any*", returns: INT },
  xxhash64: { parameters: "any any*", returns: LONG, nulls: "never" },
  struct: { parameters: "any any*", hasOtherForms: true, nulls: "never" },
  raise_error: {},

  from_json: {
    parameters: "string schema:text map?",
    nulls: "partial",
    cost: "loops",
    duckdb: ({ writer, args, sql, type }) =>
      args.length === 1
        ? writer.script(writer.environment.jsonReader(type), [sql(0)], type)
        : unsupported("the function from_json"),
  },
  to_json: {
    parameters: "any",
    hasOtherForms: true,
    returns: STRING,
    nulls: "strict",
    cost: "loops",
  },
  get_json_object: { parameters: "string path:text", returns: STRING },
  try_parse_json: { nulls: "partial", cost: "loops" },
  try_variant_get: { nulls: "partial" },
  is_variant_null: { nulls: "never" },
  schema_of_variant: { nulls: "strict", cost: "parsesText" },
} satisfies FunctionTable;
