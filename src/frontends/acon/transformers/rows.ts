/** The transformers that choose, combine or place rows. */

import * as sql from "../../../ir/build.ts";
import type { SortKey } from "../../../ir/expr.ts";
import type { Watermark } from "../../../ir/job.ts";
import type { Join } from "../../../ir/plan.ts";
import * as plans from "../../../ir/plan.ts";
import { splitSql } from "../../../ir/sql-text.ts";
import { type Columns, columnAt, LITERAL, LOCATED_SQL, literalIn, SQL } from "../columns.ts";
import {
  Fields,
  FLAG,
  listOf,
  NAME,
  NODE,
  oneOf,
  type Reader,
  SCALAR,
  someOf,
  TEXT,
  wholeFrom,
} from "../fields.ts";
import { located } from "../job-builder.ts";
import { invalid } from "../node.ts";
import { SqlReader } from "../sql-reader.ts";
import type { Steps } from "../steps.ts";
import type { Transformer } from "./columns.ts";

function watermarkOn(columns: Columns, { job }: Steps): Reader<Watermark> {
  return (node) => {
    const fields = new Fields(node, "a watermarker");
    const watermark = {
      column: fields.need("col", columns.name),
      delay: fields.need("watermarking_time", NAME),
    };
    fields.finish(job.workspace.reporter);
    return watermark;
  };
}

const JOIN_TYPES: Readonly<Record<string, Join["type"]>> = {
  inner: "inner",
  cross: "cross",
  left: "left",
  "left outer": "left",
  right: "right",
  "right outer": "right",
  full: "full",
  "full outer": "full",
  outer: "full",
  semi: "semi",
  "left semi": "semi",
  anti: "anti",
  "left anti": "anti",
};

const JOIN_TYPE: Reader<Join["type"] | undefined> = (node, name) => {
  const words = TEXT(node, name)
    .trim()
    .toLowerCase()
    .replace(/[\s_]+/g, " ");
  return JOIN_TYPES[oneOf(Object.keys(JOIN_TYPES))({ ...node, data: words }, name)];
};

const join: Transformer = (args, steps) => {
  const { job } = steps;
  const partner = args.need("join_with", steps.partner);
  const aliases = [
    args.get("left_df_alias", NAME) ?? "a",
    args.get("right_df_alias", NAME) ?? "b",
  ] as const;
  const watermarks = args.within("watermarker");
  const left = watermarks.get(aliases[0], watermarkOn(steps.columns, steps));
  const right = watermarks.get(aliases[1], watermarkOn(partner.columns, steps));
  watermarks.finish(job.workspace.reporter);
  if (left) steps.add({ op: "watermark", ...left });
  const marking = located(right ? [{ op: "watermark", ...right }] : [], "join", args.span);
  const other = plans.scanAtLeast(
    job.derive(`${partner.id}_marked`, partner.id, marking, args.span),
    partner.columns.known,
  );

  const { known } = steps.columns;
  steps.columns = steps.columns.withAliases({
    [aliases[0]]: steps.columns,
    [aliases[1]]: partner.columns,
  });
  const both = steps.columns.becoming(
    known && partner.columns.known && [...known, ...partner.columns.known],
  );
  const overBoth = new SqlReader(both.incomplete(job.workspace.reporter), job.workspace.reporter);
  const condition = args.need("join_condition", overBoth.condition);
  const broadcasts = (args.get("broadcast_join", FLAG) ?? true) && !partner.isStream;
  const type = args.get("join_type", JOIN_TYPE) ?? "inner";
  steps.apply((input) => ({ kind: "join", input, other, aliases, type, condition, broadcasts }));

  const selected = args
    .need("select_cols", someOf(LOCATED_SQL))
    .flatMap(({ text, span }) => splitSql(text, ",").map((item) => ({ text: item, span })));
  const distinct = /^distinct\s+/i;
  steps.select(
    selected.map((item, at) =>
      at === 0 ? { ...item, text: item.text.replace(distinct, "") } : item,
    ),
  );
  if (distinct.test(selected[0]?.text ?? "")) steps.distinct();
};

function union(isByName: boolean): Transformer {
  return (args, steps) => {
    const mayLack = isByName && (args.get("allow_missing_columns", FLAG) ?? true);
    const by = mayLack ? "name-or-null" : isByName ? "name" : "position";
    for (const node of args.need("union_with", listOf(NODE))) {
      const { id, columns } = steps.partner(node, "union_with");
      // A schema may lack partition columns, so only Spark can say that two sides differ in width.
      const isComparable = mayLack || columns.known?.length === steps.columns.known?.length;
      const other = plans.scanAtLeast(id, isComparable ? columns.known : undefined);
      steps.apply((input) => ({ kind: "union", input, other, by }));
    }
    if (args.get("deduplication", FLAG) ?? true) steps.distinct();
  };
}

function keepFirst(steps: Steps, keys: readonly string[], order: readonly SortKey[]): void {
  steps.apply((rows) => plans.firstOfEach(rows, keys.map(columnAt), order));
}

