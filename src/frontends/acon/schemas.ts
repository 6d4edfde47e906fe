/** Read schemas, which are Spark's StructType as JSON. */
import { parseJson } from "../../input/json.ts";
import type { Schema } from "../../ir/job.ts";
import { startOf } from "../../ir/span.ts";
import type { Workspace } from "../frontend.ts";
import { Columns, type KnownColumn } from "./columns.ts";
import { localFile } from "./context.ts";
import { Fields, FLAG, listOf, NAME, NODE, oneOf, pairsOf, TEXT, unknownName } from "./fields.ts";
import { type Node, nodeOf } from "./node.ts";

const NUMBERS = ["byte", "short", "integer", "long", "float", "double", "decimal"];
const OTHERS = [
  "string",
  "boolean",
  "binary",
  "date",
  "timestamp",
  "timestamp_ntz",
  "variant",
  "void",
];
const WITH_PARAMETERS =
  /^(decimal\(\s*\d+\s*,\s*-?\d+\s*\)|(var)?char\(\s*\d+\s*\)|interval( \w+)*)$/;
/** Names from SQL, which the JSON form does not take. */
const IN_JSON: Readonly<Record<string, string>> = {
  int: "integer",
  bigint: "long",
  smallint: "short",
  tinyint: "byte",
};

function checkType(node: Node): void {
  if (typeof node.data === "string") {
    const names = [...NUMBERS, ...OTHERS];
    if (names.includes(node.data) || WITH_PARAMETERS.test(node.data)) return;
    const better = Object.hasOwn(IN_JSON, node.data) ? IN_JSON[node.data] : undefined;
    const advice = better ? `write '${better}'` : `the types are ${names.join(", ")}`;
    unknownName("type", node, better ? [] : names, advice);
  }
  const type = new Fields(node, "a type");
  const kind = type.need("type", oneOf(["struct", "array", "map"]));
  if (kind === "struct") columnsOf(node);
  const parts = { struct: [], array: ["elementType"], map: ["keyType", "valueType"] }[kind];
  for (const part of parts) checkType(type.need(part, NODE));
}

function columnsOf(struct: Node): KnownColumn[] {
  return new Fields(struct, "a schema").need("fields", listOf(NODE)).map((node) => {
    const field = new Fields(node, "a field");
    const [name, type] = [field.need("name", TEXT), field.need("type", NODE)];
    checkType(type);
    field.get("nullable", FLAG);
    field.get("metadata", pairsOf);
    return { name, isNumeric: NUMBERS.includes(String(type.data).replace(/\(.*/, "")) };
  });
}

export interface ReadSchema {
  readonly schema: Schema;
  readonly columns: Columns;
}

/** From `schema_path`, or else from `schema`. */
export function schemaIn(fields: Fields, workspace: Workspace): ReadSchema | undefined {
  const [path, inline] = [fields.get("schema_path", NODE), fields.get("schema", NODE)];
  const document = path && localFile(path, workspace);
  if (path && !document)
    return { schema: { kind: "file", path: NAME(path, "") }, columns: Columns.UNKNOWN };
  const json = document && parseJson(document.path, document.text, workspace.reporter);
  const struct = document ? json && nodeOf(json, startOf(document.path)) : inline;
  return (
    struct && {
      schema: { kind: "struct", json: struct.data },
      columns: new Columns(columnsOf(struct)),
    }
  );
}
