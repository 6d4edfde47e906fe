import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { DuckDBInstance } from "@duckdb/node-api";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { workbook } from "./workbook.ts";
import { workspace } from "./workspace.ts";

const MODEL = `Class shop::Sale
[
  cheap: $this.unitPrice < 1000.5,
  recent: $this.soldOn > %2024-01-31,
  elsewhere: $this.place != 'Café €'
]
{ id: Integer[1]; place: String[1]; unitPrice: Float[1]; soldOn: StrictDate[1]; }`;

const TABLE = [
  ["id", "place", "unitPrice", "soldOn"],
  ["1", "Quay", "1000.25", "2024-02-01"],
  ["2", "Café €", "1000.75", "2024-02-13"],
  ["", "Mill", "0.1", "2024-01-15"],
];
const FAILS = { cheap: 1, recent: 1, elsewhere: 1, "[id] is mandatory": 1 };
const joined = (rows: string[][], delimiter = ",") =>
  `${rows.map((row) => row.join(delimiter)).join("\n")}\n`;
const CSV = joined(TABLE);
const RECORDS = TABLE.slice(1).map(([id, place, price, soldOn]) => ({
  id: id ? Number(id) : undefined,
  place,
  unitPrice: Number(price),
  soldOn,
}));
const LINES = RECORDS.map((record) => JSON.stringify(record)).join("\n");
const dates = (form: string) => CSV.replace(/(\d{4})-(\d\d)-(\d\d)/g, form);

function validate(
  files: Record<string, string | Uint8Array>,
  flags = "",
  model = { "m.pure": MODEL } as object,
) {
  const space = workspace({ ...model, ...files });
  const data = Object.keys(files)[0].split("/")[0];
  const line = `validate ${Object.keys(model)[0]} --data ${data} ${flags}`;
  const run = space.purec(`${line} --format json`);
  const report = JSON.parse(run.stdout);
  const codes = report.diagnostics.map(({ code }) => code);
  return { ...space, line, status: run.status, report, codes };
}

