/** The transformers that choose, combine or place rows. */
import * as sql from "../../../ir/build.ts";
import type { Watermark } from "../../../ir/job.ts";
import { splitSql } from "../../../ir/sql-text.ts";
import { type Columns, columnAt, LITERAL, SQL, sqlOver } from "../columns.ts";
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
import { invalid } from "../node.ts";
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

const JOIN_TYPES =
  "inner,cross,left,left outer,right,right outer,full,full outer,outer,semi,left semi,anti,left anti".split(
    ",",
  );

const JOIN_TYPE: Reader<string> = (node, name) => {
  const words = TEXT(node, name)
    .trim()
    .toLowerCase()
    .replace(/[\s_]+/g, " ");
  return oneOf(JOIN_TYPES)({ ...node, data: words }, name).replace(" ", "_");
};

const join: Transformer = (args, steps) => {
  const partner = args.need("join_with", steps.partner);
  const aliases = [
    args.get("left_df_alias", NAME) ?? "a",
    args.get("right_df_alias", NAME) ?? "b",
  ] as const;
  const overBoth = sqlOver({ [aliases[0]]: steps.columns, [aliases[1]]: partner.columns });
  const watermarks = args.within("watermarker");
  const left = watermarks.get(aliases[0], watermarkOn(steps.columns, steps));
  const watermark = watermarks.get(aliases[1], watermarkOn(partner.columns, steps));
  watermarks.finish(steps.job.workspace.reporter);
  const condition = sql.userSql(args.need("join_condition", overBoth));
  const selected = args
    .need("select_cols", someOf(overBoth))
    .flatMap((text) => splitSql(text, ","));
  if (left) steps.add({ op: "watermark", ...left });
  const broadcasts = (args.get("broadcast_join", FLAG) ?? true) && !partner.isStream;
  const type = args.get("join_type", JOIN_TYPE) ?? "inner";
  steps.add({ op: "join", frame: partner.id, aliases, type, condition, broadcasts, watermark });
  const [first = "", ...others] = selected;
  steps.add({ op: "project", sql: [first.replace(/^distinct\s+/i, ""), ...others] });
  if (/^distinct\s/i.test(first)) steps.add({ op: "distinct", columns: [] });
};

function union(isByName: boolean): Transformer {
  return (args, steps) => {
    const mayLack = isByName && (args.get("allow_missing_columns", FLAG) ?? true);
    const by = mayLack ? "name-or-null" : isByName ? "name" : "position";
    for (const node of args.need("union_with", listOf(NODE)))
      steps.add({ op: "union", frame: steps.partner(node, "union_with").id, by });
    if (args.get("deduplication", FLAG) ?? true) steps.add({ op: "distinct", columns: [] });
  };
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
  steps.add({ op: "after", column, isInclusive: args.is("greater_or_equal"), bound });
};

const condense: Transformer = (args, steps) => {
  const order = (["desc", "asc"] as const).flatMap((way) =>
    (args.get(`ranking_key_${way}`, listOf(steps.columns.name)) ?? []).map(
      (name) => [name, way] as const,
    ),
  );
  if (order.length === 0)
    invalid(
      args.span,
      "nothing orders the rows of a key",
      "add ranking_key_desc or ranking_key_asc",
    );
  const mode = columnAt(args.need("record_mode_col", steps.columns.name));
  const isValid = sql.isIn(mode, args.need("valid_record_modes", listOf(LITERAL)));
  steps.add(
    { op: "first", keys: args.need("business_key", listOf(steps.columns.name)), order },
    { op: "filter", condition: sql.or(sql.isNull(mode), isValid) },
  );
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
  expression_filter: (args, steps) =>
    steps.add({ op: "filter", condition: sql.userSql(args.need("exp", steps.columns.sql)) }),
  incremental_filter: incremental,
  get_max_value: (args, steps) => {
    const most = sql.untyped("max", columnAt(args.need("input_col", steps.columns.name)));
    steps.add({ op: "select", columns: [[args.get("output_col", NAME) ?? "latest", most]] });
  },
  drop_duplicate_rows: (args, steps) => {
    const watermark = args.get("watermarker", watermarkOn(steps.columns, steps));
    if (watermark) steps.add({ op: "watermark", ...watermark });
    steps.add({ op: "distinct", columns: args.get("cols", listOf(steps.columns.name)) ?? [] });
  },
  with_watermark: (args, steps) =>
    steps.add({
      op: "watermark",
      column: args.need("watermarker_column", steps.columns.name),
      delay: args.need("watermarker_time", NAME),
    }),
  group_and_rank: (args, steps) => {
    const way = (args.get("descending", FLAG) ?? true) ? "desc" : "asc";
    const order = args
      .need("ranking_key", someOf(steps.columns.name))
      .map((name) => [name, way] as const);
    steps.add({ op: "first", keys: args.need("group_key", listOf(steps.columns.name)), order });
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
    steps.add({ op: "query", sql: query });
  },
  custom_transformation: (args, steps) =>
    steps.add({ op: "custom", path: args.need("custom_transformer", IMPORT_PATH) }),
};
