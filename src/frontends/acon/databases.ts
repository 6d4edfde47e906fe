/** JDBC inputs, and the queries that extract from SAP BW and BW/4HANA. */
import { type Entries, entriesOf, optionOf, without } from "../../ir/data.ts";
import type { JdbcSource, Lookup } from "../../ir/job.ts";
import type { Workspace } from "../frontend.ts";
import { type Fields, FLAG, listOf, NAME, OPTIONS, oneOf, SCALAR, TEXT, WORD } from "./fields.ts";
import { invalid } from "./node.ts";
import { QUERY } from "./sensor-queries.ts";

function upperBound(spec: Fields, table: string, column: string, otherwise = "1"): Lookup {
  const query = `SELECT COALESCE(MAX(${column}), ${otherwise}) upper_bound FROM ${table}`;
  return {
    kind: "value",
    name: "upper_bound",
    query,
    schema: spec.get("calc_upper_bound_schema", TEXT),
  };
}

const UPPER_BOUND: Entries<string> = [["upperBound", "<<upper_bound>>"]];
const RANGE = ["partitionColumn", "lowerBound", "upperBound", "numPartitions"];

export function jdbcSource(spec: Fields, { reporter }: Workspace): JdbcSource {
  const [given, args] = [spec.within("options"), spec.within("jdbc_args")];
  if (given.has("predicates"))
    given.refuse("predicates", "Predicates can only be used with jdbc_args", "move them there");
  const otherwise = given.get("default_upper_bound", WORD);
  given.pass("extraction_type");
  const hasArgs = spec.has("jdbc_args");
  const named = entriesOf({
    query: given.get("query", QUERY),
    prepareQuery: given.get("prepareQuery", QUERY),
    url: hasArgs ? args.need("url", NAME) : undefined,
    dbtable: hasArgs ? args.need("table", NAME) : undefined,
    partitionColumn: args.get("column", NAME),
    ...Object.fromEntries(RANGE.slice(1).map((key) => [key, args.get(key, SCALAR)])),
  });
  const own = [...(args.get("properties", OPTIONS) ?? []), ...named];
  const options = [...without(given.rest(), ...own.map(([key]) => key)), ...own];
  const predicates = args.get("predicates", listOf(NAME));
  args.finish(reporter);
  const [url, table, query, column] = ["url", "dbtable", "query", "partitionColumn"].map((name) =>
    optionOf(options, name),
  );
  if (!url) invalid(given.span, "the option 'url' is required", "add it");
  if (!table && !query)
    invalid(given.span, "the option 'dbtable' or 'query' is required", "add one of them");
  if (!spec.is("calculate_upper_bound"))
    return { kind: "jdbc", options, lookups: [], computed: [], predicates };
  if (typeof table !== "string" || typeof column !== "string")
    spec.refuse("calculate_upper_bound", "this needs a table and a partition column", "add them");
  const lookups = [upperBound(spec, table, column, otherwise)];
  return {
    kind: "jdbc",
    options: without(options, "upperBound"),
    lookups,
    computed: UPPER_BOUND,
    predicates,
  };
}

/** What to select, and from which rows. */
interface Extraction {
  readonly columns: readonly (string | undefined)[];
  readonly rows: string;
  /** The table in `rows` that has the partition column. */
  readonly table: string;
  readonly lookups: readonly Lookup[];
}

