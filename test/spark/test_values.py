"""Single values that once went wrong: misspelt times, and texts that overflow Java's stack."""

import json
import os
import random

import pytest
from harness.fixtures import IS_SPARK_4
from harness.purec import (
    compile_text,
    generate,
    json_violations,
    load,
    pure_string,
    purec,
    records,
    run_script,
)

MALFORMED = "record is malformed"
SEED = int(os.environ.get("PUREC_SEED", "1"))


def judged(spark, folder, name, model, rows, *options):
    """Each row as the module leaves it, once `validate` has given the same verdicts."""
    path, data = folder / name, folder / "rows.jsonl"
    path.write_text(model, encoding="utf-8")
    data.write_text("\n".join(map(json.dumps, rows)), encoding="utf-8")
    module = load(generate(path, "--target", "pyspark", *options))
    df = module.read(spark, str(data), "json")
    found = records(module.validate(module.transform(df)))
    flags = ("--data", data, "--samples", "999", "--format", "json", *options)
    report = json.loads(purec("validate", path, *flags).stdout)
    assert report["unchecked"] == []
    assert {
        (sample["line"], rule["name"])
        for rule in report["rules"]
        for sample in rule["samples"]
    } == {(n, rule) for n, row in enumerate(found, 1) for rule in row["_violations"]}
    return module, found


def test_a_misspelt_time_is_null_at_any_depth(default_spark, tmp_path):
    time, day = ({"type": "string", "format": each} for each in ("date-time", "date"))
    properties = {
        "at": time,
        "on": day,
        "days": {"type": "array", "items": day},
        "inner": {"type": "object", "properties": {"on": day, "at": time}},
        "byName": {"type": "object", "additionalProperties": time},
    }
    schema = {"type": "object", "required": ["at"], "properties": properties}
    times = {
        "2024-03-01T10:00:00.000+0000": "2024-03-01T10:00:00.000000Z",
        "2024-03-01 10:00:00+02": "2024-03-01T08:00:00.000000Z",
        "2024-03-01t10:00:00-0130": "2024-03-01T11:30:00.000000Z",
        "2024-03-01 10:00:00": "2024-03-01T10:00:00.000000Z",
    }
    bad = ["", "10:30", "2020", "2020-01-01 junk", "2024-03-01T10:00:00+2"]
    rows = [{"at": text} for text in times] + [
        {
            "at": text,
            "on": text,
            "days": [text, "2020-01-02"],
            "inner": {"on": text, "at": text},
            "byName": {"a": text},
        }
        for text in bad
    ]
    module, found = judged(default_spark, tmp_path, "t.json", json.dumps(schema), rows)
    assert found[:4] == [{"at": each, "_violations": []} for each in times.values()]
    for row in found[4:]:
        assert MALFORMED in row.pop("_violations")
        row.pop("_corrupt_record", None)
        assert row == {"days": [None, "2020-01-02"], "inner": {}, "byName": {"a": None}}
    if IS_SPARK_4:
        leaps = ["2016-12-31T18:59:60-05", "2017-01-01T01:29:60+0130"]
        texts = [*times, *leaps, "2016-12-31T23:59:60+01", *bad]
        lines = [json.dumps({"at": text}) for text in texts]
        verdicts = [not each for each in json_violations(default_spark, module, lines)]
        assert verdicts == [True] * 6 + [False] * 6


SLUG, LONG_SLUG = "^[a-z]+(-[a-z]+)*$", "a-" * 20_000 + "a"
# The loop has to give its last turn back, so it cannot be possessive.
HARD, LONG_MATCH = "^(ab|a)*b$", "a" * 20_000 + "b"


