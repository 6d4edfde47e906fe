"""One local Spark, and a race in which the contenders take turns."""

import json
import os
import runpy
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyspark.sql import DataFrame, SparkSession

ROOT = Path(__file__).parents[2]
PUREC = ROOT / "dist/purec.cjs"


def session(**settings: str) -> SparkSession:
    os.environ["PYSPARK_PYTHON"] = sys.executable
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    builder = SparkSession.builder.master("local[2]")
    for key, value in {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "6g",
        "spark.log.level": "ERROR",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.shuffle.partitions": "2",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        **settings,
    }.items():
        builder = builder.config(key, value)
    return builder.getOrCreate()


def delta_session(folder: Path) -> SparkSession:
    """Its tables are in the folder."""
    return session(
        **{
            "spark.jars.packages": "io.delta:delta-spark_4.2_2.13:4.4.1",
            "spark.jars.ivy": str(ROOT / ".spark/ivy-4.2.0"),
            "spark.jars.ivySettings": str(ROOT / "test/spark/harness/ivysettings.xml"),
            "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
            "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
            "spark.databricks.delta.snapshotPartitions": "1",
            "spark.sql.warehouse.dir": str(folder / "warehouse"),
        }
    )


def module_of(folder: Path, model: Path, *args: str) -> dict[str, Any]:
    """The one Python module that purec makes of the model."""
    command = ["node", str(PUREC), str(model), *args]
    path = folder / "generated.py"
    path.write_bytes(subprocess.run(command, check=True, capture_output=True).stdout)
    return runpy.run_path(str(path))


def drain(df: DataFrame) -> None:
    """Computes every column of every row, and writes nothing."""
    df.write.format("noop").mode("overwrite").save()


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(contenders: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Median seconds. The callers have run each once already, to compare its answers."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, work in contenders.items():
            times[name].append(seconds(work))
    return {name: statistics.median(each) for name, each in times.items()}


def agree(counts: dict[str, int]) -> None:
    if len(set(counts.values())) != 1 or 0 in counts.values():
        raise SystemExit(f"the contenders disagree on the number of faults: {counts}")


def report(results: object) -> None:
    """To the file that `bench/run.mjs` names."""
    Path(sys.argv[-1]).write_text(json.dumps(results))
