/** Prints seeded random schemas that have a shortcut, each with texts and whether they are valid. */
import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";

const [seed, count] = process.argv.slice(2).map(Number);

const one = fc.constantFrom;
const some = (keywords) => fc.record(keywords, { requiredKeys: [] });
const few = (type, keywords) =>
  fc
    .shuffledSubarray(Object.keys(keywords), { maxLength: 2 })
    .chain((keys) =>
      fc.record({ type, ...Object.fromEntries(keys.map((key) => [key, keywords[key]])) }),
    );
const number = one(-101, -10, -1.5, -1, -0.5, 0, 0.5, 1, 9, 10, 10.5, 99, 100, 1234);
const text = one(
  "",
  "a",
  "ab",
  "a.b",
  'a"',
  "b\n",
  "é",
  "😀",
  "2020-02-29",
  "2021-02-29",
  "2021-04-31",
);
const size = one(0, 1, 2);

const numeric = few(one("integer", "number", ["integer", "null"]), {
  minimum: number,
  maximum: number,
  exclusiveMinimum: number,
  exclusiveMaximum: number,
  enum: fc.uniqueArray(number, { minLength: 1, maxLength: 4 }),
  multipleOf: one(2),
});
const textual = few(one("string", ["string", "boolean"]), {
  minLength: size,
  maxLength: size,
  pattern: one("^a", "b$", "^.$", "^[^b]*$", "a|^$", "\\W", "^(a|\\.|b){2,}$", '"', "^(?!a)"),
  enum: fc.uniqueArray(text, { minLength: 1, maxLength: 4 }),
  format: one("date"),
});
const anyScalar = fc.oneof(number, text, one(true, null));
const flat = fc.oneof(
  anyScalar,
  one("x", "}", '"x":', 1e21),
  fc.array(anyScalar, { maxLength: 2 }),
);
const unnamed = fc.oneof(flat, flat, some({ x: flat, a: flat, deep: some({ x: flat }) }));

/** A schema, with values that come near to it. */
function shape(depth) {
  const scalars = [
    numeric.map((schema) => ({ schema, value: number })),
    textual.map((schema) => ({ schema, value: text })),
    fc
      .tuple(one("allOf", "anyOf", "oneOf"), numeric, numeric)
      .map(([key, ...list]) => ({ schema: { [key]: list }, value: number })),
  ];
  if (depth === 0) return fc.oneof(...scalars);
  const array = fc
    .tuple(
      shape(depth - 1),
      few(one("array"), { minItems: size, maxItems: size, uniqueItems: one(true) }),
    )
    .map(([item, rest]) => ({
      schema: { ...rest, items: item.schema },
      value: fc.array(item.value, { maxLength: 3 }),
    }));
  return fc.oneof(...scalars, array, array, object(depth - 1));
}

function object(depth) {
  const rest = few(one("object"), {
    required: fc.subarray(["a", "b.c"]),
    additionalProperties: one(false, true, { type: "string" }),
    minProperties: size,
  });
  return fc.tuple(shape(depth), shape(depth), rest).map(([a, b, more]) => ({
    schema: { ...more, properties: { a: a.schema, "b.c": b.schema } },
    value: fc.oneof(
      { weight: 4, arbitrary: some({ a: a.value, "b.c": b.value }) },
      { weight: 3, arbitrary: some({ a: a.value, "b.c": b.value, x: unnamed, xy: unnamed }) },
      some({ x: unnamed, "b.c": b.value, a: anyScalar, bxc: b.value }),
    ),
  }));
}

/** Each turns JSON into something that is not, or that repeats a key. */
const DAMAGE = [
  (json) => `${json}x`,
  (json) => json.slice(0, -1),
  (json) => json.replace(/}$/, ",}"),
  (json) => json.replace(/]/, ",]"),
  (json) => json.replace(/,"/, '"'),
  (json) => json.replace(/:(\d)/, ":0$1"),
  (json) => json.replace(/\\n/, "\n"),
  (json) => json.replace(/"a":(-?\d+|"\w*")/, "$&,$&"),
  (json) => json.replace(/,"/, ',\f"'),
  // At the first place and at the last, which is often in an array; with and without a key between.
  ...['"x":1,', '"x" :"}","y":[],', String.raw`"\u0078":1,`].flatMap((members) =>
    [/([{,])("x":)/, /^(.*[{,])("x":)/].map(
      (place) => (json) => json.replace(place, `$1${members}$2`),
    ),
  ),
  (json) => json.replace(/([{,])("a":)/, String.raw`$1"\u0061":1,$2`),
];
const LAYOUTS = [
  (value) => JSON.stringify(value),
  (value) => JSON.stringify(value),
  (value) => `\n${JSON.stringify(value, null, "\t").replaceAll("\n", "\r\n")} `,
];

function isDate(value) {
  const time = Date.parse(value);
  return /^\d{4}-\d\d-\d\d$/.test(value) && new Date(time || 0).toISOString().startsWith(value);
}

const cases = fc
  .sample(fc.oneof(object(0), object(2)), { seed, numRuns: count })
  .map(({ schema, value }) => {
    const schemaText = JSON.stringify(schema);
    const validate = new Ajv2020({ strict: false, formats: { date: isDate } }).compile(
      JSON.parse(schemaText),
    );
    const values = fc.sample(value, { seed, numRuns: 40 });
    const texts = [...new Set(values.map((each, index) => LAYOUTS[index % LAYOUTS.length](each)))];
    const whole = texts.map((json) => ({ text: json, valid: validate(JSON.parse(json)) }));
    const damaged = whole
      .filter(({ valid, text: json }) => valid && json.startsWith("{"))
      .slice(0, 8)
      .flatMap(({ text: json }) =>
        DAMAGE.map((damage) => damage(json)).filter((each) => each !== json),
      );
    return {
      schema: schemaText,
      records: [...whole, ...damaged.map((json) => ({ text: json, valid: false }))],
    };
  });
console.log(JSON.stringify(cases));
