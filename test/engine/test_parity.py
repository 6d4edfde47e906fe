"""Against the real Lakehouse Engine, which is started only with the safe settings of the corpus's runner."""

import json
import os
import sys
from pathlib import Path

import pytest
from harness import expectations
from harness.acon import a_load, job, output, quality, query
from harness.golden import ALL
from harness.purec import records

CORPUS = Path(os.environ["PUREC_CORPUS"], "acon").resolve()
sys.path.append(str(CORPUS))
sys.dont_write_bytecode = True
run_cases = pytest.importorskip("run_cases")


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("engine")
    os.environ["HOME"] = str(folder)
    settings = json.loads((CORPUS / "cases.json").read_text())["settings"]
    return run_cases.start_spark(settings, Path(os.environ["PUREC_JARS"]), folder)


def on_the_engine(spark, acon, folder):
    (folder / "acon.json").write_text(json.dumps(acon))
    return run_cases.run_engine(spark, "load_data", folder / "acon.json", str(folder))


@pytest.mark.parametrize("golden", ALL, ids=lambda golden: golden.name)
def test_a_written_acon_flags_what_the_module_flags(default_spark, tmp_path, golden):
    spark, acon = default_spark, json.loads(golden.file("acon.json"))
    place = acon["input_specs"][0]["location"] = golden.write(
        tmp_path / "in", golden.runnable
    )
    for spec in acon["dq_specs"]:
        spec |= {
            "local_fs_root_dir": str(tmp_path / "dq"),
            "result_sink_db_table": None,
            "result_sink_location": str(tmp_path / "results"),
        }
    for name, spec in zip(("valid", "rejected"), acon["output_specs"], strict=True):
        spec |= {
            "db_table": None,
            "location": str(tmp_path / name),
            "options": {"checkpointLocation": str(tmp_path / f"{name}_checkpoint")},
        }
    on_the_engine(spark, acon, tmp_path)
    written = [
        spark.read.load(str(tmp_path / name), "delta") for name in ("valid", "rejected")
    ]
    golden.assert_split(*written)
    module = golden.module()
    split = module.split(
        module.validate(module.transform(module.read(spark, place, golden.format)))
    )
    for theirs, ours in zip(written, split, strict=True):
        assert sorted(
            records(theirs.select([f"`{name}`" for name in ours.columns])), key=repr
        ) == sorted(records(ours), key=repr)


def checking(cases, folder):
    sink = {
        "result_sink_location": str(folder / "sink"),
        "store_backend": "file_system",
        "local_fs_root_dir": str(folder / "dq"),
    }
    spec = quality(
        "q",
        "t",
        expectations.functions(cases),
        fail_on_error=False,
        unexpected_rows_pk=["id"],
        enable_row_condition=True,
        **sink,
    )
    return a_load([query("t", expectations.TABLE)], [output("q")], checks=[spec])


# Great Expectations has no LIKE on Spark, and the engine's sink has no place for a bound that is a date.
SHARED = [
    case
    for case in expectations.CASES
    if "like" not in case[0] and not isinstance(case[1].get("min_value"), str)
]


def test_the_engine_gives_the_verdicts_that_the_tests_want(default_spark, tmp_path):
    on_the_engine(default_spark, checking(SHARED, tmp_path), tmp_path)
    sink = default_spark.read.load(str(tmp_path / "sink"), "delta")
    assert expectations.verdicts(sink) == expectations.wanted(SHARED)


def test_a_job_appends_to_the_sink_that_the_engine_began(default_spark, tmp_path):
    acon = checking(SHARED[:10] + SHARED[-20:], tmp_path)
    on_the_engine(default_spark, acon, tmp_path)
    before = default_spark.read.load(str(tmp_path / "sink"), "delta").dtypes
    job(acon).run(default_spark)
    sink = default_spark.read.load(str(tmp_path / "sink"), "delta")
    assert sink.dtypes == before
    same = [
        "success",
        "source",
        "expectation_type",
        "expectation_success",
        "column",
        "min_value",
        "max_value",
        "success_percent",
    ]
    assert sink.groupBy("meta.notes", *same).count().where("count <> 2").collect() == []
