/** Random JSON Schemas, and records that are often valid and often miss by one value. */
import type { Dice } from "./messy-text.ts";

type Schema = Record<string, unknown>;

/** A number that JavaScript would write otherwise stands as a text after `#`. */
const VALUES = {
  string: [
    "",
    "a",
    "ab",
    "1",
    "null",
    "{}",
    "😀",
    "2024-01-05",
    "2024-01-05T10:00:00Z",
    "2024-01-05 10:00:00",
    "2024-01-05T10:00:00+01",
  ],
  integer: [
    0,
    1,
    2,
    -3,
    10,
    300,
    "#1.00000000000000000001",
    "#9007199254740992",
    "#9007199254740993",
  ],
  number: [
    0,
    1,
    0.1,
    0.3,
    2.5,
    -0.25,
    1e-7,
    "#0.10000000000000000001",
    "#2.0",
    "#9007199254740993",
  ],
  boolean: [true, false],
  null: [null],
  array: [[], [1], ["a", "a"], [null]],
  object: [{}, { a: 1 }, { b: null }],
};
const ANY = Object.values(VALUES).flat(1);
const FORMATS = ["date", "date-time", "email"];
const SPARK_TYPES = {
  string: ["date", "timestamp"],
  integer: ["tinyint", "double", "decimal(20,0)", "string"],
  number: ["float", "int", "decimal(10,2)", "string"],
};
const KEYS = ["a", "b", "c", "a.b"];

/** Keywords that say something of a value of this type, and leave its column as it is. */
function keywordOf(dice: Dice, type: string, depth: number): Schema {
  const inner = () => keywordOf(dice, type, depth + 1);
  const [key, other] = dice.shuffled(KEYS);
  if (depth < 2 && dice.chance(0.25))
    return dice.pick<() => Schema>([
      () => ({ not: inner() }),
      () => ({ [dice.pick(["allOf", "anyOf", "oneOf"])]: [inner(), inner()] }),
      () => Object.fromEntries(["if", "then", "else"].map((name) => [name, inner()])),
    ])();
  const ofNumbers = [
    { minimum: 0.1 },
    {
      [dice.pick(["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"])]: dice.pick(
        VALUES.number,
      ),
    },
    { multipleOf: dice.pick([0.1, 2]) },
  ];
  const own = {
    string: [
      { maxLength: dice.pick([1, 10]) },
      { pattern: dice.pick(["^.$", "5$"]) },
      { format: dice.pick(FORMATS) },
    ],
    integer: ofNumbers,
    number: ofNumbers,
    array: [
      { minItems: 1 },
      { uniqueItems: true },
      { contains: { const: 1 } },
      { prefixItems: [{ const: 1 }] },
    ],
    object: [
      { required: [key] },
      { required: [key] },
      { additionalProperties: dice.pick([false, { type: "integer" }]) },
      { unevaluatedProperties: false },
      { dependentRequired: { [key]: [other] } },
      {
        properties: {
          [key]: dice.pick([false, { type: "string" }, { const: 1 }, { type: "null" }]),
        },
      },
      { maxProperties: 2 },
    ],
  }[type];
  const listed = dice.shuffled([...VALUES[type], null]).slice(0, 3);
  return dice.pick([...(own ?? [{}]), ...(type === "object" ? [] : [{ enum: listed }])]);
}

export function randomSchema(dice: Dice, depth = 0): Schema {
  const scalars = ["string", "string", "integer", "number", "boolean"];
  const type =
    depth === 0 ? "object" : dice.pick(depth < 3 ? [...scalars, "array", "object"] : scalars);
  const second =
    depth > 0 && dice.pick([...new Array(10).fill(false), "null", "null", "null", "integer"]);
  const schema: Schema = { type: second && second !== type ? [type, second] : type };
  if (type === "array" && dice.chance(0.9)) schema.items = randomSchema(dice, depth + 1);
  if (type === "object" && depth > 0 && dice.chance(0.3))
    schema.additionalProperties = dice.pick([true, randomSchema(dice, depth + 1)]);
  else if (type === "object") {
    const keys = dice.shuffled(KEYS).slice(0, 1 + dice.below(3));
    schema.properties = Object.fromEntries(keys.map((key) => [key, randomSchema(dice, depth + 1)]));
  }
  if (type === "string" && dice.chance(0.3)) schema.format = dice.pick(FORMATS);
  if (type in SPARK_TYPES && dice.chance(0.15))
    schema["x-spark-type"] = dice.pick(SPARK_TYPES[type]);
  if (depth > 0 && dice.chance(0.05)) schema.type = undefined;
  return { ...(dice.chance(0.5) && keywordOf(dice, type, 0)), ...schema };
}

export function recordFor(dice: Dice, schema: Schema): unknown {
  if (dice.chance(0.1)) return dice.chance(0.5) ? null : dice.pick(ANY);
  const type = dice.pick([schema.type ?? "string"].flat()) as string;
  const { items, properties, additionalProperties: others } = schema as Record<string, Schema>;
  if (type === "array" && items)
    return Array.from({ length: dice.below(3) }, () => recordFor(dice, items));
  if (type !== "object") return dice.pick(VALUES[type]);
  const schemaOf = (key: string) => (properties?.[key] ?? others ?? {}) as Schema;
  const keys = KEYS.filter((key) => dice.chance(properties?.[key] ? 0.8 : properties ? 0.05 : 0.3));
  return Object.fromEntries(keys.map((key) => [key, recordFor(dice, schemaOf(key))]));
}

export function jsonOf(value: unknown) {
  return JSON.stringify(value).replace(/"#([\d.]+)"/g, "$1");
}
