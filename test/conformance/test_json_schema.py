"""The official JSON Schema test suite and other people's schemas, from `PUREC_CORPUS`."""

import json
from collections import Counter, defaultdict
from datetime import datetime, timezone

import pytest
from harness.fixtures import IS_SPARK_4
from harness.purec import (
    compile_schemas,
    generate,
    json_violations,
    load,
    purec,
    records,
    run_script,
)
from pyspark.sql import functions as F

TARGETS = "schema,expectations,spark-sql,delta,dlt,dlt-sql,sdp,pyspark,pushcart,acon,ir"
DRAFTS = {
    "draft4": "4",
    "draft7": "7",
    "draft2019-09": "2019-09",
    "draft2020-12": "2020-12",
}
NOT_ENTITIES = ("common", "batch", "example")


@pytest.fixture(scope="module")
def schemas(corpus):
    return corpus / "json-schema"


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def refs(schemas):
    return (
        *(
            "--ref",
            f"https://raw.githubusercontent.com/SuadeLabs/fire/master/={schemas / 'fire'}",
        ),
        *(
            "--ref",
            f"https://openlineage.io/spec/2-0-2/={schemas / 'wild/openlineage'}",
        ),
        *("--ref", f"http://localhost:1234/={schemas / 'test-suite/remotes'}"),
    )


def test_employee_as_lh4fs(spark, schemas):
    folder = schemas / "employee"
    args = (folder / "model/employee.json", "--compat", "lh4fs", "--target")
    assert json.loads(generate(*args, "schema")) == read(
        folder / "expected-schema.json"
    )
    ours, theirs = (
        json.loads(generate(*args, "expectations")),
        read(folder / "expected-constraints.json"),
    )
    assert ours.keys() == theirs.keys()
    df = load(generate(*args, "pyspark")).read(spark, str(folder / "records.jsonl"))
    rows = df.select(
        "*",
        *[F.array(*[F.expr(rules[name]) for name in ours]) for rules in (ours, theirs)],
    ).collect()
    assert [row[-2] for row in rows] == [row[-1] for row in rows]
    assert len(rows) == 22


def test_real_schemas_compile_and_their_tables_are_created(
    default_spark, schemas, tmp_path
):
    fire = [
        path
        for path in sorted(schemas.glob("fire/**/schemas/*.json"))
        if path.stem not in NOT_ENTITIES
    ]
    wild = [
        schemas / "wild" / entry["schema"]
        for entry in read(schemas / "wild/index.json")
    ]
    assert (len(fire), len(wild)) == (33, 60)
    for index, path in enumerate(fire + wild):
        generate(
            path,
            *refs(schemas),
            "--target",
            TARGETS,
            "--table",
            f"t{index}",
            "--out",
            tmp_path,
        )
        run_script(
            default_spark,
            (tmp_path / f"t{index}_delta.sql").read_text(encoding="utf-8"),
        )
        assert default_spark.catalog.tableExists(f"t{index}")


def same_value(found, written):
    if isinstance(written, dict):
        return isinstance(found, dict) and all(
            same_value(found.get(key), value) for key, value in written.items()
        )
    if isinstance(written, list):
        return len(found) == len(written) and all(map(same_value, found, written))
    if isinstance(written, float):
        return float(found) == written
    if found != written and isinstance(found, str) and found.endswith("Z"):
        moment = datetime.fromisoformat(written)
        return datetime.fromisoformat(found) == moment.replace(
            tzinfo=moment.tzinfo or timezone.utc
        )
    return found == written


@pytest.mark.parametrize(("formats", "malformed"), [("annotate", 0), ("typed", 3)])
def test_fire_records_land(default_spark, schemas, formats, malformed, tmp_path):
    """Three records have a date-time that is none: an empty string, a bare date, and one with underscores."""
    by_entity = defaultdict(list)
    for path in sorted(schemas.glob("fire/examples/*.json")):
        for entity, rows in read(path)["data"].items():
            by_entity[entity] += rows
    outcomes = Counter()
    for entity, rows in by_entity.items():
        args = (
            schemas / f"fire/schemas/{entity}.json",
            *refs(schemas),
            "--formats",
            formats,
            "--target",
        )
        module = load(generate(*args, "pyspark"))
        run_script(default_spark, generate(*args, "delta"))
        (tmp_path / entity).write_text("\n".join(map(json.dumps, rows)))
        valid, rejected = module.split(
            module.transform(module.read(default_spark, str(tmp_path / entity)))
        )
        valid.write.format("delta").mode("append").saveAsTable(module.TARGET_TABLE)
        declared = [
            {key: value for key, value in row.items() if key in module.SCHEMA.names}
            for row in rows
        ]
        for row in records(default_spark.table(module.TARGET_TABLE)):
            declared.remove(
                next(
                    each
                    for each in declared
                    if each.keys() == row.keys() and same_value(row, each)
                )
            )
            outcomes["landed"] += 1
        outcomes.update(
            name
            for row in records(rejected)
            for name in row["_violations"]
            if name == "record is malformed"
        )
    assert outcomes == Counter(
        {"landed": 149 - malformed, "record is malformed": malformed}
    )


