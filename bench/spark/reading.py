"""Clean files into a table of valid rows: the module's `read` against Spark's own readers."""

import functools
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness import agree, module_of, race, report, session
from pyspark.sql import DataFrame

ROWS = 1_000_000
MODEL = """
Enum shop::Status { NEW, PAID }
Class shop::Sale [positive: $this.quantity > 0]
{
  id: Integer[1]; status: shop::Status[1]; customer: String[1]; city: String[0..1];
  note: String[0..1]; quantity: Integer[1]; price: Float[1]; isGift: Boolean[1];
  soldOn: StrictDate[1]; storeId: Integer[1];
}
"""
COLUMNS = [
    "id",
    "IF(id % 3 = 0, 'NEW', 'PAID') AS status",
    "concat('customer ', id % 9973) AS customer",
    "concat('city ', id % 101) AS city",
    "IF(id % 10 = 0, 'ring, then knock', NULL) AS note",
    "id % 64 AS quantity",
    "id % 1000 / 8 AS price",
    "id % 7 = 0 AS isGift",
    "date_add(DATE '2024-01-01', int(id % 365)) AS soldOn",
    "id % 40 AS storeId",
]

spark = session()
with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    (folder / "sale.pure").write_text(MODEL)
    module = module_of(folder, folder / "sale.pure", "--target", "pyspark")
    sales = spark.range(ROWS, numPartitions=8).selectExpr(*COLUMNS)

    def load(read: Callable[[], DataFrame]) -> None:
        valid, _ = module["split"](module["transform"](read()))
        valid.write.parquet(str(folder / "table"), "overwrite")

    contenders: dict[str, Callable[[], object]] = {}
    for file_format in ("json", "csv", "parquet"):
        path = str(folder / file_format)
        sales.write.save(path, file_format, header=True)
        own = (
            spark.read.schema(module["SCHEMA"])
            .option("header", True)
            .format(file_format)
        )
        readers = {
            "spark": functools.partial(own.load, path),
            "purec": functools.partial(module["read"], spark, path, file_format),
        }
        for name, read in readers.items():
            contenders[f"{name} {file_format}"] = functools.partial(load, read)
    counts = {}
    for name, work in contenders.items():
        work()
        counts[name] = ROWS - spark.read.parquet(str(folder / "table")).count()
    agree(counts)
    report(race(contenders, 5))