async function parquet(select: string) {
  const path = join(workspace({}).cwd, "a.parquet");
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (${select}) TO '${path}' (ROW_GROUP_SIZE 2048)`);
  return readFileSync(path);
}

describe("files as people save them", () => {
  const windows = Buffer.from(CSV.replace("€", "\x80"), "latin1");
  const [header, ...rows] = TABLE;
  test.each([
    ["CSV", "a.csv", CSV],
    ["a BOM and CRLF", "a.csv", `\ufeff${CSV.replaceAll("\n", "\r\n")}`],
    ["blank lines", "a.csv", CSV.replaceAll("\n", "\n\n")],
    ["re-cased headers", "a.csv", CSV.replace("unitPrice", "UNITPRICE")],
    ["gzip", "a.csv.gz", gzipSync(CSV)],
    ["JSON Lines", "a.jsonl", LINES],
  ])("%s needs no handling", (_, name, content) => {
    const { report, codes, status } = validate({ [name]: content });
    expect([report.rows, report.rejected, report.violations, codes, status]).toEqual([
      3,
      2,
      FAILS,
      [],
      1,
    ]);
  });

  test.each([
    ["UTF-16", "a.csv", Buffer.from(`\ufeff${CSV}`, "utf16le"), "utf-16le"],
    [
      "UTF-16, big end first and unmarked",
      "a.csv",
      Buffer.from(CSV, "utf16le").swap16(),
      "utf-16be",
    ],
    ["Windows-1252", "a.csv", windows, "windows-1252"],
    ["tabs", "a.tsv", joined(TABLE, "\t"), "delimiter"],
    [
      "semicolons and decimal commas",
      "a.csv",
      joined(TABLE, ";").replaceAll(".", ","),
      "unitPrice",
    ],
    [
      "thousands",
      "a.csv",
      joined(TABLE, ";").replaceAll(".", ",").replaceAll("1000", "1.000"),
      "unitPrice",
    ],
    ["Excel's sep line", "a.csv", `sep=;\n${joined(TABLE, ";")}`, "delimiter"],
    ["a title", "a.csv", `Sales by place,,,\n\n${CSV}`, "above the header"],
    ["empty rows", "a.csv", `${CSV},,,\n`, "empty cells"],
    ["padded headers", "a.csv", CSV.replace("unitPrice", " Unit Price "), "names"],
    ["two files joined", "a.csv", joined([header, rows[0], header, rows[1], rows[2]]), "repeated"],
    ["the day first", "a.csv", dates("$3.$2.$1"), "soldOn"],
    ["the month first", "a.csv", dates("$2/$3/$1"), "soldOn"],
    [
      "months by name",
      "a.csv",
      dates("$3-$2-$1").replaceAll("-02-", "-Feb-").replace("-01-", "-Jan-"),
      "soldOn",
    ],
    [
      "a spreadsheet's day numbers",
      "a.csv",
      CSV.replace("2024-02-01", "45323")
        .replace("2024-02-13", "45335")
        .replace("2024-01-15", "45322"),
      "soldOn",
    ],
    [
      "spaces after commas",
      "a.csv",
      joined(TABLE, ", ").replace("Café €", '"Café €"'),
      "a space after",
    ],
    ["dates with midnight", "a.csv", dates("$1/$2/$3 12:00 AM"), "soldOn"],
    ["a JSON array", "a.json", JSON.stringify(RECORDS, null, 2), "one to a line"],
    [
      "concatenated objects",
      "a.json",
      RECORDS.map((each) => JSON.stringify(each, null, 1)).join(""),
      "one to a line",
    ],
    ["objects on one line", "a.json", LINES.replaceAll("\n", ""), "one to a line"],
    ["a wrapped list", "a.json", JSON.stringify({ data: RECORDS }), "inside another"],
    [
      "a workbook",
      "a.xlsx",
      workbook({ Notes: [["id"], ["none"]], Sales: [["Sales"], ...TABLE] }),
      "workbook",
    ],
  ])("%s gives the clean result, and a warning", (_, name, content, wording) => {
    const { report, codes } = validate({ [name]: content });
    expect([report.rows, report.violations]).toEqual([3, FAILS]);
    expect(new Set(codes)).toEqual(new Set(["data-needs-handling"]));
    expect(report.diagnostics.map(({ message }) => message).join()).toContain(wording);
  });

  const one = (price: string, day: string) => `id;place;unitPrice;soldOn\n1;a;${price};${day}\n`;
  test.each([
    [one("1", "01/02/2024"), "--date-order", "dmy", "mdy"],
    [one("1.234", "2024-02-01"), "--decimal", "point", "comma"],
    [one("1", "13/02/24"), "--years-from", "1950", "1900"],
  ])("what is ambiguous stops, and names its flag: %j", (text, flag, passing, failing) => {
    const { report, status } = validate({ "a.csv": text });
    expect([status, report.rows]).toEqual([1, undefined]);
    expect(report.diagnostics).toMatchObject([
      { code: "ambiguous-data", file: "a.csv", line: 2, hint: expect.stringContaining(flag) },
    ]);
    expect(
      [passing, failing].map(
        (value) => validate({ "a.csv": text }, `${flag} ${value}`).report.rejected,
      ),
    ).toEqual([0, 1]);
  });

  test("one odd date among proper ones is bad data, as it is to Spark", () => {
    const { report } = validate({ "a.csv": `${CSV}4,a,1,13.02.2024\n` });
    expect(report.violations["record is malformed"]).toBe(1);
  });

  test.each([
    ["a.csv", 'id,place\n1,a\n2,"b\n', 3, "never closed"],
    ["a.csv", "x,y\n1,2\n", 1, "no column"],
    ["a.csv", "place,ID ,Id\n1,2,3\n", 1, "two columns"],
    ["a.parquet", "PAR1 and no more", 1, "Parquet"],
    ["a.csv.gz", "not gzip", 1, "cannot be read"],
    ["a.xlsx", "PK\x03\x04", 1, "workbook"],
  ])("%s is refused at its line, and no report is left: %j", (name, content, line, wording) => {
    const { report, status, cwd } = validate({ [name]: content }, "--rejected r.csv --html r.html");
    expect(status).toBe(1);
    expect(report.diagnostics).toMatchObject([
      { file: name, line, message: expect.stringContaining(wording) },
    ]);
    expect(readdirSync(cwd).sort()).toEqual([name, "m.pure"]);
  });

  test("a stray byte in UTF-8 is located, and spoils nothing else", () => {
    const data = {
      "a.csv": Buffer.concat([Buffer.from(CSV), Buffer.from("4,\xe9,1,2024-02-01\n", "latin1")]),
    };
    expect(validate(data).report.diagnostics).toMatchObject([{ code: "ambiguous-data", line: 5 }]);
    expect(validate(data, "--encoding utf-8").report.violations).toEqual(FAILS);
  });

  test.each(["", "id,place,unitPrice,soldOn\n"])(
    "a file without rows gets a warning: %j",
    (text) => {
      expect(validate({ "a.csv": text })).toMatchObject({ status: 0, codes: ["no-rows"] });
    },
  );

  test("a column that is missing is named, with the one that may be meant", () => {
    const { report } = validate({ "a.csv": CSV.replace("place", "plaec") });
    expect(report.diagnostics).toMatchObject([
      { code: "missing-column", hint: expect.stringContaining("plaec") },
    ]);
  });

  test("lines are counted through cells of several lines, and through batches", () => {
    const filler = "1,a,1,2024-02-01\n".repeat(45_000);
    const { report } = validate({
      "a.csv": `${TABLE[0]}\n1,"a\nb",1,2024-02-01\n${filler},a,1,2024-02-01\n`,
    });
    expect([report.rows, report.rules[0].samples]).toMatchObject([45_002, [{ line: 45_004 }]]);
  });

  test("a damaged JSON line spoils only itself, and a file cut short shows", () => {
    expect(validate({ "a.json": `{"id": 1, "pla\n${LINES}` }).report).toMatchObject({
      rows: 4,
      rejected: 3,
    });
    expect(validate({ "a.json": `[${JSON.stringify(RECORDS[0])},` }).report).toMatchObject({
      rows: 2,
      rejected: 1,
    });
  });

  test("a folder is read whole, but for what Spark passes over", async () => {
    const stored = await parquet(
      "SELECT CAST(n AS INTEGER) id, 'a' place, CAST(n AS DOUBLE) / 10 unitPrice, DATE '2024-02-01' soldOn FROM range(10006) t(n)",
    );
    const { report } = validate({
      "d/a.csv": CSV,
      "d/in/b.parquet": stored,
      "d/_old.csv": CSV,
      "d/notes.md": "#",
    });
    expect([report.files, report.rows]).toEqual([["d/a.csv", "d/in/b.parquet"], 10_009]);
    expect(report.rules[0].samples).toMatchObject([
      { line: 3 },
      { line: 10_006, found: "unitPrice = 1000.5" },
    ]);
  });

  test("Parquet of other types than the model's is judged value by value", async () => {
    const stored = await parquet(
      "SELECT * FROM (VALUES (1::UBIGINT, 'a', 1.5, '2024-02-01'), (2, 'a', 1.5, 'soon')) t(id, place, unitPrice, soldOn)",
    );
    const { report } = validate({ "a.parquet": stored });
    expect([report.rows, report.rejected, report.violations["record is malformed"]]).toEqual([
      2, 1, 1,
    ]);
  });
});

