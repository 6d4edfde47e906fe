"""A whole load: nested JSON Lines with money in it, into a valid and a rejected Delta table."""

import json
import random
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness import agree, delta_session, module_of, race, report
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

ROWS, FILES = 400_000, 4
SCHEMA = """id BIGINT, channel STRING, soldAt TIMESTAMP, deliverOn DATE,
    address STRUCT<street: STRING, city: STRING, zip: STRING>,
    lines ARRAY<STRUCT<sku: STRING, quantity: BIGINT, price: DECIMAL(38, 18)>>"""
FAULTS: list[Callable[[dict[str, Any]], None]] = [
    lambda sale: sale.update(channel="FAX"),
    lambda sale: sale.update(id="seven"),
    lambda sale: sale["address"].update(zip="1234"),
    lambda sale: sale["lines"][1].update(quantity=0),
    lambda sale: sale["lines"][2].update(price=200000.5),
]

# What a careful engineer would write, who trusts Spark's reader and its rounding of decimals.
TOTAL = """aggregate(lines, CAST(0 AS DECIMAL(38, 6)),
    (total, line) -> CAST(total + line.price * line.quantity AS DECIMAL(38, 6)))"""
BY_HAND = {
    "malformed": "_corrupt_record IS NULL",
    "id": "id IS NOT NULL",
    "channel": "channel IN ('WEB', 'STORE', 'PHONE')",
    "soldAt": "soldAt IS NOT NULL",
    "address": "address.street IS NOT NULL AND address.city IS NOT NULL",
    "postcode": "address.zip RLIKE '^[0-9]{5}$'",
    "lines": "size(lines) > 0",
    "line": "forall(lines, l -> l.sku IS NOT NULL AND l.quantity > 0 AND l.price >= 0)",
    "withinLimit": "total <= 100000",
}


def sale(number: int, chance: random.Random) -> dict[str, Any]:
    day = f"2026-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}"
    record = {
        "id": number,
        "channel": chance.choice(["WEB", "STORE", "PHONE"]),
        "soldAt": f"{day}T{chance.randrange(24):02}:{chance.randrange(60):02}:00Z",
        "deliverOn": day,
        "address": {
            "street": f"{chance.randint(1, 200)} High Street",
            "city": chance.choice(["Leeds", "Lyon", "Porto", "Graz"]),
            "zip": f"{chance.randrange(100000):05}",
        },
        "lines": [
            {
                "sku": f"SKU-{chance.randrange(10000)}",
                "quantity": chance.randint(1, 9),
                "price": chance.randint(1, 50000) / 100,
            }
            for _ in range(3)
        ],
    }
    if number % 100 == 0:
        chance.choice(FAULTS)(record)
    return record


def write_sales(landing: Path, rows: int) -> None:
    chance = random.Random(1)
    landing.mkdir()
    for part in range(FILES):
        lines = (json.dumps(sale(n, chance)) + "\n" for n in range(part, rows, FILES))
        (landing / f"{part}.jsonl").write_text("".join(lines))


def copy(spark: SparkSession, path: str) -> None:
    rows = spark.read.schema(SCHEMA).json(path)
    rows.write.format("delta").mode("append").saveAsTable("copied")


def by_hand(spark: SparkSession, path: str) -> None:
    rows = spark.read.schema(f"{SCHEMA}, _corrupt_record STRING").json(path)
    names = (F.expr(f"IF({test}, NULL, '{name}')") for name, test in BY_HAND.items())
    rows = rows.withColumn("total", F.expr(TOTAL))
    rows = rows.withColumn("reasons", F.array_compact(F.array(*names))).persist()
    valid = rows.where("size(reasons) = 0").drop("reasons", "_corrupt_record")
    valid.write.format("delta").mode("append").saveAsTable("hand_valid")
    rejected = rows.where("size(reasons) > 0")
    rejected.write.format("delta").mode("append").saveAsTable("hand_rejected")
    rows.unpersist()


def with_purec(spark: SparkSession, path: str, module: dict[str, Any]) -> None:
    rows = module["validate"](module["transform"](module["read"](spark, path, "json")))
    module["write"](rows, "purec_valid", "purec_rejected")


def main(folder: Path) -> None:
    spark, landing = delta_session(folder), folder / "landing"
    write_sales(landing, ROWS)
    model = Path(__file__).with_name("sale.pure")
    module = module_of(folder, model, "--entity", "Sale", "--target", "pyspark")
    contenders: dict[str, Callable[[], object]] = {
        "copy": lambda: copy(spark, str(landing)),
        "hand": lambda: by_hand(spark, str(landing)),
        "purec": lambda: with_purec(spark, str(landing), module),
    }
    for work in contenders.values():
        work()
    for kind in ("valid", "rejected"):
        agree({who: spark.table(f"{who}_{kind}").count() for who in ("hand", "purec")})
    report(race(contenders, rounds=7))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