def run_suite(spark, schemas, files, draft, formats, folder):
    """Counts the tests that are right, wrong and refused, and prints all but the right ones."""
    groups = [(path, group) for path in files for group in read(path)]
    options = {"draft": draft, "formats": formats}
    modules = compile_schemas(
        [(json.dumps(group["schema"]), options) for _, group in groups]
    )
    outcomes = Counter()
    for (path, group), module in zip(groups, modules, strict=True):
        if module is None or "localhost:1234" in json.dumps(group["schema"]):
            # Only the command can look into the folder of remote schemas.
            (folder / "record.json").write_text(json.dumps(group["schema"]))
            result = purec(
                folder / "record.json",
                *refs(schemas),
                "--from",
                "json-schema",
                "--draft",
                draft,
                "--formats",
                formats,
                "--target",
                "pyspark",
            )
            if result.returncode != 0:
                outcomes["refused"] += len(group["tests"])
                print(
                    f"refused: {path.name}: {group['description']}: {result.stderr.splitlines()[0]}"
                )
                continue
            module = load(result.stdout)
        found = json_violations(
            spark, module, [json.dumps(test["data"]) for test in group["tests"]]
        )
        for test, violations in zip(group["tests"], found, strict=True):
            is_right = test["valid"] == (not violations)
            outcomes["right" if is_right else "wrong"] += 1
            if not is_right:
                print(
                    f"wrong: {path.name}: {group['description']}: {test['description']}: {violations}"
                )
    return outcomes


# `validate_json` needs VARIANT.
if IS_SPARK_4:

    @pytest.mark.parametrize("name", DRAFTS)
    def test_official_suite(default_spark, schemas, name, tmp_path):
        files = sorted(schemas.glob(f"test-suite/tests/{name}/*.json"))
        outcomes = run_suite(
            default_spark, schemas, files, DRAFTS[name], "annotate", tmp_path
        )
        print(f"{name}: {dict(outcomes)}")
        assert outcomes["wrong"] == 0
        assert outcomes["right"] >= 0.97 * outcomes.total() > 0

    def test_optional_suite(default_spark, schemas, tmp_path):
        """Without the formats that purec warns that it cannot check."""
        found = sorted(schemas.glob("test-suite/tests/draft2020-12/optional/**/*.json"))
        files = [
            path
            for path in found
            if not (
                path.parent.name == "format"
                and path.stem
                in ("regex", "ecmascript-regex", "idn-email", "idn-hostname")
            )
        ]
        outcomes = run_suite(
            default_spark, schemas, files, "2020-12", "assert", tmp_path
        )
        print(f"optional: {dict(outcomes)}")
        assert outcomes["right"] >= 0.95 * outcomes.total() > 0

    def test_employee_verdicts(spark, schemas):
        folder = schemas / "employee"
        module = load(generate(folder / "model/employee.json", "--target", "pyspark"))
        rows = module.validate_json(
            spark.read.text(str(folder / "records.jsonl"))
        ).collect()
        expected = [
            entry["validJsonSchema"] for entry in read(folder / "records.expected.json")
        ]
        assert [not row["_violations"] for row in rows] == expected

    def test_wild_verdicts(default_spark, schemas):
        count = 0
        for entry in read(schemas / "wild/index.json"):
            examples = entry["examples"]
            if examples:
                module = load(
                    generate(
                        schemas / "wild" / entry["schema"],
                        *refs(schemas),
                        "--formats",
                        "annotate",
                        "--target",
                        "pyspark",
                    )
                )
                texts = [
                    (schemas / "wild" / example["file"]).read_text(encoding="utf-8")
                    for example in examples
                ]
                found = json_violations(default_spark, module, texts)
                assert [not each for each in found] == [
                    example["valid"] for example in examples
                ], (entry["schema"], found)
                count += len(examples)
        assert count == 105
