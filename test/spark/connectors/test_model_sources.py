"""A model's input from a table, a topic and a database."""

import json
import sqlite3
from contextlib import closing

import pytest
from harness.landing import Landing
from harness.purec import records
from harness.servers import kafka

MODEL = (
    "Class t::Scan [positive: $this.id > 0] { id: Integer[1]; unitName: String[0..1]; }"
)
VALID = [{"id": 1, "unitName": "a"}]


class Elsewhere(Landing):
    def __init__(self, name, path, source_format, **options):
        flags = [
            flag
            for option in options.items()
            for flag in ("--source-option", "=".join(option))
        ]
        super().__init__(name, MODEL, ["--source-format", source_format, *flags], {})
        self.source = path

    def prepare(self, folder, spark):
        return self.source


def assert_split(valid, rejected, *problems):
    assert records(valid) == VALID
    reasons = [row.get("_problem", row["_violations"][0]) for row in records(rejected)]
    assert sorted(reasons) == sorted(["positive", *problems])


def run_everywhere(spark, landing, targets, *problems):
    for target in targets:
        assert_split(*landing.run(spark, target), *problems)
        for table in ("", "_bronze", "_checked", "_quarantine"):
            spark.catalog.dropTempView(landing.name + table)
            spark.sql(f"DROP TABLE IF EXISTS {landing.name}{table}")


@pytest.mark.slow
def test_a_table(default_spark, tmp_path):
    spark = default_spark
    spark.sql("""CREATE TABLE arrived USING DELTA AS
        SELECT * FROM VALUES (1.0, 'a', 0), (-1, 'b', 0), (1.5, 'c', 0) t(ID, unit_name, other)""")
    landing = Elsewhere("from_table", "arrived", "table").compile(tmp_path, spark)
    problem = "id has a value of another type, or too large a one"
    run_everywhere(spark, landing, ["pyspark", "spark-sql", "dlt", "dlt-sql"], problem)


@pytest.mark.slow
def test_a_topic_and_a_database(default_spark, tmp_path, monkeypatch):
    spark = default_spark
    with closing(sqlite3.connect(tmp_path / "scans.db")) as connection:
        connection.executescript(
            "CREATE TABLE scans (id INT, unit_name TEXT); INSERT INTO scans VALUES (1, 'a'), (-1, 'b')"
        )
    login = {"url": f"jdbc:sqlite:{tmp_path / 'scans.db'}", "driver": "org.sqlite.JDBC"}
    database = Elsewhere("from_jdbc", "scans", "jdbc", **login).compile(
        tmp_path / "jdbc", spark
    )
    run_everywhere(spark, database, ["pyspark", "spark-sql", "dlt"])
    listed = json.dumps([*VALID, {"id": -1}], indent=0).encode()
    values = [listed, b"{", None, '{"id":2,"unitName":"é"}'.encode("cp1252")]
    problems = [
        "it is not a JSON object",
        "the message is empty",
        "its bytes are not text in the source's encoding; set --source-encoding",
    ]
    with kafka(tmp_path) as address:
        server = {"kafka.bootstrap.servers": address}
        messages = spark.createDataFrame([(value,) for value in values], "value BINARY")
        messages.write.format("kafka").options(**server).save(topic="scans")
        topic = Elsewhere("from_kafka", "scans", "kafka", **server).compile(
            tmp_path / "kafka", spark
        )
        run_everywhere(spark, topic, ["pyspark", "spark-sql", "dlt"], *problems)
        monkeypatch.setenv("BROKERS", address)
        hidden = {"kafka.bootstrap.servers": "${env:BROKERS}"}
        secret = Elsewhere("secret", "scans", "kafka", **hidden).compile(
            tmp_path / "secret", spark
        )
        _, rejected = secret.run(spark, "pyspark")
        places = sorted(row["_source_file"] for row in records(rejected))
        assert places == [f"scans:0:{offset}" for offset in range(4)]
