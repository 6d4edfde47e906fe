"""A migrated table keeps its rows, and is like one made fresh apart from what the migration reported."""

import copy
import itertools
import json
import os
import random
import re

import pytest
from harness.fixtures import IS_SPARK_4
from harness.purec import generate, load, purec, records, run_script
from pyspark.sql import functions as F

FIRST_SEED = int(os.environ.get("PUREC_SEED", "1"))
RUNS = int(os.environ.get("PUREC_RUNS", "1"))
DELTA = ("--delta-version", "4" if IS_SPARK_4 else "3")
WIDER = {"smallint": "int", "int": "bigint", "bigint": "decimal(22,2)"}


class Evolution:
    """Random JSON Schemas whose numbers all allow 5, and whose strings all allow 'a'."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = (
            f"{' ' * (n % 7 == 6)}f{n}".replace(" ", "x ") for n in itertools.count()
        )
        self.renames = []

    def constrain(self, field):
        choose = self.random.choice
        if field["type"] == "string":
            field["enum"] = choose([["a", "b"], ["a", "it's ${x}"], ["a", "b", "c"]])
        elif field["type"] == "number":
            field[choose(["minimum", "exclusiveMinimum"])] = choose([-200, -1, 0, 2.5])

    def field(self, kind):
        if kind == "object":
            return self.object(["number", "string"])
        if kind == "array":
            return {
                "type": "array",
                "items": self.field(self.random.choice(["object", "number"])),
            }
        field = {"type": kind}
        if kind == "number":
            field["x-spark-type"] = self.random.choice(list(WIDER))
        if self.random.random() < 0.7:
            self.constrain(field)
        return field

    def object(self, kinds):
        properties = {next(self.names): self.field(kind) for kind in kinds}
        required = [name for name in properties if self.random.random() < 0.5]
        return {"type": "object", "properties": properties, "required": required}

    def change(self, schema, path=()):
        """Marks each kept field with its old name, and each new one with None."""
        result = {}
        for index, (name, field) in enumerate(schema["properties"].items()):
            inner = field.get("items", field)
            field["x-was"] = name
            if "properties" in inner:
                self.change(inner, (*path, name))
            edits = [
                "rename",
                "widen",
                "constrain",
                "require",
                "comment",
                "remove",
                "add",
                "",
                "",
            ]
            for edit in self.random.sample(edits, 2):
                if edit == "rename":
                    new = next(self.names)
                    self.renames += ["--rename", f"{'.'.join((*path, name))}={new}"]
                    schema["required"] = [
                        new if n == name else n for n in schema["required"]
                    ]
                    name = new
                elif edit == "widen" and "x-spark-type" in inner:
                    inner["x-spark-type"] = WIDER[inner["x-spark-type"]]
                elif edit == "constrain":
                    self.constrain(inner)
                elif edit == "require":
                    schema["required"] = sorted({name} ^ {*schema["required"]})
                elif edit == "comment":
                    field["description"] = "it's new; really"
                elif edit == "remove" and index > 0:
                    break
                elif edit == "add":
                    added = next(self.names)
                    result[added] = self.field(
                        self.random.choice(["number", "object"])
                    ) | {"x-was": None}
                    schema["required"] += [added] * (self.random.random() < 0.3)
            else:
                result[name] = field
        entries = list(result.items())
        self.random.shuffle(entries)
        schema["properties"] = dict(entries)
        schema["required"] = [name for name in schema["required"] if name in result]


def sample(schema, only_old=False):
    if schema["type"] == "array":
        return [sample(schema["items"], only_old)]
    if schema["type"] != "object":
        return "a" if schema["type"] == "string" else 5
    fields = schema["properties"].items()
    return {n: sample(f, only_old) for n, f in fields if not only_old or f["x-was"]}


def variants(value):
    """The value, with each part in turn missing or out of the ordinary."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from (value | {key: other} for other in [None, *variants(inner)])
    elif isinstance(value, list):
        yield from ([other] for other in [None, *variants(value[0])])
    else:
        yield from (
            ["b", "c", "it's ${x}"] if isinstance(value, str) else [-100, -1, 0, 2]
        )


def outline(data_type, path=()):
    """Each field in order, with its type and comment."""
    if hasattr(data_type, "elementType"):
        return outline(data_type.elementType, (*path, "[]"))
    if not hasattr(data_type, "fields"):
        return [(path, "type", data_type.simpleString())]
    return [
        line
        for f in data_type
        for line in [
            ((*path, f.name), "comment", f.metadata.get("comment") or None),
            *outline(f.dataType, (*path, f.name)),
        ]
    ]


def accepts(spark, table):
    """The table's own NOT NULLs and CHECKs, as one test."""
    properties = spark.sql(f"SHOW TBLPROPERTIES {table}").collect()
    tests = [value for key, value in properties if key.startswith("delta.constraints.")]
    tests += [
        f"`{f.name}` IS NOT NULL" for f in spark.table(table).schema if not f.nullable
    ]
    return F.expr(" AND ".join(f"({test})" for test in ["TRUE", *tests]))


def migrate(spark, old, new, *flags):
    report = json.loads(
        purec(
            "diff", old, new, "--target", "delta", "--format", "json", *DELTA, *flags
        ).stdout
    )
    run_script(spark, report["migration"])
    return [each["message"] for each in report["diagnostics"]]


