"""Appending the valid and the rejected rows of a frame that is computed once."""

from collections.abc import Callable, Mapping

from pyspark.sql import DataFrame

from .session import _conf
from .tables import _path_of, _Scratch, _table_name


def _append_to(df: DataFrame, table: str, options: Mapping[str, str]) -> None:
    writer = df.write.format("delta").mode("append").options(**options)
    path = _path_of(table)
    if path is None:
        writer.saveAsTable(table)
    else:
        writer.save(path)


def _is_numbered(df: DataFrame, options: Mapping[str, str]) -> bool:
    """Whether the write has a `txnVersion`, which Delta lets each table take only once."""
    setting = _conf(df.sparkSession, "spark.databricks.delta.write.txnVersion")
    return setting is not None or "txnversion" in map(str.lower, options)


def _destinations(df: DataFrame, tables: tuple[str, str]) -> tuple[str, str]:
    if df.isStreaming:
        raise ValueError("write takes a batch; for a stream, call it in foreachBatch")
    table, rejected_table = map(_table_name, tables)
    if table == rejected_table:
        raise ValueError(f"the valid and the rejected rows cannot both go to {table}")
    return table, rejected_table


def _write_both(
    df: DataFrame,
    split: Callable[[DataFrame], tuple[DataFrame, DataFrame]],
    tables: tuple[str, str],
    options: Mapping[str, str],
) -> None:
    """No commit spans two tables, so the second is tried with no rows before the first is written."""
    table, rejected_table = _destinations(df, tables)
    with _Scratch(df.sparkSession, rejected_table) as scratch:
        valid, rejected = split(scratch.keep(df))
        if not _is_numbered(df, options):
            _append_to(rejected.limit(0), rejected_table, options)
        _append_to(valid, table, options)
        _append_to(rejected, rejected_table, options)
