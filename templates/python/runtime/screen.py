"""Appending a batch without its orphans and repeated keys, which join the rejected rows."""

from collections.abc import Callable, Mapping

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .audit import _Tables
from .tables import _exists, _Scratch
from .write import _append_to, _destinations, _is_numbered


def _count_violations(df: DataFrame) -> int:
    return int(df.agg(F.sum(F.size("_violations"))).collect()[0][0] or 0)


def _write_screened(
    df: DataFrame,
    split: Callable[[DataFrame], tuple[DataFrame, DataFrame]],
    tables: tuple[str, str],
    options: Mapping[str, str],
    stored: _Tables,
    own: str,
    once: Callable[[DataFrame, _Tables], DataFrame] | None = None,
    until_settled: Callable[[DataFrame, _Tables], DataFrame] | None = None,
) -> None:
    """The verdicts depend on what the table holds, so they are fixed before it is written."""
    table, rejected_table = _destinations(df, tables)
    stored.sources[own] = table if _exists(df.sparkSession, table) else df.limit(0)
    with _Scratch(df.sparkSession, rejected_table) as scratch:
        df = scratch.keep(df)
        if once:
            df = scratch.keep(once(df, stored))
        # A row that is rejected may be the parent of others in the batch.
        while until_settled:
            before, df = df, scratch.keep(until_settled(df, stored))
            if _count_violations(df) == _count_violations(before):
                break
        valid, rejected = split(df)
        if _is_numbered(df, options):
            # A rerun would take the rows that have landed for repeats, so they land last.
            _append_to(rejected, rejected_table, options)
            _append_to(valid, table, options)
        else:
            _append_to(rejected.limit(0), rejected_table, options)
            _append_to(valid, table, options)
            _append_to(rejected, rejected_table, options)
