import type { Operation } from "../../ir/job.ts";
import { type Fields, FLAG, listOf, NAME, NODE, oneOf } from "./fields.ts";
import { readInput } from "./inputs.ts";
import { type JobBuilder, located } from "./job-builder.ts";
import { QUERY } from "./sensor-queries.ts";

export function readSensor(acon: Fields, job: JobBuilder): void {
  const id = acon.need("sensor_id", NAME);
  const input = readInput(acon.need("input_spec", NODE), job);
  const base = input.isStream
    ? acon.need("base_checkpoint_location", NAME)
    : acon.get("base_checkpoint_location", NAME);
  const sensor = {
    id,
    table: acon.need("control_db_table_name", NAME),
    assets: acon.need("assets", listOf(NAME)),
    // The engine's place, so that a sensor goes on from where the engine left it.
    checkpoint: base && `${base.replace(/\/+$/, "")}/lakehouse_engine/sensors/${id}`,
  };
  const query = acon.get("preprocess_query", QUERY);
  const steps: Operation[] = query
    ? [
        { op: "view", name: "sensor_new_data" },
        { op: "sensor-query", sql: query },
      ]
    : [];
  const needsData = acon.get("fail_on_empty_result", FLAG) ?? true;
  job.add(
    {
      kind: "sense",
      sensor,
      frame: input.id,
      isStream: input.isStream,
      steps: located(steps, id, acon.span),
      needsData,
    },
    id,
    acon.span,
  );
}

export function readSensorUpdate(acon: Fields, job: JobBuilder): void {
  const sensor = {
    id: acon.need("sensor_id", NAME),
    table: acon.need("control_db_table_name", NAME),
    assets: acon.get("assets", listOf(NAME)),
    checkpoint: undefined,
  };
  const status =
    acon.get("status", oneOf(["PROCESSED_NEW_DATA", "ACQUIRED_NEW_DATA"])) ?? "PROCESSED_NEW_DATA";
  job.add({ kind: "sensor-status", sensor, status }, sensor.id, acon.span);
  // A sensor whose input_spec is misspelt must not be taken for this.
  acon.finish(job.workspace.reporter);
}