@pytest.mark.parametrize("options", [(), ("--no-optimize", "--patterns", "java")])
def test_no_text_overflows_a_schemas_pattern(default_spark, tmp_path, options):
    slug, hard = ({"type": "string", "pattern": each} for each in (SLUG, HARD))
    properties = {
        "slug": slug,
        "short": slug | {"maxLength": 63},
        "hard": hard,
        "never": {"type": "string", "not": hard},
        "either": {"type": "string", "anyOf": [hard, {"minLength": 9}]},
        "one": {"type": "string", "oneOf": [hard, {"minLength": 9}]},
        "items": {"type": "array", "items": {"type": "string", "not": hard}},
        "keys": {
            "type": "object",
            "patternProperties": {HARD: {"type": "integer", "minimum": 1}},
        },
        "gap": {"type": "string", "pattern": r"^[^\S\n]+$"},
        "word": {"type": "string", "pattern": r"^[^\s]{1,50000}$"},
    }
    cases = [
        ({"slug": LONG_SLUG}, True),
        ({"slug": LONG_SLUG + "-"}, False),
        ({"short": LONG_SLUG}, False),
        ({"hard": "a" * 500 + "b", "never": "ba", "one": "ab", "items": ["c"]}, True),
        ({"hard": LONG_MATCH}, False),
        ({"never": LONG_MATCH}, False),
        ({"never": LONG_MATCH + "c"}, False),
        ({"either": LONG_MATCH}, True),
        ({"one": LONG_MATCH}, False),
        ({"items": ["c", LONG_MATCH]}, False),
        ({"keys": {LONG_MATCH: 0}}, False),
        ({"keys": {"ab": 1, "c": 0}}, True),
        ({"word": "a😀" * 20_000, "gap": " \xa0"}, True),
        ({"word": "a\xa0b"}, False),
        ({"gap": " \na"}, False),
    ]
    rows, expected = [row for row, _ in cases], [is_valid for _, is_valid in cases]
    schema = json.dumps({"type": "object", "properties": properties})
    module, found = judged(default_spark, tmp_path, "t.json", schema, rows, *options)
    assert [not row["_violations"] for row in found] == expected
    if IS_SPARK_4 and not options:
        exact = json_violations(default_spark, module, map(json.dumps, rows))
        assert [not each for each in exact] == expected


def test_no_text_overflows_a_pure_pattern(default_spark, tmp_path):
    hard = f"matches({pure_string(HARD)})"
    model = f"""Class t::T [
      slug: $this.a->matches({pure_string(SLUG)}),
      chosen: if($this.a->{hard}, |false, |true),
      counted: $this.all->filter(x | $x->{hard})->size() == 0,
      folded: !$this.all->fold({{x, seen | if($seen, |true, |$x->{hard})}}, false)
    ] {{ a: String[1]; all: String[*]; isHard() {{$this.a->{hard}}}: Boolean[1]; }}"""
    rows = [{"a": "a", "all": ["c", "d"]}, {"a": LONG_SLUG, "all": ["c", LONG_MATCH]}]
    _, found = judged(default_spark, tmp_path, "t.pure", model, rows)
    assert [(row["_violations"], row.get("isHard")) for row in found] == [
        ([], False),
        (["chosen", "counted", "folded"], None),
    ]


@pytest.mark.slow
def test_no_text_overflows_a_check(default_spark):
    properties = {"slug": {"pattern": SLUG}, "never": {"not": {"pattern": HARD}}}
    typed = {name: each | {"type": "string"} for name, each in properties.items()}
    schema = json.dumps({"type": "object", "properties": typed})
    run_script(default_spark, compile_text(schema, "delta", name="slugs.json"))
    with pytest.raises(Exception, match="CHECK constraint never"):
        default_spark.sql(
            f"INSERT INTO slugs VALUES ('{LONG_SLUG}', 'c'), ('a', '{LONG_MATCH}')"
        )


def random_pattern(rng, depth=1):
    def part(depth):
        if depth and rng.random() < 0.25:
            return loop(depth - 1)
        atom = rng.choice(["a", "b", "-", "[ab]", "[^a]", ".", r"\s"])
        return atom + rng.choice(["", "", "", "+", "+", "*", "?", "{1,2}", "+?"])

    def parts(depth, least):
        return "".join(part(depth) for _ in range(rng.randint(least, 2)))

    def loop(depth):
        branches = "|".join(parts(depth, 1) for _ in range(rng.randint(1, 2)))
        return f"({branches}){rng.choice(['*', '+', '*?', '{2,}', '{0,900}'])}"

    return f"^{parts(0, 0)}{loop(depth)}{parts(0, 0)}{rng.choice(['$', chr(92) + 'z', ''])}"


def test_a_rewritten_pattern_matches_the_same_texts(default_spark):
    rng = random.Random(SEED)
    patterns = [random_pattern(rng) for _ in range(200)]
    constraints = ", ".join(
        f"r{n}: $this.a->regexpLike({pure_string(each)})"
        for n, each in enumerate(patterns)
    )
    model = f"Class t::T [{constraints}] {{ a: String[1]; }}"
    rules = json.loads(compile_text(model, "expectations"))
    texts = {"".join(rng.choices("aab--\r\n", k=rng.randint(0, 6))) for _ in range(600)}
    values = ", ".join(f"(CAST(X'{each.encode().hex()}' AS STRING))" for each in texts)
    differences = [
        f"IF(({rules[f'r{n}']}) <=> (a RLIKE r'{each}'), '', r'{each} ')"
        for n, each in enumerate(patterns)
    ]
    query = f"SELECT concat({', '.join(differences)}) FROM VALUES {values} AS t(a)"
    assert sum("CASE" not in rule for rule in rules.values()) > 30
    assert {found for (found,) in default_spark.sql(query).collect()} == {""}
