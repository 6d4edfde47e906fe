"""The table: records that are only ever appended, one commit for each message."""

import datetime
from collections.abc import Callable
from time import sleep
from typing import NamedTuple

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F
from pyspark.sql import types as T

from ..runtime.quote import _quoted
from ..runtime.tables import _exists
from .model import _Model
from .sql import LoadError
from .table import _one_commit_at_a_time

_FORMAT = 1


# The `_kind` of a record.
_OBSERVATION, _ATTRIBUTE, _REJECTED, _RECEIPT = (
    "observation",
    "attribute",
    "rejected",
    "message",
)


# What each record has besides the model's columns, with a comment for the table.
_LOG_COLUMNS: dict[str, tuple[T.DataType, str]] = {
    "_sequence": (T.LongType(), "The number of the message, from 1"),
    "_message_id": (T.StringType(), ""),
    "_published_at": (T.TimestampType(), ""),
    "_change": (T.StringType(), "insert, update or delete"),
    "_violations": (T.ArrayType(T.StringType()), ""),
    "_details": (T.StringType(), ""),
    "_kind": (T.StringType(), "observation, attribute, rejected or message"),
}


class _Receipt(NamedTuple):
    sequence: int
    message_id: str
    published_at: int
    digest: str
    key: list[str]
    format: int


def _micros(time: datetime.datetime | datetime.date | str) -> int:
    """A time without a zone is UTC."""
    try:
        moment = datetime.datetime.fromisoformat(str(time).replace("Z", "+00:00"))
    except ValueError:
        raise LoadError(
            f"'{time}' is no time; write it as 2024-03-01T09:00:00Z"
        ) from None
    zoned = moment if moment.tzinfo else moment.replace(tzinfo=datetime.timezone.utc)
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
    return (zoned - epoch) // datetime.timedelta(microseconds=1)


def _stored(spark: SparkSession, table: str) -> DataFrame | None:
    if not _exists(spark, table):
        return None
    stored = spark.table(table)
    if not {*_LOG_COLUMNS} <= {*stored.columns}:
        raise LoadError(
            f"{table} was not made by this loader; give it a table of its own"
        )
    return stored


def _conformed(
    model: _Model, spark: SparkSession, stored: DataFrame | None
) -> DataFrame:
    """With the model's columns, of which those that were added since are NULL."""
    own = (T.StructField(name, kind) for name, (kind, _) in _LOG_COLUMNS.items())
    schema = T.StructType([*model.row_type(), *own])
    if stored is None:
        return spark.createDataFrame([], schema).limit(0)
    types = {column.name.lower(): column.dataType for column in stored.schema}
    for field in model.fields:
        held = types.get(field.name.lower(), field.type).simpleString()
        if held != field.type.simpleString() and "struct<" not in held:
            raise LoadError(
                f"the table has {field.name} as {held}, but the model as {field.type.simpleString()}"
            )
    return stored.to(schema)


def _open_stored(spark: SparkSession, table: str) -> DataFrame:
    stored = _stored(spark, table)
    if stored is None:
        raise LoadError(f"there is no table {table}; the first message creates it")
    return stored


def _open(model: _Model, spark: SparkSession, table: str) -> DataFrame:
    return _conformed(model, spark, _open_stored(spark, table))


def _receipts(model: _Model, log: DataFrame) -> list[_Receipt]:
    details = F.from_json("_details", "digest STRING, key ARRAY<STRING>, format INT")
    found = log.where(F.col("_kind") == _RECEIPT).select(
        "_sequence", "_message_id", F.unix_micros("_published_at"), details
    )
    receipts = sorted(
        _Receipt(row[0], row[1], row[2], *row[3]) for row in found.collect()
    )
    if receipts and receipts[-1].format > _FORMAT:
        raise LoadError("a newer loader wrote this table; generate this module again")
    if receipts and sorted(receipts[-1].key) != sorted(model.dimensions):
        raise LoadError(
            f"the table is keyed by {', '.join(receipts[-1].key)}; another key needs a new table"
        )
    return receipts


def _records(model: _Model, log: DataFrame, *kinds: str) -> DataFrame:
    return log.where(F.col("_kind").isin(*kinds)).selectExpr(
        *(
            f"{_quoted(name)} AS {key}"
            for name, key in zip(model.dimensions, model.key_columns(), strict=True)
        ),
        f"{model.row_of(_quoted(field.name) for field in model.fields)} AS _row",
        "_sequence",
        "_change",
    )


