"""Expectations, the result sink, tags and thresholds."""

import json
import re

import pytest
from harness import expectations
from harness.acon import a_load, call, job, output, quality, query, rows, source
from harness.expectations import CASES, STRICTER, TABLE
from harness.purec import ROOT, compile_text

ALL = CASES + STRICTER
KEYED = {"unexpected_rows_pk": ["id"], "enable_row_condition": True}
NOT_NULL = call("expect_column_values_to_not_be_null", column="s")
HAS_ROWS = call("expect_table_row_count_to_be_between", min_value=1)


def checking(checks, **more):
    return job(
        a_load(
            [query("t", TABLE)],
            [output("q")],
            checks=[quality("q", "t", checks, **more)],
        )
    )


def test_every_expectation(default_spark, tmp_path):
    sink = {"result_sink_location": str(tmp_path), "result_sink_format": "parquet"}
    checking(expectations.functions(ALL), fail_on_error=False, **KEYED, **sink).run(
        default_spark
    )
    results = default_spark.read.parquet(str(tmp_path))
    assert expectations.verdicts(results) == expectations.wanted(ALL)
    (broken,) = results.where("exception_info.raised_exception").collect()
    assert "`absent`" in broken.exception_info.exception_message
    manual = (ROOT / "docs/acon-quality.md").read_text()
    listed = {
        name
        for row in re.findall(
            r"^\| (`.*?) \|", manual.split("## Expectations")[1].split("\n## ")[0], re.M
        )
        for name in re.findall(r"\w+", row)
    }
    assert listed == {name for name, *_ in CASES}


def test_the_audit_gives_the_verdicts_of_the_expectations_on_aggregates(default_spark):
    cases = [case for case in CASES if "absent" not in str(case[1])]
    specs = [
        quality(f"q{n}", f"q{n - 1}" if n else "t", [check], fail_on_error=False)
        for n, check in enumerate(expectations.functions(cases))
    ]
    table = output(specs[-1]["spec_id"], "delta", write_type="append", db_table="kept")
    acon = a_load([query("t", TABLE)], [table], checks=specs)
    audit = compile_text(json.dumps(acon), "audit", name="a.json")
    default_spark.sql(f"CREATE VIEW kept AS {TABLE}")
    failed = {
        int(row.rule[1:].partition(":")[0]): row.failed
        for row in default_spark.sql(audit).collect()
    }
    assert failed == {n: not cases[n][2] for n in failed}
    assert len(failed) > 10 and set(failed.values()) == {True, False}


@pytest.mark.slow
def test_rules_from_a_table_give_the_same_verdicts(
    default_spark, tmp_path, monkeypatch, capsys
):
    spark = default_spark
    rules = [
        (str(n), f"expect_{name}", json.dumps(args), "t")
        for n, (name, args, _) in enumerate(ALL)
    ]
    rules += [
        ("r", "expect_column_values_to_be_between", '{"column": "x", "min": 1}', "typo")
    ] * 2
    named = spark.createDataFrame(
        rules,
        "dq_rule_id string, dq_tech_function string, arguments string, table string",
    )
    blank = [f"'' AS `{name}`" for name in ("filters", "schema", "column", "dimension")]
    named.selectExpr(
        "*", "'in_motion' AS execution_point", *blank
    ).createOrReplaceTempView("rules")
    prisma = {
        "dq_type": "prisma",
        "dq_db_table": "rules",
        "data_product_name": "p",
        "result_sink_format": "parquet",
    }
    module = checking(None, dq_table_table_filter="t", **prisma, **KEYED)
    with pytest.raises(module.JobError, match="ACON_DQ_BUCKET"):
        module.run(spark)
    monkeypatch.setenv("ACON_DQ_BUCKET", str(tmp_path))
    with pytest.raises(module.JobError, match=r"Duplicate dq_rule_id in rules: r$"):
        module.run(spark)
    results = spark.read.parquet(str(tmp_path / "p/result_sink"))
    assert expectations.verdicts(
        results, lambda row: int(row.meta.dq_rule_id)
    ) == expectations.wanted(ALL)
    assert spark.read.parquet(str(tmp_path / "p/dq_processed_keys")).count() == 5
    spark.table("rules").distinct().localCheckpoint().createOrReplaceTempView("rules")
    checking(None, dq_table_table_filter="typo", **prisma, **KEYED).run(spark)
    assert "takes no argument min, so that is ignored" in capsys.readouterr().out