describe("rules", () => {
  const sheet = (...rows: string[]) => ({
    "s.csv": [
      "source_column_name,source_column_type,dest_column_name,transform_function,validation_rule,validation_action",
      ...rows,
    ].join("\n"),
  });

  test("what only Spark can answer is unchecked, and an error under --strict", () => {
    const model = sheet(
      "s,string,s,,soundex(s) = 'A000',DROP",
      `,,,,"regexp_replace(s, 'x*', '') <> ''",DROP`,
      ",,,,s <> 'b',LOG",
    );
    const data = { "a.json": '{"s": "😀"}\n{"s": "b"}' };
    const { report, codes, status } = validate(data, "", model);
    expect(report.unchecked.map(({ reason }) => reason)).toEqual([
      expect.stringContaining("soundex"),
      expect.stringContaining("empty match"),
    ]);
    expect(report.rules.filter(({ count }) => count === null)).toHaveLength(2);
    expect([report.violations, report.rejected, codes, status]).toEqual([
      { "s <> 'b'": 1 },
      0,
      ["rule-unchecked", "rule-unchecked"],
      0,
    ]);
    expect(validate(data, "--strict", model).status).toBe(1);
  });

  test("an explosion is judged row by row", () => {
    const model = sheet("a,array<int>,n,F.explode('a'),n > 0,DROP");
    const { report } = validate({ "a.json": '{"a": [1, 0, -1]}\n{"a": []}' }, "", model);
    expect([report.rows, report.rejected]).toEqual([3, 2]);
  });

  test("a JSON Schema judges a CSV", () => {
    const model = {
      "s.json":
        '{"type": "object", "properties": {"id": {"type": "integer", "maximum": 1}}, "required": ["id"]}',
    };
    expect(validate({ "a.csv": CSV }, "", model).report.violations).toEqual({
      "[`id`] NULLABLE": 1,
      "[`id`] VALUE": 1,
    });
  });
});

