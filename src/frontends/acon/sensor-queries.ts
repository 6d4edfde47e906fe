/** The queries that the engine's `generate_sensor_*` functions give. */

import { Refusal, Reporter } from "../../diagnostics/reporter.ts";
import type { Data } from "../../ir/data.ts";
import { SQL } from "./columns.ts";
import { Fields, NAME, oneOf, type Reader, WORD } from "./fields.ts";
import { invalid } from "./node.ts";

/** These queries may go to Spark or to a database, which escape quotes differently. */
const PLAIN: Reader<string> = (node, name) =>
  /['\\]/.test(WORD(node, name))
    ? invalid(node.span, `${name} cannot hold a quote or a backslash`, "leave it out")
    : WORD(node, name);

function newRows(args: Fields): Data {
  const sensorId = args.need("sensor_id", PLAIN);
  const [filter, controlTable] = [
    args.get("filter_exp", SQL),
    args.get("control_db_table_name", NAME),
  ];
  const source = args.get("upstream_table_name", NAME) ?? "sensor_new_data";
  const atFirst = args.get("upstream_value", PLAIN) ?? "-2147483647";
  args.pass("upstream_key");
  if (filter === undefined)
    return `SELECT * FROM sensor_new_data WHERE _change_type IN ('insert', 'update_postimage') AND sensor_id = '${sensorId}' AND status = 'PROCESSED_NEW_DATA'`;
  const from = `FROM ${source} WHERE ${filter} HAVING COUNT(1) > 0`;
  if (controlTable === undefined) {
    if (filter.includes("?upstream_"))
      args.refuse(
        "filter_exp",
        "nothing fills in the ?upstream names",
        "add control_db_table_name",
      );
    return `SELECT COUNT(1) AS count ${from}`;
  }
  const key = args.need("upstream_key", PLAIN);
  const select = `SELECT COUNT(1) AS count, '${key}' AS UPSTREAM_KEY, max(${key}) AS UPSTREAM_VALUE`;
  return {
    query: `${select} ${from.replaceAll("?upstream_key", () => key)}`,
    controlTable,
    sensorId,
    atFirst,
  };
}

function finishedChains(args: Fields): Data {
  const [chain, status] = [args.need("chain_id", PLAIN), args.get("status", PLAIN) ?? "G"];
  const table = args.get("dbtable", NAME) ?? "SAPPHA.RSPCLOGCHAIN";
  const name = args.get("engine_table_name", NAME) ?? "sensor_new_data";
  return `WITH ${name} AS (SELECT CHAIN_ID, CONCAT(DATUM, ZEIT) AS LOAD_DATE, ANALYZED_STATUS FROM ${table} WHERE UPPER(CHAIN_ID) = UPPER('${chain}') AND UPPER(ANALYZED_STATUS) = UPPER('${status}'))`;
}

const GENERATORS = {
  generate_sensor_query: newRows,
  generate_sensor_sap_logchain_query: finishedChains,
};

/** SQL, or `{function, args}` for one of those functions. */
export const QUERY: Reader<Data> = (node, name) => {
  if (!node.members) return NAME(node, name);
  const call = new Fields(node, name);
  const chosen = call.need(
    "function",
    oneOf(Object.keys(GENERATORS) as (keyof typeof GENERATORS)[]),
  );
  const args = call.within("args", chosen);
  const query = GENERATORS[chosen](args);
  const unknown = new Reporter();
  args.finish(unknown);
  if (unknown.findings[0]) throw new Refusal(unknown.findings[0]);
  return query;
};