def test_a_suite_is_one_query(default_spark):
    spark, context = default_spark, default_spark.sparkContext
    plain = [case for case in CASES if not re.search("unique|z_score|queried", case[0])]
    module = checking(expectations.functions(plain), fail_on_error=False)
    context.setJobGroup("suite", "")
    module.run(spark)
    context.setLocalProperty("spark.jobGroup.id", None)
    # Adaptive execution runs each of the aggregation's two stages as a job.
    assert len(context.statusTracker().getJobIdsForGroup("suite")) <= 2


@pytest.mark.parametrize(
    ("checks", "settings", "problem"),
    [
        ([NOT_NULL], {}, "Failed! q: 1 of 1 .*\n.*not_be_null.*: 1 rows"),
        ([call(NOT_NULL["function"], column="s", mostly=0.8)], {}, None),
        ([call(NOT_NULL["function"], column="s", mostly=0.81)], {}, "Failed!"),
        (
            [NOT_NULL, HAS_ROWS],
            {"fail_on_error": False, "max_percentage_failure": 0.5},
            None,
        ),
        (
            [NOT_NULL, HAS_ROWS],
            {"fail_on_error": False, "max_percentage_failure": 0.4},
            "threshold",
        ),
        ([], {"fail_on_error": False, "critical_functions": [NOT_NULL]}, "critical"),
    ],
)
def test_what_stops_a_job(default_spark, checks, settings, problem):
    module = checking(checks, **settings)
    if problem is None:
        assert module.run(default_spark)["q"].count() == 5
    else:
        with pytest.raises(module.DataQualityError, match=problem):
            module.run(default_spark)


def test_tags_and_chunks(default_spark, tmp_path):
    small = call("expect_column_values_to_be_between", column="id", max_value=2)
    forgiven = call(
        "expect_column_values_to_be_between", column="id", min_value=2, mostly=0.5
    )
    sink = {
        "result_sink_location": str(tmp_path),
        "result_sink_format": "json",
        "result_sink_chunk_size": 2,
    }
    first = quality(
        "first", "t", [small, forgiven], tag_source_data=True, **KEYED, **sink
    )
    second = quality("second", "first", [NOT_NULL], tag_source_data=True, **KEYED)
    tagged = job(
        a_load([query("t", TABLE)], [output("second")], checks=[first, second])
    ).run(default_spark)["second"]
    assert tagged.columns == [*expectations.COLUMNS, "dq_validations"]
    tags = tagged.selectExpr("id", "dq_validations.*")
    found = tags.selectExpr("id", "run_row_success", "array_size(dq_failure_details)")
    assert rows(found) == [
        (1, True, None),
        (2, True, None),
        (3, False, 1),
        (4, False, 1),
        (5, False, 2),
    ]
    chunks = default_spark.read.json(str(tmp_path)).where("max_value = '2.0'")
    assert rows(chunks.selectExpr("size(unexpected_index_list)")) == [(1,), (2,)]


@pytest.mark.slow
def test_the_validator_restores_only_for_bad_data(default_spark):
    spark = default_spark
    spark.sql(
        "CREATE TABLE t USING DELTA TBLPROPERTIES ('lakehouse.primary_key' = ' `id`') AS SELECT 1 id, 'a' s"
    )
    spark.sql("INSERT INTO t VALUES (2, NULL)")

    def validator(**more):
        spec = quality("q", "t", [NOT_NULL], **more)
        return job(
            {
                "input_spec": source("t", "delta", "streaming", db_table="t"),
                "dq_spec": spec,
                "restore_prev_version": True,
            }
        )

    with pytest.raises(Exception, match="absent"):
        validator(tbl_to_derive_pk="absent").run(spark)
    assert spark.table("t").count() == 2
    spark.sql("OPTIMIZE t")
    spark.sql("VACUUM t")
    with pytest.raises(Exception, match="restored to the previous version, 0"):
        validator(tbl_to_derive_pk="t").run(spark)
    assert rows(spark.table("t")) == [(1, "a")]
    stricter = quality(
        "q", "t", [call("expect_table_row_count_to_be_between", min_value=2)]
    )
    again = {"input_spec": source("t", "delta", db_table="t"), "dq_spec": stricter}
    with pytest.raises(Exception, match="its last change is a restore"):
        job(again | {"restore_prev_version": True}).run(spark)
    assert rows(spark.table("t")) == [(1, "a")]