describe("reports", () => {
  const MARKUP = '<script>alert("x")</script>';
  const HOSTILE = `${TABLE[0]}\n,"${MARKUP.replaceAll('"', '""')}",1,2024-02-01\n,=1+1,-2,2024-02-01\n3,\x1b[2J,1,2020-01-01\n`;

  test("the terminal has each rule with its count, source and lines", () => {
    const { purec, line } = validate({ "a.csv": CSV });
    const { stdout } = purec(line);
    expect(stdout).toContain(
      '  1  cheap  drop  m.pure:3:3\n     $this.unitPrice < 1000.5\n     a.csv:3  unitPrice = "1000.75"\n',
    );
    expect(stdout).toMatch(/shop::Sale: 3 rows, 1 valid, 2 rejected\n$/);
    expect(purec(`${line} --format github`).stdout).toContain("file=a.csv,line=3");
    expect(purec(`${line} --format sarif`).stdout).toContain("row-fails");
  });

  test("data stays text in the page, in a CSV and on the terminal", () => {
    const { cwd, purec, line } = validate({ "a.csv": HOSTILE }, "--html r.html --rejected r.csv");
    const page = readFileSync(join(cwd, "r.html"), "utf8");
    expect(page).toContain("&#60;script&#62;");
    expect(page).not.toMatch(/<script|https?:|src=/);
    expect(parse(readFileSync(join(cwd, "r.csv")), { columns: true })).toMatchObject([
      { _line: "2", _violations: "[id] is mandatory", place: MARKUP },
      { _line: "3", place: "'=1+1", unitPrice: "-2" },
      { _line: "4", _violations: "recent" },
    ]);
    expect(purec(line).stdout).not.toContain("\x1b");
  });

  test("rejected rows as JSON Lines keep every digit", () => {
    const { cwd } = validate({ "a.json": '{"id": 9007199254740993}' }, "--rejected r.jsonl");
    expect(readFileSync(join(cwd, "r.jsonl"), "utf8")).toMatch(
      /"_line":1,.*"id":9007199254740993\}\n$/,
    );
  });

  test("clean data exits with 0; wrong usage with 2, and replaces nothing", () => {
    const { purec, line, status, contents } = validate({ "a.csv": joined(TABLE.slice(0, 2)) });
    const before = contents(".");
    const wrong = [
      "--rejected a.csv",
      "--html m.pure",
      "--data none.csv",
      "--encoding none",
      "--samples x",
      "--rejected r.xlsx",
    ];
    expect([status, ...wrong.map((flags) => purec(`${line} ${flags}`).status)]).toEqual([
      0, 2, 2, 2, 2, 2, 2,
    ]);
    expect(contents(".")).toEqual(before);
  });
});

test("without DuckDB, validate says what to install, and the rest works", () => {
  const { cwd } = workspace({ "m.pure": MODEL, "a.csv": CSV });
  cpSync("dist", join(cwd, "dist"), { recursive: true });
  const run = (...args: string[]) =>
    spawnSync(process.execPath, ["dist/purec.cjs", ...args], { cwd, env: {}, encoding: "utf8" });
  expect(run("m.pure", "--target", "dlt").status).toBe(0);
  expect(run("validate", "m.pure", "--data", "a.csv")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("npm install @duckdb/node-api@"),
  });
});
