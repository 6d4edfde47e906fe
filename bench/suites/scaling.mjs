/** Ten times the model should cost about ten times as much. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { purec, ratio, SCRATCH, usageOf } from "../measure.mjs";

/** @import { Contender, Figure } from "../measure.mjs" */

/**
 * @param {number} count
 * @param {(index: number) => string} line
 */
function lines(count, line, separator = "\n") {
  return Array.from({ length: count }, (_, index) => line(index)).join(separator);
}

/** @type {Record<string, [smaller: number, model: (count: number) => string]>} */
const MODELS = {
  classes: [
    300,
    (count) =>
      lines(
        count,
        (n) =>
          `Class m::C${n} [c: $this.a > ${n}] { a: Integer[1]; b: String[0..1]; d: StrictDate[*]; }`,
      ),
  ],
  fields: [
    2000,
    (count) =>
      `Class m::C { ${lines(count, (n) => `p${n}: ${n % 2 ? "String" : "StrictDate"}[1];`)} }`,
  ],
  rules: [
    1000,
    (count) =>
      `Class m::C [${lines(count, (n) => `c${n}: $this.a != ${n} && $this.b->length() < ${n + 2}`, ",\n")}] { a: Integer[1]; b: String[1]; }`,
  ],
  "enum values": [
    10_000,
    (count) =>
      `Enum m::E { ${lines(count, (n) => `V${n}`, ",")} } Class m::C [c: $this.e != m::E.V1] { e: m::E[1]; }`,
  ],
};

const KINDS = [
  { type: "string", maxLength: 40 },
  { type: "integer", minimum: 0 },
  { type: "number" },
  { type: "string", format: "date" },
  { type: "boolean" },
];

/**
 * @param {number} count
 * @returns {[name: string, schema: object | undefined][]}
 */
function properties(count) {
  return Array.from({ length: count }, (_, n) => [`p${n}`, KINDS[n % KINDS.length]]);
}

/**
 * @param {string} name
 * @param {string | object} content
 */
function saved(name, content) {
  const path = join(SCRATCH, name);
  writeFileSync(path, typeof content === "string" ? content : JSON.stringify(content));
  return path;
}

/** @param {string} path */
function compiling(path) {
  return purec(path, "--target", "delta,dlt,spark-sql,pyspark", "--out", join(SCRATCH, "scaled"));
}

/** @type {Record<string, [smaller: number, command: (count: number) => Contender]>} */
const COMMANDS = {
  "required properties of a closed schema": [
    400,
    (count) =>
      compiling(
        saved(`closed${count}.json`, {
          type: "object",
          additionalProperties: false,
          required: properties(count).map(([name]) => name),
          properties: Object.fromEntries(properties(count)),
        }),
      ),
  ],
  "schemas in an `allOf`": [
    300,
    (count) =>
      compiling(
        saved(`all${count}.json`, {
          type: "object",
          allOf: properties(count).map(([name, schema]) => ({
            properties: { [name]: schema },
            required: [name],
          })),
        }),
      ),
  ],
  "CHECKs to `import`": [
    500,
    (count) => {
      const columns = lines(count, (n) => `c${n} INT,`);
      const checks = lines(count, (n) => `CONSTRAINT k${n} CHECK (c${n} > ${n})`, ",\n");
      const table = saved(`table${count}.sql`, `CREATE TABLE t (${columns} ${checks}) USING DELTA`);
      return purec("import", table, "--to", "pure");
    },
  ],
  // All read the same two columns, so each old rule might prove each new one.
  "changed rules to `diff`": [
    50,
    (count) => {
      const versions = [0, 1].map((shift) => {
        const rule = (/** @type {number} */ n) =>
          `c${n}: ($this.a != ${2 * n + shift}) || ($this.b->length() < ${n + 2})`;
        const model = `Class m::C [${lines(count, rule, ",\n")}] { a: Integer[1]; b: String[1]; }`;
        return saved(`version${shift}_${count}.pure`, model);
      });
      return { command: purec("diff", ...versions), exitCode: 1 };
    },
  ],
};

/**
 * @param {string} what
 * @param {number} count
 * @param {(count: number) => Contender} command
 * @returns {Figure[]}
 */
function growth(what, count, command) {
  // One run gives both figures, which keeps the suite short.
  const [less, more] = [usageOf(command(count), 3), usageOf(command(10 * count), 1)];
  const work = `${(10 * count).toLocaleString("en-US")} ${what} against a tenth`;
  const measured = `${more.megabytes.toFixed(0)} MB / ${less.megabytes.toFixed(0)} MB`;
  return [
    ratio(work, "times the time", [more.seconds, less.seconds], { atMost: 12 }),
    {
      work,
      unit: "times the memory",
      value: more.megabytes / less.megabytes,
      atMost: 12,
      measured,
    },
  ];
}

/** @returns {Figure[]} */
export function scaling() {
  return [
    ...Object.entries(MODELS).flatMap(([what, [count, model]]) =>
      growth(what, count, (size) => compiling(saved(`model${size}.pure`, model(size)))),
    ),
    ...Object.entries(COMMANDS).flatMap(([what, [count, command]]) => growth(what, count, command)),
  ];
}
