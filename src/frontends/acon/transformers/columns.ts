/** The transformers that add, change or remove columns. */

import * as sql from "../../../ir/build.ts";
import { jsonText, numeral } from "../../../ir/data.ts";
import type { Expr } from "../../../ir/expr.ts";
import * as plans from "../../../ir/plan.ts";
import * as types from "../../../ir/types.ts";
import { CONSTANT_TEXT, columnAt, LITERAL, LOCATED_SQL, literalIn, pathOf } from "../columns.ts";
import { doubt } from "../context.ts";
import {
  DATA,
  type Fields,
  FLAG,
  listOf,
  mapOf,
  mustBe,
  NAME,
  NUMBER,
  OPTIONS,
  oneOf,
  pairsOf,
  type Reader,
  someOf,
  TEXT,
  unknownName,
  wholeFrom,
} from "../fields.ts";
import { invalid, type Node } from "../node.ts";
import { schemaIn } from "../schemas.ts";
import type { Steps } from "../steps.ts";

export type Transformer = (args: Fields, steps: Steps) => void;

const CASTS: Readonly<Record<string, types.DataType>> = {
  StringType: types.STRING,
  BooleanType: types.BOOLEAN,
  ByteType: types.BYTE,
  ShortType: types.SHORT,
  IntegerType: types.INT,
  LongType: types.LONG,
  FloatType: types.FLOAT,
  DoubleType: types.DOUBLE,
  DecimalType: types.decimalType(10, 0),
  DateType: types.DATE,
  TimestampType: types.TIMESTAMP,
  BinaryType: types.BINARY,
};

/** The engine's cast, which raises on bad data in ANSI mode. */
function cast(operand: Expr, type: types.DataType): Expr {
  return { kind: "cast", operand, type, lenient: false };
}

const castColumns: Transformer = (args, steps) => {
  for (const [key, node] of args.need("cols", pairsOf)) {
    const [name, text] = [steps.columns.name(key, "cols"), TEXT(node, "a type")];
    if (text === "TimestampNTZType") {
      steps.set(name, sql.untyped("to_timestamp_ntz", columnAt(name)));
      continue;
    }
    const [precision, scale = 0] =
      /^DecimalType\((\d+), ?(\d+)\)$/.exec(text)?.slice(1).map(Number) ?? [];
    const isDecimal =
      precision !== undefined && scale <= precision && precision <= types.MAX_PRECISION;
    const names = Object.keys(CASTS);
    const type =
      (isDecimal ? types.decimalType(precision, scale) : names.includes(text) && CASTS[text]) ||
      unknownName("PySpark type", node, names, `the choices are ${names.join(", ")}`);
    if (text === "DecimalType")
      doubt(
        steps.job.workspace,
        node.span,
        "DecimalType has no decimal places, so values are rounded",
        "write DecimalType(18, 2)",
      );
    steps.set(name, cast(columnAt(name), type));
  }
};

/** Each of `cols` becomes a function of itself. */
function inPlace(name: string, format: string, isRequired = false): Transformer {
  return (args, steps) => {
    const pattern = isRequired ? args.need(format, CONSTANT_TEXT) : args.get(format, CONSTANT_TEXT);
    for (const column of args.need("cols", listOf(steps.columns.name)))
      steps.set(
        column,
        sql.untyped(name, columnAt(column), ...(pattern ? [sql.string(pattern)] : [])),
      );
  };
}

const rename: Transformer = (args, steps) => {
  const movesToEnd = args.get("escape_col_names", FLAG) ?? true;
  for (const [key, node] of args.need("cols", pairsOf)) {
    const [from, to] = [steps.columns.name(key, "cols"), NAME(node, "a new name")];
    const path = pathOf(from);
    const plain = path.join(".");
    if (!movesToEnd || plain.toLowerCase() === to.toLowerCase())
      steps.apply((input) => ({
        kind: "edit",
        input,
        change: { rename: movesToEnd ? plain : from, to },
      }));
    else {
      steps.set(to, steps.columns.at(from));
      if (path.length === 1) steps.drop(path);
    }
    // The old name may be that of a column which Spark adds by itself.
    if (!steps.columns.find(to)) steps.columns = steps.columns.with(to);
  }
};

