"""pushcart's sheets and data, from `PUREC_CORPUS`."""

import json

import pytest
from harness.purec import generate, load, purec, run_script
from pyspark.sql import functions as F


def run(spark, target, sheet, data):
    """Every row, and the valid ones."""
    file_format = data.suffix.removeprefix(".")
    if target == "pyspark":
        module = load(generate(sheet, "--target", target))
        every_row = module.transform(module.read(spark, str(data), file_format))
        return every_row.drop("_corrupt_record"), module.split(every_row)[0]
    run_script(
        spark,
        generate(
            sheet,
            "--target",
            target,
            "--table",
            "t",
            "--source-format",
            file_format,
            "--source-path",
            data,
        ),
    )
    return spark.table("t_transformed").drop("_corrupt_record"), spark.table("t_valid")


def shown(df):
    columns = [
        F.col(name).cast("string") if kind in ("date", "timestamp") else F.col(name)
        for name, kind in df.dtypes
    ]
    return [list(row) for row in df.select(*columns).collect()]


@pytest.mark.parametrize("target", ["pyspark", "spark-sql"])
def test_expected(spark, corpus, target):
    folder = corpus / "pushcart"
    cases = json.loads((folder / "expected.json").read_text())
    assert len(cases) == 3
    for case in [*cases, {**cases[0], "sheet": "sheets/people.as-published.txt"}]:
        every_row, valid = run(
            spark, target, folder / case["sheet"], folder / case["data"]
        )
        assert valid.columns == case["columns"]
        if "rowCount" in case:
            assert ([kind for _, kind in valid.dtypes], valid.count()) == (
                case["types"],
                case["rowCount"],
            )
            assert valid.where("ts IS NULL").count() == 0
        else:
            assert (shown(every_row), shown(valid)) == (
                case["rowsBeforeRules"],
                case["rowsAfterDropRules"],
            )


def test_the_published_table_gets_a_warning_on_its_short_row(corpus):
    result = purec(
        "check", corpus / "pushcart/sheets/people.as-published.txt", "--format", "json"
    )
    assert [
        (each["severity"], each["line"])
        for each in json.loads(result.stdout)["diagnostics"]
    ] == [("warning", 6)]
