"""Comparing current figures with the truth."""

from collections.abc import Sequence
from typing import NamedTuple

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ..runtime.quote import _quoted
from .common import JobError


class ReconciliationError(JobError):
    """The two sides differ too much. `report` has each difference."""

    def __init__(self, message: str, report: dict[str, float]) -> None:
        super().__init__(message)
        self.report = report


class _Metric(NamedTuple):
    name: str
    column: str
    # An aggregate over the joined rows of `truth` and `current`.
    difference: str
    yellow: float
    red: float


def _reconcile(
    truth: DataFrame,
    current: DataFrame,
    metrics: Sequence[_Metric],
    keys: Sequence[str] | None = None,
    may_be_empty: bool = False,
) -> dict[str, float]:
    sides = {"truth": truth, "current": current}
    empty = [name for name, df in sides.items() if df.isEmpty()]
    if len(empty) == 2 and may_be_empty:
        print("Reconciliation passed: both sides are empty")
        return {}
    if empty:
        raise ReconciliationError(f"Reconciliation failed: {empty[0]} was empty", {})
    if keys is None:
        measured = {metric.column.lower() for metric in metrics}
        keys = [name for name in current.columns if name.lower() not in measured]
    same = [f"truth.{key} <=> current.{key}" for key in map(_quoted, keys)]
    on = F.expr(" AND ".join(same) or "TRUE")
    joined = truth.alias("truth").join(current.alias("current"), on, "full")
    values = joined.agg(*(F.expr(metric.difference) for metric in metrics)).collect()[0]
    width = max(len(metric.name) for metric in metrics)
    lines = [f"{'':{width}}  {'found':>12}  {'yellow':>10}  {'red':>10}  status"]
    report, worst = {}, 0
    statuses = ["green", "yellow", "red"]
    for (name, _, _, yellow, red), value in zip(metrics, values, strict=True):
        found = report[name] = float("nan") if value is None else value
        # In this order, a difference that is no number is red.
        level = 2 if not found < red else 1 if found >= yellow else 0
        worst = max(worst, level)
        figures = f"{found:12.6g}  {yellow:10g}  {red:10g}"
        lines.append(f"{name:{width}}  {figures}  {statuses[level]}")
    text = "\n".join([f"Reconciliation ended with status: {statuses[worst]}", *lines])
    if worst > 0:
        raise ReconciliationError(text, report)
    print(text)
    return report
