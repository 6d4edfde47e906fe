"""Names the rules that each row of a Parquet table fails. Arguments: copies of the 20 columns, and rows."""

import json
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import peers
import table
from harness import agree, drain, module_of, race, report, session
from pyspark.sql import functions as F


def main(folder: Path, copies: int, rows: int) -> None:
    spark = session()
    columns = table.columns(copies)
    df = table.write(spark, copies, rows, folder / "data")
    (folder / "orders.json").write_text(json.dumps(table.model(columns)))
    module = module_of(folder, folder / "orders.json", "--target", "pyspark")
    frames = {"purec": module["validate"](df), **peers.by_hand(df, columns)}
    total = F.sum(F.size("_violations"))
    faults = {name: each.select(total).collect()[0][0] for name, each in frames.items()}
    contenders: dict[str, Callable[[], object]] = {
        name: partial(drain, each) for name, each in {"scan": df, **frames}.items()
    }
    for work in contenders.values():
        work()
    close: dict[str, float] = {}
    if copies == 1:
        # These lie so close together that they need more rounds than the peers can have.
        tests = " AND ".join(f"({test})" for test in module["EXPECTATIONS"].values())
        passes = df.selectExpr("*", tests)
        drain(passes)
        cheap = {"scan": df, "purec": frames["purec"], "Boolean": passes}
        close = race({f"close {k}": partial(drain, v) for k, v in cheap.items()}, 11)
        for name, persist in {"gx": True, "gx uncached": False}.items():
            contenders[name] = partial(peers.great_expectations, df, columns, persist)
        faults["gx"] = peers.great_expectations(df, columns, persist=False)
        agree({"rules": 2 * len(table.FAULTY), "pandera": peers.pandera(df, columns)})
        contenders["pandera"] = partial(peers.pandera, df, columns)
    agree(faults)
    report(race(contenders, rounds=3) | close)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), int(sys.argv[1]), int(sys.argv[2]))
