"""Loads a million rows into Delta, with 20 expectations and with none, on the Lakehouse Engine and as a job."""

import importlib
import json
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness import agree, module_of, race, report, session

CORPUS, JARS = map(Path, sys.argv[1:3])
ROWS = 1_000_000

COLUMNS = [
    "id",
    "concat('C', id % 5000) AS customer",
    "element_at(array('NEW', 'PAID', 'SENT'), int(id % 3) + 1) AS status",
    "pmod(xxhash64(id), 100000) / 100D AS amount",
    "if(id % 1000 = 0, 0, id % 9 + 1) AS quantity",
    "concat('user', id, '@example.test') AS email",
    "date_add(DATE '2024-01-01', int(id % 300)) AS ordered",
    "date_add(DATE '2024-01-03', int(id % 300)) AS shipped",
    "if(id % 10 = 0, NULL, 'BE') AS country",
    "id % 100 AS discount",
]

EXPECTATIONS: list[tuple[str, dict[str, Any]]] = [
    *(
        ("column_values_to_not_be_null", {"column": name})
        for name in ("id", "customer", "status", "amount")
    ),
    ("column_values_to_not_be_null", {"column": "country", "mostly": 0.95}),
    (
        "column_values_to_be_in_set",
        {"column": "status", "value_set": ["NEW", "PAID", "SENT"]},
    ),
    ("column_values_to_not_be_in_set", {"column": "country", "value_set": ["XX"]}),
    ("column_values_to_be_between", {"column": "amount", "min_value": 0}),
    ("column_values_to_be_between", {"column": "quantity", "min_value": 1}),
    ("column_values_to_be_between", {"column": "discount", "max_value": 100}),
    ("column_value_lengths_to_be_between", {"column": "customer", "max_value": 5}),
    ("column_values_to_match_regex", {"column": "email", "regex": "^[^@]+@[^@]+$"}),
    ("column_values_to_not_be_null_or_empty_string", {"column": "email"}),
    (
        "column_pair_values_a_to_be_greater_than_b",
        {"column_A": "shipped", "column_B": "ordered"},
    ),
    ("column_mean_to_be_between", {"column": "amount", "min_value": 400}),
    ("column_max_to_be_between", {"column": "quantity", "max_value": 9}),
    ("column_unique_value_count_to_be_between", {"column": "status", "max_value": 3}),
    ("column_sum_to_be_between", {"column": "discount", "min_value": 1}),
    ("table_row_count_to_be_between", {"min_value": ROWS}),
    ("column_to_exist", {"column": "id"}),
]


def acon(folder: Path, name: str, is_checked: bool) -> Path:
    quality = {
        "spec_id": "checked",
        "input_id": "orders",
        "dq_type": "validator",
        "store_backend": "file_system",
        "local_fs_root_dir": str(folder / "dq"),
        "result_sink_location": str(folder / f"{name}_results"),
        "fail_on_error": False,
        "dq_functions": [
            {"function": f"expect_{kind}", "args": args} for kind, args in EXPECTATIONS
        ],
    }
    source = {"spec_id": "orders", "read_type": "batch", "data_format": "parquet"}
    sink = {"spec_id": "silver", "write_type": "overwrite", "data_format": "delta"}
    load = {
        "input_specs": [source | {"location": str(folder / "orders")}],
        "dq_specs": [quality] * is_checked,
        "output_specs": [
            sink
            | {
                "input_id": "checked" if is_checked else "orders",
                "location": str(folder / name),
            }
        ],
    }
    (folder / f"{name}.json").write_text(json.dumps(load))
    return folder / f"{name}.json"


def main(folder: Path) -> None:
    os.environ.update(HOME=str(folder), AWS_EC2_METADATA_DISABLED="true")
    sys.dont_write_bytecode = True
    sys.path.append(str(CORPUS))
    # It starts the engine with every default that leaves this machine switched off.
    run_engine = importlib.import_module("run_cases").run_engine
    spark = session(
        **{
            "spark.driver.extraClassPath": str(JARS / "*"),
            "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
            "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
            "spark.databricks.delta.snapshotPartitions": "1",
            "spark.sql.warehouse.dir": str(folder / "warehouse"),
        }
    )
    spark.range(ROWS).selectExpr(*COLUMNS).write.parquet(str(folder / "orders"))

    def engine(name: str, is_checked: bool) -> Callable[[], object]:
        path = acon(folder, name, is_checked)
        return lambda: run_engine(spark, "load_data", path, str(folder))

    def purec(name: str, is_checked: bool) -> Callable[[], object]:
        run = module_of(folder, acon(folder, name, is_checked), "--target", "pyspark")[
            "run"
        ]
        return lambda: run(spark)

    checked = {"engine": engine("engine", True), "purec": purec("purec", True)}
    plain = {"engine plain": engine("a", False), "purec plain": purec("b", False)}
    for work in (checked | plain).values():
        work()
    results = {
        name: spark.read.load(str(folder / f"{name}_results"), "delta")
        for name in checked
    }
    agree(
        {
            name: df.where("NOT expectation_success").count()
            for name, df in results.items()
        }
    )
    report(race(checked, rounds=3) | race(plain, rounds=7))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
