import { expect, test } from "vitest";
import type { Options } from "../../src/index.ts";
import { output, run } from "./helpers.ts";

const MODEL = `Profile a::catalog { stereotypes: [pii]; tags: [references, owner]; }
Class a::Depot { <<equality.Key>> code: String[1]; }
Class {a::catalog.owner = 'o\\'hare'} a::Parcel {
  <<equality.Key>> id: Integer[1];
  size: Integer[1];
  {a::catalog.references = 'Depot.code'} depot: String[0..1];
  <<a::catalog.pii>> sender: String[0..1];
}`;

function file(path: string, options: Options, model = MODEL) {
  const { files, diagnostics } = run(model, options);
  expect(diagnostics).toEqual([]);
  return files.find((each) => each.path === path)?.content;
}

test.each([
  ["delta", "parcel_delta.sql"],
  ["dlt", "parcel_dlt.py"],
  ["dlt-sql", "parcel_dlt.sql"],
] as const)("%s declares keys and clusters only when asked", (target, path) => {
  const wanted = [
    /CONSTRAINT parcel_pk PRIMARY KEY \(id\)/,
    /CONSTRAINT parcel_depot_fk FOREIGN KEY \(depot\) REFERENCES depot \(code\)/,
    /CLUSTER BY AUTO|cluster_by_auto=True/,
  ];
  for (const pattern of wanted) {
    expect(file(path, { target, unity: ["keys", "cluster-auto"] })).toMatch(pattern);
    expect(file(path, { target })).not.toMatch(pattern);
  }
  // A pipeline without the depots cannot check the reference to them.
  const silence = "rule-not-in-target";
  expect(
    file(path, { target, unity: "cluster-auto", entity: "Parcel", clusterBy: "id", silence }),
  ).not.toMatch(wanted[2]);
});

test("silver is NOT NULL only where a rule keeps NULL out", () => {
  const notNull = (options: Options) =>
    file("parcel_dlt.sql", { target: "dlt-sql", unity: "not-null", ...options }).match(
      /\w+(?=`? [A-Z]+(?<!IS) NOT NULL)/g,
    );
  expect(notNull({})).toEqual(["id", "size"]);
  expect(notNull({ onViolation: "log" })).toBeNull();
});

test("stereotypes and tags become tags, in a file of their own for a pipeline", () => {
  const options = { unity: "tags", catalog: "c", schema: "s" } as const;
  const statements = (kind: string) =>
    `ALTER ${kind} c.s.parcel SET TAGS ('owner' = 'o\\'hare');\nALTER ${kind} c.s.parcel ALTER COLUMN sender SET TAGS ('pii' = '');\n`;
  expect(file("parcel_delta.sql", { target: "delta", ...options })).toContain(statements("TABLE"));
  expect(file("parcel_tags.sql", { target: "dlt", ...options })).toContain(
    statements("STREAMING TABLE"),
  );
});

test("x- keywords become tags, except those that purec reads", () => {
  const schema = {
    "x-tags": ["gold"],
    "x-key": ["id"],
    properties: { id: { type: "integer", "x-data-class": "id", "x-pii": false } },
  };
  expect(
    output(JSON.stringify(schema), { target: "delta", unity: "tags" }, "t.json").match(
      /SET TAGS .*/g,
    ),
  ).toEqual(["SET TAGS ('gold' = '');", "SET TAGS ('data_class' = 'id');"]);
});

test.each([
  ["'Depot.code'", "'Store.code'", "no table that is compiled is named 'Store'"],
  ["'Depot.code'", "'Depot.name'", "the key of a::Depot is code"],
  ["depot: String", "depot: Integer", "differ in type"],
  ["id: Integer[1]", "id: Integer[0..1]", "a row without it can reach the table"],
  ["o\\'hare", "x".repeat(256), "over 255 characters"],
])("with %s changed, a warning says what is not declared", (from, to, words) => {
  const { diagnostics } = run(MODEL.replace(from, to), {
    target: "delta",
    unity: ["keys", "tags"],
  });
  expect(diagnostics).toContainEqual(
    expect.objectContaining({ code: "not-declared", message: expect.stringContaining(words) }),
  );
});

test("the query of failures reads the deployed pipeline's event log", () => {
  const options = { target: "dlt", unity: "failures" } as const;
  expect(file("p_failures.sql", { ...options, deploy: "p" })).toContain("FROM p_event_log");
  expect(run(MODEL, options).diagnostics).toMatchObject([{ code: "invalid-option" }]);
});
