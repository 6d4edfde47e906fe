"""The loader's error, and small pieces of SQL and of frames."""

import functools
import operator
from collections.abc import Iterable

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T


class LoadError(ValueError):
    """The message cannot be applied, and nothing was changed."""


def _union(frames: Iterable[DataFrame]) -> DataFrame:
    return functools.reduce(
        lambda a, b: a.unionByName(b, allowMissingColumns=True), frames
    )


def _all(tests: Iterable[Column]) -> Column:
    return functools.reduce(operator.and_, tests, F.lit(True))


def _as_json(value: str) -> str:
    exact = "'timeZone', 'UTC', 'timestampFormat', \"yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX\""
    return f"to_json({value}, map({exact}))"


def _same(a: str, b: str, data_type: T.DataType) -> str:
    """Spark cannot compare maps."""
    if "map<" in data_type.simpleString():
        return f"{_as_json(a)} <=> {_as_json(b)}"
    return f"{a} <=> {b}"
