"""Every function gives on Spark what it gives on the Legend engine, and raises where that does."""

import pytest
from functions.cases import GROUPS
from functions.models import compiled, expected, frame, model
from functions.values import agrees, closed, printed_items, spark_input
from harness.purec import compile_text, load, records, run_script
from pyspark.sql import functions as F

each_group = pytest.mark.parametrize("name", GROUPS)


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


@pytest.mark.slow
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