const explode: Transformer = (args, steps) => {
  for (const type of ["array", "map"] as const) {
    const isAll = args.is(`explode_${type}s`);
    const names = args.get(`${type}_cols_to_explode`, listOf(steps.columns.name));
    if (isAll && names === undefined) steps.add({ op: "explode-all", type });
    for (const name of names ?? []) {
      const list = type === "map" ? sql.untyped("map_entries", columnAt(name)) : columnAt(name);
      steps.apply((input) => ({ kind: "explode", input, name, list, keepsEmpty: true }));
    }
  }
};

const hash: Transformer = (args, steps) => {
  const isSha = args.get("approach", oneOf(["SHA", "MURMUR3"])) !== "MURMUR3";
  const bits = Number(args.get("num_bits", NUMBER)?.number ?? 256);
  // Spark gives NULL for any other.
  if (isSha && ![0, 224, 256, 384, 512].includes(bits))
    args.refuse("num_bits", "SHA-2 has no such length", "write 224, 256, 384 or 512");
  const suffix = args.get("suffix", TEXT) ?? "_hash";
  for (const name of args.need("cols", listOf(steps.columns.name)))
    steps.set(
      name + suffix,
      isSha
        ? sql.untyped("sha2", columnAt(name), sql.int(bits))
        : sql.untyped("hash", columnAt(name)),
    );
};

const dateParts: Transformer = (args, steps) => {
  const formats = args.within("formats");
  const parts = ["day", "month", "week", "quarter", "year"].map(
    (part) => [part, formats.get(part, CONSTANT_TEXT) ?? part] as const,
  );
  formats.finish(steps.job.workspace.reporter);
  for (const name of args.need("cols", listOf(steps.columns.name)))
    for (const [part, field] of parts)
      steps.set(`${name}_${part}`, sql.untyped("date_part", sql.string(field), columnAt(name)));
};

const CONSTANT: Reader<Node> = (node, name) =>
  node.members ? mustBe(node, name, "a value or a list", "a map with with_expressions") : node;

