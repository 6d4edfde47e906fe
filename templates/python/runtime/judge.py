"""Collecting the names of the rules that a row fails."""

from collections.abc import Collection, Iterable, Mapping

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .quote import _literal

_MALFORMED = "record is malformed"


_WELL_FORMED = {_MALFORMED: "_corrupt_record IS NULL"}


_NO_NAMES = "CAST(array() AS ARRAY<STRING>)"


def _well_formed(df: DataFrame) -> Mapping[str, str]:
    """The rule that a record parses, for a frame that a reader gave."""
    return _WELL_FORMED if "_corrupt_record" in df.columns else {}


def _failed_rules(rules: Mapping[str, str], is_compiled: bool = False) -> str:
    """SQL for the names of the rules that a row fails.

    `array_compact` is a lambda underneath, so Spark interprets it and all around it.
    With `is_compiled` there is none, and Spark compiles the rules to Java.
    """
    names = {_literal(name): test for name, test in rules.items()}
    if is_compiled:
        lists = (f"IF({t}, {_NO_NAMES}, array({name}))" for name, t in names.items())
        return f"concat({', '.join(lists)})"
    items = (f"IF({test}, NULL, {name})" for name, test in names.items())
    return f"array_compact(CAST(array({', '.join(items)}) AS ARRAY<STRING>))"


def _violations(
    *groups: Mapping[str, str],
    walks: Iterable[tuple[str, Iterable[str]]] = (),
    batch_starts: Collection[str] = (),
    is_compiled: bool = False,
) -> Column:
    """The names of the rules that a row fails. A batch that it passes is one test.

    `batch_starts` names the first rule of each batch after the first. In that test,
    each of `walks` stands in for the rules that are listed with it.
    """
    walk_for = {test: walk for walk, tests in walks for test in tests}
    batches: list[dict[str, str]] = [{}]
    for name, test in (rule for rules in groups for rule in rules.items()):
        if name in batch_starts:
            batches.append({})
        batches[-1][name] = test
    parts = [F.expr(_NO_NAMES)]
    for batch in filter(None, batches):
        tests = dict.fromkeys(walk_for.get(test, test) for test in batch.values())
        passes = F.expr(" AND ".join(f"({test})" for test in tests))
        failed = F.expr(_failed_rules(batch, is_compiled))
        part = F.when(passes, parts[0]).otherwise(failed)
        parts.append(_in_own_method(part) if is_compiled else part)
    return F.concat(*parts)


def _in_own_method(value: Column) -> Column:
    """The same value. Spark compiles what stands twice into a Java method of its own.

    One method for all the rules would be too large for the JVM to optimize.
    """
    return F.greatest(value, value)


def _computed_once(df: DataFrame, name: str) -> DataFrame:
    """The same rows. A filter on the column would make Spark compute it a second time.

    Spark moves no filter below an explode, and one of a single item changes nothing.
    """
    return df.withColumn(name, F.explode(F.array(name)))


def _fenced(df: DataFrame) -> DataFrame:
    """The same rows, behind an explode of one item. Spark merges no steps across it.

    So the derived columns stay in one step with the rules, which then share their loops.
    """
    spare = max(df.columns, key=len) + "_"
    return df.withColumn(spare, F.explode(F.array(F.lit(0)))).drop(spare)


def _judge_json(
    df: DataFrame, steps: Mapping[str, str], rules: Mapping[str, str], column: str
) -> DataFrame:
    """Add the names of the rules that the JSON in `_json_text` fails."""
    for name, value in steps.items():
        df = df.withColumn(name, F.expr(value))
    failed = (
        F.when(F.col("_is_plainly_valid"), F.array())
        .when(F.isnull("_parsed_json"), F.array(F.lit(_MALFORMED)))
        .otherwise(F.expr(_failed_rules(rules)))
    )
    return _computed_once(df.withColumn(column, failed), column)
