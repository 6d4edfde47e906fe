"""The stored tables that table rules read, and what follows from the verdicts."""

from collections.abc import Mapping

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from .tables import _table_name


class _Tables:
    """The rows of each table: those that the caller gave, or else those under its usual name."""

    def __init__(
        self,
        spark: SparkSession,
        names: Mapping[str, str],
        given: Mapping[str, DataFrame | str] | None,
    ) -> None:
        for key in sorted(set(given or {}) - set(names)):
            raise ValueError(f"no rule reads {key!r}; the tables are {list(names)}")
        self.spark = spark
        self.sources: dict[str, DataFrame | str] = {**names, **(given or {})}

    def __getitem__(self, key: str) -> DataFrame:
        source = self.sources[key]
        if isinstance(source, str):
            return self.spark.table(_table_name(source))
        if source.isStreaming:
            raise ValueError(f"a table rule needs all the rows of {key}, not a stream")
        return source

    def sql(self, query: str) -> DataFrame:
        frames = {key: self[key] for key in self.sources if f"{{{key}}}" in query}
        if not frames:
            return self.spark.sql(query.format())
        return self.spark.sql(query, None, **frames)


def _verdicts(
    totals: DataFrame, table: str, rules: Mapping[str, tuple[str, str]]
) -> DataFrame:
    """A row for each rule. Each has SQL over the one row of totals: has it failed, and its value."""
    rows = [
        F.struct(
            F.lit(table).alias("table"),
            F.lit(rule).alias("rule"),
            F.expr(failed).alias("failed"),
            F.expr(value).alias("value"),
        )
        for rule, (failed, value) in rules.items()
    ]
    return totals.select(F.inline(F.array(*rows)))


def _enforced(results: DataFrame, actions: Mapping[str, str]) -> DataFrame:
    """Raises if a rule has failed, unless it only logs."""
    rows = results.collect()
    failed = [row for row in rows if row.failed and actions[row.rule] != "log"]
    if failed:
        found = "; ".join(f"{row.rule} (value: {row.value})" for row in failed)
        raise ValueError(f"The table {failed[0].table} fails: {found}")
    return results.sparkSession.createDataFrame(rows, results.schema)


def _no_offenders(rule: str, actions: Mapping[str, str]) -> ValueError:
    if rule in actions:
        return ValueError(f"{rule!r} is about the table as a whole, not about rows")
    return ValueError(f"no table rule is named {rule!r}; the rules are {list(actions)}")
