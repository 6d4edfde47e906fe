"""One plan gives the same rows as Spark SQL, as PySpark and on DuckDB, with and without the passes."""

import json
import os
import subprocess

from harness.purec import ROOT
from pyspark.sql import functions as F

SEED = os.environ.get("PUREC_SEED", "16")
RUNS = os.environ.get("PUREC_RUNS", "60")


def random_plans():
    source = ROOT / "test/spark/plans/random.ts"
    flags = ["--bundle", "--platform=node", "--packages=external"]
    script = subprocess.check_output(
        [ROOT / "node_modules/.bin/esbuild", source, *flags]
    )
    command = ["node", "-", SEED, RUNS]
    return json.loads(subprocess.check_output(command, input=script, cwd=ROOT))


def ordered(rows):
    return sorted(map(list, rows), key=repr)


def test_three_printers_agree(default_spark):
    spark, given = default_spark, random_plans()
    frames = {}
    for name, table in given["tables"].items():
        columns = ", ".join(f"`{column}`" for column in table["names"])
        rows = json.dumps(table["rows"])[1:-1].replace("[", "(").replace("]", ")")
        frames[name] = spark.sql(f"SELECT * FROM VALUES {rows} AS rows({columns})")
        frames[name].createOrReplaceTempView(name)
    assert sum(bool(case["duckdb"]) for case in given["cases"]) > int(RUNS) / 2
    for case in given["cases"]:
        scope = {"F": F, **frames}
        exec(case["python"], scope)
        wanted = ordered(case["duckdb"])
        assert ordered(case["optimized"]) == wanted, case["sql"]
        for df, code in ((spark.sql(case["sql"]), "sql"), (scope["df"], "python")):
            assert df.columns == case["columns"], case[code]
            assert ordered(df.collect()) == wanted, case[code]
