"""The passes change no verdict, and the code that they give has the shape that Spark runs fast."""

import json
import re

import pytest
from harness.fixtures import IS_SPARK_4
from harness.purec import (
    compile_schemas,
    compile_text,
    generate,
    json_violations,
    load,
    run_script,
)
from harness.sampling import (
    COLUMNS,
    random_rows,
    sampled,
    schema_of,
    write_random_models,
)
from pyspark.sql import functions as F


@pytest.fixture(scope="module")
def rule_pairs(tmp_path_factory):
    """Each rule as written and as optimized, and the passes that had a part in that."""
    folder = tmp_path_factory.mktemp("rules")
    write_random_models(folder, 160)
    plain, fast = (
        json.loads(generate("explain", folder, "--format", "json", flag))["entities"]
        for flag in ("--no-optimize", "--passes")
    )
    before, after = (
        [
            rule
            for entity in each
            for rule in entity["rules"]
            if rule["reads"] == "table"
        ]
        for each in (plain, fast)
    )
    assert [rule["name"] for rule in before] == [rule["name"] for rule in after]
    pairs = [(a["sql"], b["sql"]) for a, b in zip(before, after, strict=True)]
    fired = {change["pass"] for entity in fast for change in entity["passes"]}
    return [pair for pair in pairs if pair[0] != pair[1]], fired


def test_optimized_and_plain_verdicts_agree(spark, rule_pairs, tmp_path):
    pairs, fired = rule_pairs
    assert fired >= {
        "fold-constants",
        "drop-null-guards",
        "drop-proven-checks",
        "simplify-booleans",
        "merge-ranges",
        "reduce-regexes",
        "shorten-length-tests",
        "native-arrays",
        "order-by-cost",
        "share-subexpressions",
    }
    schema = schema_of(COLUMNS)
    # From a file, so that Spark generates code for the rules.
    spark.createDataFrame(random_rows(400), schema).write.parquet(str(tmp_path / "t"))
    df = spark.read.parquet(str(tmp_path / "t"))
    wrong = [f"NOT coalesce(({plain}) = ({fast}), FALSE)" for plain, fast in pairs]
    for row in df.selectExpr("struct(*)", *wrong).collect():
        assert [pair for pair, bad in zip(pairs, row[1:], strict=True) if bad] == [], (
            row[0]
        )


def test_the_json_shortcut_takes_only_valid_records(default_spark):
    cases = sampled("plain-json.mjs", 120)
    modules = compile_schemas([(case["schema"], {}) for case in cases])
    rows = [
        (i, r["text"], r["valid"]) for i, c in enumerate(cases) for r in c["records"]
    ]
    tests = [module._JSON_STEPS["_is_plainly_valid"] for module in modules]
    matches = " ".join(f"WHEN {index} THEN {test}" for index, test in enumerate(tests))
    df = default_spark.createDataFrame(rows, "i int, _json_text string, valid boolean")
    taken = df.where(f"CASE i {matches} END").collect()
    assert [(cases[i]["schema"], text) for i, text, valid in taken if not valid] == []
    for mark in ("{", '"x":', "\t"):
        found, wanted = (
            sum(valid and mark in text for _, text, valid in each)
            for each in (taken, rows)
        )
        assert found > wanted / 4, mark


@pytest.mark.skipif(not IS_SPARK_4, reason="VARIANT needs Spark 4")
def test_shared_lookups_name_the_same_rules(default_spark):
    inner = {
        "properties": {"x": {"minimum": 1}, "y": {"type": "null"}},
        "required": ["y"],
    }
    members = {"o": inner, "a.b": {"type": "string"}, "list": {"prefixItems": [inner]}}
    cased = {"properties": {"k": {"const": 1}, "K": {"const": 2}, **members}}
    schema = json.dumps({"properties": {"only": {"not": {"not": cased}}, **members}})
    values = [1, None, "s", [], {}, {"x": 0}, {"X": 0, "y": None}, [{"x": 0, "y": 1}]]
    values += [{"k": 1, "K": 2}, {"K": 1}, {"o": {"x": 0, "y": None}}]
    records = [{key: value} for key in ["only", "O", *members] for value in values]
    texts = [*map(json.dumps, records + values), "{", '{"o": 1, "o": 1}']
    plain, fast = compile_schemas([(schema, {"optimize": on}) for on in (False, True)])
    assert "_record_o" in fast._JSON_STEPS
    assert "_record_o" not in plain._JSON_STEPS
    expected = json_violations(default_spark, plain, texts)
    assert len({tuple(names) for names in expected}) > 6
    assert json_violations(default_spark, fast, texts) == expected


def generated_code(df):
    """The size in bytes of the largest method of each stage that Spark compiles whole."""
    debug = df.sparkSession._jvm.org.apache.spark.sql.execution.debug.package
    text = debug.codegenString(df._jdf.queryExecution().executedPlan())
    return [int(size) for size in re.findall(r"maxMethodCodeSize:(\d+)", text)], text


@pytest.mark.parametrize("count", [25, 60, 200])
@pytest.mark.slow
def test_no_method_is_too_large_for_the_jvm_to_compile(default_spark, count, tmp_path):
    """Past 8,000 bytes the JVM interprets a method, which makes the rules four times slower."""
    rules = ", ".join(
        f"c{n}: ($this.id != {n}) || ($this.n > {n})" for n in range(count)
    )
    model = (
        f"Class a::T [{rules}] {{ id: Integer[1]; n: Integer[1]; tags: String[*]; }}"
    )
    path = str(tmp_path / "t")
    rows = default_spark.range(300).withColumn("n", F.lit(20).cast("long"))
    rows.withColumn("tags", F.array(F.lit("a"))).write.parquet(path)
    module = load(compile_text(model, "pyspark"))
    _, rejected = module.split(default_spark.read.parquet(path))
    options = ("--source-path", path, "--source-format", "parquet")
    run_script(default_spark, compile_text(model, "spark-sql", *options))
    for df in (rejected, default_spark.table("t_rejected")):
        sizes, _ = generated_code(df)
        assert 0 < max(sizes) < 8000
        assert df.count() == count - 20
    assert (f"[c{count - 1}]" in generated_code(rejected)[1]) == (count < 100)
