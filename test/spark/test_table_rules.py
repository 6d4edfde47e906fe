"""Rules about whole tables: the audit, the module, a screened load and `validate` agree with plain Python."""

import json
import os
import random
from collections import Counter
from decimal import Decimal

import pytest
from harness import pipelines
from harness.fixtures import IS_SPARK_4
from harness.landing import run_sdp
from harness.purec import ROOT, compile_text, generate, load, purec, statements
from pyspark.sql import functions as F
from table_rules import firm, shop

SEED = int(os.environ.get("PUREC_SEED", "1"))
SIZES = [(0, 0), (0, 6), (5, 0), (1, 1), (4, 8), (12, 30), (30, 24)]
ROUNDS = max(len(SIZES), int(os.environ.get("PUREC_RUNS", "0")) // 10)


def json_text(row):
    return json.dumps(row, default=lambda value: float(Decimal(value)))


def frame_of(spark, module, rows):
    """With each row's position in `n`. Literal rows need no Python worker."""
    texts = [json_text({**row, "n": n}) for n, row in enumerate(rows)]
    fields = ", ".join(f"`{f.name}` {f.dataType.simpleString()}" for f in module.SCHEMA)
    parsed = F.from_json(
        F.lit(f"[{','.join(texts)}]"), f"ARRAY<STRUCT<{fields}, n INT>>"
    )
    return spark.range(1).select(F.inline(parsed)).localCheckpoint()


def assert_results(found, expected):
    found = {(each["table"], each["rule"]): each for each in found}
    assert set(found) == set(expected)
    for key, (failed, value, _) in expected.items():
        # The age of the newest row grows while the test runs.
        slack = 7200 if "fresh" in key[1] else 1e-5
        wanted = value if value is None else pytest.approx(float(value), abs=slack)
        assert (key, found[key]["failed"], found[key]["value"]) == (key, failed, wanted)


def check_validate(folder, paths, model, rows, expected):
    flags = ["--samples", "999", "--format", "json", *model.OPTIONS]
    for table, own in rows.items():
        path = folder / f"{table}.jsonl"
        path.write_text("".join(f"{json_text(row)}\n" for row in own))
        flags += ["--data", f"{table}={path}"]
    report = json.loads(purec("validate", *paths, *flags).stdout)
    unchecked = {(each["table"], each["rule"]) for each in report["unchecked"]}
    assert unchecked == model.ONLY_ON_SPARK
    without_verdict = dict.fromkeys(unchecked, (None, None, None))
    assert_results(report["tableRules"], expected | without_verdict)
    for result in report["tableRules"]:
        failed, _, blamed = expected[result["table"], result["rule"]]
        if not failed or blamed is None:
            continue
        shown = [at["line"] - 1 for each in result["samples"] for at in each["lines"]]
        assert sum(each["rows"] for each in result["samples"]) == len(blamed)
        assert len(set(shown)) == len(shown) > 0 and set(shown) <= set(blamed)


@pytest.mark.parametrize("model", [shop, firm], ids=["shop", "firm"])
def test_random_tables(default_spark, model, tmp_path):
    spark, dice = default_spark, random.Random(SEED)
    paths = [tmp_path / name for name in model.FILES]
    for path in paths:
        path.write_text(model.FILES[path.name])
    out = tmp_path / "out"
    generate(*paths, "--target", "audit,pyspark", "--out", out, *model.OPTIONS)
    (audit,) = statements((out / "model_audit.sql").read_text())
    verdicts = set()
    for turn in range(ROUNDS):
        rows = model.tables(dice, SIZES[turn % len(SIZES)])
        expected = {
            (table, rule): result
            for table, rules in model.expected(rows).items()
            for rule, result in rules.items()
        }
        verdicts |= {(key, failed) for key, (failed, *_) in expected.items()}
        modules = {
            name: load((out / f"{name}_pyspark.py").read_text()) for name in rows
        }
        frames = {name: frame_of(spark, modules[name], rows[name]) for name in rows}
        try:
            for name, frame in frames.items():
                frame.createOrReplaceTempView(name)
            assert_results(spark.sql(audit).collect(), expected)
        finally:
            for name in frames:
                spark.catalog.dropTempView(name)
        check_validate(tmp_path, paths, model, rows, expected)
        if turn % len(SIZES) in (0, 5):
            check_modules(spark, modules, frames, expected)
    assert {key for key, failed in verdicts if failed} == expected.keys()


def check_modules(spark, modules, frames, expected):
    given = {
        name: {key: frames[key] for key in modules[name].TABLES} for name in modules
    }
    results = [modules[name].audit(spark, given[name]).collect() for name in modules]
    assert_results([row for rows in results for row in rows], expected)
    for (table, rule), (_, _, blamed) in expected.items():
        if blamed is None:
            with pytest.raises(ValueError, match="about the table as a whole"):
                modules[table].offending_rows(spark, rule, given[table])
        elif blamed:
            found = modules[table].offending_rows(spark, rule, given[table])
            assert found.columns in (frames[table].columns, frames[table].columns[:-1])
            own = frames[table].where(F.col("n").isin(blamed)).select(found.columns)
            assert Counter(map(str, found.collect())) == Counter(
                map(str, own.collect())
            )


def test_the_example(default_spark):
    spark, folder = default_spark, ROOT / "examples/library"
    modules = {}
    for name in ("member", "loan"):
        module = load((folder / f"generated/{name}_pyspark.py").read_text())
        rows = module.read(spark, str(folder / f"data/{name}s.csv"), "csv")
        module.write(module.transform(rows), name, f"{name}_rejected")
        modules[name] = module
    (audit,) = statements((folder / "generated/model_audit.sql").read_text())
    assert {tuple(row) for row in spark.sql(audit).where("failed").collect()} == {
        ("loan", "[id] is unique", True, 1),
        ("loan", "[member_id] refers to member", True, 1),
        ("member", "[email] is unique", True, 1),
        ("member", "share failing email IS NOT NULL", True, 25),
    }
    orphans = modules["loan"].offending_rows(spark, "[member_id] refers to member")
    assert [row.title for row in orphans.collect()] == ["Dracula"]
    with pytest.raises(
        ValueError, match=r"member fails: \[email\] is unique \(value: 1.0\)$"
    ):
        modules["member"].audit(spark, enforce=True)


PARTS = json.dumps(
    {
        "type": "object",
        "x-key": ["id"],
        "properties": {
            "id": {"type": "integer"},
            "within": {"type": "integer", "x-references": "part.id"},
            "kind": {"type": "integer", "x-references": "kind.id"},
            "size": {"type": "integer", "minimum": 0},
        },
    }
)
KINDS = json.dumps({"type": "object", "properties": {"id": {"type": "integer"}}})
KEY, PARENT, KIND = "[id] is unique", "[within] refers to part", "[kind] refers to kind"


def test_a_load_quarantines_orphans_and_repeated_keys(default_spark, tmp_path):
    spark = default_spark
    (tmp_path / "part.json").write_text(PARTS)
    (tmp_path / "kind.json").write_text(KINDS)
    drops = [
        flag for rule in (KEY, PARENT, KIND) for flag in ("--action", f"{rule}=drop")
    ]
    module = load(generate(tmp_path, "--entity", "part", "--target", "pyspark", *drops))

    def write(rows, **options):
        values = ", ".join(str(row).replace("None", "NULL") for row in rows)
        df = spark.sql(f"SELECT * FROM VALUES {values} AS t(id, within, kind, size)")
        df = df.select(*(F.col(name).cast("long") for name in df.columns))
        kinds = {"kind": spark.range(1, 3)}
        module.write(module.transform(df), "part", "rejected", kinds, **options)

    write([(1, None, 1, 0), (2, 1, None, 0)])
    batch = {
        (1, None, 1, 1): [KEY],
        (3, 2, 1, 2): None,
        (4, 3, 2, 3): None,
        (5, None, 1, 4): [KEY],
        (5, None, 1, 5): [KEY],
        (6, 5, 1, 6): [PARENT],
        (7, 6, 1, 7): [PARENT],
        (8, None, 9, 8): [KIND],
        (8, None, 1, 9): None,
        (9, None, 1, -1): ["[`size`] VALUE"],
        (9, None, 1, 10): None,
    }
    for _ in range(2):
        write(batch, txnAppId="parts", txnVersion="1")
    landed = [row for row, violations in batch.items() if violations is None]
    assert sorted(spark.table("part").where("size > 0").collect()) == landed
    assert {
        tuple(row[:4]): row._violations for row in spark.table("rejected").collect()
    } == {row: violations for row, violations in batch.items() if violations}
    assert spark.table("rejected").count() == len(batch) - len(landed)


@pytest.mark.parametrize("target", ["dlt", "dlt-sql"])
@pytest.mark.slow
def test_a_pipeline_audits_what_earlier_updates_stored(default_spark, target, tmp_path):
    spark, table = default_spark, f"by_{target.replace('-', '_')}"
    model = f"Class a::{table} {{ <<equality.Key>> id: Integer[1]; }}"
    spark.sql(f"CREATE TABLE {table} USING DELTA AS SELECT 2L AS id")
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.json").write_text('{"id": 1}\n{"id": 2}')
    code = compile_text(model, target, "--source-path", tmp_path / "in")
    stopping = compile_text(model, target, "--action", f"{KEY}=fail")
    if target == "dlt":
        pipelines.run_python(spark, code, tmp_path)
    else:
        pipelines.run_sql(spark, code)
    assert spark.table(f"{table}_rule_audit").collect() == [(table, KEY, True, 1)]
    assert spark.table(table).count() == 3
    with pytest.raises(Exception, match=r"an expectation fails: \[?id.+is.unique"):
        if target == "dlt":
            pipelines.run_python(spark, stopping, tmp_path, only=f"{table}_rule_audit")
        else:
            pipelines.run_sql(spark, stopping, slice(-1, None))


@pytest.mark.skipif(not IS_SPARK_4, reason="Spark 3.5 has no declarative pipelines")
def test_spark_pipelines_finds_a_key_that_comes_in_a_later_update(
    default_spark, tmp_path
):
    (tmp_path / "part.json").write_text(PARTS)
    (tmp_path / "kind.json").write_text(KINDS)
    out, storage = tmp_path / "out", (tmp_path / "storage").as_uri()
    generate(
        *(tmp_path, "--target", "sdp", "--deploy", "p", "--out", out),
        *("--pipeline-storage", storage, "--source-path", tmp_path / "in/{table}"),
        *("--table-rule", "{table: kind, unique: id, action: fail}"),
        *("--table-rule", "{table: part, unique: size}"),
    )

    def update(name, **files):
        for table, rows in files.items():
            (tmp_path / "in" / table).mkdir(parents=True, exist_ok=True)
            (tmp_path / "in" / table / name).write_text(
                "\n".join(map(json.dumps, rows))
            )
        run_sdp(
            out,
            # By default, Spark forgets its tables between two updates.
            "spark.sql.catalogImplementation=hive",
            "spark.sql.pipelines.maxFlowRetryAttempts=0",
            "spark.sql.shuffle.partitions=1",
        )

    def values():
        audit = default_spark.read.parquet(str(out / "spark-warehouse/part_rule_audit"))
        return {row.rule: row.value for row in audit.collect() if row.failed}

    update(
        "a.json", kind=[{"id": 1}], part=[{"id": 1, "kind": 1}, {"id": 2, "kind": 2}]
    )
    assert values() == {KIND: 1}
    with pytest.raises(
        AssertionError, match=r"The table kind fails: \[id\] is unique \| value: 1"
    ):
        update("b.json", kind=[{"id": 2}, {"id": 1}], part=[{"id": 1, "within": 7}])
    assert values() == {KEY: 1, PARENT: 1}
