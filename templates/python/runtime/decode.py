"""From records of any format to the model's input."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .csv_fields import _csv_fields
from .csv_rows import _checked_rows, _csv_rows_of_files, _csv_rows_of_lines
from .folders import _with_folder_values
from .json_fields import _json_fields
from .json_records import _json_records
from .judge import _MALFORMED, _judge_json
from .quote import _literal, _quoted, _struct_sql
from .source import _Source
from .text import _pieces, _text_options, _within_memory


def _decode_text(df: DataFrame, source: _Source, file_format: str) -> DataFrame:
    """From what Spark's text source gives under `_text_options`."""
    if "wholetext" in _text_options(source, file_format):
        df = _within_memory(df)
    pieces = _pieces(df, source, "_metadata.file_path")
    if file_format == "json":
        return _decode_json(_json_records(pieces, source), source)
    find_rows = _csv_rows_of_lines if source.layout == "lines" else _csv_rows_of_files
    return _decode_rows(find_rows(pieces, source), source)


def _decode_messages(df: DataFrame, source: _Source) -> DataFrame:
    """From what Spark's Kafka source gives."""
    place = "concat_ws(':', topic, `partition`, `offset`)"
    pieces = _pieces(
        df.withColumn("value", F.col("value").cast("string")), source, place
    )
    return _decode_json(_json_records(pieces, source, "message"), source)


def _decode_rows(rows: DataFrame, source: _Source) -> DataFrame:
    df = _csv_fields(_checked_rows(rows, source), source)
    return _decode(df, source._replace(exact=None), "_row")


def _decode_json(records: DataFrame, source: _Source) -> DataFrame:
    df = _json_fields(records, source, is_plain="_is_plain")
    if source.exact:
        df = df.withColumn("_json_text", F.col("_raw_record"))
        df = _judge_json(df, *source.exact, "_input_violations")
        is_not_json = F.array_contains("_input_violations", _MALFORMED)
        fault = F.coalesce(
            "_fault", F.when(is_not_json, "it is not exactly one JSON value")
        )
        df = df.withColumn("_fault", fault)
    return _decode(df, source)


def _decode(df: DataFrame, source: _Source, text: str = "_raw_record") -> DataFrame:
    """Give `_fields` their types. `_corrupt_record` keeps the text of a malformed record.

    Without columns that trace the record, a cause that the text does not show follows it.
    """
    kept = ["_input_violations"] if source.exact else []
    parts = [f"{text} AS text", "_raw_record", "_source_file", "_cause", "_fault"]
    names = {name: _quoted(name) for name in source.schema.names}
    if source.dates:
        # One struct holds all else, so that no name of the model can clash.
        df = df.selectExpr(
            "_fields.*", f"struct({', '.join(parts + kept)}) AS _raw_record"
        )
        fields = _struct_sql({**names, **source.dates})
        df = df.selectExpr(f"{fields} AS _fields", "_raw_record.*")
        parts[0] = "text"
    df = _with_folder_values(df, source)
    df = df.selectExpr("_fields.*", f"struct({', '.join(parts)}) AS _raw_record", *kept)
    tests = {name: test for name, (_, _, test) in source.conversions.items()}
    faults = ["_raw_record._cause", "_raw_record._fault"]
    # Spark shares a conversion with its test under AND, but not under `coalesce`.
    is_sound = " AND ".join(
        [*(f"{each} IS NULL" for each in faults), *(f"({t})" for t in tests.values())]
    )
    faults += [
        f"IF({test}, NULL, {_literal(f'{name} has a value that is not spelt as its type needs')})"
        for name, test in tests.items()
    ]
    values = names | {name: sql for name, (_, sql, _) in source.conversions.items()}
    problem = f"coalesce({', '.join(faults)})"
    shown = "_raw_record.text"
    if not source.trace:
        shown = f"concat_ws(' <- ', {shown}, _raw_record._cause)"
    columns = [
        *(f"{sql} AS {names[name]}" for name, sql in values.items()),
        f"IF({is_sound}, NULL, {shown}) AS _corrupt_record",
    ]
    if source.exact or source.trace:
        columns += ["_raw_record._raw_record", *kept]
    traced = ["_raw_record._source_file", problem, "current_timestamp()"]
    for name, sql in zip(source.trace, traced, strict=False):
        columns.append(f"{sql} AS {_quoted(name)}")
    return df.selectExpr(*columns)
