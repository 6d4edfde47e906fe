import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { PythonParser } from "../../grammar/spark/python-parser.ts";
import { SqlParser } from "../../grammar/spark/sql-parser.ts";
import { TableParser } from "../../grammar/spark/table-parser.ts";
import { signedNames } from "../../src/frontends/spark/signatures.ts";
import { SHEET_COLUMNS } from "../../src/ir/sheet.ts";
import { csvText } from "../../src/text.ts";
import { codes, columns, marked, output, rules, run } from "./helpers.ts";
import { workbook } from "./workbook.ts";

const SEED = Number(process.env.PUREC_SEED ?? 1);
const RUNS = Number(process.env.PUREC_RUNS ?? 200);
const HEADER = [...SHEET_COLUMNS];
const sheet = (...rows: string[][]) => csvText([HEADER, ...rows.map((row) => ["", ...row])]);
const ir = (content: string | Uint8Array, path = "s.csv") =>
  output(content as string, { target: "ir" }, path);

test("the grammars pass Chevrotain's own checks", () => {
  for (const Parser of [SqlParser, PythonParser, TableParser])
    expect(() => new Parser(false)).not.toThrow();
});

describe("a sheet as spreadsheets save it", () => {
  const rows = [
    [
      "2",
      "b",
      "string",
      "Größe €",
      "double",
      'F.concat("b", F.lit(",;|"))',
      "0.1",
      "`Größe €` > 0",
      "DROP",
    ],
    ["1", "a", "string", "day", "date", "", "2024-01-15", "", ""],
  ];
  const table = [HEADER, ...rows];
  const clean = csvText(table);
  const joined = (cells: string[][], delimiter: string, pad = "") =>
    cells
      .map((row) =>
        row
          .map((cell) => pad + (/["|]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell) + pad)
          .join(delimiter),
      )
      .join("\n");

  test.each<[string, string | Uint8Array, string?]>([
    ["a byte-order mark and CRLF", `\ufeff${clean.replaceAll("\n", "\r\n")}`],
    ["UTF-16 with tabs", Buffer.from(`\ufeff${joined(table, "\t")}`, "utf16le"), "s.txt"],
    ["Windows-1252", Buffer.from(clean.replaceAll("€", "\x80"), "latin1")],
    ["semicolons", `sep=;\n${joined(table, ";")}`],
    ["a title and empty rows", `The "contacts, v2,,\n\n${clean.replace("\n", "\n,,,,,,,,\n\n")}`],
    [
      "reordered headers, and a column of notes",
      csvText(table.map((row, index) => [index ? "a note" : "Notes", ...row.toReversed()])),
    ],
    [
      "re-cased headers and actions",
      csvText([HEADER.map((name) => name.replaceAll("_", " ").toUpperCase()), ...rows]).replace(
        "DROP",
        "drop",
      ),
    ],
    ["padded cells", joined(table, ",", "  ")],
    ["padding inside quotes", csvText(table.map((row) => row.map((cell) => ` ${cell}\u00a0`)))],
    [
      "a Markdown table",
      `# Title\n\n${[HEADER, HEADER.map(() => ":--"), ...rows].map((row) => `| ${row.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |\n`).join("")}\nMore text.\n`,
      "s.md",
    ],
    ["a workbook", workbook({ Notes: [["none"]], Mapping: table }), "s.xlsx"],
  ])("%s", (_, content, path) => expect(ir(content, path)).toBe(ir(clean)));

  test("each worksheet with a header is a table, and its errors name its own rows", () => {
    expect(
      run(workbook({ In: table, Out: table }), { target: "delta" }, "s.xlsx").files,
    ).toMatchObject([{ path: "in_delta.sql" }, { path: "out_delta.sql" }]);
    const [found] = run(
      workbook({ In: [HEADER, ["1", "a", "strng", "a"]] }),
      {},
      "s.xlsx",
    ).diagnostics;
    expect(found.message).toBe("row 4, source_column_type: purec has no type strng");
    expect(codes(workbook({ Notes: [["none"]] }), {}, "s.xlsx")).toEqual(["invalid-sheet"]);
  });

  test("a comma in place of a pipe is repaired, with a warning", () => {
    const text = (separator: string) =>
      `${HEADER.join("|")}\n1|a|string|b|string|"F.concat_ws(',', 'a', ""a"")"${separator}F.lit('x, y')||`;
    expect(ir(text(","))).toBe(ir(text("|")));
    expect(run(text(","), {}, "s.txt").diagnostics).toMatchObject([
      { code: "doubtful-cell", line: 2 },
    ]);
  });
});

describe("faults name their row and column", () => {
  const formula = (text: string) => ["transform_function", ["a", "int", "b", "int", text]] as const;
  const rule = (text: string) =>
    ["validation_rule", ["a", "int", "b", "int", "", "", text, "LOG"]] as const;

  test.each([
    [...formula("»print(1)"), "'print' is not a function of F"],
    [...formula("»__import__('os').system('x')"), "'__import__' is not a function of F"],
    [...formula("F.col('a') »if True else 1"), "F.when"],
    [...formula('F.concat("a", »"aa")'), "did you mean 'a'?"],
    [...formula("F.»uper('a')"), "did you mean 'upper'?"],
    [...formula("F.col('a').»isnull()"), "did you mean 'isNull'?"],
    [...formula("F.col(»‘a’)"), "curly quote"],
    [...formula("F.col('a') > 1 & F.col('a') »< 5"), "(a > 1) & (b < 2)"],
    [...formula("F.»upper('a', 'a')"), "upper(string)"],
    [...formula("F.»sum('a')"), "one row"],
    [...formula("F.abs(F.»explode(F.array('a')))"), "whole of a transform_function"],
    [...formula("F.»to_date('a', 'YYYY-MM')"), "does not take YYYY"],
    [...formula("F.nanvl('a', »'a')"), "F.col('a') or F.lit('a')"],
    [...rule("»a > 0"), "only they are kept"],
    [...rule("»b + 1"), "must be boolean"],
    [...rule("b = 'it'»'s'"), "write \\'"],
    [...rule("b >»"), "expected a value"],
    ["default_value", ["a", "string", "b", "int", "", "»1,5"], "is no int"],
    ["default_value", ["a", "string", "b", "date", "", "»2023-02-29"], "is no date"],
    ["dest_column_type", ["a", "date", "b", "»boolean"], "cast to boolean"],
    ["dest_column_type", ["a", "string", "b", "»itn"], "did you mean 'int'?"],
    [
      "validation_action",
      ["a", "int", "b", "int", "", "", "b > 0", "»DORP"],
      "did you mean 'DROP'?",
    ],
  ])("%s: %j", (column, row, wording) => {
    const { text, places } = marked(sheet(row as string[]));
    const { diagnostics, files } = run(text, { target: "pyspark" }, "s.csv");
    expect({ diagnostics, files }).toMatchObject({
      diagnostics: [{ severity: "error", ...places[0] }],
      files: [],
    });
    expect(diagnostics[0].message).toMatch(new RegExp(`^row 2, ${column}: `));
    expect(`${diagnostics[0].message} ${diagnostics[0].hint}`).toContain(wording);
  });

  test("a faulty step is reported once, not with each that reads it", () => {
    expect(
      codes(
        sheet(
          ["a", "int", "b", "int", "F.nope()"],
          ["b", "int", "c", "int", "F.col('b') + 1", "0", "b > c", "LOG"],
        ),
        {},
        "s.csv",
      ),
    ).toEqual(["unknown-name"]);
  });

  test.each([
    [["a", "int", "b", "int", `F.col('a')${" + 1".repeat(5000)}`]],
    [["a", "int", "b", "int", `${"(".repeat(5000)}1`]],
    [["a", "int", "b", "int", "", "", `b${" + 1".repeat(5000)} > 0`, "LOG"]],
    [["a", "int", "b", "int", `F.col('a')${".between(0, 1).cast('int')".repeat(40)}`]],
    Array.from({ length: 101 }, () => ["a", "int", "a", "int", "F.col('a') + 1"]),
  ])("limits %#", (...rows) =>
    expect(codes(sheet(...rows), {}, "s.csv")).toEqual(["limit-exceeded"]),
  );
});

test("steps run by number, and the table has the order of the file", () => {
  const text = csvText([
    HEADER,
    ["10", "b", "int", "c", "bigint"],
    ["2", "a", "string", "b", "int"],
    ["", "unused", "date"],
  ]);
  expect(Object.entries(columns(text, {}, "s.csv"))).toEqual([
    ["c", "long"],
    ["b", "integer"],
  ]);
  expect(JSON.parse(ir(text)).input.map(({ name }) => name)).toEqual(["a", "unused"]);
});

test("each action has its expectation", () => {
  const text = sheet(
    ...["LOG", "DROP", "FAIL"].map((action, index) => [
      "a",
      "int",
      `c${index}`,
      "int",
      "",
      "",
      `c${index} > 0`,
      action,
    ]),
  );
  expect(output(text, { target: "dlt" }, "s.csv")).toContain(
    "@dlt.expect_all(S_LOG_RULES)\n@dlt.expect_all_or_drop(S_DROP_RULES)\n@dlt.expect_all_or_fail(S_FAIL_RULES)\n",
  );
});

test("the manual has every function", () => {
  const manual = readFileSync("docs/pushcart.md", "utf8");
  expect(signedNames().filter((name) => !manual.includes(`\`${name}\``) && name !== "||")).toEqual(
    [],
  );
});

test("a sheet written from a sheet is the same table, and has no cell that a spreadsheet would compute", () => {
  const names = ["a", "B", "=c", "d e", "f.g", "-h"];
  const quoted = (name: string) => `\`${name}\``;
  const name = fc.constantFrom(...names);
  const type = fc.constantFrom("string", "int", "double", "decimal(9,2)");
  const step = fc.record({
    order: fc.nat(9),
    source: name,
    destination: name,
    type,
    formula: fc.constantFrom(
      "",
      "",
      "-F.col('_')",
      "F.concat('_', F.lit('=\"\\n'))",
      "F.col('_') % F.col('a')",
      "F.length('_')",
      "F.explode(F.array('_', '_'))",
    ),
    fallback: fc.constantFrom("", "", "-1", "7", "F.lit(2)", "-F.lit(3)"),
    rule: fc.constantFrom("", "_ IS NOT NULL", "-1 < _", "_ IN ('1', '2')"),
    action: fc.constantFrom("LOG", "DROP", "FAIL"),
  });
  fc.assert(
    fc.property(
      fc.array(type, { minLength: 6, maxLength: 6 }),
      fc.array(step, { minLength: 1, maxLength: 6 }),
      (types, steps) => {
        const text = csvText([
          HEADER,
          ...names.map((each, index) => ["", quoted(each), types[index]]),
          ...steps.map(({ order, source, destination, type, formula, fallback, rule, action }) => [
            ...[
              String(order),
              quoted(source),
              "",
              destination,
              type,
              formula.replaceAll("'_'", `'${quoted(source)}'`),
              fallback,
            ],
            ...[rule.replace("_", quoted(destination)), rule && action],
          ]),
        ]);
        const written = output(text, { target: "pushcart" }, "s.csv");
        const meaning = (content: string) => {
          const { rules, ...rest } = JSON.parse(ir(content));
          return {
            ...rest,
            rules: rules.map(({ action, predicate }) => JSON.stringify([action, predicate])).sort(),
          };
        };
        expect(meaning(written)).toEqual(meaning(text));
        expect(written.replace(/"((?:[^"]|"")*)"/g, (_, cell) => cell[0])).not.toMatch(
          /(^|,)[=+\-@\t]/m,
        );
      },
    ),
    { seed: SEED, numRuns: RUNS },
  );
});

test.each(["orders/model.pure", "staff/model.pure", "payments/model.pure", "shipments/model.json"])(
  "the sheet of golden/%s compiles to the same columns",
  (path) => {
    const model = readFileSync(`golden/${path}`, "utf8");
    const written = output(model, { target: "pushcart" }, path);
    const bare = (value: object) =>
      JSON.parse(
        JSON.stringify(value, (key, member) =>
          key === "metadata" || key === "nullable" ? undefined : member,
        ),
      );
    expect(codes(written, {}, "s.csv")).toEqual([]);
    expect(bare(columns(written, {}, "s.csv"))).toMatchObject(bare(columns(model, {}, path)));
    expect(Object.keys(rules(written, {}, "s.csv"))).toHaveLength(
      Object.keys(rules(model, {}, path)).length,
    );
  },
);
