"""`multipleOf` against exact arithmetic, for random steps of any scale, in each place that judges it."""

import json
import os
import random
from decimal import Decimal
from fractions import Fraction

import pytest
from harness.fixtures import IS_SPARK_4
from harness.purec import generate, json_violations, load, validated

MALFORMED = "record is malformed"
STEP_DIGITS = (1, 1, 1, 2, 3, 5, 7, 12, 25, 125, 999, 1234567)
SCALES = (*range(-6, 4), -300, -45, -38, -37, -30, -20, -16, -10, 10, 15, 22, 40, 290)
# A double keeps a number of this many digits. Spark reads any number with an exponent as one.
DOUBLE_DIGITS = 15


def values_near(step, chance):
    """Multiples of the step, numbers that just miss one, and everyday numbers."""
    _, _, exponent = step.as_tuple()
    found = [Decimal(each) for each in ("0", "1", "12.5", "296.91", "-0.3", "3e21")]
    for _ in range(12):
        factor = Decimal(chance.randint(-999, 999)).scaleb(chance.choice((0, 0, 2, 9)))
        miss = Decimal(chance.choice((0, 0, 1, 5))).scaleb(
            exponent - chance.randint(0, 2)
        )
        found.append((step * factor + miss).normalize())
    return [each for each in found if len(each.as_tuple().digits) <= DOUBLE_DIGITS]


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """A schema, a file of records that each have one number, and the rules that each must fail."""
    chance = random.Random(int(os.environ.get("PUREC_SEED", "1")))
    steps = [Decimal(chance.choice(STEP_DIGITS)).scaleb(scale) for scale in SCALES]
    steps.append(Decimal("1e-38"))
    properties = ", ".join(
        f'"p{index}": {{"type": "number", "multipleOf": {step}}}'
        for index, step in enumerate(steps)
    )
    records = {}
    for index, step in enumerate(steps):
        for value in values_near(step, chance):
            is_multiple = (Fraction(value) / Fraction(step)).denominator == 1
            text = f'{{"p{index}": {format(value, chance.choice("fe"))}}}'
            records[text] = set() if is_multiple else {f"[`p{index}`] multipleOf"}
    assert 100 < sum(map(bool, records.values())) < len(records) - 100
    folder = tmp_path_factory.mktemp("multiples")
    (folder / "m.json").write_text(
        f'{{"type": "object", "properties": {{{properties}}}}}'
    )
    (folder / "rows.jsonl").write_text("\n".join(records))
    return folder / "m.json", folder / "rows.jsonl", records


def assert_typed_verdicts(records, found, schema):
    """A DECIMAL column may be too narrow for a number, which makes its record malformed."""
    types = {
        field["name"]: field["type"]
        for field in json.loads(generate(schema, "--target", "schema"))["fields"]
    }
    for (text, wanted), names in zip(records.items(), found, strict=True):
        ((name, value),) = json.loads(text, parse_float=Decimal).items()
        if MALFORMED in names:
            precision, scale = map(int, types[name].strip("decimal()").split(","))
            assert wanted or abs(value) >= 10 ** (precision - scale), text
        else:
            assert set(names) == wanted, text


def test_typed_rules(default_spark, sample):
    schema, rows, records = sample
    module = load(generate(schema, "--target", "pyspark"))
    checked = module.validate(module.transform(module.read(default_spark, str(rows))))
    found = [names for (names,) in checked.select("_violations").collect()]
    assert_typed_verdicts(records, found, schema)


def test_validate(sample):
    schema, rows, records = sample
    lines = range(1, len(records) + 1)
    typed, unchecked = validated(schema, rows)
    assert not unchecked
    assert_typed_verdicts(records, [typed[line] for line in lines], schema)
    exact, unchecked = validated(schema, rows, "--json", "exact")
    assert not unchecked
    assert dict(zip(records, map(exact.__getitem__, lines), strict=True)) == records


# Exact checks need VARIANT.
if IS_SPARK_4:

    def test_exact_rules(spark, sample):
        schema, _, records = sample
        module = load(generate(schema, "--target", "pyspark"))
        found = json_violations(spark, module, list(records))
        assert dict(zip(records, map(set, found), strict=True)) == records
