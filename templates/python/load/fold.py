"""Plays a message's rows, in order, over each observation that they touch."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ..runtime.quote import _quoted
from .match import _spread
from .model import _Model
from .sql import _union


def _candidate(model: _Model) -> str:
    """The row that `_event` would make of `_state`."""
    values = []
    for index, field in enumerate(model.fields):
        name = _quoted(field.name)
        kept = f"IF(_state.is_live AND _event._action <> 'replace', _state.row.{name}, NULL)"
        if field.attached_to is not None:
            kept = f"_new{index}"
        value = f"IF(_event._given[{index}], _event._row.{name}, {kept})"
        if field.name in model.dimensions:
            value = model.key_columns([field.name])[0]
        values.append(
            value if field.default == "NULL" else f"coalesce({value}, {field.default})"
        )
    return model.row_of(values)


def _state(
    row: str, is_live: str, is_spared: str, refusals: str = "_state.refusals"
) -> str:
    """`row` is the last that was live. A deletion is undone if a rejected row was to follow it."""
    return f"named_struct('row', {row}, 'is_live', {is_live}, 'is_spared', {is_spared}, 'refusals', {refusals})"


def _step(model: _Model) -> str:
    refusal = "named_struct('_line', _event._line, '_violations', _failed)"
    refused = _state(
        "_state.row",
        "_state.is_live",
        "_state.is_spared OR _event._action <> 'update'",
        f"concat(_state.refusals, array({refusal}))",
    )
    verdict = (
        f"IF({model.rejects('_failed')}, {refused}, {_state('_row', 'TRUE', 'FALSE')})"
    )
    # A lambda over one item gives a value a name.
    judged = f"transform(array({model.failures()}), _failed -> {verdict})[0]"
    return f"""CASE
        WHEN _event._action = 'delete' THEN {_state("_state.row", "FALSE", "FALSE")}
        WHEN _event._action = 'spare' THEN {_state("_state.row", "_state.is_live", "TRUE")}
        WHEN _event._action = 'update' AND NOT _state.is_live THEN _state
        ELSE transform(array({_candidate(model)}), _row -> {judged})[0]
    END"""


def _gathered(
    model: _Model, rows: DataFrame, live: DataFrame, patterns: set[tuple[str, ...]]
) -> DataFrame:
    """For each key, its observation as `_old` and the rows about it as `_events`."""
    event = F.struct("_line", "_action", "_row", "_given").alias("_event")
    events = _spread(
        rows.select(*model.key_columns(), event), live, patterns, model.key_columns()
    )
    both = _union([events, live.withColumnRenamed("_row", "_old")])
    return both.groupBy(*model.key_columns()).agg(
        F.first("_old", ignorenulls=True).alias("_old"),
        F.collect_list("_event").alias("_events"),
    )


def _folded(model: _Model, gathered: DataFrame) -> DataFrame:
    """For each key `_old` and `_row`, which are NULL where there is no observation, and `_refusals`."""
    none = "CAST(array() AS ARRAY<STRUCT<_line: BIGINT, _violations: ARRAY<STRING>>>)"
    start = _state("_old", "_old IS NOT NULL", "FALSE", none)
    in_order = "array_sort(_events, (a, b) -> CAST(sign(a._line - b._line) AS INT))"
    end = f"aggregate({in_order}, {start}, (_state, _event) -> {_step(model)}) AS _end"
    return gathered.selectExpr(*model.key_columns(), "_old", end).selectExpr(
        *model.key_columns(),
        "_old",
        "IF(_end.is_live OR _end.is_spared, _end.row, NULL) AS _row",
        "_end.refusals AS _refusals",
    )