def _live(model: _Model, observations: DataFrame) -> DataFrame:
    """Each key's last revision, unless that deleted it."""
    last = F.max_by(F.struct("_row", "_change"), "_sequence").alias("_last")
    latest = observations.groupBy(*model.key_columns()).agg(last)
    return latest.where("_last._change <> 'delete'").select(
        *model.key_columns(), "_last._row"
    )


def _published(model: _Model, rows: DataFrame, *more: str) -> DataFrame:
    """The model's columns, the derived ones too."""
    derived = (f"{value} AS {_quoted(name)}" for name, value in model.derived.items())
    return rows.selectExpr(
        *(_quoted(field.name) for field in model.fields), *derived, *more
    )


def _vintage(model: _Model, log: DataFrame) -> DataFrame:
    return _published(
        model, _live(model, _records(model, log, _OBSERVATION)).select("_row.*")
    )


def _current(model: _Model, spark: SparkSession, table: str) -> DataFrame:
    return _vintage(model, _open(model, spark, table))


def _as_of(
    model: _Model,
    spark: SparkSession,
    table: str,
    message_id: str | None,
    time: datetime.datetime | datetime.date | str | None,
) -> DataFrame:
    if (message_id is None) == (time is None):
        raise LoadError("give either a message_id or a time")
    log = _open(model, spark, table)
    if time is not None:
        return _vintage(
            model, log.where(F.unix_micros("_published_at") <= _micros(time))
        )
    found = [
        each for each in _receipts(model, log) if each.message_id == str(message_id)
    ]
    if not found:
        raise LoadError(f"{table} has no message '{message_id}'")
    return _vintage(model, log.where(F.col("_sequence") <= found[0].sequence))


def _history(model: _Model, spark: SparkSession, table: str) -> DataFrame:
    revisions = _open(model, spark, table).where(F.col("_kind") == _OBSERVATION)
    in_order = Window.partitionBy(*map(_quoted, model.dimensions)).orderBy("_sequence")
    revisions = revisions.withColumn(
        "_superseded_at", F.lead("_published_at").over(in_order)
    )
    return _published(
        model,
        revisions,
        "_change",
        "_message_id",
        "_sequence",
        "_published_at",
        "_superseded_at",
        "_violations",
    )


def _rejected(model: _Model, spark: SparkSession, table: str) -> DataFrame:
    rows = _open(model, spark, table).where(F.col("_kind") == _REJECTED)
    return rows.selectExpr(
        *(_quoted(field.name) for field in model.fields),
        "_violations",
        "_message_id",
        "CAST(get_json_object(_details, '$.row') AS BIGINT) AS _row_number",
        "get_json_object(_details, '$.record') AS _record",
    )


def _retrying(work: Callable[[], object]) -> None:
    """For a step that another load may be taking at the same moment."""
    for pause in (1, 2, 4, None):
        try:
            work()
            return
        except Exception as error:
            if pause is None or not _is_conflict(error):
                raise
            sleep(pause)


def _is_conflict(error: Exception) -> bool:
    signs = (
        "Concurrent",
        "MetadataChanged",
        "ProtocolChanged",
        "ALREADY_EXISTS",
        "NON_EMPTY_LOCATION",
    )
    return any(sign in f"{type(error).__name__} {error}" for sign in signs)


def _create_table(model: _Model, table: str) -> str:
    own = (
        f"{name} {kind.simpleString()}" + (comment and f" COMMENT '{comment}'")
        for name, (kind, comment) in _LOG_COLUMNS.items()
    )
    return (
        f"CREATE TABLE IF NOT EXISTS {table} ({model.columns}, {', '.join(own)}) "
        f"USING DELTA PARTITIONED BY (_kind) {model.table_options}"
    )


def _commit(model: _Model, table: str, records: DataFrame, sequence: int) -> _Receipt:
    """Append the records, unless another load took their number first. Gives the winner's receipt.

    Delta skips a write whose `txnVersion` it has seen, which makes this a compare-and-swap.
    """
    spark = records.sparkSession
    if sequence == 1:
        with _one_commit_at_a_time(table):
            _retrying(lambda: spark.sql(_create_table(model, table)))
    # After a RESTORE, Delta remembers numbers that the table no longer has, so the name changes.
    for generation in range(100):
        options = {"txnAppId": f"purec-load-{generation}", "txnVersion": str(sequence)}
        with _one_commit_at_a_time(table):
            writer = records.writeTo(table).options(mergeSchema="true", **options)
            _retrying(writer.append)
        for receipt in _receipts(
            model, spark.table(table).where(F.col("_sequence") == sequence)
        ):
            return receipt
    raise LoadError(f"Delta skips every write to {table}")
