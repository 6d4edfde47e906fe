"""Kafka and Avro."""

import json

import pytest
from harness.acon import a_load, call, job, output, query, rows, source, transform
from harness.sensors import control_table, sensor
from harness.servers import HOST, closed_port, kafka
from pyspark.sql import functions as F
from pyspark.sql.avro.functions import to_avro

SCAN = {"type": "record", "name": "scan", "fields": [{"name": "id", "type": "long"}]}


def test_from_a_table_through_kafka_to_avro_files(default_spark, tmp_path):
    spark = default_spark
    control_table(spark)
    encoded = spark.range(3).select(
        to_avro(F.struct("id"), json.dumps(SCAN)).alias("value")
    )
    with kafka(tmp_path) as address:
        server = {"kafka.bootstrap.servers": address}
        producing = a_load(
            [source("rows", "dataframe")],
            [output("rows", "kafka", options=server | {"topic": "scans"})],
        )
        job(producing).run(spark, encoded)
        topic = source(
            "topic",
            "kafka",
            options=server | {"subscribe": "scans", "startingOffsets": "earliest"},
        )
        decoded = transform(
            "scans",
            "topic",
            call("from_avro", schema=SCAN),
            call("column_filter_exp", exp=["id", "offset"]),
        )
        sink = output(
            "scans",
            "avro",
            location=str(tmp_path / "out"),
            options={"checkpointLocation": str(tmp_path / "checkpoint")},
        )
        consuming = job(a_load([topic], [sink], [decoded]))
        consuming.run(spark)
        consuming.run(spark)
        assert job(sensor("scans", topic, tmp_path)).run(spark) is True
    files = job(
        a_load([source("a", "avro", location=str(tmp_path / "out"))], [output("a")])
    ).run(spark)
    assert rows(files["a"]) == [(0, 0), (1, 1), (2, 2)]


def test_a_broker_that_is_down(session):
    with (
        closed_port() as port,
        pytest.raises(Exception, match=r"Could not write a: .*not present in metadata"),
    ):
        options = {
            "kafka.bootstrap.servers": f"{HOST}:{port}",
            "topic": "scans",
            "kafka.max.block.ms": 200,
        }
        job(
            a_load(
                [query("a", "SELECT 'x' AS value")],
                [output("a", "kafka", options=options)],
            )
        ).run(session)
