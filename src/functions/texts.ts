/** Functions on text and bytes. */
import { arrayOf, BINARY, BOOLEAN, INT, LONG, STRING } from "../ir/types.ts";
import { type FunctionDefinition, type FunctionTable, typeOfFirst } from "./definition.ts";
import { type DuckDbCall, type DuckDbForm, named, scripted } from "./duckdb/call.ts";
import { doubleOf } from "./semantics/scalars.ts";
import * as spark from "./semantics/texts.ts";
import { unsupported } from "./semantics/unsupported.ts";

const isBytes = ({ arg }: DuckDbCall): boolean => arg(0).type.kind === "binary";

const byteCount: DuckDbForm = (call) => {
  // Pure counts a string's length in UTF-16, which is worth doing without a call to JavaScript.
  const [text, charset] = call.arg(0).argumentsOf("encode") ?? [];
  if (text && /16be/i.test(charset?.text ?? ""))
    return `(2 * length(regexp_replace(${text.sql()}, '[\\x{10000}-\\x{10FFFF}]', '..', 'g')))`;
  return isBytes(call) ? `(length(${call.sql(0)}) // 2)` : `strlen(${call.sql(0)})`;
};

const length: DuckDbForm = (call) => (isBytes(call) ? byteCount(call) : `length(${call.sql(0)})`);

function digest(name: string): DuckDbForm {
  return (call) => (isBytes(call) ? `${name}(unhex(${call.sql(0)}))` : `${name}(${call.sql(0)})`);
}

const locate: DuckDbForm = ({ writer, args, sql, type }) => {
  const position = (start: string): string =>
    writer.script(spark.locate, [sql(0), sql(1), start], type);
  return args[2]
    ? writer.once(
        sql(2),
        (start) => `CASE WHEN ${start} IS NULL THEN 0 ELSE ${position(start)} END`,
      )
    : position("1");
};

/** JavaScript changes case as Spark does, so one function serves folding and `validate`. */
function changingCase(change: (text: string) => string): FunctionDefinition {
  return {
    parameters: "string",
    returns: STRING,
    nulls: "strict",
    neverRaises: true,
    fold: change,
    duckdb: scripted(change),
  };
}

function searching(
  duckdb: string,
  fold: (text: string, part: string) => boolean,
): FunctionDefinition {
  return {
    parameters: "string string",
    returns: BOOLEAN,
    nulls: "strict",
    neverRaises: true,
    fold,
    duckdb: named(duckdb),
  };
}

const upper = (text: string): string => text.toUpperCase();
const lower = (text: string): string => text.toLowerCase();

const TRIM: FunctionDefinition = {
  parameters: "string",
  hasOtherForms: true,
  returns: STRING,
  duckdb: ({ name, sql }) => `${name}(${sql(0)}, ' ')`,
};
const CHARACTER_COUNT: FunctionDefinition = { parameters: "string", returns: INT, duckdb: length };
const SHA1: FunctionDefinition = { parameters: "bytes", returns: STRING, duckdb: digest("sha1") };
const SUBSTRING: FunctionDefinition = {
  parameters: "string pos:int len:int?",
  returns: STRING,
  nulls: "strict",
  duckdb: scripted(spark.substring),
};

