"""The part of `record.mjs` that needs Spark."""

import os
import shutil
from pathlib import Path

from harness.release import MESSAGES, Release

RELEASE = Release(Path(os.environ["PUREC_RELEASE"]), Path(os.environ["PUREC_CHECKOUT"]))


def test_record_modules(default_spark, tmp_path):
    facts = RELEASE.module_facts(default_spark, tmp_path)
    assert facts
    (RELEASE.folder / "modules.txt").write_text("\n".join(sorted(facts)) + "\n")


def test_record_pipeline():
    code = RELEASE.code("parcel.pure", "dlt")
    assert code
    (RELEASE.folder / "pipeline.py").write_text(code)


def test_record_keyed_table(default_spark):
    loader = RELEASE.loader()
    for name, time in MESSAGES.items():
        path = RELEASE.data / f"{name}.csv"
        loader.apply(default_spark, "parcel", path, name, published_at=time)
    place = default_spark.sql("DESCRIBE DETAIL parcel").first().location
    shutil.copytree(
        place.removeprefix("file:"),
        RELEASE.folder / "keyed-table",
        ignore=shutil.ignore_patterns("*.crc", "_commits"),
    )
