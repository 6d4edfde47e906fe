"""Reading files, and frames of other types, as a model's input."""

from collections.abc import Mapping

from pyspark.sql import DataFrame, DataFrameReader, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .decode import _READ_OPTIONS, _column, _Conversions, _decode, _raw_schema


def _read(
    spark: SparkSession,
    path: str,
    file_format: str,
    options: Mapping[str, str],
    schema: T.StructType,
    conversions: _Conversions,
) -> DataFrame:
    reader = spark.read.format(file_format)
    reader = reader.options(**_READ_OPTIONS.get(file_format, {})).options(**options)
    if file_format not in _READ_OPTIONS:
        return _conform(reader.load(path), schema, conversions)
    raw = _raw_schema(schema, conversions, file_format)
    if file_format == "csv":
        return _decode(_read_csv(reader, path, raw), schema, conversions)
    return _decode(reader.schema(raw).load(path), schema, conversions)


def _read_csv(reader: DataFrameReader, path: str, raw: T.StructType) -> DataFrame:
    """Match columns by the header, where Spark alone would go by position."""
    unread = {field.name.lower(): field for field in raw}
    fields = [
        unread.pop(name.lower(), T.StructField(name, T.StringType()))
        for name in reader.load(path).columns
    ]
    schema = T.StructType([*fields, unread.pop("_corrupt_record")])
    missing = {f.name: F.lit(None).cast(f.dataType) for f in unread.values()}
    return reader.schema(schema).load(path).withColumns(missing)


def _conform(
    df: DataFrame, schema: T.StructType, conversions: _Conversions
) -> DataFrame:
    """Give a frame of other types the schema's, marking the rows that do not fit.

    It goes by way of JSON, which matches fields by name at every depth.
    """
    types = {name.lower(): type_name for name, type_name in df.dtypes}
    if all(types.get(f.name.lower()) == f.dataType.simpleString() for f in schema):
        return df
    columns = [_column(f.name) for f in schema if f.name.lower() in types]
    exact_times = {
        "timeZone": "UTC",
        "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
        "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
    }
    text = F.to_json(F.struct(*columns), exact_times)
    raw = _raw_schema(schema, conversions, "json")
    record = F.from_json(text, raw, _READ_OPTIONS["json"])
    if "_corrupt_record" in types:
        corrupt = F.coalesce("_corrupt_record", record["_corrupt_record"])
        record = record.withField("_corrupt_record", corrupt)
    return _decode(df.select(record.alias("r")).select("r.*"), schema, conversions)


def _present(df: DataFrame, *names: str) -> list[str]:
    """Those of the columns that the frame has. Only a reader adds them."""
    return [name for name in names if name in df.columns]


def _with_corrupt_record(df: DataFrame) -> DataFrame:
    """A frame that no reader gave has no malformed records."""
    if "_corrupt_record" in df.columns:
        return df
    return df.withColumn("_corrupt_record", F.lit(None).cast("string"))
