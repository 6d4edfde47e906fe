"""Streaming files into a pipeline."""

from collections.abc import Callable

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.streaming.readwriter import DataStreamReader

from .decode import _READ_OPTIONS, _Conversions, _decode, _raw_schema


def _auto_load(
    table: str,
    path: str,
    file_format: str,
    schema: T.StructType,
    conversions: _Conversions,
) -> DataFrame:
    """Stream files with Databricks' Auto Loader."""
    return _stream(_auto_loader, table, path, file_format, schema, conversions)


def _auto_load_lines(table: str, path: str) -> DataFrame:
    """Stream files as lines of text with Databricks' Auto Loader."""
    return _auto_loader("text").load(_setting(f"{table}.source_path", path))


def _auto_loader(file_format: str) -> DataStreamReader:
    reader = SparkSession.active().readStream.format("cloudFiles")
    return reader.option("cloudFiles.format", file_format)


def _stream_files(
    table: str,
    path: str,
    file_format: str,
    schema: T.StructType,
    conversions: _Conversions,
) -> DataFrame:
    """Stream files with Spark's own file source."""
    return _stream(_file_source, table, path, file_format, schema, conversions)


def _stream_lines(table: str, path: str) -> DataFrame:
    """Stream files as lines of text with Spark's own file source."""
    return _file_source("text").load(_setting(f"{table}.source_path", path))


def _file_source(file_format: str) -> DataStreamReader:
    return SparkSession.active().readStream.format(file_format)


def _stream(
    reader_for: Callable[[str], DataStreamReader],
    table: str,
    path: str,
    file_format: str,
    schema: T.StructType,
    conversions: _Conversions,
) -> DataFrame:
    """The files as `schema`. A malformed record has its text in `_corrupt_record`."""
    path = _setting(f"{table}.source_path", path)
    file_format = _setting(f"{table}.source_format", file_format)
    reader = reader_for(file_format)
    if file_format not in _READ_OPTIONS:
        df = reader.schema(schema).load(path)
        return df.withColumn("_corrupt_record", F.lit(None).cast("string"))
    reader = reader.options(**_READ_OPTIONS[file_format])
    df = reader.schema(_raw_schema(schema, conversions, file_format)).load(path)
    return _decode(df, schema, conversions)


def _setting(key: str, default: str) -> str:
    """From the configuration of the pipeline."""
    return SparkSession.active().conf.get(key, default) or default
