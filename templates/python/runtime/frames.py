"""Rows that have types of their own, from a table, a Parquet file or a caller's frame."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .decode import _decode
from .json_fields import _json_fields
from .json_types import _as_written, _fields_in, _retyped
from .quote import _map_sql, _quoted, _struct_sql, _type_sql
from .source import _Conversions, _heading, _Source

_EXACT_TIMES = {
    "timeZone": "UTC",
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
}


def _as_stored(source: _Source) -> T.StructType:
    """The model's types under the source's headings."""
    return _as_written(source, source.schema)


def _has_types_of(own: T.StructType, source: _Source) -> bool:
    """Whether each field is there, with just its type."""
    types = {field.name.lower(): field.dataType.simpleString() for field in own}
    written = _as_stored(source)
    return all(types.get(f.name.lower()) == f.dataType.simpleString() for f in written)


def _in_models_case(own: T.StructType, source: _Source) -> str:
    """SQL for a frame's row, whose fields are named in the model's case at every depth."""
    written = _as_stored(source)
    names = {field.name.lower(): field.name for field in _fields_in(written)}
    exact = {field.name for field in _fields_in(written)}

    def name_of(_: str, field: T.StructField) -> str:
        is_exact = field.name in exact
        return field.name if is_exact else names.get(field.name.lower(), field.name)

    row = f"struct({', '.join(map(_quoted, own.names))})"
    return f"CAST({row} AS {_type_sql(_retyped(own, name_of))})"


def _for_rows_as_json(source: _Source) -> _Source:
    """The JSON of a typed row may have NaN, and 1.00 for a whole decimal."""
    options = {"allowNonNumericNumbers": "true"}
    source = source._replace(options=options, takes_whole_floats=True)
    return source._replace(exact=None, is_whole=False, records=())


def _decode_frame(
    df: DataFrame,
    source: _Source,
    origin: str,
    own: T.StructType | None = None,
    cause: str = "CAST(NULL AS STRING)",
) -> DataFrame:
    """`own` is the frame's schema, which a pipeline may not ask for.

    Rows of other types than the model's go by way of JSON, which matches fields by name
    at every depth, and marks a row that does not fit.
    """
    source = _for_rows_as_json(source)
    is_typed = source.layout == "typed" or (own and _has_types_of(own, source))
    row = _in_models_case(own, source) if own else "struct(*)"
    columns = [
        f"to_json({row}, {_map_sql(_EXACT_TIMES)}) AS _raw_record",
        f"{origin} AS _source_file",
        f"{cause} AS _cause",
    ]
    if is_typed:
        fields = {f.name: _quoted(_heading(source, "", f)) for f in source.schema}
        typed = f"CAST({_struct_sql(fields)} AS {_type_sql(source.schema)}) AS _fields"
        df = df.selectExpr(typed, *columns, "CAST(NULL AS STRING) AS _fault")
        return _decode(df, source._replace(conversions={}, dates={}))
    return _decode(_json_fields(df.selectExpr(*columns), source), source)


def _conform(
    df: DataFrame, schema: T.StructType, conversions: _Conversions
) -> DataFrame:
    """Give a frame of other types the schema's, marking the rows that do not fit."""
    source = _Source(schema, conversions, has_free_keys=True)
    if _has_types_of(df.schema, source):
        return df
    earlier = _present(df, "_corrupt_record") or ["CAST(NULL AS STRING)"]
    own = T.StructType([f for f in df.schema if f.name != "_corrupt_record"])
    return _decode_frame(df, source, "''", own, earlier[0])


def _present(df: DataFrame, *names: str) -> list[str]:
    """Those of the columns that the frame has. Only a reader adds them."""
    return [name for name in names if name in df.columns]


def _with_corrupt_record(df: DataFrame) -> DataFrame:
    """A frame that no reader gave has no malformed records."""
    if "_corrupt_record" in df.columns:
        return df
    return df.withColumn("_corrupt_record", F.lit(None).cast("string"))
