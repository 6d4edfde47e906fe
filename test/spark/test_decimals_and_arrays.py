"""Narrow decimals, fused loops and shared walks give the values and verdicts of the plain code."""

import contextlib
import io
import json
import random
from decimal import Decimal

import pytest
from harness.acon import land, rows
from harness.purec import compile_text, generate, load, records, run_script, validated
from harness.sampling import SEED, sampled

# On both sides of each width that a narrow form has, and of the places that it keeps.
WHOLE_DIGITS = [1, 8, 9, 10, 11, 12, 13, 14, 15, 19, 20]
DECIMALS = [
    *("9" * digits + "." + "9" * 18 for digits in WHOLE_DIGITS),
    *("1" + "0" * digits for digits in WHOLE_DIGITS[:-1]),
    *("0", "0.000001", "0.0000005", "1E-18", "5E-18", "0.333333333333333333"),
]
WHOLES = [0, 10**9 - 1, 10**9, 10**10, 2**63 - 1]


def invoices(count):
    """Every other one has ordinary numbers and few gaps, so that whole walks pass."""
    rng = random.Random(SEED)

    def invoice(number):
        odds = 0.35 if number % 2 else 0.01

        def maybe(value):
            return None if rng.random() < odds / 4 else value

        def pick(usual, limits):
            if rng.random() > odds:
                return maybe(usual)
            limit = rng.choice(limits)
            negated = -limit if isinstance(limit, int) else limit.copy_negate()
            return rng.choice([limit, limit, negated])

        def decimal(*limits):
            usual = Decimal(rng.randint(1, 10 ** rng.randint(1, 6))).scaleb(-2)
            return pick(usual, [*map(Decimal, limits or DECIMALS)])

        def whole():
            return pick(rng.randint(1, 2000), WHOLES)

        def items(item):
            return maybe([maybe(item()) for _ in range(rng.randint(0, 3))])

        def line():
            parts = items(lambda: (decimal(), whole()))
            return (decimal(), decimal("99999.9999", "0.0001", "0"), whole(), parts)

        cents = decimal("9999999999999999.99", "0.01", "0")
        return (number, decimal(), decimal(), cents, whole(), items(line))

    return [invoice(number) for number in range(count)]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("invoices") / "model.pure"
    path.write_text(sampled("invoices.mjs", 24))
    return path


def compiled(model, target, *flags):
    return generate(model, "--entity", "Invoice", "--target", target, *flags)


def by_id(df):
    return {row["id"]: row for row in records(df)}


def test_the_model_meets_each_rewrite(model):
    flags = ("--entity", "Invoice", "--passes", "--format", "json")
    (entity,) = json.loads(generate("explain", model, *flags))["entities"]
    fired = {change["pass"] for change in entity["passes"]}
    assert fired >= {"narrow-decimals", "fuse-loops"}
    assert any(
        walk.count("forall") > 1 for walk, _ in load(compiled(model, "pyspark"))._WALKS
    )


def test_optimized_and_plain_rows_agree(spark, model, tmp_path):
    plain, fast = (
        load(compiled(model, "pyspark", *flags)) for flags in (["--no-optimize"], [])
    )
    path = str(tmp_path / "t")
    spark.createDataFrame(invoices(300), fast.SCHEMA).coalesce(1).write.parquet(path)
    df = spark.read.parquet(path)
    # Each rule by itself, since `validate` shares walks also without the optimizer.
    names = ", ".join(f"IF({t}, NULL, '{n}')" for n, t in plain.EXPECTATIONS.items())
    failed = f"array_compact(array({names})) AS _violations"
    expected = by_id(plain.transform(df).selectExpr("*", failed))
    in_lines = [
        any(name.startswith("[lines") for name in row["_violations"])
        for row in expected.values()
        if row.get("lines")
    ]
    assert 0 < sum(in_lines) < len(in_lines)

    assert by_id(fast.validate(fast.transform(df))) == expected
    source = ("--source-path", path, "--source-format", "parquet")
    run_script(spark, compiled(model, "spark-sql", *source))
    assert by_id(spark.table("invoice_checked")) == expected

    found, unchecked = validated(model, path, "--entity", "Invoice")
    assert len(unchecked) < len(plain.EXPECTATIONS) / 2
    for number, row in expected.items():
        assert found[number + 1] == set(row["_violations"]) - set(unchecked), row


def test_a_rule_that_a_caller_replaces_is_not_hidden_by_its_walk(default_spark, model):
    module = load(compiled(model, "pyspark"))
    df = default_spark.createDataFrame([{"id": 1, "lines": []}], module.SCHEMA)
    for name in [name for name in module.EXPECTATIONS if "[lines" not in name]:
        del module.EXPECTATIONS[name]
    module.EXPECTATIONS["[lines.price] is mandatory"] = "array_size(lines) > 0"
    assert module.validate(df).first()["_violations"] == ["[lines.price] is mandatory"]


BASKET = """
Class a::Basket [small: $this.items->map(i | $i * $i)->sum() < 100]
{
  packedAt: DateTime[1];
  items: Integer[*];
  weight() { $this.items->map(i | $i * $i)->sum() }: Integer[1];
}
"""


def test_a_loop_that_a_rule_shares_with_a_column_is_in_one_step(
    default_spark, tmp_path
):
    """Spark computes a repeated value once within a step, but anew in each step."""
    spark = default_spark
    baskets = ({"packedAt": "2026-01-02", "items": items} for items in ([1, 2], [10]))
    land(tmp_path, "1.json", *baskets)
    module = load(compile_text(BASKET, "pyspark"))
    run_script(spark, compile_text(BASKET, "spark-sql", "--source-path", tmp_path))
    read = module.read(spark, str(tmp_path))
    for df in (module.validate(module.transform(read)), spark.table("basket_checked")):
        with contextlib.redirect_stdout(io.StringIO()) as plan:
            df.explain()
        assert sum("aggregate(" in step for step in plan.getvalue().splitlines()) == 1
        assert rows(df.select("weight", "_violations")) == [(100, ["small"]), (5, [])]
