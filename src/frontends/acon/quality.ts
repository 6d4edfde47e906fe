/** Data quality specs. */
import { type Entries, memberOf, without } from "../../ir/data.ts";
import type { Check, Results, RuleTable, StoreSink, Suite } from "../../ir/job.ts";
import type { Workspace } from "../frontend.ts";
import { readCheck } from "./checks.ts";
import { type Columns, SQL } from "./columns.ts";
import { doubt } from "./context.ts";
import {
  type Fields,
  FLAG,
  listOf,
  NAME,
  NODE,
  numberFrom,
  OPTIONS,
  oneOf,
  TEXT,
  wholeFrom,
} from "./fields.ts";
import { invalid } from "./node.ts";

export type ExecutionPoint = "in_motion" | "at_rest";

/** They tell Great Expectations where to keep its own files, or Prisma overwrites them. */
const BOOKKEEPING =
  `store_backend bucket local_fs_root_dir expectations_store_prefix validations_store_prefix
  checkpoint_store_prefix data_asset_name expectation_suite_name data_docs_bucket data_docs_prefix
  data_docs_local_fs execution_point processed_keys_location data_product_name dq_bucket dq_db_table
  dq_table_table_filter dq_table_extra_filters`.split(/\s+/);

const RULE_META = [
  "dq_rule_id",
  "execution_point",
  "filters",
  "schema",
  "table",
  "column",
  "dimension",
];

function checksIn(spec: Fields, key: string, columns: Columns, workspace: Workspace): Check[] {
  const context = {
    workspace,
    columns,
    isCritical: key === "critical_functions",
    hasRowConditions: spec.is("enable_row_condition"),
  };
  return (spec.get(key, listOf(NODE)) ?? []).flatMap(
    (node) => workspace.reporter.attempt(() => readCheck(node, context)) ?? [],
  );
}

/** Rules written in the ACON must say what a table of rules would. */
function checkRuleMeta(checks: readonly Check[], point: ExecutionPoint): void {
  const ids = new Set<string>();
  for (const { args, span } of checks) {
    const meta = memberOf({ entries: args }, "meta");
    const missing = RULE_META.filter((key) => memberOf(meta, key) === undefined);
    if (missing.length > 0)
      invalid(span, "a Prisma rule lacks fields in its meta", `add ${missing.join(", ")}`);
    if (memberOf(meta, "execution_point") !== point)
      invalid(span, "this rule is for another execution point", `here it must be ${point}`);
    const id = JSON.stringify(memberOf(meta, "dq_rule_id"));
    if (ids.has(id)) invalid(span, `the dq_rule_id ${id} stands twice`, "give each rule its own");
    ids.add(id);
  }
}

function ruleTableIn(spec: Fields, executionPoint: ExecutionPoint): RuleTable {
  return {
    table: spec.need("dq_db_table", NAME),
    executionPoint,
    subject: spec.need("dq_table_table_filter", NAME),
    condition: spec.getUnlessEmpty("dq_table_extra_filters", SQL),
    hasRowConditions: spec.is("enable_row_condition"),
  };
}

function resultsIn(spec: Fields, isPrisma: boolean, tags: boolean): Results | undefined {
  const isExploded = (spec.get("result_sink_explode", FLAG) ?? true) || tags || isPrisma;
  const isComplete =
    (spec.get("gx_result_format", TEXT) ?? "COMPLETE").toUpperCase() === "COMPLETE";
  const perCheck = {
    source: spec.get("source", TEXT) ?? spec.need("input_id", NAME),
    extra: spec.get("result_sink_extra_columns", listOf(SQL)) ?? [],
    chunkSize: spec.get("result_sink_chunk_size", wholeFrom(1)),
    listsKeys: isComplete || tags,
  };
  const given = spec.get("result_sink_options", OPTIONS) ?? [];
  const merging: Entries = [...without(given, "mergeSchema"), ["mergeSchema", "true"]];
  const sink: StoreSink = {
    kind: "store",
    format: spec.get("result_sink_format", NAME) ?? "delta",
    table: spec.get("result_sink_db_table", NAME),
    location: spec.get("result_sink_location", NAME),
    mode: "append",
    partitions: spec.get("result_sink_partitions", listOf(NAME)) ?? [],
    options: isExploded ? merging : given,
  };
  if (!isPrisma)
    return sink.table || sink.location
      ? { sink, perCheck: isExploded ? perCheck : undefined }
      : undefined;
  // The engine has the bucket in its own settings, which a job has no more.
  const bucket = spec.get("dq_bucket", NAME) ?? "${env:ACON_DQ_BUCKET}";
  const folder = `${bucket}/${spec.need("data_product_name", NAME)}`;
  const under = (name: string): StoreSink => ({
    ...sink,
    table: undefined,
    location: `${folder}/${name}/`,
  });
  return {
    sink: under("result_sink"),
    perCheck,
    keys: { ...under("dq_processed_keys"), partitions: [] },
  };
}

/** Nothing, if it has no expectations. */
export function readSuite(
  spec: Fields,
  columns: Columns,
  point: ExecutionPoint,
  workspace: Workspace,
): Suite | undefined {
  const isPrisma = spec.need("dq_type", oneOf(["validator", "prisma"])) === "prisma";
  const [plain, critical] = ["dq_functions", "critical_functions"].map((key) =>
    checksIn(spec, key, columns, workspace),
  ) as [Check[], Check[]];
  const isFromTable = isPrisma && (spec.has("dq_db_table") || !spec.has("dq_functions"));
  const unused = [...(isFromTable ? plain : []), ...(isPrisma ? critical : [])];
  for (const { span } of unused)
    doubt(
      workspace,
      span,
      "Prisma does not run this expectation",
      "make it one of the Prisma rules, or use a validator spec",
    );
  if (isPrisma && !isFromTable) checkRuleMeta(plain, point);
  const checks = isFromTable
    ? ruleTableIn(spec, point)
    : isPrisma
      ? plain
      : [...plain, ...critical];
  const tags = spec.is("tag_source_data");
  const [listed = [], table] = [
    spec.get("unexpected_rows_pk", listOf(columns.name)),
    spec.get("tbl_to_derive_pk", NAME),
  ];
  const key = listed.length > 0 ? listed : table === undefined ? undefined : { table };
  if (key === undefined && (tags || isPrisma))
    invalid(
      spec.span,
      `${tags ? "tagging" : "Prisma"} needs a key`,
      "add unexpected_rows_pk or tbl_to_derive_pk",
    );
  const failsOnError = spec.get("fail_on_error", FLAG);
  if (tags && failsOnError)
    doubt(
      workspace,
      spec.spanOf("fail_on_error"),
      "this has no effect, since tagged rows are written",
      "list what must stop the job under critical_functions",
    );
  const suite: Suite = {
    id: spec.need("spec_id", NAME),
    inputId: spec.need("input_id", NAME),
    checks,
    key,
    results: resultsIn(spec, isPrisma, tags),
    tags,
    failsOnError: !tags && (failsOnError ?? !isPrisma),
    maxFailed: spec.get("max_percentage_failure", numberFrom(0)),
  };
  if (Number(suite.maxFailed?.number) > 1)
    doubt(
      workspace,
      spec.spanOf("max_percentage_failure"),
      "this is never reached: it is a fraction of the expectations",
      "write 0.1 for 10%",
    );
  spec.pass(...BOOKKEEPING, "cache_df");
  spec.finish(workspace.reporter, "warn");
  return Array.isArray(checks) && checks.length === 0 ? undefined : suite;
}
