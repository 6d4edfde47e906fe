"""Databases, and SAP's tables in them."""

from datetime import datetime, timezone

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .common import JobError


def _read_jdbc(
    spark: SparkSession, options: dict[str, str], predicates: list[str] | None = None
) -> DataFrame:
    if predicates is None:
        return spark.read.format("jdbc").options(**options).load()
    url, table = options["url"], options["dbtable"]
    return spark.read.jdbc(url, table, predicates=predicates, properties=options)


def _first_column(
    spark: SparkSession, options: dict[str, str], query: str, schema: str = ""
) -> list[str]:
    """As text, which keeps every digit."""
    of_table = [
        "dbtable",
        "query",
        "partitioncolumn",
        "lowerbound",
        "upperbound",
        "customschema",
    ]
    login = {key: text for key, text in options.items() if key.lower() not in of_table}
    df = _read_jdbc(spark, login | {"dbtable": f"({query}) q", "customSchema": schema})
    text = df.toDF("value").select(F.col("value").cast("string"))
    if isinstance(df.schema[0].dataType, T.NumericType):
        text = text.select(F.regexp_replace("value", r"[.]0*$", ""))
    return [row[0] for row in text.collect()]


def _only_value(
    spark: SparkSession, options: dict[str, str], query: str, schema: str = ""
) -> str:
    return _first_column(spark, options, query, schema)[0]


def _with_found(query: str, found: dict[str, str]) -> str:
    for name, value in found.items():
        query = query.replace(f"<<{name}>>", value)
    return query


def _predicates(
    spark: SparkSession,
    options: dict[str, str],
    rows: str,
    column: str,
    with_null: bool,
) -> list[str]:
    """A partition for each value of the column."""
    values = _first_column(spark, options, f"SELECT DISTINCT {column} FROM {rows}")
    quoted = [value.replace("'", "''") for value in values if value is not None]
    if None in values and not with_null:
        print(f"Rows without {column} are left out, since predicates_add_null is false")
    return [f"{column} = '{value}'" for value in quoted] + [
        f"{column} IS NULL"
    ] * with_null


def _latest_loaded(df: DataFrame, column: str, otherwise: str) -> str:
    latest = df.agg(F.max(column).cast("string")).collect()[0][0] or otherwise
    if not latest.replace(".", "", 1).isdigit():
        raise JobError(f"The latest {column} that was loaded is no number: {latest}")
    return str(latest)


def _sap_now() -> str:
    return f"{datetime.now(timezone.utc):%Y%m%d%H%M%S}"


def _changelog_table(
    spark: SparkSession, options: dict[str, str], query: str, schema: str
) -> str:
    names = _first_column(spark, options, query)
    if len(names) != 1:
        raise JobError(f"SAP lists {len(names)} change logs for this object; name one")
    return f'{schema}."{names[0]}"' if schema else f'"{names[0]}"'


def _in_one_transaction(df: DataFrame) -> DataFrame:
    """Spark commits a partition at a time. The rows are also computed before the write."""
    return df.localCheckpoint().coalesce(1)
