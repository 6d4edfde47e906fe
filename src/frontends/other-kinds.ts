/** Documents that describe data, but in a language that purec does not read. */
import { type Outline, outlineOf } from "../input/outline.ts";
import type { Document } from "../input/sources.ts";

export interface OtherKind {
  /** With its article. */
  readonly name: string;
  readonly hint: string;
}

type Top = Outline["top"];

function member(value: unknown, key: string): unknown {
  return typeof value === "object" && value !== null ? Reflect.get(value, key) : undefined;
}

function itemsHave(list: unknown, ...keys: string[]): boolean {
  return (
    Array.isArray(list) && list.some((item) => keys.every((key) => member(item, key) !== undefined))
  );
}

const isVersion = (value: unknown): boolean => ["string", "number"].includes(typeof value);
const referTo = (pointer: string): string =>
  `write a JSON Schema that refers into it: {"$ref": "<this file>#${pointer}"}`;
const REWRITE = "write the model as JSON Schema, Pure or a sheet";

const KINDS: readonly (OtherKind & { readonly fits: (top: Top, value: unknown) => boolean })[] = [
  {
    name: "an OpenAPI description",
    hint: referTo("/components/schemas/<name>"),
    fits: (top) =>
      isVersion(top.openapi) || (member(top.components, "schemas") !== undefined && !top.asyncapi),
  },
  {
    name: "a Swagger description",
    hint: referTo("/definitions/<name>"),
    fits: (top) => isVersion(top.swagger),
  },
  {
    name: "an AsyncAPI description",
    hint: referTo("/components/schemas/<name>"),
    fits: (top) => isVersion(top.asyncapi),
  },
  {
    name: "a Singer or Airbyte catalog",
    hint: referTo("/streams/0/schema"),
    fits: ({ streams }) =>
      ["schema", "json_schema", "stream"].some((key) => itemsHave(streams, key)),
  },
  {
    name: "an ODCS data contract",
    hint: REWRITE,
    fits: (top) => top.kind === "DataContract",
  },
  {
    name: "a contract of the Data Contract Specification",
    hint: REWRITE,
    fits: (top) => top.dataContractSpecification !== undefined,
  },
  {
    name: "a Kubernetes resource definition",
    hint: referTo("/spec/versions/0/schema/openAPIV3Schema"),
    fits: (top) => top.kind === "CustomResourceDefinition",
  },
  {
    name: "an SDMX-JSON message",
    hint: "write its dimensions and attributes as a JSON Schema with x-key",
    fits: (top) =>
      /sdmx/i.test(String(top.$schema ?? member(top.meta, "schema"))) ||
      ["dataSets", "dataStructures", "dataflows", "codelists"].some((key) =>
        Array.isArray(top[key] ?? member(top.data, key)),
      ),
  },
  {
    name: "an Avro schema",
    hint: REWRITE,
    fits: (top) => top.type === "record" && Array.isArray(top.fields),
  },
  {
    name: "a Spark schema",
    hint: "`purec import` turns it into a model",
    fits: (top) => top.type === "struct" && Array.isArray(top.fields),
  },
  {
    name: "a Table Schema or a data package",
    hint: REWRITE,
    fits: (top) =>
      itemsHave(top.fields, "name", "type") || itemsHave(top.resources, "schema", "path"),
  },
  {
    name: "a BigQuery schema",
    hint: REWRITE,
    fits: (_, value) => itemsHave(value, "name", "type", "mode"),
  },
  {
    name: "a suite of Great Expectations",
    hint: "put its expectations into the dq_functions of an ACON",
    fits: (top) => itemsHave(top.expectations, "kwargs"),
  },
  ...["schema", "json_schema", "jsonSchema", "parameters", "input_schema"].map((key) => ({
    name: `a document that holds a JSON Schema under '${key}'`,
    hint: referTo(`/${key}`),
    fits: (top: Top): boolean => typeof member(top[key], "properties") === "object",
  })),
];

/** Without one of these words, a file is not worth parsing. */
const ANY_MARK =
  /openapi|swagger|asyncapi|components|streams|DataContract|CustomResourceDefinition|sdmx|dataSets|dataStructures|dataflows|codelists|fields|"mode"|kwargs|properties/i;

export function otherKindOf(document: Document): OtherKind | undefined {
  const { path, text } = document;
  if (/^\s*<(?!<)/.test(text)) {
    const isSdmx = text.slice(0, 4096).includes("sdmx.org");
    return { name: isSdmx ? "an SDMX-ML message" : "XML", hint: REWRITE };
  }
  if (/\.(pure|py|[ct]sv|xlsx)$/i.test(path) || !ANY_MARK.test(text)) return undefined;
  const { top, value, isLines } = outlineOf(document);
  // A schema may carry further members of any name.
  const isSchema = ["properties", "allOf", "anyOf", "oneOf", "$ref"].some((key) => key in top);
  return isSchema || (isLines && top.type !== "SCHEMA")
    ? undefined
    : KINDS.find(({ fits }) => fits(top, value));
}
