"""The module's `write`: both tables from one computation, or neither."""

import pytest
from harness.acon import land, rows
from harness.purec import compile_text, load, run_script
from pyspark.sql import functions as F

VISIT = "Class a::Visit [positive: $this.id > 0] { id: Integer[1]; }"


@pytest.fixture(scope="module")
def module():
    return load(compile_text(VISIT, "pyspark"))


def visits(spark, *ids):
    return spark.createDataFrame([(each,) for each in ids], "id BIGINT")


def test_a_load_appends_to_the_table_of_the_ddl(default_spark, module, tmp_path):
    spark = default_spark
    run_script(spark, compile_text(VISIT, "delta"))
    land(tmp_path / "in", "1.json", {"id": 1}, {"id": 0}, {"id": "x"})
    read = module.transform(module.read(spark, str(tmp_path / "in")))
    module.write(module.validate(read), module.TARGET_TABLE, "rejects")
    # A frame that is not validated yet, and a table that is a path.
    module.write(read, module.TARGET_TABLE, str(tmp_path / "rejects"))
    assert rows(spark.table("visit")) == [(1,), (1,)]
    by_path = spark.read.format("delta").load(str(tmp_path / "rejects"))
    for rejected in (spark.table("rejects"), by_path):
        assert {row["_corrupt_record"] is None for row in rejected.collect()} == {
            True,
            False,
        }
        assert rows(rejected.where("id = 0").select("_violations")) == [(["positive"],)]


def check_computed_once(spark, module):
    """Each computation of the frame gives other ids, so a second one would lose or repeat rows."""
    sign = F.expr("IF(xxhash64(id, current_timestamp()) > 0, 1, -1)")
    df = spark.range(1, 201).select((F.col("id") * sign).alias("id"))
    module.write(module.validate(df), "kept", "rejects")
    ids = [
        row["id"]
        for table in ("kept", "rejects")
        for row in spark.table(table).collect()
    ]
    assert sorted(map(abs, ids)) == list(range(1, 201))
    assert spark.table("kept").where("id < 0").isEmpty()
    assert spark.sql("SHOW TABLES LIKE '*scratch*'").isEmpty()


def test_the_frame_is_computed_once(default_spark, module):
    check_computed_once(default_spark, module)


def test_the_frame_is_computed_once_on_serverless(serverless_spark, module):
    check_computed_once(serverless_spark, module)


def test_a_refusal_leaves_no_rows_in_either_table(default_spark, module):
    spark, df = default_spark, visits(default_spark, 1, 7, 0)
    spark.sql(
        "CREATE TABLE kept (id BIGINT) USING DELTA TBLPROPERTIES ('delta.constraints.small' = 'id < 5')"
    )
    spark.sql("CREATE TABLE other (name STRING) USING DELTA")
    failing = load(compile_text(VISIT, "pyspark", "--on-violation", "fail"))
    for writer, frame, rejected_table, error in [
        (module, df, "rejects", "small"),
        (module, df.where("id < 5"), "other", "(?i)schema"),
        (failing, df.where("id < 5"), "rejects", "A row of visit fails: positive"),
        (module, df, "kept", "cannot both go to kept"),
        (module, spark.readStream.table("kept"), "rejects", "foreachBatch"),
    ]:
        with pytest.raises(Exception, match=error):
            writer.write(frame, "kept", rejected_table)
    assert spark.table("kept").isEmpty()
    assert spark.table("rejects").isEmpty()


def test_a_numbered_write_lands_once_under_names_with_spaces(default_spark):
    module = load(compile_text("Class a::V { 'the id': Integer[1]; }", "pyspark"))
    df = visits(default_spark, 1, None).toDF("the id")
    for _ in range(2):
        module.write(df, "kept", "rejects", txnAppId="visits", txnVersion="1")
    assert rows(default_spark.table("kept")) == [(1,)]
    assert default_spark.table("rejects").count() == 1
