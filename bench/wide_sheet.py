"""Times Spark's planning of a 1,000-column sheet: purec's module against one `withColumn` a step."""

import runpy
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

COLUMNS = 1000
ROUNDS = 3


def compile_sheet(folder: Path) -> Path:
    header = "source_column_name,source_column_type,dest_column_name,dest_column_type,transform_function"
    rows = [f"s{i},string,d{i},int,F.trim('s{i}')" for i in range(COLUMNS)]
    (folder / "wide.csv").write_text("\n".join([header, *rows]))
    purec = Path(__file__).parents[1] / "dist/purec.cjs"
    subprocess.run(
        ["node", purec, folder / "wide.csv", "--target", "pyspark", "--out", folder],
        check=True,
    )
    return folder / "wide_pyspark.py"


def chain(df: DataFrame) -> DataFrame:
    for i in range(COLUMNS):
        df = df.withColumn(f"d{i}", F.trim(f"s{i}").cast("int"))
    return df.select(*[f"d{i}" for i in range(COLUMNS)])


def seconds_to_plan(
    transform: Callable[[DataFrame], DataFrame], df: DataFrame
) -> float:
    start = time.perf_counter()
    transform(df)._jdf.queryExecution().executedPlan()
    return time.perf_counter() - start


def main() -> None:
    builder = SparkSession.builder.master("local[1]").config(
        "spark.ui.enabled", "false"
    )
    builder = builder.config("spark.driver.host", "127.0.0.1").config(
        "spark.driver.memory", "4g"
    )
    # The chain's plan is 1,000 levels deep.
    spark = builder.config("spark.driver.extraJavaOptions", "-Xss64m").getOrCreate()
    with tempfile.TemporaryDirectory() as folder:
        module = runpy.run_path(str(compile_sheet(Path(folder))))
    df = spark.createDataFrame([], module["SCHEMA"])
    grouped = statistics.median(
        seconds_to_plan(module["transform"], df) for _ in range(ROUNDS)
    )
    plain = seconds_to_plan(chain, df)
    print(
        f"Spark {spark.version}: purec {grouped:.2f} s, chain {plain:.2f} s, {plain / grouped:.0f} times faster"
    )


if __name__ == "__main__":
    main()