def frame(spark, rows, schema):
    texts = spark.createDataFrame([(json.dumps(row),) for row in rows], "text string")
    return texts.select(F.from_json("text", schema).alias("row")).select("row.*")


def contains(whole, part):
    if isinstance(part, dict):
        return all(contains(whole.get(key), value) for key, value in part.items())
    return contains(whole[0], part[0]) if isinstance(part, list) else whole == part


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + RUNS))
@pytest.mark.slow
def test_a_random_change(default_spark, seed, tmp_path):
    spark, evolution = default_spark, Evolution(seed)
    old = evolution.object(["number", "string", "object", "array"])
    new = copy.deepcopy(old)
    evolution.change(new)
    paths = [tmp_path / "old.json", tmp_path / "new.json"]
    for path, schema in zip(paths, (old, new), strict=True):
        path.write_text(json.dumps(schema))
    run_script(spark, generate(paths[0], "--target", "delta", "--table", "t"))
    frame(spark, [sample(old)] * 3, spark.table("t").schema.json()).write.insertInto(
        "t"
    )

    flags = ["--table", "t", *evolution.renames, *["--allow-data-loss"] * (seed % 2)]
    reported = "\n".join(migrate(spark, *paths, *flags))

    kept = records(spark.table("t"))
    assert [contains(row, sample(new, only_old=True)) for row in kept] == [True] * 3
    module = load(generate(paths[1], "--target", "pyspark"))
    stayed = re.findall(r"leaves out dropping (.+?):", reported)
    unconverted = re.findall(r"leaves out changing (.+?) from", reported)

    def comparable(schema):
        dotted = [
            (".".join(p for p in line[0] if p != "[]"), line)
            for line in outline(schema)
        ]
        return [
            line
            for path, line in dotted
            if not any(f"{path}.".startswith(f"{each}.") for each in stayed)
            and not (line[1] == "type" and path in unconverted)
        ]

    actual = spark.table("t").schema
    assert comparable(actual) == comparable(module.SCHEMA)

    excused = set(re.findall(r"enforcing the rule '(.+?)':", reported))
    probes = frame(spark, [sample(new), *variants(sample(new))], actual.json())
    verdicts = (
        module.validate(probes).select("_violations", accepts(spark, "t")).collect()
    )
    for failed, is_accepted in verdicts:
        assert is_accepted is (not failed) or (failed and set(failed) <= excused), (
            failed
        )
    assert {is_accepted for _, is_accepted in verdicts} == {True, False}
    frame(spark, [sample(new)], actual.json()).write.insertInto("t")


MAPPED = """
Class {doc} a::P [{rule}] {{ id: Integer[1]; name: String[1]; code: String[0..1]; {more} }}
###Relational
Database a::Db ( Table {table} ( id INTEGER, name VARCHAR({width}), code {code}, level INTEGER ) )
###Mapping
Mapping a::M ( a::P: Relational {{
  id: [a::Db]{table}.id, name: [a::Db]{table}.name, code: [a::Db]{table}.code {level} }} )
"""


@pytest.mark.slow
def test_a_mapped_table_through_two_migrations(default_spark, tmp_path):
    spark = default_spark
    first = {
        "doc": "",
        "rule": "c: $this.id > 0",
        "more": "",
        "table": "t",
        "width": 3,
        "code": "VARCHAR(5)",
        "level": "",
    }
    second = first | {
        "doc": "{doc.doc = 'People'}",
        "more": "level: Integer[1] = 3; next() {$this.id + $this.level}: Integer[1];",
        "table": "u",
        "width": 5,
        "code": "VARCHAR(2)",
        "level": ", level: [a::Db]u.level",
    }
    third = second | {"rule": "c: $this.id > 1", "width": 9}
    configs = []
    for index, values in enumerate([first, second, third]):
        folder = tmp_path / str(index)
        folder.mkdir()
        (folder / "m.pure").write_text(MAPPED.format(**values))
        layout = {"clusterBy": "level", "tableProperty": {"team": "x"}} if index else {}
        configs.append(folder / "purec.config.yaml")
        configs[-1].write_text(
            json.dumps({"version": 1, "models": {"m": {"input": "m.pure", **layout}}})
        )
    run_script(spark, generate(tmp_path / "0/m.pure", "--target", "delta"))
    spark.sql("INSERT INTO t VALUES (1, 'abc', 'xy')")

    assert migrate(spark, *configs[:2]) == []
    assert records(spark.table("u")) == [
        {"id": 1, "name": "abc", "code": "xy", "level": 3, "next": 4}
    ]
    detail = spark.sql("DESCRIBE DETAIL u").first()
    assert (
        detail.description,
        detail.clusteringColumns,
        detail.properties["team"],
    ) == ("People", ["level"], "x")
    spark.sql("INSERT INTO u VALUES (2, 'abcde', NULL, 1, 3)")
    for row in ["'abcdef', NULL, 1", "'a', 'xyz', 1", "'a', NULL, NULL"]:
        with pytest.raises(Exception, match="CHECK constraint"):
            spark.sql(f"INSERT INTO u VALUES (2, {row}, 3)")

    with pytest.raises(Exception, match=r"1 rows in .* violate"):
        migrate(spark, *configs[1:])
    assert spark.sql("DESCRIBE DETAIL u").first().properties == detail.properties