export const COLUMN_TRANSFORMERS: Readonly<Record<string, Transformer>> = {
  with_literals: (args, steps) => {
    for (const [name, node] of args.need("literals", mapOf(CONSTANT))) {
      const literal = literalIn(node);
      if (literal) steps.set(name, literal);
      else steps.add({ op: "constant", name, value: node.data });
    }
  },
  with_expressions: (args, steps) => {
    for (const [key, node] of args.need("cols_and_exprs", pairsOf))
      steps.set(NAME(key, "a column"), steps.sql.value(node, String(key.data)));
  },
  with_row_id: (args, steps) =>
    steps.set(
      args.get("output_col", NAME) ?? "lhe_row_id",
      sql.untyped("monotonically_increasing_id"),
    ),
  with_auto_increment_id: (args, steps) => {
    const name = args.get("output_col", NAME) ?? "lhe_row_id";
    steps.add({ op: "consecutive-id", name });
    if (args.get("rdd", FLAG) === false)
      steps.set(name, cast(sql.column({ name, type: types.LONG }), types.INT));
  },
  with_regex_value: (args, steps) => {
    const [input, output] = [
      args.need("input_col", steps.columns.name),
      args.need("output_col", NAME),
    ];
    const group = sql.int(Number(args.get("idx", wholeFrom(0))?.number ?? 1));
    steps.set(
      output,
      sql.untyped(
        "regexp_extract",
        columnAt(input),
        sql.string(args.need("regex", CONSTANT_TEXT)),
        group,
      ),
    );
    if (args.is("drop_input_col") && input.toLowerCase() !== output.toLowerCase())
      steps.drop([input]);
  },
  cast: castColumns,
  column_selector: (args, steps) => {
    const items = args.need("cols", pairsOf).map(([key, node]) => ({
      name: CONSTANT_TEXT(node, "an alias"),
      value: steps.columns.at(steps.columns.name(key, "cols")),
    }));
    steps.apply((rows) => plans.project(rows, items));
  },
  column_filter_exp: (args, steps) => steps.select(args.need("exp", someOf(LOCATED_SQL))),
  column_dropper: (args, steps) => {
    const names = args.need("cols", listOf(NAME));
    // This often hides what is private, so a misspelt name matters.
    for (const name of steps.columns.known ? names.filter((each) => !steps.columns.find(each)) : [])
      doubt(
        steps.job.workspace,
        args.spanOf("cols"),
        `there is no column '${name}' to drop`,
        "correct the name, or remove it",
      );
    if (names.length > 0) steps.drop(names);
  },
  rename,
  flatten_schema: (args, steps) => {
    const maxChars = args.get("num_chars", wholeFrom(0)) ?? numeral(7);
    steps.add({
      op: "flatten",
      maxLevel: args.get("max_level", wholeFrom(0)),
      maxChars: args.is("shorten_names") ? maxChars : undefined,
      withParents: args.get("alias", FLAG) ?? true,
      ignored: args.get("ignore_cols", listOf(NAME)) ?? [],
    });
  },
  explode_columns: explode,
  from_json: (args, steps) => {
    const input = args.need("input_col", steps.columns.name);
    const { schema } =
      schemaIn(args, steps.job.workspace) ??
      invalid(args.span, "from_json needs a schema", "add schema or schema_path");
    const [name, text] = [`${input}_json`, cast(columnAt(input), types.STRING)];
    steps.add({
      op: "from-json",
      name,
      text,
      schema,
      options: args.get("json_options", OPTIONS) ?? [],
    });
    if (args.is("drop_all_cols"))
      steps.apply((rows) =>
        plans.project(rows, [plans.passThrough({ name, type: types.NULL_TYPE })]),
      );
    args.pass("disable_dbfs_retry");
  },
  to_json: (args, steps) => {
    const columns = args.need("in_cols", someOf(steps.columns.name));
    const record = sql.untyped(
      "struct",
      ...columns.map((name) => (/(^|\.)\*$/.test(name) ? sql.userSql(name) : columnAt(name))),
    );
    const options = (args.get("json_options", mapOf(LITERAL)) ?? []).flatMap(([key, value]) => [
      sql.string(key),
      sql.string(value.kind === "literal" ? String(value.value) : ""),
    ]);
    steps.set(
      args.need("out_col", NAME),
      sql.untyped(
        "to_json",
        record,
        ...(options.length > 0 ? [sql.untyped("map", ...options)] : []),
      ),
    );
  },
  from_avro: (args, steps) => {
    const schema = args.need("schema", DATA);
    steps.add({
      op: "from-avro",
      key: args.get("key_col", steps.columns.name) ?? "key",
      value: args.get("value_col", steps.columns.name) ?? "value",
      schema: typeof schema === "string" ? schema : jsonText(schema),
      options: args.get("options", OPTIONS) ?? [],
      expands: [args.is("expand_key"), args.get("expand_value", FLAG) ?? true],
    });
  },
  from_avro_with_registry: (args) =>
    invalid(
      args.span,
      "purec does not read a schema registry, which only Databricks' from_avro can",
      "use from_avro with the schema, or a custom_transformation",
    ),
  replace_nulls: (args, steps) => {
    const columns = args.get("subset_cols", listOf(steps.columns.name));
    const fills = {
      replace_on_nums: args.get("default_num_value", NUMBER) ?? numeral(-999),
      replace_on_strings: args.get("default_string_value", TEXT) ?? "UNKNOWN",
    };
    for (const [key, value] of Object.entries(fills))
      if (args.get(key, FLAG) ?? true) steps.add({ op: "fill", value, columns });
  },
  hash_masker: hash,
  add_current_date: (args, steps) => steps.add({ op: "now", name: args.need("output_col", NAME) }),
  convert_to_date: inPlace("to_date", "source_format"),
  convert_to_timestamp: inPlace("to_timestamp", "source_format"),
  format_date: inPlace("date_format", "target_format", true),
  get_date_hierarchy: dateParts,
};