/** In standard SQL, as the database reads it. */
function quoted(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

class SapOptions {
  readonly fields: Fields;
  readonly table: string;
  readonly isDelta: boolean;
  readonly now: string;
  readonly started: string;

  constructor(fields: Fields) {
    this.fields = fields;
    this.table = fields.need("dbtable", NAME);
    this.isDelta = fields.get("extraction_type", oneOf(["delta", "init"])) !== "init";
    this.now = fields.get("extraction_timestamp", WORD) ?? "<<now>>";
    this.started = `CAST(${this.now} AS DECIMAL(15, 0))`;
  }

  text(key: string, otherwise: string): string {
    return this.fields.get(key, WORD) ?? otherwise;
  }

  /** The requests after the last one loaded, up to the newest. */
  window(
    request: string,
    column: string,
    newest: (otherwise: string) => string,
    digits: number,
  ): { readonly test: string; readonly lookups: Lookup[] } {
    const { fields } = this;
    const [low, high] = ["min", "max"].map(
      (side) => fields.get(`${side}_timestamp`, WORD) || undefined,
    );
    const loaded = {
      format: this.text("latest_timestamp_data_format", "delta"),
      column: this.text("latest_timestamp_input_col", column),
      otherwise: this.text("default_min_timestamp", "0"),
    };
    const query = newest(this.text("default_max_timestamp", "0"));
    const schema = this.text("max_timestamp_custom_schema", `timestamp DECIMAL(${digits},0)`);
    const lookups: Lookup[] = [];
    fields.pass("latest_timestamp_data_location");
    if (low === undefined && this.isDelta) {
      const location = fields.need("latest_timestamp_data_location", NAME);
      lookups.push({ kind: "loaded", name: "low", location, ...loaded });
    }
    if (high === undefined) lookups.push({ kind: "value", name: "high", query, schema });
    return {
      test: `${request} > ${low ?? "<<low>>"} AND ${request} <= ${high ?? "<<high>>"}`,
      lookups,
    };
  }
}

function changelogLookup(sap: SapOptions, object: string, schema: string): Lookup {
  const [prefix, system] = [schema && `${schema}.`, sap.fields.get("logsys", NAME)];
  const systems = system
    ? `p.slogsys = ${quoted(system)} AND p.rlogsys = ${quoted(system)}`
    : "p.slogsys = p.rlogsys";
  const name = quoted(`${sap.text("ods_prefix", "8")}${object}_`);
  const query = `SELECT ODSNAME_TECH FROM ${prefix}RSTSODS o JOIN ${prefix}RSBASIDOC p ON ${systems} AND o.ODSNAME = ${name} || p.tsprefix AND USERAPP = 'CHANGELOG' AND VERSION = '000'`;
  return { kind: "changelog", name: "changelog", query, schema };
}

function fromBw(sap: SapOptions): Extraction {
  const { fields, table, started } = sap;
  const schema = sap.text("sap_bw_schema", "SAPPHA");
  const object = sap.text("odsobject", table.split(".")[1] ?? table);
  const requests = sap.text("act_request_table", "SAPPHA.RSODSACTREQ");
  const request = `act_req.${sap.text("request_col_name", "actrequest")}`;
  const isActivated = `act_req.odsobject = ${quoted(object)} AND operation = 'A' AND status = '0'`;
  const newest = (otherwise: string): string =>
    `SELECT COALESCE(MAX(timestamp), ${otherwise}) AS timestamp FROM ${requests} act_req WHERE ${isActivated}`;
  const { test, lookups } = sap.window("act_req.timestamp", "actrequest_timestamp", newest, 15);
  const [changelog, lookup] = [
    fields.get("changelog_table", NAME),
    changelogLookup(sap, object, schema),
  ];
  const on = sap.text("act_req_join_condition", `changelog_tbl.request = ${request}`);
  const extra = fields.get("extra_cols_act_request", NAME);
  const hasOwnTime = fields.is("get_timestamp_from_act_request");
  const hasTechnical = fields.get("include_changelog_tech_cols", FLAG) ?? true;
  const [time, start] = [
    "act_req.timestamp AS actrequest_timestamp",
    `${started} AS extraction_start_timestamp`,
  ];
  if (sap.isDelta) {
    const log = changelog ?? "<<changelog>>";
    return {
      columns: ["changelog_tbl.*", time, start, extra],
      rows: `${log} AS changelog_tbl JOIN ${requests} AS act_req ON ${on} WHERE ${isActivated} AND ${test}`,
      table: log,
      lookups: changelog ? lookups : [lookup, ...lookups],
    };
  }
  if (hasOwnTime && changelog !== table)
    fields.refuse(
      "get_timestamp_from_act_request",
      "this is only for write-optimized objects",
      "for those, changelog_table is the same as dbtable",
    );
  if (hasOwnTime) {
    const rows = `${table} t JOIN ${requests} AS act_req ON t.request = ${request} WHERE ${isActivated}`;
    return { columns: ["t.*", time, start], rows, table, lookups: [] };
  }
  const stamp = `${started} AS actrequest_timestamp`;
  const added = hasTechnical
    ? ["'0' AS request", stamp, "'0' AS datapakid", "0 AS partno", "0 AS record"]
    : [stamp];
  return { columns: ["t.*", ...added, start], rows: `${table} t`, table, lookups: [] };
}

function fromB4(sap: SapOptions): Extraction {
  const { fields, table } = sap;
  const isQueue = fields.need("adso_type", oneOf(["AQ", "CL"])) === "AQ";
  // The table of the object SALES is named like /BIC/ASALES1.
  const target = sap.text("data_target", table.replace(/["'\\]|.*\//g, "").slice(1, -1));
  const requests = sap.text("request_status_tbl", "SAPHANADB.RSPMREQUEST");
  const request = sap.text("request_col_name", "REQUEST_TSN");
  const isDone = sap.text(
    "request_status_tbl_filter",
    `STORAGE = '${isQueue ? "AQ" : "AT"}' AND REQUEST_IS_IN_PROCESS = 'N' AND LAST_OPERATION_TYPE IN ('C', 'U') AND REQUEST_STATUS IN (${isQueue ? "'GG', 'GR'" : "'GG'"}) AND UPPER(DATATARGET) = UPPER(${quoted(target)})`,
  );
  const newest = (otherwise: string): string =>
    `SELECT COALESCE(MAX(${request}), ${otherwise}) AS timestamp FROM ${requests} WHERE ${isDone}`;
  const { test, lookups } = sap.window(`req.${request}`, "REQTSN", newest, 23);
  const on = sap.text("act_req_join_condition", `tbl.reqtsn = req.${request}`);
  const extra = fields.get("extra_cols_req_status_tbl", NAME);
  const hasTechnical = fields.get("include_changelog_tech_cols", FLAG) ?? !isQueue;
  const start = `${sap.started} AS extraction_start_timestamp`;
  const log =
    isQueue || !sap.isDelta
      ? sap.text("changelog_table", table)
      : fields.need("changelog_table", NAME);
  if (sap.isDelta) {
    const rows = `${log} AS tbl JOIN ${requests} AS req ON ${on} WHERE (${isDone}) AND ${test}`;
    return { columns: ["tbl.*", start, extra], rows, table: log, lookups };
  }
  const added = hasTechnical
    ? [`${sap.now}000000000 AS reqtsn`, "'0' AS datapakid", "0 AS record"]
    : [];
  return { columns: ["t.*", ...added, start], rows: `${table} t`, table, lookups: [] };
}

export function sapSource(spec: Fields, system: "sap_bw" | "sap_b4"): JdbcSource {
  const given = spec.within("options");
  const sap = new SapOptions(given);
  const { columns, rows, table, lookups } = system === "sap_bw" ? fromBw(sap) : fromB4(sap);
  const types =
    system === "sap_bw" ? "REQUEST VARCHAR(30), DATAPAKID VARCHAR(6)" : "REQTSN DECIMAL(23,0)";
  const defaults = { driver: "com.sap.db.jdbc.Driver", fetchSize: "100000", customSchema: types };
  const own = entriesOf({
    ...Object.fromEntries(["url", "user", "password"].map((key) => [key, given.need(key, TEXT)])),
    ...Object.fromEntries(
      Object.entries(defaults).map(([key, text]) => [key, sap.text(key, text)]),
    ),
    compress: given.get("compress", FLAG) ?? true,
  });
  const withNull = spec.get("predicates_add_null", FLAG) ?? true;
  const listed = given.get("predicates", listOf(NAME));
  const isGenerated = spec.is("generate_predicates");
  const isMeasured = spec.is("calculate_upper_bound") && !isGenerated && !listed;
  const column = isGenerated || isMeasured ? given.need("partitionColumn", NAME) : "";
  const otherwise = given.get("default_upper_bound", WORD);
  const rest = [...given.rest(), ...entriesOf({ partitionColumn: column || undefined })];
  const predicates = isGenerated ? { rows, column, withNull } : listed;
  const query = `(SELECT ${columns.filter(Boolean).join(", ")} FROM ${rows}) extracted`;
  return {
    kind: "jdbc",
    options: [...own, ...without(rest, ...(predicates ? RANGE : isMeasured ? ["upperBound"] : []))],
    lookups: [
      ...(query.includes("<<now>>") ? [{ kind: "now", name: "now" } as const] : []),
      ...lookups,
      ...(isMeasured ? [upperBound(spec, table, column, otherwise)] : []),
    ],
    computed: [["dbtable", query], ...(isMeasured ? UPPER_BOUND : [])],
    predicates,
  };
}
