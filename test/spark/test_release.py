"""Generated modules keep what each release gave them, and open the tables that it wrote."""

import shutil
from decimal import Decimal

import pytest
from harness.fixtures import IS_SPARK_4
from harness.pipelines import run_python
from harness.purec import records
from harness.release import EXACT, MESSAGES, RELEASES

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda r: r.folder.name)


@pytest.mark.slow
def test_names_signatures_and_frames(default_spark, tmp_path, release):
    recorded = (release.folder / "modules.txt").read_text().splitlines()
    wanted = {fact for fact in recorded if IS_SPARK_4 or not fact.startswith(EXACT)}
    assert wanted - release.module_facts(default_spark, tmp_path) == set()


@pytest.mark.slow
def test_a_keyed_table_opens_whole_and_takes_more(default_spark, tmp_path, release):
    spark, loader = default_spark, release.loader()
    place = shutil.copytree(release.folder / "keyed-table", tmp_path / "table")
    spark.sql(f"CREATE TABLE parcel USING DELTA LOCATION '{place}'")

    def rows(df, *more):
        columns = df.select("depot", "number", "region", "size", "weight", *more)
        return sorted(map(tuple, columns.collect()), key=repr)

    assert rows(loader.as_of(spark, "parcel", time="2026-01-31"), "label") == [
        ("GNT", 1, "north", "SMALL", Decimal("2.5"), "GNT:1"),
        ("GNT", 2, "north", "LARGE", 31, "GNT:2"),
    ]
    assert rows(loader.history(spark, "parcel"), "_change", "_violations") == [
        ("GNT", 1, "north", "LARGE", Decimal("2.5"), "update", []),
        ("GNT", 1, "north", "SMALL", Decimal("2.5"), "insert", []),
        ("GNT", 2, "north", "LARGE", 31, "delete", []),
        ("GNT", 2, "north", "LARGE", 31, "insert", ["light"]),
        ("LIL", 7, None, "SMALL", 4, "insert", []),
    ]
    assert rows(loader.rejected(spark, "parcel"), "_violations", "_row_number") == [
        ("LIL", 1, "south", "SMALL", -1, ["positive"], 3)
    ]
    # A message is known again only if its digest is computed as it was.
    for name in MESSAGES:
        outcome = loader.apply(spark, "parcel", release.data / f"{name}.csv", name)
        assert outcome.is_repeat
    third = spark.createDataFrame([("GNT", 3)], "depot STRING, number BIGINT")
    assert loader.apply(spark, "parcel", third, "third").inserted == 1
    assert rows(loader.current(spark, "parcel")) == [
        ("GNT", 1, "north", "LARGE", Decimal("2.5")),
        ("GNT", 3, "north", None, None),
        ("LIL", 7, None, "SMALL", 4),
    ]


@pytest.mark.slow
def test_a_pipeline_goes_on_where_the_releases_stopped(
    default_spark, tmp_path, release
):
    spark, landing = default_spark, tmp_path / "landing"
    (landing / "size=SMALL").mkdir(parents=True)
    shutil.copy(release.data / "parcel.jsonl", landing / "size=SMALL")
    spark.conf.set("parcel.source_path", str(landing))
    try:
        run_python(spark, (release.folder / "pipeline.py").read_text(), tmp_path)
        later = '[{"depot":"LIL","number":2},{"depot":"LIL"}]'
        (landing / "size=SMALL/later.json").write_text(later)
        run_python(spark, release.code("parcel.pure", "dlt"), tmp_path)
    finally:
        spark.conf.unset("parcel.source_path")
    valid = spark.table("parcel").select("depot", "number", "size").collect()
    assert sorted(valid) == [("GNT", 1, "SMALL"), ("LIL", 2, "SMALL")]
    rejected = records(spark.table("parcel_quarantine").sort("depot"))
    assert [row.get("_raw_record") for row in rejected] == [None, '{"depot":"LIL"}']
