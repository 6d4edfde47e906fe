"""Other people's Legend models, from `PUREC_CORPUS`."""

import json
import re
import shutil
from collections import Counter

import pytest
from harness.pipelines import run_python
from harness.purec import generate, load, purec, records, run_script
from pyspark.sql import functions as F
from pyspark.sql import types as T

TARGETS = "schema,expectations,spark-sql,delta,dlt,dlt-sql,sdp,pyspark,pushcart,acon,ir"
COLLECTIONS = ("showcases", "engine-examples", "grammar-json-pairs")
ILL_TYPED = (
    "valueSpecification-functionApplication-arrow",
    "valueSpecification-functionApplication-precedence",
)


@pytest.fixture(scope="module")
def legend(corpus):
    return corpus / "legend"


def projects(legend):
    folders = [
        path
        for path in legend.iterdir()
        if path.is_dir() and path.name not in COLLECTIONS
    ]
    folders += [path for name in COLLECTIONS for path in (legend / name).iterdir()]
    return {
        path: path / "grammar.pure"
        if path.parent.name == "grammar-json-pairs"
        else path
        for path in sorted(folders)
    }


def test_every_project_compiles_or_is_refused(default_spark, legend, tmp_path):
    outcomes = Counter()
    for index, (folder, source) in enumerate(projects(legend).items()):
        out = tmp_path / str(index)
        result = purec(source, "--target", TARGETS, "--out", out, "--format", "json")
        diagnostics = json.loads(result.stdout)["diagnostics"]
        assert all(each["file"] and each["line"] for each in diagnostics), folder
        if folder.name.startswith("sdlc-"):
            assert (result.returncode, out.exists()) == (1, False), folder
            outcomes["refused"] += 1
        elif folder.name in ILL_TYPED:
            assert "unused-function-error" in {each["code"] for each in diagnostics}, (
                folder
            )
            outcomes["ill-typed"] += 1
        else:
            assert result.returncode == 0, result.stdout[:2000]
            assert out.exists() or "nothing-to-compile" in {
                each["code"] for each in diagnostics
            }
            outcomes["compiled"] += 1
            # The largest model has a test of its own.
            for path in [] if folder.name == "cdm-fpml" else out.glob("*_pyspark.py"):
                module = load(path.read_text(encoding="utf-8"))
                module.split(
                    module.transform(default_spark.createDataFrame([], module.SCHEMA))
                )
    assert outcomes == {"compiled": 87, "refused": 3, "ill-typed": 2}


def test_text_and_json_give_one_ir(legend):
    pairs = [
        (path / "grammar.pure", path / "protocol.json")
        for path in (legend / "grammar-json-pairs").iterdir()
    ]
    for text, entities in [
        *pairs,
        (legend / "fire-2021-grammar", legend / "fire-2021-entities"),
    ]:
        assert generate(text, "--target", "ir") == generate(
            entities, "--target", "ir"
        ), text


def test_delta_employee(spark, legend):
    project = legend / "delta-employee"
    args = (project, "--entity", "databricks::mapping::employee_delta", "--target")
    module = load(generate(*args, "pyspark"))
    valid, rejected = module.split(
        module.validate(
            module.transform(module.read(spark, str(project / "data"), "json"))
        )
    )
    counts = Counter(name for row in records(rejected) for name in row["_violations"])
    assert counts == {
        "[id] is mandatory": 2,
        "[sme] not allowed value": 272,
        "[hiringAge] should be > 18": 36,
    }
    assert valid.count() + rejected.count() == 1000
    spark.sql("DROP SCHEMA IF EXISTS legend CASCADE")
    run_script(spark, generate(*args, "delta"))
    valid.write.format("delta").mode("append").saveAsTable(module.TARGET_TABLE)
    run_script(spark, generate(*args, "delta"))
    assert spark.table(module.TARGET_TABLE).count() == valid.count() > 0


def test_delta_employee_2021(spark, legend, tmp_path):
    """Its data is indented objects, one after another."""
    project = legend / "delta-employee-2021"
    landing = shutil.copytree(project / "data", tmp_path / "landing")
    flags = ("--compat", "legend-delta-2021", "--table", "staff")
    code = generate(project, *flags, "--source-path", landing, "--target", "dlt")
    run_python(spark, code, tmp_path / "checkpoints")
    rejected = sorted(records(spark.table("staff_quarantine")), key=lambda r: r["id"])
    failing = [
        row["id"] for row in rejected if "[age] should be > 20" in row["_violations"]
    ]
    rows = spark.table("staff").count() + len(rejected)
    assert (rows, len(failing), failing[:4]) == (1000, 69, [10, 18, 20, 27])


def test_each_cdm_constraint_runs_or_is_named(default_spark, legend, tmp_path):
    """Each class that declares constraints is compiled as a table, and its own are run on an empty object."""
    source = legend / "cdm-fpml/model.pure"
    declared = {}
    for line_number, line in enumerate(
        source.read_text(encoding="utf-8").split("\n"), 1
    ):
        if line.startswith("Class "):
            owner = re.search(r"(\w+(?:::\w+)+)(?: extends .*)?$", line.rstrip())[1]
        elif re.match(r"  \w+: .*\$this|  \w+: (true|false),?$", line):
            declared[line_number] = owner
    assert len(declared) == 628
    entities = [arg for name in set(declared.values()) for arg in ("--entity", name)]
    report = json.loads(generate("explain", source, *entities, "--format", "json"))
    schemas = json.loads(generate(source, *entities, "--target", "schema"))
    (tmp_path / "row.json").write_text("{}")
    ran = set()
    for entity in report["entities"]:
        own = [
            rule
            for rule in entity["rules"]
            if declared.get(rule["line"]) == entity["name"]
            and not rule["name"].startswith("[")
        ]
        df = default_spark.read.schema(
            T.StructType.fromJson(schemas[entity["name"]])
        ).json(str(tmp_path))
        assert (
            None
            not in df.select(
                F.lit(True), *[F.expr(rule["sql"]) for rule in own]
            ).first()
        ), entity["name"]
        ran |= {rule["line"] for rule in own}
    named = {
        each["line"]
        for each in report["diagnostics"]
        if each["code"] == "rule-not-enforced"
    }
    missing = set(declared) - ran
    print(
        f"cdm-fpml: {len(ran)} of {len(declared)} constraints ran; a warning names {len(missing)}"
    )
    assert missing <= named
    assert len(missing) <= 0.02 * len(declared)
