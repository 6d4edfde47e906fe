/** A flat table with rules on every column, as text, and its model in three languages. */
import { closeSync, openSync, writeSync } from "node:fs";

/**
 * @typedef {object} Kind
 * @property {(n: number) => string | number | boolean} value
 * @property {string | number} [breach] a value of the right type that fails the rule
 * @property {string} pure
 * @property {string} [constraint] on `$`
 * @property {Record<string, unknown>} schema
 * @property {Record<string, unknown>} contract
 * @property {string} duckdb
 */

/** @param {number} n */
const day = (n) => `2024-0${1 + (n % 9)}-${10 + (n % 19)}`;
const CURRENCIES = ["EUR", "USD", "GBP"];
const REFERENCE = "^[A-Z]{2}-[0-9]{4}$";

/**
 * @param {string} logicalType
 * @param {Record<string, unknown>} [logicalTypeOptions]
 */
const typed = (logicalType, logicalTypeOptions) => ({ logicalType, logicalTypeOptions });

/** Every column is required. @type {Record<string, Kind>} */
const KINDS = {
  id: {
    value: (n) => n,
    breach: -1,
    pure: "Integer",
    constraint: "$ >= 0",
    schema: { type: "integer", minimum: 0 },
    contract: typed("integer", { minimum: 0 }),
    duckdb: "BIGINT",
  },
  name: {
    value: (n) => `name ${n % 9973}`,
    breach: "a name that is far too long",
    pure: "String",
    constraint: "$->length() <= 20",
    schema: { type: "string", maxLength: 20 },
    contract: typed("string", { maxLength: 20 }),
    duckdb: "VARCHAR",
  },
  price: {
    value: (n) => (n % 99_991) / 100,
    breach: -0.5,
    pure: "Decimal",
    constraint: "$ >= 0",
    schema: { type: "number", minimum: 0 },
    contract: typed("number", { minimum: 0 }),
    duckdb: "DOUBLE",
  },
  day: {
    value: day,
    pure: "StrictDate",
    schema: { type: "string", format: "date" },
    contract: typed("date"),
    duckdb: "DATE",
  },
  paid: {
    value: (n) => n % 3 === 0,
    pure: "Boolean",
    schema: { type: "boolean" },
    contract: typed("boolean"),
    duckdb: "BOOLEAN",
  },
  quantity: {
    value: (n) => 1 + (n % 97),
    breach: 500,
    pure: "Integer",
    constraint: "$ <= 100",
    schema: { type: "integer", maximum: 100 },
    contract: typed("integer", { maximum: 100 }),
    duckdb: "BIGINT",
  },
  currency: {
    value: (n) => CURRENCIES[n % 3] ?? "",
    breach: "XXX",
    pure: "String",
    constraint: `$->in([${CURRENCIES.map((each) => `'${each}'`)}])`,
    schema: { type: "string", enum: CURRENCIES },
    contract: {
      ...typed("string"),
      quality: [{ metric: "invalidValues", arguments: { validValues: CURRENCIES }, mustBe: 0 }],
    },
    duckdb: "VARCHAR",
  },
  share: {
    value: (n) => (n % 1000) / 1000,
    breach: 1.5,
    pure: "Float",
    constraint: "$ <= 1.0",
    schema: { type: "number", maximum: 1 },
    contract: typed("number", { maximum: 1 }),
    duckdb: "DOUBLE",
  },
  seen: {
    value: (n) => `${day(n)}T12:${10 + (n % 50)}:00Z`,
    pure: "DateTime",
    schema: { type: "string", format: "date-time" },
    contract: typed("timestamp"),
    duckdb: "TIMESTAMP",
  },
  reference: {
    value: (n) => `AB-${1000 + (n % 9000)}`,
    breach: "ab-1",
    pure: "String",
    constraint: `$->matches('${REFERENCE.slice(1, -1)}')`,
    schema: { type: "string", pattern: REFERENCE },
    contract: typed("string", { pattern: REFERENCE }),
    duckdb: "VARCHAR",
  },
};

/** @typedef {Kind & { name: string }} Column */

/**
 * @param {number} count a multiple of ten
 * @returns {Column[]}
 */
export function columnsOf(count) {
  return Array.from({ length: count / 10 }, (_, round) =>
    Object.entries(KINDS).map(([name, kind]) => ({ ...kind, name: name + round })),
  ).flat();
}

