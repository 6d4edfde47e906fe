"""What the SQL script and the pipelines do with a key."""

import json

import pytest
from harness import pipelines
from harness.doubles import dlt
from harness.keyed import table_of
from harness.purec import compile_text, run_script, statements

MODEL = (
    "Class a::T { <<equality.Key>> id: Integer[1]; at: Integer[1]; v: String[0..1]; }"
)


def write(folder, *rows):
    lines = (json.dumps(dict(zip(["id", "at", "v"], row, strict=True))) for row in rows)
    folder.mkdir()
    (folder / "rows.json").write_text("\n".join(lines))
    return "--source-path", folder


@pytest.mark.slow
def test_merge(default_spark, tmp_path):
    spark = default_spark
    run_script(spark, compile_text(MODEL, "delta"))

    def merge(name, rows, *args):
        run_script(
            spark,
            compile_text(
                MODEL, "spark-sql", "--merge", *write(tmp_path / name, *rows), *args
            ),
        )

    merge(
        "equal",
        [(1, 5, "a"), (1, 5, "a"), (2, 5, "a"), (3, 5, "a"), (5, None, "invalid")],
    )
    with pytest.raises(Exception, match="share the key"):
        merge("unordered", [(4, 1, "a"), (4, 2, "b")])
    changes = [
        (1, 7, "c"),
        (1, 7, "b"),
        (1, 6, "z"),
        (2, 4, "gone"),
        (3, 6, "gone"),
        (4, 1, "gone"),
    ]
    merge("ordered", changes, "--sequence-by", "at,v", "--delete-when", "v=gone")
    assert table_of(spark.table("t")) == [(1, 7, "c"), (2, 5, "a")]


@pytest.mark.slow
def test_duplicates_and_change_flows(default_spark, tmp_path):
    source = write(tmp_path / "in", (1, 1, "a"), (1, 2, "b"), (2, 1, "a"))
    options = ("--duplicates", "--scd", "2", "--sequence-by", "at", *source)
    # Only Databricks runs AUTO CDC. Of these versions, those of key 2 are both current.
    default_spark.sql(
        "CREATE VIEW t_history(id, __END_AT) AS VALUES (1, 2), (1, NULL), (2, NULL), (2, NULL)"
    )
    pipelines.run_python(default_spark, compile_text(MODEL, "dlt", *options), tmp_path)
    assert default_spark.table("t_rule_audit").first().value == 1
    assert table_of(default_spark.table("t_duplicates")) == [(1, 2)]
    assert dlt.flows["t_history"] == ("t", ["id"], "at", 2, None)

    *_, flow, view, audit = statements(compile_text(MODEL, "dlt-sql", *options))
    assert " ".join(flow.split()).endswith(
        "INTO t_history FROM STREAM(t) KEYS (id) SEQUENCE BY at STORED AS SCD TYPE 2"
    )
    assert table_of(default_spark.sql(view.partition("\nAS\n")[2])) == [(1, 2)]
    assert default_spark.sql(audit.partition("\nAS\n")[2]).first().value == 1
