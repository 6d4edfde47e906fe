"""From what a reader of text gives to the model's types."""

from collections.abc import Mapping

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .quote import _quoted

# Spark's options for the formats that are text.
_READ_OPTIONS: dict[str, dict[str, str]] = {}


# For each column that readers cannot be trusted with: the type to read, the SQL for
# its typed value, and a test that it has one.
_Conversions = Mapping[str, tuple[T.DataType, str, str]]


def _column(name: str) -> Column:
    return F.col(_quoted(name)).alias(name)


def _raw_schema(
    schema: T.StructType, conversions: _Conversions, file_format: str
) -> T.StructType:
    """What to ask a text reader for. The CSV reader would take 1,5 for 15."""
    raw = T.StructType()
    for field in schema:
        is_converted = field.name in conversions
        data_type = conversions[field.name][0] if is_converted else field.dataType
        as_text = file_format == "csv" and isinstance(data_type, T.DecimalType)
        raw.add(field.name, T.StringType() if as_text else data_type)
    return raw.add("_corrupt_record", T.StringType())


def _decode(
    df: DataFrame, schema: T.StructType, conversions: _Conversions, *kept: str
) -> DataFrame:
    """Give raw columns their types. `_corrupt_record` keeps each malformed record."""
    raw = {field.name: _column(field.name) for field in schema}
    typed = {name: F.expr(sql).alias(name) for name, (_, sql, _) in conversions.items()}
    tests = ["_corrupt_record IS NULL", *(each[2] for each in conversions.values())]
    is_sound = F.expr(" AND ".join(f"({test})" for test in tests))
    corrupt = F.when(~is_sound, _record_text(*raw.values())).alias("_corrupt_record")
    return df.select(*(raw | typed).values(), corrupt, *kept)


def _record_text(*columns: Column) -> Column:
    """The reader's copy of a malformed record, or else one made from its columns.

    Spark does not parse, and so does not check, a column that a query leaves unused.
    This uses them all.
    """
    return F.coalesce("_corrupt_record", F.to_json(F.struct(*columns)))
