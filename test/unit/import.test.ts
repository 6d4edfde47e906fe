import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { importModels, type ModelKind } from "../../src/commands/import/index.ts";
import { Session } from "../../src/driver/session.ts";
import { tableFrontEnd } from "../../src/frontends/table/index.ts";
import { columns, marked, output, rules } from "./helpers.ts";

const SEED = Number(process.env.PUREC_SEED ?? 1);
const RUNS = Number(process.env.PUREC_RUNS ?? 150);

function imported(content: string, kind: ModelKind, isFlat = false) {
  const session = new Session(
    [{ path: "t.sql", content }],
    {},
    { frontEnd: tableFrontEnd({ isFlat }) },
  );
  const [file] = importModels(session, kind);
  return { ...file, diagnostics: session.diagnostics };
}

describe("a schema comes back as it went in", () => {
  const name = fc.oneof(
    fc.stringMatching(/^[a-zA-Z_]\w{0,5}$/),
    fc.constantFrom(
      "unit cost",
      "o'clock",
      "1st",
      "a.b",
      "Class",
      "all",
      "é",
      "x`y",
      "true",
      "type",
      "Table",
      "$ref",
      "a\\b",
      "toOne",
      "scope",
    ),
  );
  const scalar = fc.constantFrom(
    ..."string boolean byte short integer long float double binary date timestamp decimal(10,2) decimal(38,0) decimal(38,18) decimal(5,5)".split(
      " ",
    ),
  );
  const arrayOf = (elementType: unknown) => ({ type: "array", elementType, containsNull: true });
  const mapOf = (valueType: unknown) => ({
    type: "map",
    keyType: "string",
    valueType,
    valueContainsNull: true,
  });

  /** Pure has no maps and no lists of lists, and inside an object no list that must be there. */
  function struct(depth: number, isPure: boolean, isTop = false) {
    const item = depth === 0 ? scalar : fc.oneof(scalar, scalar, struct(depth - 1, isPure));
    const type = isPure
      ? fc.oneof(item, item, item.map(arrayOf))
      : fc.oneof(item, item.map(arrayOf), item.map(mapOf), item.map(arrayOf).map(arrayOf));
    const metadata = fc.oneof(
      fc.constant({}),
      fc.constantFrom("it's", 'a "b"\\\n${c}', "###Pure").map((comment) => ({ comment })),
    );
    const field = fc.record({ name, type, nullable: fc.boolean(), metadata }).map((each) => ({
      ...each,
      nullable: each.nullable || (isPure && !isTop && each.type.type === "array"),
    }));
    return fc
      .uniqueArray(field, {
        minLength: 1,
        maxLength: 4,
        selector: (each) => each.name.toLowerCase(),
      })
      .map((fields) => ({ type: "struct", fields }));
  }

  test.each(["pure", "json-schema"] as const)("through %s", (kind) => {
    fc.assert(
      fc.property(struct(2, kind === "pure", true), (schema) => {
        const { content, path, diagnostics } = imported(JSON.stringify(schema), kind);
        expect(diagnostics).toEqual([]);
        expect(JSON.parse(output(content, { target: "schema" }, path))).toEqual(schema);
      }),
      { seed: SEED, numRuns: RUNS },
    );
  });
});

test("a DDL string, a struct type and JSON are one schema", () => {
  const json =
    '{"type": "struct", "fields": [{"name": "id", "type": "long", "nullable": false, "metadata": {"comment": "key"}}]}';
  const models = [
    json,
    "id BIGINT NOT NULL COMMENT 'key'",
    "struct<id:bigint not null comment 'key'>",
  ].map((text) => imported(text, "pure").content);
  expect(new Set(models)).toEqual(
    new Set([expect.stringContaining("{doc.doc = 'key'} id: Integer[1];")]),
  );
});

