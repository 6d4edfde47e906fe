/** Prints seeded random schemas, each with records and Ajv's verdicts, as JSON. */
import { Ajv } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";

const [seed, count] = process.argv.slice(2).map(Number);

const NAMES = ["a", "b", "x y"];
const name = fc.constantFrom(...NAMES);
const names = fc.uniqueArray(name, { minLength: 1, maxLength: 2 });
// Quarters, which Ajv's floating-point `multipleOf` also gets right.
const number = fc.constantFrom(-1, 0, 0.25, 1, 1.5, 2, 3, 6);
const text = fc.constantFrom("", "a", "ab", "b\n", "1", "true", "😀", "é ");
const size = fc.integer({ min: 0, max: 2 });
const pattern = fc.constantFrom("^a", "b$", "^.$", "\\s", "^\\w+$", "\\d");
const some = (keywords) => fc.record(keywords, { requiredKeys: [] });
const few = (keywords) =>
  fc
    .shuffledSubarray(Object.keys(keywords), { minLength: 1, maxLength: 3 })
    .chain((keys) => fc.record(Object.fromEntries(keys.map((key) => [key, keywords[key]]))));

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(number, text, fc.boolean(), fc.constant(null)),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(name, tie("value"), { maxKeys: 3 }),
  ),
}));

const ABOUT = {
  number: {
    minimum: number,
    maximum: number,
    exclusiveMinimum: number,
    exclusiveMaximum: number,
    multipleOf: fc.constantFrom(0.5, 2, 3),
    enum: fc.uniqueArray(number, { minLength: 1, maxLength: 3 }),
  },
  string: { minLength: size, maxLength: size, pattern, const: text },
};

/** Any keywords on any value. */
function untyped(isOld, depth) {
  const plain = {
    ...ABOUT.number,
    ...ABOUT.string,
    const: value,
    type: fc.constantFrom("integer", "number", "string", "array", "object", ["null", "boolean"]),
    required: names,
    minItems: size,
    maxProperties: size,
    uniqueItems: fc.constant(true),
  };
  if (depth === 0) return fc.oneof(few(plain), few(plain), fc.boolean());
  const sub = untyped(isOld, depth - 1);
  const list = fc.array(sub, { minLength: 1, maxLength: 3 });
  const named = fc.dictionary(name, sub, { minKeys: 1, maxKeys: 2 });
  const shared = {
    allOf: list,
    anyOf: list,
    oneOf: list,
    not: sub,
    properties: named,
    additionalProperties: sub,
    patternProperties: fc.dictionary(pattern, sub, { maxKeys: 1 }),
    propertyNames: few(ABOUT.string),
    contains: sub,
    required: names,
  };
  const byDraft = isOld
    ? {
        items: fc.oneof(sub, list),
        additionalItems: sub,
        dependencies: fc.dictionary(name, fc.oneof(names, sub), { maxKeys: 1 }),
      }
    : {
        items: sub,
        prefixItems: list,
        dependentRequired: fc.dictionary(name, names, { maxKeys: 1 }),
        dependentSchemas: named,
        maxContains: size,
      };
  return fc.oneof(
    few({ ...shared, ...byDraft }),
    few({ ...shared, ...byDraft }),
    few(plain),
    conditional(sub),
  );
}

function conditional(sub) {
  return fc
    .tuple(sub, sub, sub)
    .map((parts) =>
      Object.fromEntries(["if", "then", "else"].map((key, index) => [key, parts[index]])),
    );
}

/** A table of fixed types with random rules, and rows of those types, which typed rules must get exactly right. */
function table() {
  const combined = (rule) =>
    fc.oneof(
      rule,
      rule,
      fc.record({ not: rule }),
      fc.record({ oneOf: fc.tuple(rule, rule) }),
      fc.record({ anyOf: fc.tuple(rule, rule) }),
      conditional(rule),
    );
  const [numeric, textual] = [combined(few(ABOUT.number)), combined(few(ABOUT.string))];
  const list = combined(
    few({
      items: numeric,
      contains: numeric,
      minItems: size,
      maxItems: size,
      uniqueItems: fc.constant(true),
      prefixItems: fc.tuple(numeric),
    }),
  );
  const row = combined(
    few({
      required: names,
      properties: some({ a: numeric, b: textual, "x y": list }),
      dependentRequired: fc.dictionary(name, names, { maxKeys: 1 }),
    }),
  );
  const types = {
    a: { type: "number" },
    b: { type: "string" },
    "x y": { type: "array", items: { type: "number" } },
  };
  return fc.record({
    isTable: fc.constant(true),
    draft: fc.constant("2020-12"),
    schema: fc.tuple(row, row).map((allOf) => ({ type: "object", properties: types, allOf })),
    records: fc.array(some({ a: number, b: text, "x y": fc.array(number, { maxLength: 3 }) }), {
      minLength: 25,
      maxLength: 25,
    }),
  });
}

const anything = (draft) =>
  fc.record({
    draft: fc.constant(draft),
    schema: untyped(draft === "7", 2),
    records: fc.array(value, { minLength: 25, maxLength: 25 }),
  });

const cases = fc
  .sample(fc.oneof(anything("7"), anything("2020-12"), table()), { seed, numRuns: count })
  .map(({ draft, schema, records, isTable = false }) => {
    // Through text, since fast-check makes objects without a prototype, which Ajv cannot compare.
    const [plainSchema, plainRecords] = JSON.parse(JSON.stringify([schema, records]));
    // Stopping at the first error, Ajv skips `contains` for an array that is shorter than its tuple.
    const validate = new (draft === "7" ? Ajv : Ajv2020)({
      strict: false,
      allErrors: true,
    }).compile(plainSchema);
    return {
      draft,
      isTable,
      schema: JSON.stringify(schema),
      records: plainRecords.map((record) => ({
        text: JSON.stringify(record),
        valid: validate(record),
      })),
    };
  });
console.log(JSON.stringify(cases));