const incremental: Transformer = (args, steps) => {
  const column = args.need("input_col", steps.columns.name);
  const [from, value] = [
    args.get("increment_df", steps.job.spec),
    args.get("increment_value", SCALAR),
  ];
  if (from?.isStream)
    args.refuse(
      "increment_df",
      "the bound cannot come from a stream",
      "read that input as a batch",
    );
  const boundColumn = args.get("increment_col", NAME) ?? "latest";
  from?.columns.check(
    boundColumn,
    args.spanOf(args.has("increment_col") ? "increment_col" : "increment_df"),
  );
  const bound = from
    ? { frame: from.id, column: boundColumn }
    : {
        value:
          value ??
          invalid(
            args.span,
            "incremental_filter has no bound",
            "add increment_df or increment_value",
          ),
      };
  const isInclusive = args.is("greater_or_equal");
  const literal = !from && value !== undefined && literalIn({ data: value, span: args.span });
  if (literal) steps.filter(sql.compare(columnAt(column), isInclusive ? ">=" : ">", literal));
  else steps.add({ op: "newer-than", column, isInclusive, bound });
};

const condense: Transformer = (args, steps) => {
  const order = (["desc", "asc"] as const).flatMap((way) =>
    (args.get(`ranking_key_${way}`, listOf(steps.columns.name)) ?? []).map((name) => ({
      value: columnAt(name),
      isDescending: way === "desc",
    })),
  );
  if (order.length === 0)
    invalid(
      args.span,
      "nothing orders the rows of a key",
      "add ranking_key_desc or ranking_key_asc",
    );
  const mode = columnAt(args.need("record_mode_col", steps.columns.name));
  const isValid = sql.isIn(mode, args.need("valid_record_modes", listOf(LITERAL)));
  keepFirst(steps, args.need("business_key", listOf(steps.columns.name)), order);
  steps.filter(sql.or(sql.isNull(mode), isValid));
};

const LEVELS =
  "DISK_ONLY DISK_ONLY_2 DISK_ONLY_3 MEMORY_ONLY MEMORY_ONLY_2 MEMORY_AND_DISK MEMORY_AND_DISK_2 MEMORY_AND_DISK_DESER OFF_HEAP NONE".split(
    " ",
  );

function persist(hasLevel: boolean): Transformer {
  return (args, steps) => {
    if (steps.isStream && !steps.isPerBatch)
      invalid(
        args.span,
        "a stream cannot be cached",
        "set force_streaming_foreach_batch_processing",
      );
    const level = hasLevel ? args.get("storage_level", TEXT) : undefined;
    // As in the engine, a level that PySpark lacks means the default.
    steps.add({ op: "persist", level: LEVELS.find((each) => each === level) });
  };
}

const IMPORT_PATH: Reader<string> = (node, name) =>
  /^[a-z_]\w*(\.[a-z_]\w*)*[.:][a-z_]\w*$/i.test(TEXT(node, name))
    ? TEXT(node, name).replace(":", ".")
    : invalid(
        node.span,
        `${name} must be the import path of a function`,
        "write package.module.function",
      );

export const ROW_TRANSFORMERS: Readonly<Record<string, Transformer>> = {
  expression_filter: (args, steps) => steps.filter(args.need("exp", steps.sql.condition)),
  incremental_filter: incremental,
  get_max_value: (args, steps) => {
    const value = sql.aggregate("max", [columnAt(args.need("input_col", steps.columns.name))]);
    const values = [{ name: args.get("output_col", NAME) ?? "latest", value }];
    steps.apply((input) => ({ kind: "aggregate", input, keys: [], values }));
  },
  drop_duplicate_rows: (args, steps) => {
    const watermark = args.get("watermarker", watermarkOn(steps.columns, steps));
    if (watermark) steps.add({ op: "watermark", ...watermark });
    steps.distinct(args.get("cols", listOf(steps.columns.name)));
  },
  with_watermark: (args, steps) =>
    steps.add({
      op: "watermark",
      column: args.need("watermarker_column", steps.columns.name),
      delay: args.need("watermarker_time", NAME),
    }),
  group_and_rank: (args, steps) => {
    const isDescending = args.get("descending", FLAG) ?? true;
    const order = args
      .need("ranking_key", someOf(steps.columns.name))
      .map((name) => ({ value: columnAt(name), isDescending }));
    keepFirst(steps, args.need("group_key", listOf(steps.columns.name)), order);
  },
  condense_record_mode_cdc: condense,
  join,
  union: union(false),
  union_by_name: union(true),
  repartition: (args, steps) => {
    const columns = args.get("cols", listOf(steps.columns.name)) ?? [];
    const count =
      columns.length > 0
        ? args.get("num_partitions", wholeFrom(1))
        : args.need("num_partitions", wholeFrom(1));
    steps.add({ op: "repartition", count, columns });
  },
  coalesce: (args, steps) =>
    steps.add({ op: "coalesce", count: args.need("num_partitions", wholeFrom(1)) }),
  cache: persist(false),
  persist: persist(true),
  unpersist: (args, steps) => steps.add({ op: "unpersist", blocks: args.is("blocking") }),
  sql_transformation: (args, steps) => {
    const query = args.need("sql", SQL);
    const views = steps.job.viewsIn(query);
    if (steps.isPerBatch)
      args.refuse(
        "sql",
        "this query would ignore the micro-batch that it runs for",
        "put it in an earlier transform spec",
      );
    steps.isStream = views.some(({ isStream }) => isStream);
    steps.isRemote = views.some(({ isRemote }) => isRemote);
    steps.apply(() => ({ kind: "userQuery", text: query }));
  },
  custom_transformation: (args, steps) =>
    steps.add({ op: "custom", path: args.need("custom_transformer", IMPORT_PATH) }),
};
