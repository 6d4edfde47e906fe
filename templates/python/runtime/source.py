"""A model's input, and how its records are written."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pyspark.sql import types as T

# For each column that readers cannot be trusted with: the type to read, the SQL for
# its typed value, and a test that it has one.
_Conversions = Mapping[str, tuple[T.DataType, str, str]]


# Values for the fields of `_Source` that follow its conversions.
_Setting = Any


class _Source(NamedTuple):
    """The fields that have defaults are purec's `--source-...` options."""

    schema: T.StructType
    conversions: _Conversions
    layout: str | None = None
    records: Sequence[str] = ()
    delimiter: str = ","
    quote: str = '"'
    encoding: str = "utf-8"
    skip_lines: int = 0
    skips_empty_rows: bool = False
    columns: Sequence[str] = ()
    headings: Mapping[str, str] = {}
    # For each column with dates in another spelling, the SQL that makes them ISO.
    dates: Mapping[str, str] = {}
    decimal: str | None = None
    trues: Sequence[str] = ()
    falses: Sequence[str] = ()
    nulls: Sequence[str] = ()
    options: Mapping[str, str] = {}
    max_files: int | None = None
    # 1.0 and 1e2 are integers.
    takes_whole_floats: bool = False
    # A record is not an object of fields, but the value of the only column.
    is_whole: bool = False
    # Some objects have keys of their own choosing, which must stay as they are.
    has_free_keys: bool = False
    # The steps and the rules of the exact check of raw JSON.
    exact: tuple[Mapping[str, str], Mapping[str, str]] | None = None
    # The names of the columns for a record's file, its fault and its time of arrival.
    trace: Sequence[str] = ()
    # What the files of a stream have, if they have a schema.
    stored_schema: T.StructType | None = None


def _with_options(source: _Source, given: Mapping[str, object]) -> _Source:
    """Add options of Spark's readers, and take over those that are settings here."""
    options = {
        key.lower(): re.sub(r"\$\{env:(\w+)}", lambda m: os.environ[m[1]], str(value))
        for key, value in {**source.options, **given}.items()
    }
    # Kafka and JDBC hand the others on, and may care for their case.
    names = {key.lower(): key for key in {**source.options, **given}}
    delimiter = options.pop("sep", options.pop("delimiter", source.delimiter))
    encoding = options.pop("encoding", options.pop("charset", source.encoding))
    null = options.pop("nullvalue", None)
    source = source._replace(
        delimiter=delimiter.replace(r"\t", "\t"),
        encoding=encoding.lower(),
        nulls=[*source.nulls, null] if null else source.nulls,
    )
    return source._replace(options={names[key]: options[key] for key in options})


def _option(source: _Source, name: str) -> str:
    """In lower case, and empty if it is not set. Spark ignores the case of its name."""
    options = {key.lower(): value for key, value in source.options.items()}
    return options.get(name.lower(), "").lower()


def _heading(source: _Source, path: str, field: T.StructField) -> str:
    """What the source calls a field. `path` leads to the struct that has it."""
    return source.headings.get(path + field.name, field.name)


def _raw_schema(source: _Source) -> T.StructType:
    """The types to parse, before the conversions."""
    types = {name: conversion[0] for name, conversion in source.conversions.items()}
    return T.StructType(
        [T.StructField(f.name, types.get(f.name, f.dataType)) for f in source.schema]
    )
