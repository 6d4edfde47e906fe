"""Looking after tables."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from delta.tables import DeltaTable
from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession

from .common import JobError, _read_text
from .quality import DataQualityError


def _analyze_if_possible(spark: SparkSession, table: str) -> None:
    try:
        spark.sql(f"ANALYZE TABLE {table} COMPUTE STATISTICS")
    except AnalysisException as error:
        if "not supported for v2 tables" not in str(error):
            raise
        print(f"No statistics for {table}: only Databricks computes them for Delta")


def _truncate(spark: SparkSession, table: str) -> None:
    try:
        spark.sql(f"TRUNCATE TABLE {table}")
    except AnalysisException as error:
        if "does not support truncate" not in str(error):
            raise
        spark.sql(f"DELETE FROM {table}")


@contextmanager
def _undoing_last_write(table: DeltaTable) -> Iterator[None]:
    """If the data fails its expectations, and on no other error."""
    version = table.history(1).collect()[0].version
    try:
        yield None
    except DataQualityError as error:
        if version == 0:
            outcome = "The table has no earlier version to restore."
        elif table.history(1).collect()[0].version != version:
            outcome = "The table was not restored, since it has been written to again."
        else:
            table.restoreToVersion(version - 1)
            outcome = f"The table was restored to the previous version, {version - 1}."
        raise DataQualityError(f"{error}\n{outcome}") from None


def _show(spark: SparkSession, statement: str) -> None:
    spark.sql(statement).show(10_000, truncate=False)


def _run_script(spark: SparkSession, path: str, delimiter: str) -> None:
    for statement in _statements(_read_text(spark, path), delimiter):
        spark.sql(statement)


def _statements(script: str, delimiter: str) -> list[str]:
    """Split at each delimiter that is not in quotes or in a comment."""
    quoted = (
        r"""\b[rR]'[^']*'|\b[rR]"[^"]*"|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`"""
    )
    token = re.compile(rf"--[^\n]*|/\*|{quoted}|{re.escape(delimiter)}|.", re.DOTALL)
    found, start, at, depth, has_code = [], 0, 0, 0, False
    while at < len(script):
        if depth > 0:
            step = {"/*": 1, "*/": -1}.get(script[at : at + 2], 0)
            depth, at = depth + step, at + 1 + abs(step)
            continue
        text = next(token.finditer(script, at))[0]
        if text in ("'", '"', "`"):
            raise JobError(f"A quote is never closed: {script[at : at + 40]}")
        if text == delimiter:
            found += [script[start:at].strip()] * has_code
            start, has_code = at + len(text), False
        elif text == "/*":
            depth = 1
        elif not text.isspace() and not text.startswith("--"):
            has_code = True
        at += len(text)
    if depth > 0:
        raise JobError("A comment is never closed")
    return found + [script[start:].strip()] * has_code
