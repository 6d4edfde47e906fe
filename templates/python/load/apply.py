"""Applies a message once, whatever else is being loaded."""

import datetime
import json
import os
import warnings
from collections.abc import Iterable, Mapping

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from ..runtime.tables import _Scratch
from .log import _FORMAT, _RECEIPT, _commit, _conformed, _micros, _receipts, _stored
from .message import _Message, _parse, _with_deletion
from .model import _Model
from .read import _read_message
from .revisions import Outcome, _changes
from .sdmx import _ROW_ACTIONS, _WHOLE_OBSERVATIONS, _without_sdmx_forms
from .sql import LoadError, _union
from .views import _keep_views_current


def _scope_of(
    model: _Model, scope: Mapping[str, object], action: str
) -> dict[str, list[str]]:
    if scope and action != "full-replace":
        raise LoadError("only a full replacement has a scope")
    lists = {}
    for name, value in scope.items():
        many = (
            value
            if isinstance(value, Iterable) and not isinstance(value, str)
            else [value]
        )
        lists[name] = sorted(map(str, many))
        if (
            name not in model.dimensions
            or not lists[name]
            or {"", "~"} & {*lists[name]}
        ):
            raise LoadError(
                f"a scope gives values to some of {', '.join(model.dimensions)}, not {name}={value!r}"
            )
    return lists


def _apply(
    model: _Model,
    spark: SparkSession,
    table: str,
    message: DataFrame | str | os.PathLike[str],
    message_id: str,
    action: str,
    published_at: datetime.datetime | datetime.date | str | None,
    scope: Mapping[str, object] | None,
    allow_empty: bool,
) -> Outcome:
    if action not in (*_ROW_ACTIONS, "full-replace"):
        raise LoadError(
            f"'{action}' is no action; choose {', '.join(_ROW_ACTIONS)} or full-replace"
        )
    if message_id is None or not str(message_id):
        raise LoadError("a message needs an id")
    within = _scope_of(model, scope or {}, action)
    asked_time = None if published_at is None else _micros(published_at)
    frame = (
        _read_message(model, spark, os.fspath(message), ())
        if isinstance(message, str | os.PathLike)
        else _without_sdmx_forms(model, message)
    )
    if action == "merge" and any(
        _WHOLE_OBSERVATIONS in c.metadata for c in frame.schema
    ):
        warnings.warn(
            "SDMX-CSV 1.0 has whole observations, but a merge keeps a stored value where "
            'the message has none. Pass action="replace" to clear what was withdrawn',
            stacklevel=3,
        )
    with _Scratch(spark, table) as scratch:
        row_action = action.removeprefix("full-")
        parsed = _parse(model, frame, row_action, within, allow_empty, scratch.keep)
        if action == "full-replace":
            if parsed.size == 0 and not allow_empty:
                raise LoadError(
                    "an empty full replacement deletes everything; pass allow_empty=True if that is meant"
                )
            parsed = _with_deletion(model, parsed, within)
        outcome = _apply_parsed(
            model, spark, table, parsed, str(message_id), asked_time
        )
    _keep_views_current(model, spark, table)
    return outcome


def _apply_parsed(
    model: _Model,
    spark: SparkSession,
    table: str,
    parsed: _Message,
    message_id: str,
    asked_time: int | None,
) -> Outcome:
    while True:
        log = _conformed(model, spark, _stored(spark, table))
        receipts = _receipts(model, log)
        for receipt in receipts:
            if receipt.message_id == message_id:
                if receipt.digest != parsed.digest:
                    raise LoadError(
                        f"the message '{message_id}' was applied before, with other content"
                    )
                return Outcome(is_repeat=True)
        last = receipts[-1] if receipts else None
        now = _micros(datetime.datetime.now(datetime.timezone.utc))
        time = now if asked_time is None else asked_time
        if last and time < last.published_at:
            raise LoadError(
                f"'{message_id}' would be published before '{last.message_id}', which is applied already"
            )
        sequence = last.sequence + 1 if last else 1

        details = json.dumps(
            {"digest": parsed.digest, "key": model.dimensions, "format": _FORMAT}
        )
        records = spark.range(1).select(
            F.lit(_RECEIPT).alias("_kind"), F.lit(details).alias("_details")
        )
        outcome = Outcome()
        if parsed.patterns:
            changes, outcome = _changes(
                model, log.where(F.col("_sequence") < sequence), parsed
            )
            records = _union([changes, records])
        stamps = {
            "_sequence": F.lit(sequence).cast("long"),
            "_message_id": F.lit(message_id),
            "_published_at": F.timestamp_micros(F.lit(time)),
        }
        records = records.withColumns(stamps).to(log.schema).hint("rebalance")
        winner = _commit(model, table, records, sequence)
        # Otherwise another load came first, and this message applies to what that left.
        if (winner.message_id, winner.digest) == (message_id, parsed.digest):
            return outcome
