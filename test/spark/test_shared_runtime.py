"""`--runtime shared`, in each of the ways that a folder of generated files is deployed."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from harness.acon import a_load, call, output, quality, query, source
from harness.pipelines import run_python
from harness.purec import ROOT, generate

RECORDS = '{"id": 1, "lines": [{"quantity": 2}]}\n{"id": 2, "status": "LOST"}\n{"'
NOT_NULL = call("expect_column_values_to_not_be_null", column="id")
CHECKED = a_load(
    [query("t", "SELECT CAST(NULL AS INT) AS id")],
    [output("q")],
    checks=[quality("q", "t", [NOT_NULL])],
)
LOGIN = {"hostname": "127.0.0.1", "username": "u", "password": "${env:P}"}
REMOTE = a_load(
    [source("t", "sftp", location="/", sftp_files_format="csv", options=LOGIN)],
    [output("t")],
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Several runs write into it, one after another."""
    root = tmp_path_factory.mktemp("project")
    shared = ("--runtime", "shared", "--out", root / "generated")
    for target in ("pyspark", "load", "dlt,sdp"):
        generate(
            ROOT / "examples/order.pure", "--key", "id", "--target", target, *shared
        )
    for name, acon in {"checked": CHECKED, "remote": REMOTE}.items():
        (root / f"{name}.json").write_text(json.dumps(acon))
        generate(root / f"{name}.json", "--target", "pyspark", *shared)
    return root / "generated"


@pytest.fixture
def imported(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    return __import__


BY_PATH = """spec = importlib.util.spec_from_file_location(name, f"{folder}/{name}.py")
    spec.loader.exec_module(importlib.util.module_from_spec(spec))"""
WAYS = {
    "on the path": "sys.path.insert(0, folder); importlib.import_module(name)",
    "in a package": "sys.path.insert(0, root); importlib.import_module(f'generated.{name}')",
    "in an archive": "sys.path.insert(0, f'{root}/all.zip'); importlib.import_module(f'generated.{name}')",
    "by its path": BY_PATH,
    "as text, in its folder": "os.chdir(folder); exec(open(f'{name}.py').read(), {'__name__': name})",
}


@pytest.mark.parametrize("way", WAYS)
def test_modules_find_their_helpers(folder, tmp_path, way):
    copy = shutil.copytree(folder, tmp_path / "app/generated")
    shutil.make_archive(copy.parent / "all", "zip", copy.parent, "generated")
    if way == "in an archive":
        shutil.rmtree(copy)
    script = f"""import importlib.util, os, sys
root, folder = {str(copy.parent)!r}, {str(copy)!r}
for name in ("order_load", "checked_job", "order_pyspark"):
    {WAYS[way]}
print(sum(name.startswith("purec_") for name in sys.modules), "paramiko" in sys.modules)
"""
    # Isolated, so that nothing but the script says where to look.
    run = subprocess.run(
        [sys.executable, "-I", "-c", script], capture_output=True, text=True
    )
    assert run.stdout.split() == ["3", "False"], run.stderr


def test_the_files_pass_the_linter(folder):
    for command in (["check"], ["format", "--diff"]):
        ruff = [os.environ["PUREC_RUFF"], *command, "--config", ROOT / "pyproject.toml"]
        run = subprocess.run(
            [*ruff, "--no-cache", folder], capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout


def test_a_module_and_a_job(default_spark, imported, tmp_path):
    order, checked = imported("order_pyspark"), imported("checked_job")
    (tmp_path / "rows.json").write_text(RECORDS)
    valid, rejected = order.split(
        order.transform(order.read(default_spark, str(tmp_path)))
    )
    assert [row.id for row in valid.collect()] == [1]
    assert [row._violations[0] for row in rejected.collect()] == [
        "[status] not allowed value",
        "record is malformed",
    ]
    with pytest.raises(checked.DataQualityError):
        checked.run(default_spark)
    assert imported("remote_job").JobError is checked.JobError


@pytest.mark.slow
def test_a_databricks_pipeline(default_spark, imported, folder, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/rows.json").write_text(RECORDS)
    default_spark.conf.set("order.source_path", str(tmp_path / "in"))
    run_python(default_spark, (folder / "order_dlt.py").read_text(), tmp_path)
    counts = [default_spark.table(t).count() for t in ("`order`", "order_quarantine")]
    assert counts == [1, 2]
