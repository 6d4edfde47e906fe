"""Every function gives on Spark what it gives on the Legend engine, and raises where that does."""

import re
from functools import cache

import pytest
from functions.cases import DEPARTURES, GROUPS
from functions.values import agrees, closed, printed_items, read_expected, spark_input
from harness.purec import compile_text, load, records, run_script
from pyspark.sql import functions as F

EXPECTED = read_expected()
each_group = pytest.mark.parametrize("name", GROUPS)


def model(group, constraints, derived=()):
    properties = [f"{name}: {declared};" for name, declared in group.parameters.items()]
    text = (
        "Class t::Case [\n"
        + ",\n".join(constraints)
        + "\n] {\n"
        + "\n".join([*properties, *derived])
        + "\n}"
    )
    return re.sub(rf"\$({'|'.join(group.parameters)})\b", r"$this.\1", text)


def expected(expression, group, row):
    text = closed(expression, group, row)
    assert text in EXPECTED, "run functions/record.py"
    return DEPARTURES.get(text, EXPECTED[text])


def is_test(expression, group):
    return {expected(expression, group, row) for row in group.rows} <= {
        "true",
        "false",
        "raises",
    }


@cache
def compiled(name):
    """Each expression as a column, as a rule that it does not raise and, if Boolean, as a rule and its opposite."""
    group = GROUPS[name]
    constraints, derived = [], []
    for index, expression in enumerate(group.expressions):
        derived.append(f"value{index}() {{{expression}}}: Any[*];")
        constraints.append(f"defined{index}: ({expression})->size() >= 0")
        if is_test(expression, group) and "true" in {
            expected(expression, group, row) for row in group.rows
        }:
            constraints.append(f"true{index}: {expression}")
            constraints.append(f"false{index}: !({expression})->toOne()")
    return load(compile_text(model(group, constraints, derived), "pyspark"))


def frame(spark, group, module):
    """The rows, and then one with every value missing."""
    rows = [
        [
            spark_input(*pair)
            for pair in zip(row, group.parameters.values(), strict=True)
        ]
        for row in group.rows
    ]
    return module.transform(
        spark.createDataFrame([*rows, [None] * len(group.parameters)], module.SCHEMA)
    )


@each_group
def test_results(spark, name):
    group, module = GROUPS[name], compiled(name)
    verdicts = F.array(*map(F.expr, module.EXPECTATIONS.values())).alias("verdicts")
    *results, all_missing = records(frame(spark, group, module).select("*", verdicts))
    assert None not in all_missing["verdicts"]
    wrong = []
    for row, result in zip(group.rows, results, strict=True):
        passes = dict(zip(module.EXPECTATIONS, result["verdicts"], strict=True))
        assert None not in passes.values()
        for index, expression in enumerate(group.expressions):
            printed = expected(expression, group, row)
            found = result.get(f"value{index}", [])
            items = [] if printed == "raises" else printed_items(printed)
            is_right = (
                passes[f"defined{index}"] == (printed != "raises")
                and len(found) == len(items)
                and all(map(agrees, found, items))
                and passes.get(f"true{index}", printed == "true") == (printed == "true")
                and passes.get(f"false{index}", printed == "false")
                == (printed == "false")
            )
            if not is_right:
                wrong.append(
                    f"{closed(expression, group, row)} is {printed}, not {found}, defined={passes[f'defined{index}']}"
                )
    assert not wrong, "\n".join(wrong)


@each_group
def test_in_a_delta_check(default_spark, name):
    """Delta analyses a CHECK in a way of its own, and fails only on the first write."""
    group = GROUPS[name]

    def fit(row):
        return [
            each for each in group.expressions if expected(each, group, row) != "raises"
        ]

    row = max(group.rows, key=lambda row: len(fit(row)))
    text = model(
        group,
        [f"c{index}: ({each}) == ({each})" for index, each in enumerate(fit(row))],
    )
    module = load(compile_text(text, "pyspark"))
    run_script(default_spark, compile_text(text, "delta"))
    values = [
        spark_input(*pair) for pair in zip(row, group.parameters.values(), strict=True)
    ]
    df = default_spark.createDataFrame([values], module.SCHEMA)
    df.write.format("delta").mode("append").saveAsTable(module.TARGET_TABLE)
    assert default_spark.table(module.TARGET_TABLE).count() == 1
