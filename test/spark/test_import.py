"""`purec import` on what Spark's own SHOW CREATE TABLE prints for random tables."""

import json
import os
import random

import pytest
from harness.fixtures import IS_SPARK_4
from harness.purec import generate, purec
from pyspark.sql import types as T

NAMES = [
    *[
        "id",
        "key",
        "constraint",
        "check",
        "primary",
        "comment",
        "not",
        "select",
        "create",
        "table",
    ],
    *[
        "1st",
        "1e3",
        "7",
        "2d",
        "unit cost",
        "o'clock",
        "a.b",
        "x`y",
        "é",
        "цена",
        "a-b",
        "a\\b",
    ],
    *["a,b", "(a)", "a;b", "--", "/*", "Default", "struct", "COLLATE", "unique"],
]
PIECES = [
    *[
        "it's",
        "'",
        "''",
        '"',
        "\\",
        "\\\\",
        "C:\\new\\data",
        "\\d+",
        "\\u0041",
        "\n",
        "\t",
        ";",
    ],
    *[
        "-- x",
        "/* y */",
        ",",
        ")",
        ">",
        "`",
        "COMMENT",
        "NOT NULL",
        "é€",
        " ",
        "a",
        "CREATE TABLE",
    ],
]
SCALARS = [
    *[T.StringType(), T.StringType(), T.BooleanType(), T.ByteType(), T.ShortType()],
    *[T.IntegerType(), T.LongType(), T.FloatType(), T.DoubleType(), T.BinaryType()],
    *[T.DateType(), T.TimestampType(), T.DecimalType(10, 2), T.DecimalType(38, 0)],
]
TABLES = int(os.environ.get("PUREC_RUNS", "40"))


def comment(rng):
    return "".join(rng.choices(PIECES, k=rng.randint(1, 4)))


def struct(rng, depth, has_maps):
    fields = []
    for name in rng.sample(NAMES, rng.randint(2, 5)):
        item = rng.choice(SCALARS)
        if depth and rng.random() < 0.3:
            item = struct(rng, depth - 1, has_maps)
        shapes = [item, item, item, T.ArrayType(item)]
        if has_maps:
            shapes += [T.MapType(T.StringType(), item), T.ArrayType(T.ArrayType(item))]
        metadata = {"comment": comment(rng)} if rng.random() < 0.6 else {}
        fields.append(T.StructField(name, rng.choice(shapes), True, metadata))
    return T.StructType(fields)


def shown(spark, name):
    return spark.sql(f"SHOW CREATE TABLE {name}").first()[0]


@pytest.mark.parametrize("kind", ["json-schema", "pure"])
def test_random_tables_come_back_whole(default_spark, tmp_path, kind):
    spark, rng = default_spark, random.Random(f"18 {kind}")
    tables = {
        f"t{index}": (struct(rng, 2, kind != "pure"), comment(rng))
        for index in range(TABLES)
    }
    for name, (schema, description) in tables.items():
        spark.catalog.createTable(
            name, source="parquet", schema=schema, description=description
        )
    script = tmp_path / "tables.sql"
    script.write_text("".join(shown(spark, name) for name in tables), encoding="utf-8")

    generate("import", script, "--to", kind, "--strict", "--out", tmp_path / "models")
    generate(
        tmp_path / "models",
        "--target",
        "schema",
        "--target",
        "ir",
        "--out",
        tmp_path / "out",
    )

    for name, (schema, description) in tables.items():
        found = json.loads(
            (tmp_path / f"out/{name}_schema.json").read_text(encoding="utf-8")
        )
        assert found == schema.jsonValue(), shown(spark, name)
        entity = json.loads(
            (tmp_path / f"out/{name}_ir.json").read_text(encoding="utf-8")
        )
        assert entity["description"] == description, shown(spark, name)


def test_a_type_that_purec_lacks_costs_one_warning(default_spark, tmp_path):
    types = [
        "TIMESTAMP_NTZ",
        "MAP<INT, STRING>",
        "INTERVAL DAY TO SECOND",
        "ARRAY<INTERVAL YEAR>",
    ]
    if IS_SPARK_4:
        types += ["VARIANT", "ARRAY<STRING COLLATE UTF8_LCASE>"]
    columns = "".join(f"c{index} {each}, " for index, each in enumerate(types))
    default_spark.sql(f"CREATE TABLE odd ({columns}tags ARRAY<STRING>) USING parquet")
    texts = {
        "odd.sql": shown(default_spark, "odd"),
        "odd.json": default_spark.table("odd").schema.json(),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
        result = purec("import", tmp_path / name, "--to", "json-schema")
        assert len(json.loads(result.stdout)["properties"]) == len(types) + 1
        warned = [
            line for line in result.stderr.splitlines() if "[not-imported]" in line
        ]
        assert len(warned) == len(types), result.stderr
        assert all(f" c{index} " in line for index, line in enumerate(warned))
