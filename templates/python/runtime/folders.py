"""Values that stand in a file's path, as in `landing/day=2024-03-01/`."""

import re

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .quote import _literal, _quoted, _struct_sql, _type_sql
from .source import _heading, _raw_schema, _Source


def _folder_names(source: _Source) -> dict[str, T.StructField]:
    """The fields that a folder can give, by its name in lower case."""
    return {
        _heading(source, "", field).lower(): field
        for field in _raw_schema(source)
        if isinstance(field.dataType, T.AtomicType)
    }


def _folder_values() -> str:
    """SQL for a map of the path's `name=value` parts."""
    folders = "regexp_extract_all(_source_file, '/([^/=]+=[^/]*)(?=/)')"
    name = "lower(url_decode(replace(substring_index(part, '=', 1), '+', '%2B')))"
    value = "substring(part, instr(part, '=') + 1)"
    members = (
        f"transform({folders}, part -> concat('\"', {name}, '\":\"', {value}, '\"'))"
    )
    text = f"concat('{{', array_join({members}, ','), '}}')"
    # The path is a URI, and whoever wrote the folder has escaped its value too.
    once = "url_decode(replace(text, '+', '%2B'))"
    twice = f"url_decode(replace(regexp_replace({once}, '%(?!\\\\p{{XDigit}}{{2}})', '%25'), '+', '%2B'))"
    unescaped = f"IF(text IN ('', '__HIVE_DEFAULT_PARTITION__'), NULL, {twice})"
    return f"transform_values(from_json({text}, 'MAP<STRING, STRING>'), (name, text) -> {unescaped})"


def _instant(text: str) -> str:
    """SQL for a time, which has many spellings. Without an offset it is UTC."""
    has_no_offset = _literal(r"^[^T ]+[T ][\d:.]+\z")
    return f"try_cast(regexp_replace({text}, {has_no_offset}, '$0Z') AS TIMESTAMP)"


def _with_folders(value: str, otherwise: str) -> str:
    """Spark compiles no lambda. So code that few rows need cannot make a Java method too large to optimize."""
    return f"IF(_folders IS NULL, {otherwise}, transform(array(_folders), folders -> {value})[0])"


def _with_folder_values(df: DataFrame, source: _Source) -> DataFrame:
    """A folder gives the values that `_fields` lacks. Spark would let it replace the others."""
    fields = _folder_names(source)
    if not fields:
        return df
    names = "|".join(re.escape(name).replace(r"\ ", "%20") for name in fields)
    has_some = f"contains(_source_file, '=') AND _source_file RLIKE {_literal(f'(?iu)/(?:{names})=')}"
    df = df.withColumn("_folders", F.expr(f"IF({has_some}, {_folder_values()}, NULL)"))
    values = {name: f"_fields.{_quoted(name)}" for name in source.schema.names}
    conflicts = []
    for name, field in fields.items():
        text, own = f"folders[{_literal(name)}]", values[field.name]
        given = f"try_cast({text} AS {_type_sql(field.dataType)})"
        values[field.name] = f"coalesce({own}, {given})"
        agrees = f"{text} IS NULL OR coalesce({values[field.name]} = {given}, FALSE)"
        if source.schema[field.name].dataType == T.TimestampType() != field.dataType:
            agrees += f" OR coalesce({_instant(own)} = {_instant(text)}, FALSE)"
        cause = f"concat({_literal(f'{field.name} does not agree with its folder, {name}=')}, {text})"
        conflicts.append(f"WHEN NOT ({agrees}) THEN {cause}")
    cause = _with_folders(f"coalesce(_cause, CASE {' '.join(conflicts)} END)", "_cause")
    merged = _with_folders(_struct_sql(values), "_fields")
    return df.withColumns({"_fields": F.expr(merged), "_cause": F.expr(cause)})
