/** The JSON Schema of `purec.config.yaml`, made from the options. `npm run golden` writes it out. */
import { DIFF_OPTIONS, OPTIONS, type OptionDefinition } from "../options/definitions.ts";

function valueSchema({ value, choices, range, isNumber, keys }: OptionDefinition): object {
  if (value === undefined) return { type: "boolean" };
  if (isNumber) return { type: "number" };
  if (keys !== undefined) {
    const properties = Object.entries(keys).map(([key, each]) => [key, optionSchema(each)]);
    return {
      type: ["object", "string"],
      additionalProperties: false,
      properties: Object.fromEntries(properties),
    };
  }
  if (range !== undefined) return { type: "integer", minimum: range[0], maximum: range[1] };
  if (choices === undefined) return { type: "string", minLength: 1 };
  // YAML reads `draft: 7` as a number.
  return { enum: [...choices, ...choices.filter((choice) => /^\d+$/.test(choice)).map(Number)] };
}

function oneOrMany(one: object, other: object = one): object {
  // biome-ignore lint/suspicious/noThenProperty: it is a keyword of JSON Schema
  return { if: { type: "array" }, then: { type: "array", items: one }, else: other };
}

function optionSchema(definition: OptionDefinition): object {
  const { repeatable, isPair, isOn, description } = definition;
  const one = valueSchema(definition);
  const pairs = {
    type: ["object", "string"],
    additionalProperties: { type: ["string", "number", "boolean"] },
  };
  return {
    description: isOn
      ? `false: ${description}`
      : description.replace(/; repeatable|, separated by commas/, ""),
    ...(repeatable ? oneOrMany(one, isPair ? pairs : one) : one),
  };
}

export function configSchema(): object {
  const options = Object.entries({ ...OPTIONS, ...DIFF_OPTIONS });
  const references = Object.fromEntries(
    options.map(([key]) => [key, { $ref: `#/definitions/${key}` }]),
  );
  const path = { type: "string", minLength: 1 };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "purec.config.yaml",
    type: "object",
    required: ["version", "models"],
    additionalProperties: false,
    properties: {
      version: { description: "the version of this format", const: 1 },
      defaults: {
        description: "options for every model that does not set them itself",
        type: "object",
        additionalProperties: false,
        properties: references,
      },
      models: {
        description: "by name; the files of one model are compiled together",
        type: "object",
        minProperties: 1,
        additionalProperties: {
          type: "object",
          required: ["input"],
          additionalProperties: false,
          properties: {
            input: {
              description:
                "files, folders and globs, from this file's folder; ! before a glob leaves files out",
              ...oneOrMany(path),
            },
            out: { description: "the folder for the generated files", ...path },
            ...references,
          },
        },
      },
    },
    definitions: Object.fromEntries(
      options.map(([key, definition]) => [key, optionSchema(definition)]),
    ),
  };
}