describe("CREATE TABLE", () => {
  const table = `USE main; -- comments; are passed over
CREATE OR REPLACE TABLE main.shop.stock (
  id BIGINT GENERATED ALWAYS AS IDENTITY (START WITH 1, INCREMENT BY 2) NOT NULL COMMENT 'key',
  qty BIGINT DEFAULT 0 CHECK (0 < qty), code STRING, CONSTRAINT pk PRIMARY KEY (id)
) USING delta PARTITIONED BY (day DATE) COMMENT 'On hand' TBLPROPERTIES ('delta.constraints.known' = 'code IS NULL OR code IN (\\'a\\', \\'b\\')');
ALTER TABLE stock ADD CONSTRAINT small CHECK (qty <= 9);`;

  test.each(["pure", "json-schema", "pushcart"] as const)(
    "keeps its columns and CHECKs in %s",
    (kind) => {
      const { content, path, diagnostics } = imported(table, kind);
      expect(diagnostics.map(({ message }) => message.split(" is not carried")[0])).toEqual([
        ...(kind === "pushcart" ? ["PRIMARY KEY (id)", "the comment on the table, id"] : []),
        "GENERATED ALWAYS AS IDENTITY (START WITH 1, INCREMENT BY 2) on id",
        "DEFAULT 0 on qty",
        "PARTITIONED BY (day DATE)",
      ]);
      expect(columns(content, {}, path)).toEqual({
        id: "long",
        qty: "long",
        code: "string",
        day: "date",
      });
      const all = Object.values(rules(content, {}, path)).join("\n");
      for (const part of [
        /id IS NOT NULL/,
        /qty IS NOT NULL/,
        /qty > 0|0 < qty/,
        /qty <= 9/,
        /code IS NULL OR code IN \('a', 'b'\)/,
      ])
        expect(all).toMatch(part);
    },
  );

  test("when damaged, only ever gets diagnostics", () => {
    const tokens = table.match(/\s*(\w+|\S)/g);
    const edits = fc.array(
      fc.tuple(fc.nat(tokens.length), fc.option(fc.constantFrom(...tokens), { freq: 2 })),
      { minLength: 1, maxLength: 3 },
    );
    fc.assert(
      fc.property(edits, fc.constantFrom("pure", "json-schema", "pushcart"), (changes, kind) => {
        const damaged = changes.reduce(
          (all, [at, token]) => all.toSpliced(at, 1, token ?? ""),
          tokens,
        );
        const { content, diagnostics } = imported(damaged.join(""), kind as ModelKind);
        expect(content === undefined).toBe(
          diagnostics.some(({ severity }) => severity === "error"),
        );
      }),
      { seed: SEED, numRuns: RUNS },
    );
  });

  test("keeps its name, key and comments in Pure", () => {
    expect(JSON.parse(output(imported(table, "pure").content, { target: "ir" }))).toMatchObject({
      table: { schema: "shop", name: "stock" },
      key: ["id"],
      description: "On hand",
    });
  });
});

describe("nothing vanishes from DDL", () => {
  const schemaOf = (ddl: string) => JSON.parse(imported(ddl, "json-schema").content);

  test("as Hive prints it", () => {
    const ddl = String.raw`CREATE EXTERNAL TABLE ${"`shop.stock`"}(
  ${"`id`"} int COMMENT 'it\'s\; C:\\data', 
  ${"`at`"} timestamp with local time zone, 
  ${"`price`"} double precision)
COMMENT 'On hand'
PARTITIONED BY ( 
  ${"`day`"} date COMMENT 'of sale')
ROW FORMAT SERDE 'a.B' WITH SERDEPROPERTIES ('field.delim'=';') 
STORED AS INPUTFORMAT 'c.D' OUTPUTFORMAT 'e.F'
TBLPROPERTIES ('transient_lastDdlTime'='1')
ALTER TABLE shop.stock ADD CONSTRAINT pk PRIMARY KEY (day,id) DISABLE NOVALIDATE RELY;
ALTER TABLE shop.stock CHANGE COLUMN id id int CONSTRAINT nn NOT NULL ENABLE NOVALIDATE RELY;`;
    expect(schemaOf(ddl)).toMatchObject({
      title: "stock",
      description: "On hand",
      "x-key": ["day", "id"],
      required: ["id"],
      properties: {
        id: { description: String.raw`it's; C:\data` },
        at: { format: "date-time" },
        price: { type: ["number", "null"] },
        day: { description: "of sale" },
      },
    });
  });

  test("as people write it", () => {
    const ddl = String.raw`CREATE TEMPORARY TABLE t (
  constraint STRING COMMENT 'it''s' ' here', check DECIMAL(5,2) COMMENT 'matches \d+', ts DATE
) PARTITIONED BY (years(ts), region STRING)
TBLPROPERTIES (comment = 'All', delta.constraints.big = '${"`check`"} > 1');
ALTER TABLE t ADD COLUMNS (late INT NOT NULL);
ALTER TABLE t ALTER COLUMN region SET NOT NULL;
COMMENT ON COLUMN t.ts IS 'When';`;
    expect(schemaOf(ddl)).toMatchObject({
      description: "All",
      required: ["check", "region", "late"],
      properties: {
        constraint: { description: "it's here" },
        check: { description: String.raw`matches \d+`, exclusiveMinimum: 1 },
        ts: { description: "When" },
      },
    });
  });

  test("a CHECK that Spark prints keeps its backslashes", () => {
    const ddl = String.raw`CREATE TABLE main.shop.t (
  a STRING)
USING delta
TBLPROPERTIES (
  'delta.constraints.digits' = 'a RLIKE \'^\\d+$\'')
`;
    const { content, path } = imported(ddl, "pushcart");
    expect(Object.values(rules(content, {}, path)).join()).toContain(String.raw`'^\\d+$'`);
  });

  test("a STRING comes back from Pure as one", () => {
    const { content } = imported("a STRING, b VARCHAR(3)", "pure");
    const ddl = output(content, { target: "delta" });
    expect(ddl).toMatch(/a STRING,\n {2}b VARCHAR\(3\)/);
    expect(ddl).not.toContain("2147483647");
  });
});

