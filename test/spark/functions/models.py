"""A group of expressions as a Pure class, and its rows as a DataFrame."""

import re
from functools import cache

from harness.purec import compile_text, load

from functions.cases import DEPARTURES, GROUPS
from functions.values import closed, read_expected, spark_input

EXPECTED = read_expected()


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


def statements(name):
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
    return constraints, derived


@cache
def compiled(name):
    return load(compile_text(model(GROUPS[name], *statements(name)), "pyspark"))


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
