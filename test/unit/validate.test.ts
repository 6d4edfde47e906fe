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
    ["padded headers", "a.csv", CSV.replace("unitPrice", " Unit_Price ")],
    ["two files joined", "a.csv", joined([header, rows[0], header, rows[1], rows[2]])],
    ["further empty cells, and padded numbers", "a.csv", CSV.replace(/(?<=\d)\n/g, " ,,\n")],
    ["DOS's end mark", "a.csv", `${CSV}\x1a`],
    ["JSON Lines", "a.jsonl", LINES],
    ["a JSON array", "a.json", JSON.stringify(RECORDS, null, 2)],
    ["objects in a row", "a.json", RECORDS.map((each) => JSON.stringify(each, null, 1)).join("")],
    ["objects on one line", "a.json", LINES.replaceAll("\n", "")],
    ["a key in another case", "a.json", LINES.replace("unitPrice", "Unit_Price")],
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
    [
      "an array that is not indented",
      "a.json",
      `[\n${LINES.replaceAll("\n", ",\n")}\n]`,
      "tell apart",
    ],
    ["commas between objects", "a.json", LINES.replaceAll("\n", ",\n"), "a comma"],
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
    ["a.csv", 'id,place,"day\n1,a,\n2,"b",\n', 1, "this header"],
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
    expect(validate(data, "--encoding utf-8").report.violations).toEqual({
      ...FAILS,
      "record is malformed": 1,
    });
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
      rows: 1,
      rejected: 1,
    });
  });

  test("a folder is read whole, but for what Spark passes over", async () => {
    const stored = await parquet(
      "SELECT CAST(n AS INTEGER) id, 'a' place, CAST(n AS DOUBLE) / 10 unitPrice, DATE '2024-02-01' soldOn FROM range(10006) t(n)",
    );
    const { report } = validate({ "d/a.csv": CSV, "d/in/b.parquet": stored, "d/_old.csv": CSV });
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

describe("the declared source", () => {
  const HEAD = `${TABLE[0]}\n`;
  const problems = ({ rules }) =>
    rules.find(({ name }) => name === "record is malformed").samples.map(({ found }) => found);

  test("its settings leave nothing to warn of", () => {
    const text = `Sales\n${joined(TABLE, "|")}|||\n`
      .replace("place", "Ort")
      .replace("Quay", "'Q|uay'")
      .replaceAll(".", ",")
      .replace(/\n\|Mill/, "\nnix|Mill")
      .replace(/20(\d\d)-(\d\d)-(\d\d)/g, "$3$2$1");
    const { report, codes } = validate(
      { "a.csv": Buffer.from(text.replace("€", "\xa4"), "latin1") },
      "--source-format csv --source-delimiter | --source-quote ' --source-skip-lines 1 --source-skip-empty --source-heading place=Ort --source-decimal comma --source-null nix --source-date ddMMyy --source-years-from 1950 --source-encoding iso-8859-15",
    );
    expect([report.rows, report.violations, codes, report.source]).toEqual([3, FAILS, [], {}]);
  });

  test.each([
    [dates("$3/$2/$1"), "--source-date MM/dd/yyyy", 2],
    [joined(TABLE, ";").replaceAll(".", ","), "--source-delimiter ; --source-decimal point", 3],
    [joined(TABLE, ", "), "--source-delimiter ,", 3],
  ])("it wins over detection: %j", (text, flags, malformed) => {
    const { report, codes } = validate({ "a.csv": text }, flags);
    expect([report.violations["record is malformed"], codes]).toEqual([malformed, []]);
  });

  test("the lines that a warning prints mend it, and keep what the config has", () => {
    const config = "version: 1\nmodels:\n  shop:\n    input: m.pure\n";
    const text = `Sales\n${dates("$3.$2.$1").replaceAll(",", ";")};;;\n`
      .replace("place", "Ort")
      .replace("id", "ｉｄ");
    const { purec, write } = workspace({
      "m.pure": MODEL,
      "a.csv": text,
      "purec.config.yaml": `${config}    sourceHeading: {place: Ort}\n`,
    });
    const { stdout } = purec("validate --data a.csv");
    const lines = stdout.match(/^ {2}source\w+: .*/gm);
    expect(lines.toSorted()).toEqual([
      '  sourceDate: ["soldOn=dd.MM.yyyy"]',
      '  sourceDelimiter: ";"',
      '  sourceFormat: "csv"',
      '  sourceHeading: ["id=ｉｄ","place=Ort"]',
      "  sourceSkipEmpty: true",
      "  sourceSkipLines: 1",
    ]);
    write({ "purec.config.yaml": config + lines.map((line) => `  ${line}\n`).join("") });
    expect(JSON.parse(purec("validate --data a.csv --strict --format json").stdout)).toMatchObject({
      violations: FAILS,
      diagnostics: [],
    });
  });

  test("the last record is checked like the first", () => {
    const csv = `${HEAD}${"1,a,1,2024-02-01\n".repeat(25_000)}2,a,"1,000.0",2024-02-01\n`;
    const json = `${`${JSON.stringify(RECORDS[0])}\n`.repeat(25_000)}{"id": 1, "more": [\n{}\n]}\n`;
    expect([csv, json].map((text) => validate({ a: text }).report)).toMatchObject([
      { rows: 25_001, source: { sourceDecimal: "point" }, diagnostics: [{ line: 25_002 }] },
      { rows: 25_001, source: { sourceLayout: "objects" }, diagnostics: [{ line: 25_001 }] },
    ]);
  });

  test("a word for NULL is a violation until it is declared", () => {
    const data = { "a.csv": `${HEAD}1,a,#N/A,2024-02-01\n` };
    const { violations, source } = validate(data).report;
    expect([violations["record is malformed"], source.sourceNull]).toEqual([1, ["#N/A"]]);
    const { report, codes } = validate(data, "--source-like a.csv");
    expect([Object.keys(report.violations).sort(), codes]).toEqual([
      ["[unitPrice] is mandatory", "cheap"],
      [],
    ]);
  });

  test.each([
    ["--source-format json", ["format is json"]],
    ["--source-format csv", []],
    ["--source-format csv --source-option comment=#", ["option comment"]],
    ["--source-format csv --source-option maxFilesPerTrigger=1", []],
    ["--source-format csv --source-layout lines", []],
    ["--source-format csv --source-layout lines --source-columns place,id", ["layout lines"]],
  ])("%s warns of %j", (flags, wordings) => {
    const { diagnostics } = validate({ "a.csv": CSV }, flags).report;
    expect(diagnostics.map(({ message }) => message)).toEqual(
      wordings.map((wording) => expect.stringContaining(wording)),
    );
  });

  test("with columns, a file may lack its header", () => {
    const { report, codes } = validate(
      { "d/a.csv": joined(TABLE.slice(1, 3)), "d/b.csv": joined([TABLE[0], TABLE[3]]) },
      `--source-columns ${TABLE[0]}`,
    );
    expect([report.rows, report.violations, codes]).toEqual([3, FAILS, []]);
  });

  test("cells that Spark's casts would take are malformed", () => {
    const cells = ["5d", "2F", "Inf", "NaN", "Infinity", "\t1", '"1"x', "1,1", " 1e2 ", ".5", "5."];
    const text = HEAD + cells.map((cell) => `1,a,${cell},2024-02-01\n`).join("");
    expect(validate({ "a.csv": text }).report).toMatchObject({ rows: 11, rejected: 8 });
  });

  test("a line break in a cell stays as it is", () => {
    const model = { "m.pure": "Class a::A [kept: $this.s->length() == 4] { s: String[1]; }" };
    expect(validate({ "a.csv": 's\r\n"a\r\nb"\r\n' }, "--strict", model).status).toBe(0);
  });

  const object = (properties: object, more = {}) => ({ type: "object", properties, ...more });
  const schema = (...parts: Parameters<typeof object>) => ({
    "s.json": JSON.stringify(object(...parts)),
  });
  const ORDER = {
    lines: { type: "array", items: object({ qty: { type: "integer", minimum: 1 } }) },
  };

  test("keys are matched record by record, at any depth, unless the model has free keys", () => {
    const data = { "a.json": '{"lines":[{"qty":1}]}\n{"Lines":[{"QTY":0}]}\n' };
    const { report, codes } = validate(data, "", schema(ORDER));
    expect([report.rejected, problems(report), codes]).toEqual([1, [], []]);
    for (const extra of [{}, { type: "object", additionalProperties: { type: "integer" } }]) {
      const model = schema({ ...ORDER, extra });
      expect(problems(validate(data, "", model).report)).toEqual(["lines is spelt 'Lines'"]);
      expect(validate({ "a.json": '{"lines":[{"QTY":1}]}' }, "", model).report).toMatchObject({
        rejected: 0,
        source: { sourceHeading: ["lines.qty=QTY"] },
      });
    }
  });

  test("an envelope among records is malformed, and no row of NULLs", () => {
    const data = { "a.json": '{"id": 1}\n{"other": 1}\n{"data": [{"id": 2}]}' };
    const { report } = validate(data, "", schema({ id: { type: "integer" } }));
    expect([report.valid, problems(report)]).toEqual([2, [expect.stringContaining("envelope")]]);
  });

  test("1.0 is an integer after draft 4, and never in Pure", () => {
    const data = { "a.json": '{"id": 1.0}\n{"id": 1e2}\n{"id": 1.5}' };
    const id = { id: { type: "integer" } };
    const runs = [
      validate(data, "", schema(id)),
      validate(data, "--draft 4", schema(id)),
      validate(data, "", { "m.pure": "Class a::A { id: Integer[1]; }" }),
    ];
    expect(runs.map(({ report }) => report.rejected)).toEqual([1, 3, 3]);
  });

  test("a record that is no object has its own line, unless the layout says otherwise", () => {
    const model = { "s.json": '{"type": "array", "items": {"type": "integer"}}' };
    const run = (text: string, flags = "") => validate({ "a.json": text }, flags, model).report;
    expect(run("[1, 2]\n[3] [4]\n")).toMatchObject({ rows: 2, rejected: 1, diagnostics: [] });
    expect(run("[[1], [2], [3]]", "--source-layout array")).toMatchObject({ rows: 3, rejected: 0 });
  });

  test("a folder gives the values that a record lacks, in every format", async () => {
    const values = (day: string) =>
      `SELECT * FROM (VALUES (1, 'a', 1.5::DOUBLE, NULL), (2, 'a', 1.5, ${day})) t(id, place, "unit price", soldOn)`;
    const { report, codes } = validate(
      {
        "d/SOLDON=2024-02-01/a.csv": `${HEAD}1,a,1,\n2,a,1,2024-02-01\n3,a,1,2024-02-02\n`,
        "d/SOLDON=2024-02-01/b.parquet": await parquet(values("DATE '2024-02-02'")),
        "d/SOLDON=2024-02-01/c.parquet": await parquet(values("'2024-02-02'")),
        "d/SOLDON=2024-02-01/place=Caf%C3%A9 %E2%82%AC/d.csv": "id,unitPrice\n1,1\n",
        "d/soldOn=__HIVE_DEFAULT_PARTITION__/e.json": '{"id": 1, "place": "a", "unitPrice": 1}',
        "d/soldOn=soon/f.json": JSON.stringify(RECORDS[0]),
      },
      "--samples 9",
    );
    expect([report.rows, report.rejected, codes]).toEqual([10, 6, []]);
    expect(report.violations).toMatchObject({ elsewhere: 1, "[soldOn] is mandatory": 1 });
    expect(problems(report)).toEqual([
      ...Array(3).fill("soldOn differs from its folder"),
      'in its folder, soldOn must be a date, but is "soon"',
    ]);
  });

  test("a folder's text reaches the rules of Parquet as it is", async () => {
    const stored = await parquet("SELECT 1 id, 1.5::DOUBLE unitPrice, DATE '2024-02-02' soldOn");
    const { report } = validate({ "d/place=Caf%C3%A9 %E2%82%AC/a.parquet": stored });
    expect(report.violations).toMatchObject({ elsewhere: 1 });
  });

  test("Parquet is matched by name at any depth, and typed means exact", async () => {
    const model = schema({ ...ORDER, total: { type: "number" } });
    const run = async (line: string, flags = "") => {
      const stored = await parquet(`SELECT [${line}] AS lines, 1::DECIMAL(18,2) total`);
      const all = `--source-format parquet --type total=DECIMAL(18,2) ${flags}`;
      const { report, codes } = validate({ "a.parquet": stored }, all, model);
      return [report.rejected, problems(report).length, codes];
    };
    expect(await run("{'Q_TY': 0}")).toEqual([1, 0, []]);
    expect(await run("{'Q_TY': 2::DOUBLE}")).toEqual([0, 0, []]);
    expect(await run("{'qty': 1::BIGINT}", "--source-layout typed")).toEqual([0, 0, []]);
    expect(await run("{'qty': 1}", "--source-layout typed")).toEqual([
      0,
      0,
      ["data-needs-handling"],
    ]);
  });

  test("every file that Spark would read is read, or named", () => {
    const others = {
      "d/notes.md": `| ${TABLE[0].join(" | ")} |\n`,
      "d/readme.txt": "Sales of 2024\n",
      "d/x.avro": "Obj\x01\0",
      "d/x.orc": "ORC\0\x01",
    };
    const { report } = validate({ "d/b.txt": CSV, "d/part-00000": LINES, ...others });
    expect([report.files, report.rows]).toEqual([["d/b.txt", "d/part-00000"], 6]);
    expect(report.diagnostics).toMatchObject(
      Object.keys(others).map((file) => ({ code: "file-passed-over", file })),
    );
    expect(validate(others)).toMatchObject({ status: 1, codes: ["unreadable-input"] });
  });

  test("files that no one source covers are named", () => {
    const { report } = validate({ "d/a.csv": CSV, "d/b.csv": joined(TABLE, ";") });
    expect([report.rows, report.source]).toEqual([6, { sourceFormat: "csv" }]);
    expect(report.diagnostics.at(-1).message).toContain('";" here, but "," in d/a.csv');
  });

  test("gzip with a wrong checksum is refused", () => {
    const packed = gzipSync(CSV);
    packed[packed.length - 6] ^= 1;
    expect(validate({ "a.csv.gz": packed }).codes).toEqual(["unreadable-input"]);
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

  test("the page explains its colours, and marks the field that a nested rule reads", () => {
    const model = `Class a::T [soft(~function: $this.id > 1 ~enforcementLevel: Warn)] { id: Integer[1]; lines: a::L[*]; }
Class a::L [positive: $this.count > 0] { count: Integer[1]; note: String[0..1]; }`;
    const data = { "a.jsonl": '{"id": 1, "lines": [{"count": 0}]}' };
    const page = readFileSync(
      join(validate(data, "--html r.html", { "m.pure": model }).cwd, "r.html"),
      "utf8",
    );
    expect(page).toContain('<span class="key log"></span> is only logged');
    const marked = page.matchAll(/>(\w+)<tspan class="failures" dx="8">([^<]*)/g);
    expect([...marked].map(([, name, count]) => name + count)).toEqual([
      "id(1)",
      "lines(1)",
      "count(1)",
    ]);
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
