"""Applies 10,000 rows, half of them new, to a keyed table of a million."""

import itertools
import json
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness import delta_session, module_of, race, report
from pyspark.sql import DataFrame, SparkSession

ROWS, MESSAGE, VINTAGES = 1_000_000, 10_000, 50
KEY = ["freq", "area", "item", "period"]


def model(is_attached: bool) -> str:
    decimals = {"type": "integer"} | ({"x-attached-to": KEY[:3]} if is_attached else {})
    properties = {name: {"type": "string"} for name in KEY} | {
        "value": {"type": "number", "minimum": 0},
        "status": {"type": "string", "enum": ["A", "F"]},
        "decimals": decimals,
    }
    return json.dumps(
        {"type": "object", "x-key": KEY, "required": KEY, "properties": properties}
    )


def observations(ids: DataFrame, vintage: int) -> DataFrame:
    return ids.selectExpr(
        "'M' AS freq",
        "concat('A', id % 50) AS area",
        "concat('I', id DIV 50 % 100) AS item",
        "concat('P', id DIV 5000) AS period",
        f"pmod(xxhash64(id, {vintage}), 100000) / 100D AS value",
        "'A' AS status",
        "2L AS decimals",
    )


def message(spark: SparkSession, vintage: int) -> DataFrame:
    """It revises rows all over the table, and adds a period to every series."""
    half = MESSAGE // 2
    revised = spark.range(half).selectExpr(f"id * {ROWS // half - 1} + {vintage} AS id")
    added = spark.range(ROWS + vintage * half, ROWS + (vintage + 1) * half)
    return observations(revised.union(added), vintage)


def main(folder: Path) -> None:
    spark = delta_session(folder)
    first = observations(spark.range(ROWS), 0)
    vintages = itertools.count(1)

    def loader(table: str, is_attached: bool = False) -> Callable[[], None]:
        (folder / "rates.json").write_text(model(is_attached))
        apply = module_of(folder, folder / "rates.json", "--target", "load")["apply"]
        apply(spark, table, first, "first")

        def load() -> None:
            vintage = next(vintages)
            outcome = apply(spark, table, message(spark, vintage), str(vintage))
            if outcome.inserted + outcome.updated < MESSAGE - 10:
                raise SystemExit(f"the message did too little: {outcome}")

        return load

    def merge() -> None:
        message(spark, next(vintages)).createOrReplaceTempView("message")
        matches = " AND ".join(f"plain.{name} = message.{name}" for name in KEY)
        spark.sql(
            f"MERGE INTO plain USING message ON {matches} "
            "WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *"
        )

    first.write.format("delta").saveAsTable("plain")
    contenders = {
        "merge": merge,
        "purec": loader("young"),
        "later": loader("old"),
        "attached": loader("series", True),
    }
    for _ in range(VINTAGES):
        contenders["later"]()
    for work in contenders.values():
        work()
    report(race(contenders, rounds=3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