test("flattening reaches every depth", () => {
  const { content, path } = imported(
    "a STRUCT<b: STRUCT<c: INT>, d: ARRAY<STRUCT<e: STRUCT<f: DATE>>>>",
    "pushcart",
    true,
  );
  expect(Object.keys(columns(content, {}, path))).toEqual(["a_b_c", "a_d", "a_d_e_f"]);
});

test.each([
  ["syntax", "id BIGINT, name »STRNG", "did you mean 'string'?"],
  ["syntax", "id BIGINT »name STRING", "expected ','"],
  ["syntax", "CREATE TABLE t (a INT); ALTER TABLE t »DROP COLUMN a", "only what adds"],
  ["syntax", "CREATE TABLE t (a INT) COMMENT »'open", "never closed"],
  ["not-imported", "m »TIMESTAMP_NTZ", "in m is not carried over"],
  ["not-imported", "m ARRAY<»VARIANT>", "it becomes string"],
  ["not-imported", "m »GEOMETRY(4326), n INT", "GEOMETRY(4326)"],
  ["not-imported", "m »uniontype<int,array<string>>, n INT", "uniontype<int,array<string>>"],
  ["not-imported", "m »STRUCT<>, n INT", "STRUCT<>"],
  ["not-imported", "m »STRING COLLATE system.builtin.UNICODE_CI NOT NULL", "UNICODE_CI"],
  ["not-imported", "CREATE TABLE t (a STRING) »DEFAULT COLLATION UNICODE", "byte by byte"],
  ["not-imported", "CREATE TABLE t (a INT »UNIQUE)", "one row"],
  ["not-imported", "CREATE TABLE t (a INT »REFERENCES s.u (a) NOT NULL)", "s.u (a) on a"],
  [
    "not-imported",
    "CREATE TABLE t (a INT, »CONSTRAINT f FOREIGN KEY (a) REFERENCES u (a))",
    "one row",
  ],
  ["not-imported", "CREATE TABLE t (a INT »MASK hide)", "who may read"],
  ["not-imported", "CREATE TABLE t (a INT) WITH »ROW FILTER f ON (a)", "who may read"],
  ["not-imported", "CREATE TABLE t (a INT, »CHECK (a > 0) NOT ENFORCED)", "takes rows that fail"],
  ["not-imported", "CREATE LIVE TABLE t (a INT, »CONSTRAINT c EXPECT (a > 0))", "takes rows"],
  ["not-imported", "»CREATE TABLE t (a INT, PRIMARY KEY (a, b))", "no column"],
  ["not-imported", "CREATE TABLE t (a INT); »CREATE VIEW v AS SELECT 1", "only tables"],
  [
    "not-imported",
    '{"fields": [{"name": "a", "type": "long", "metadata": {"CURRENT_DEFAULT": »"1"}}]}',
    "default of a",
  ],
  ["layout-not-imported", "CREATE TABLE t (a INT) USING delta »CLUSTER BY (a)", "--cluster-by"],
  ["syntax", '{"fields": [»{"type": "long"}]}', "needs a 'name'"],
  ["syntax", "CREATE TABLE t »AS SELECT 1", "expected '('"],
  ["not-imported", "CREATE TABLE t (a INT, b INT, CHECK (»a < b))", "--to pushcart keeps"],
  ["not-imported", "CREATE TABLE t (a INT CHECK (»a IN (SELECT 1)))", "expected"],
  ["not-imported", "»m MAP<STRING, INT>", "no maps"],
  ["column-renamed", "a STRUCT<»b: INT>, a_b INT", "a_b_2"],
])("%s: %s", (code, input, wording) => {
  const { text, places } = marked(input);
  const { diagnostics } = imported(text, "pure", true);
  expect(diagnostics).toMatchObject([{ code, ...places[0] }]);
  expect(`${diagnostics[0].message} ${diagnostics[0].hint}`).toContain(wording);
});