/** @param {Column[]} columns */
export function pureModel(columns) {
  const constraints = columns.flatMap(({ name, constraint }) =>
    constraint ? [`${name}Rule: ${constraint.replace("$", () => `$this.${name}`)}`] : [],
  );
  return `Class bench::Row [${constraints.join(",\n")}] { ${columns.map(({ name, pure }) => `${name}: ${pure}[1];`).join("\n")} }`;
}

/** @param {Column[]} columns */
export function jsonSchema(columns) {
  return JSON.stringify({
    $schema: "https://json-schema.org/draft/2020-12/schema",
    type: "object",
    properties: Object.fromEntries(columns.map(({ name, schema }) => [name, schema])),
    required: columns.map(({ name }) => name),
  });
}

/**
 * For datacontract-cli, which reads it as YAML.
 * @param {Column[]} columns
 * @param {string} path
 */
export function dataContract(columns, path) {
  const server = path.endsWith(".csv")
    ? { format: "csv" }
    : { format: "json", delimiter: "new_line" };
  const properties = columns.map(({ name, contract }) => ({ name, required: true, ...contract }));
  return JSON.stringify({
    apiVersion: "v3.1.0",
    kind: "DataContract",
    id: "rows",
    version: "1.0.0",
    status: "active",
    servers: [{ server: "local", type: "local", path, ...server }],
    schema: [{ name: "sales", properties }],
  });
}

/** @typedef {(line: string, isCsv: boolean) => string} Damage */

/** Each makes a record malformed. @type {Damage[]} */
const DAMAGES = [
  (line, isCsv) => (isCsv ? line.replace(/^\d+/, "many") : line.replace(/:\d+/, ':"many"')),
  (line) => line.replace(/2024-\d\d-\d\d/, "2024-02-30"),
  (line) => line.slice(0, line.lastIndexOf(",")),
  (line, isCsv) => (isCsv ? `${line},more` : line.replace(/}$/, ",}")),
  (line, isCsv) => (isCsv ? line.replace('",', '"x,') : line.slice(0, line.indexOf(",") + 1)),
];

/**
 * One row in a hundred breaks one rule. In a messy file, as many more are malformed, lines end with
 * CRLF after a byte-order mark, names have accents, text is quoted, and some objects have an unknown key.
 * @param {string} path ends with `.csv` or `.jsonl`
 * @param {Column[]} columns
 * @param {number} rows
 * @returns {{ breaches: Record<string, number>, malformed: number }} the first by column
 */
export function writeRows(path, columns, rows, isMessy = false) {
  const [file, isCsv, end] = [openSync(path, "w"), path.endsWith(".csv"), isMessy ? "\r\n" : "\n"];
  const ruled = columns.filter(({ breach }) => breach !== undefined);
  const faults = { breaches: /** @type {Record<string, number>} */ ({}), malformed: 0 };
  /** @param {number} n */
  const lineOf = (n) => {
    const broken = n % 100 === 7 ? ruled[Math.floor(n / 100) % ruled.length] : undefined;
    if (broken) faults.breaches[broken.name] = (faults.breaches[broken.name] ?? 0) + 1;
    const cells = columns.map((column, index) => {
      const value = column === broken ? column.breach : column.value(n + 7 * index);
      const text = typeof value === "string" && (isMessy || !isCsv) ? `"${value}"` : `${value}`;
      return isCsv ? text : `"${column.name}":${text}`;
    });
    const line = isCsv ? cells.join() : `{${cells.join()}}`;
    if (!isMessy) return line;
    const varied = line.replace("name ", "Zoë, ");
    if (n % 100 === 31 && !isCsv) return varied.replace("{", `{"tag${n}":{"a":[1]},`);
    if (n % 100 !== 57) return varied;
    faults.malformed += 1;
    return DAMAGES[Math.floor(n / 100) % DAMAGES.length]?.(varied, isCsv) ?? varied;
  };
  writeSync(file, (isMessy ? "\ufeff" : "") + (isCsv ? columns.map(({ name }) => name) + end : ""));
  for (let first = 0; first < rows; first += 1000) {
    const lines = Array.from({ length: Math.min(1000, rows - first) }, (_, n) => lineOf(first + n));
    writeSync(file, lines.join(end) + end);
  }
  closeSync(file);
  return faults;
}