export const TEXTS = {
  upper: changingCase(upper),
  lower: changingCase(lower),
  ucase: { parameters: "string", returns: STRING, duckdb: scripted(upper) },
  lcase: { parameters: "string", returns: STRING, duckdb: scripted(lower) },
  initcap: { parameters: "string", returns: STRING, duckdb: scripted(spark.initcap) },
  trim: TRIM,
  ltrim: TRIM,
  rtrim: TRIM,
  soundex: { parameters: "string", returns: STRING },
  url_encode: { parameters: "string", returns: STRING },

  length: {
    parameters: "bytes",
    returns: INT,
    nulls: "strict",
    neverRaises: true,
    fold: (text) => text.length,
    duckdb: length,
  },
  char_length: CHARACTER_COUNT,
  character_length: CHARACTER_COUNT,
  octet_length: { parameters: "bytes", returns: INT, nulls: "strict", duckdb: byteCount },
  bit_length: { parameters: "bytes", returns: INT, duckdb: (call) => `(8 * ${byteCount(call)})` },
  ascii: {
    parameters: "string",
    returns: INT,
    duckdb: scripted((text) => String(text.codePointAt(0) ?? 0)),
  },

  md5: { parameters: "bytes", returns: STRING, duckdb: digest("md5") },
  sha: SHA1,
  sha1: SHA1,
  sha2: {
    parameters: "bytes numBits:int",
    returns: STRING,
    duckdb: (call) =>
      call.arg(1).integer === 256n ? digest("sha256")(call) : unsupported("this sha2"),
  },
  crc32: { parameters: "bytes", returns: LONG },
  base64: { parameters: "bytes", returns: STRING },
  unbase64: { parameters: "string", returns: BINARY },
  encode: {
    parameters: "string charset:text",
    returns: BINARY,
    nulls: "strict",
    cost: "parsesText",
    duckdb: scripted(spark.encode),
  },

  concat: {
    parameters: "any any*",
    hasOtherForms: true,
    nulls: "strict",
    fold: (...texts) => texts.join(""),
    duckdb: ({ all }) => `(${all().join(" || ")})`,
  },
  concat_ws: {
    parameters: "sep:text strings*",
    returns: STRING,
    duckdb: (call) =>
      call.args.some(({ type }) => type.kind === "array")
        ? unsupported("concat_ws of an array")
        : named("concat_ws")(call),
  },
  format_string: {
    parameters: "format:text any*",
    returns: STRING,
    duckdb: ({ writer, args, arg, constant, sql }) => {
      const format = constant(0);
      if (args.length !== 2 || arg(1).type.kind !== "double") unsupported("this format_string");
      return writer.script((value) => spark.scientific(format, doubleOf(value)), [sql(1)], STRING);
    },
  },
  format_number: { parameters: "number d:int", hasOtherForms: true, returns: STRING },
  repeat: { parameters: "string int", returns: STRING, nulls: "strict", duckdb: named("repeat") },
  reverse: {
    parameters: "sequence",
    returns: typeOfFirst,
    nulls: "strict",
    duckdb: (call) =>
      call.type.kind === "array" ? `list_reverse(${call.sql(0)})` : scripted(spark.reverse)(call),
  },
  lpad: {
    parameters: "string len:int pad:text?",
    returns: STRING,
    nulls: "strict",
    duckdb: scripted(spark.padded("left")),
  },
  rpad: {
    parameters: "string len:int pad:text?",
    returns: STRING,
    duckdb: scripted(spark.padded("right")),
  },

  substring: SUBSTRING,
  substr: SUBSTRING,
  substring_index: {
    parameters: "string delim:text count:int",
    returns: STRING,
    duckdb: scripted(spark.substringIndex),
  },
  left: {
    parameters: "string int",
    returns: STRING,
    duckdb: scripted((text, count) => spark.substring(text, "1", count)),
  },
  right: {
    parameters: "string int",
    returns: STRING,
    duckdb: scripted((text, count) =>
      Number(count) > 0 ? spark.substring(text, `-${count}`) : "",
    ),
  },
  replace: {
    parameters: "string search:string replace:string?",
    returns: STRING,
    nulls: "strict",
    duckdb: ({ args, sql }) => `replace(${sql(0)}, ${sql(1)}, ${args[2] ? sql(2) : "''"})`,
  },
  translate: {
    parameters: "string matching:text replace:text",
    returns: STRING,
    duckdb: scripted(spark.translate),
  },

  startswith: searching("starts_with", (text, part) => text.startsWith(part)),
  endswith: searching("ends_with", (text, part) => text.endsWith(part)),
  contains: searching("contains", (text, part) => text.includes(part)),
  instr: {
    parameters: "string substr:text",
    returns: INT,
    nulls: "strict",
    duckdb: scripted((text, part) => spark.locate(part, text)),
  },
  locate: { parameters: "substr:text str:string pos:int?", returns: INT, duckdb: locate },
  levenshtein: { parameters: "string string", hasOtherForms: true, returns: INT },
  like: {
    parameters: "string string",
    hasOtherForms: true,
    returns: BOOLEAN,
    duckdb: scripted(spark.like),
  },
  ilike: {
    parameters: "string string",
    hasOtherForms: true,
    returns: BOOLEAN,
    duckdb: scripted((text, pattern) => spark.like(lower(text), lower(pattern))),
  },
  regexp_extract: {
    parameters: "string pattern:text idx:int?",
    returns: STRING,
    nulls: "strict",
    cost: "parsesText",
    duckdb: scripted(spark.regexpExtract),
  },
  regexp_replace: {
    parameters: "string pattern:text replacement:text",
    hasOtherForms: true,
    returns: STRING,
    nulls: "strict",
    cost: "parsesText",
    duckdb: scripted(spark.regexpReplace),
  },
  split: {
    parameters: "string pattern:text limit:int?",
    returns: arrayOf(STRING),
    nulls: "strict",
    cost: "parsesText",
    duckdb: scripted(spark.split),
  },
} satisfies FunctionTable;
