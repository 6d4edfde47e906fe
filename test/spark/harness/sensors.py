def control_table(spark):
    spark.sql(
        "CREATE TABLE sensors (sensor_id STRING, assets ARRAY<STRING>, status STRING, "
        "status_change_timestamp TIMESTAMP, checkpoint_location STRING, upstream_key STRING, "
        "upstream_value STRING) USING DELTA TBLPROPERTIES (delta.enableChangeDataFeed = true)"
    )


def sensor(name, input_spec, folder, **more):
    return {
        "sensor_id": name,
        "assets": [f"{name}_asset"],
        "control_db_table_name": "sensors",
        "input_spec": input_spec,
        "base_checkpoint_location": str(folder),
        "fail_on_empty_result": False,
    } | more
