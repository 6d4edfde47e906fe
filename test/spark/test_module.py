"""The `pyspark` module on the frames and files that people hand it."""

from datetime import date, datetime, timezone
from decimal import Decimal

import pytest
from harness.purec import compile_text, load, records

MALFORMED = "record is malformed"
READING = """
Class t::Place { name: String[1]; floor: Int[0..1]; }
Class t::Reading [positive: $this.id > 0]
{ id: Int[1]; at: DateTime[0..1]; on: StrictDate[0..1]; price: Decimal[0..1]; place: t::Place[0..1]; }
"""


@pytest.fixture(scope="module")
def module():
    return load(compile_text(READING, "pyspark"))


def verdicts(module, df):
    return [
        row["_violations"] for row in records(module.validate(module.transform(df)))
    ]


def test_a_frame_of_the_schema_needs_no_helper_columns(default_spark, module):
    df = default_spark.createDataFrame([{"id": 1}, {"id": None}], module.SCHEMA)
    assert module.transform(df).columns == module.SCHEMA.names
    assert verdicts(module, df) == [[], ["[id] is mandatory", "positive"]]
    assert module.validate(df, column="why").columns[-1] == "why"


def test_other_types_are_matched_by_name_and_checked(spark, module):
    at = datetime(2024, 11, 3, 6, 30, 0, 123456, timezone.utc)
    df = spark.createDataFrame(
        [
            (1, at, "2024-03-01", (2, "a")),
            (2**40, None, None, None),
            (3, None, "soon", None),
            (4, None, None, (2**40, "a")),
        ],
        "ID long, at timestamp, on string, place struct<floor: long, name: string>",
    )
    first, *others = records(module.validate(module.transform(df)))
    assert first == {
        "id": 1,
        "at": "2024-11-03T06:30:00.123456Z",
        "on": "2024-03-01",
        "place": {"name": "a", "floor": 2},
        "_violations": [],
    }
    assert [MALFORMED in row["_violations"] for row in others] == [True, True, True]


def test_parquet(default_spark, module, tmp_path):
    df = default_spark.createDataFrame(
        [(1, date(2024, 3, 1), Decimal("1.25"))], "id long, on date, price decimal(5,2)"
    )
    df.write.parquet(str(tmp_path / "in"))
    assert records(module.read(default_spark, str(tmp_path / "in"), "parquet")) == [
        {"id": 1, "on": "2024-03-01", "price": Decimal("1.25")}
    ]


def test_csv_columns_are_matched_by_the_header(default_spark, tmp_path):
    module = load(
        compile_text(
            "Class t::Pair { a: Integer[1]; b: Integer[1]; c: String[0..1]; }",
            "pyspark",
        )
    )
    (tmp_path / "rows.csv").write_text("B,extra,a\n2,x,1\n")
    assert records(module.read(default_spark, str(tmp_path), "csv")) == [
        {"a": 1, "b": 2}
    ]


def test_a_wrong_type_is_found_in_a_column_that_no_rule_reads(default_spark, tmp_path):
    module = load(
        compile_text(
            "Class t::Loose { a: Integer[0..1]; b: Integer[0..1]; }", "pyspark"
        )
    )
    (tmp_path / "rows.json").write_text('{"a": 1}\n{"b": "x"}\n')
    valid, rejected = module.split(
        module.transform(module.read(default_spark, str(tmp_path)))
    )
    assert (valid.count(), rejected.count()) == (1, 1)
    assert records(rejected)[0]["_corrupt_record"] == '{"b": "x"}'


def test_on_a_stream(default_spark, module, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "rows.json").write_text('{"id": 1}\n{"id": 0}\n')
    stream = default_spark.readStream.schema(module.SCHEMA).json(str(tmp_path / "in"))
    for name, df in zip(
        ("kept", "turned_away"),
        module.split(module.validate(module.transform(stream))),
        strict=True,
    ):
        writer = (
            df.writeStream.format("memory").queryName(name).trigger(availableNow=True)
        )
        writer.option(
            "checkpointLocation", str(tmp_path / name)
        ).start().awaitTermination()
    assert records(default_spark.table("kept")) == [{"id": 1}]
    assert records(default_spark.table("turned_away")) == [
        {"id": 0, "_violations": ["positive"]}
    ]
    # A memory sink is a view of the whole session, and would hide a later test's table.
    for name in ("kept", "turned_away"):
        default_spark.catalog.dropTempView(name)


def test_a_mapping_that_swaps_names(default_spark):
    model = """
Class t::Swap { a: String[1]; b: String[1]; }
###Relational
Database t::Db ( Table swap (a VARCHAR(9), b VARCHAR(9)) )
###Mapping
Mapping t::M ( t::Swap: Relational { a: [t::Db]swap.b, b: [t::Db]swap.a } )
"""
    module = load(compile_text(model, "pyspark"))
    df = default_spark.createDataFrame([("first", "second")], module.SCHEMA)
    assert records(module.transform(df)) == [{"b": "first", "a": "second"}]
