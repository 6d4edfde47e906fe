"""One Spark session for the whole run, a switch for ANSI mode, and ways to it over Spark Connect."""

import os
import sys
import uuid
from contextlib import nullcontext

import pyspark
import pytest
from pyspark.sql import SparkSession

from harness.connect import connected, server_settings
from harness.purec import ROOT
from harness.serverless import serverless

IS_SPARK_4 = int(pyspark.__version__.split(".")[0]) >= 4
SCALA = "2.13" if IS_SPARK_4 else "2.12"
PACKAGES = [
    "io.delta:delta-spark_4.2_2.13:4.4.1"
    if IS_SPARK_4
    else "io.delta:delta-spark_2.12:3.3.3",
    f"org.apache.spark:spark-avro_{SCALA}:{pyspark.__version__}",
    f"org.apache.spark:spark-sql-kafka-0-10_{SCALA}:{pyspark.__version__}",
    "org.xerial:sqlite-jdbc:3.50.3.0",
]
IVY = ROOT / ".spark" / f"ivy-{pyspark.__version__}"
IVY_SETTINGS = ROOT / "test/spark/harness/ivysettings.xml"


def start_spark(folder):
    os.environ["PYSPARK_PYTHON"] = sys.executable
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    settings = {
        "spark.jars.packages": ",".join(PACKAGES),
        "spark.jars.ivy": IVY,
        "spark.jars.ivySettings": IVY_SETTINGS,
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "4g",
        # The runs are short, so the optimizing compiler costs more than it gains.
        # Hadoop starts a process for most file operations, and vfork is the cheapest way.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=512m -Xms4g -Djdk.lang.Process.launchMechanism=VFORK",
        # Delta's own queries come back often, and ours would push their classes out.
        "spark.sql.codegen.cache.maxEntries": "1000",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "OFF",
        "spark.sql.shuffle.partitions": "1",
        "spark.databricks.delta.snapshotPartitions": "1",
        # Delta 4 then refuses a CHECK with a function that is not on its list.
        "spark.databricks.delta.checkConstraints.validation.enabled": "ASSERT",
        # VACUUM would start 10,000 tasks to list one folder.
        "spark.sql.sources.parallelPartitionDiscovery.parallelism": "1",
        # Not UTC, so that any dependence on the session's zone shows.
        "spark.sql.session.timeZone": "America/New_York",
        "spark.sql.warehouse.dir": folder / "warehouse",
        "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
        "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    }
    builder = SparkSession.builder.master("local[1]")
    for key, value in (settings | server_settings()).items():
        builder = builder.config(key, str(value))
    return builder.getOrCreate()


@pytest.fixture(scope="session")
def classic(tmp_path_factory):
    spark = start_spark(tmp_path_factory.mktemp("spark"))
    yield spark
    spark.stop()


@pytest.fixture(scope="session")
def session(classic):
    """With `PUREC_CONNECT` set, every test runs over Spark Connect."""
    with (
        connected(classic)
        if os.environ.get("PUREC_CONNECT")
        else nullcontext(classic) as spark
    ):
        yield spark


def fresh(session, ansi):
    """Tables of one test stand in a schema of their own."""
    session.conf.set("spark.sql.ansi.enabled", ansi)
    name = f"test_{uuid.uuid4().hex}"
    session.sql(f"CREATE SCHEMA {name}")
    session.catalog.setCurrentDatabase(name)
    return session


@pytest.fixture(params=["true", "false"], ids=["ansi", "legacy"])
def spark(request, session):
    return fresh(session, request.param)


@pytest.fixture
def default_spark(session):
    """For slow tests: in the mode that each version starts in, unless `PUREC_ANSI` gives one."""
    return fresh(session, os.environ.get("PUREC_ANSI", str(IS_SPARK_4).lower()))


@pytest.fixture
def connect_spark(classic):
    if not IS_SPARK_4:
        pytest.skip("PySpark 3.5 comes without a Spark Connect server")
    with connected(classic) as spark:
        yield fresh(spark, "true")


@pytest.fixture
def serverless_spark(connect_spark):
    with serverless():
        yield connect_spark


def pytest_collection_modifyitems(config, items):
    """Tests marked `slow` run on the older Spark only if `PUREC_THOROUGH` is set, as it is in CI."""
    if IS_SPARK_4 or os.environ.get("PUREC_THOROUGH"):
        return
    slow = [item for item in items if item.get_closest_marker("slow")]
    config.hook.pytest_deselected(items=slow)
    items[:] = [item for item in items if item not in slow]
