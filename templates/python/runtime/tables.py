"""Where a table is, and room beside it for rows that are used twice."""

import os
import re
import uuid

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession

from .quote import _quoted
from .session import _pinned


def _table_name(table: str | os.PathLike[str]) -> str:
    """For SQL. A text with a slash is a path, and its table needs no metastore."""
    text = os.fspath(table)
    if isinstance(table, str) and ("`" in text or "/" not in text):
        return text
    is_uri = re.match(r"\w\w+:", text) is not None
    return f"delta.{_quoted(text if is_uri else os.path.abspath(text))}"


def _path_of(table: str) -> str | None:
    found = re.fullmatch(r"(?i)delta\.`(.*[/\\].*)`", table)
    return found[1].replace("``", "`") if found else None


def _exists(spark: SparkSession, table: str) -> bool:
    path = _path_of(table)
    if path is None:
        return spark.catalog.tableExists(table)
    try:
        return len(spark.read.format("delta").load(path).columns) > 0
    except AnalysisException as error:
        if re.search(
            "NOT_FOUND|DOES_NOT_EXIST|MISSING_DELTA|SCHEMA_NOT_SET", str(error)
        ):
            return False
        raise


def _name_beside(table: str, suffix: str) -> str:
    return f"{table[:-1]}_{suffix}`" if table.endswith("`") else f"{table}_{suffix}"


class _Scratch:
    """Keeps the rows of a step. Serverless keeps none itself, so there they go to a table."""

    def __init__(self, spark: SparkSession, table: str) -> None:
        self.spark, self.table = spark, table
        self.names: list[str] = []

    def keep(self, df: DataFrame) -> DataFrame:
        pinned = None if self.names else _pinned(df)
        if pinned is not None:
            return pinned
        suffix, path = f"scratch_{uuid.uuid4().hex[:12]}", _path_of(self.table)
        # VACUUM clears a folder in a table's own that its log does not list.
        name = (
            _table_name(f"{path}/{suffix}")
            if path
            else _name_beside(self.table, suffix)
        )
        self.names.append(name)
        writer = df.writeTo(name).using("delta")
        writer.tableProperty("delta.columnMapping.mode", "name").create()
        return self.spark.table(name)

    def __enter__(self) -> "_Scratch":
        return self

    def __exit__(self, *_: object) -> None:
        for name in self.names:
            if _path_of(name) is None:
                self.spark.sql(f"DROP TABLE IF EXISTS {name}")
