"""Awkward names and strings go through every printer and come back unchanged."""

import json
import os
import random
import subprocess

import pytest
from harness import pipelines
from harness.purec import generate, load, pure_string, records, run_script

NAME_PIECES = [
    *"'\"`\\$%{}()[]<>,;:=#.* -/@",
    *("--", "/*", "*/", "''", '"""', "``", "{{", "}}", "\\u0041", "\\n", "$0", "$&"),
    *("é", "ß", "😀", "中", "\u2028", "\u00a0", "\u202e", "_0_", "1.5E-3D", "a", "B"),
]
TEXT_PIECES = [
    *NAME_PIECES,
    "${x}",
    "${env:HOME}",
    "\n",
    "\r",
    "\t",
    "\x00",
    "\x1b",
    "\x85",
    "\ufeff",
]
KEYWORDS = [
    "select",
    "from",
    "case",
    "current_date",
    "not",
    "item",
    "this",
    "__proto__",
    "date",
    "interval",
]


class Sample:
    """A model with awkward text in every place that takes it, a row that passes and one that fails."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.count = 0
        self.columns = [
            *(self.draw(NAME_PIECES) for _ in range(6)),
            *self.random.sample(KEYWORDS, 5),
        ]
        self.nested, self.inner, self.enum = (self.draw(NAME_PIECES) for _ in range(3))
        self.member, self.class_doc = self.draw(TEXT_PIECES), self.draw(TEXT_PIECES)
        self.values, self.docs, self.rules = (
            {name: self.draw(TEXT_PIECES) for name in self.columns} for _ in range(3)
        )
        self.nested_rule = self.draw(TEXT_PIECES)
        first = self.values[self.columns[0]]
        self.good = {
            **self.values,
            self.enum: self.member,
            self.nested: [{self.inner: first}],
        }
        self.bad = {
            **dict.fromkeys(self.columns, "x"),
            self.enum: "x",
            self.nested: [{self.inner: "y"}],
        }
        self.failures = {
            *self.rules.values(),
            self.nested_rule,
            f"[{self.enum}] not allowed value",
        }

    def draw(self, pieces):
        """Numbered, so that no two are equal."""
        self.count += 1
        parts = [
            *self.random.choices(pieces, k=self.random.randint(1, 7)),
            str(self.count),
        ]
        self.random.shuffle(parts)
        text = "".join(parts)
        return text.replace("${", "$ {") if pieces is NAME_PIECES else text

    def model(self):
        q = pure_string
        constraints = [
            f"{q(self.rules[name])}: $this.{q(name)} == {q(self.values[name])}"
            for name in self.columns
        ]
        constraints.append(
            f"{q(self.nested_rule)}: $this.{q(self.nested)}->forAll(item|$item.{q(self.inner)} == $this.{q(self.columns[0])})"
        )
        properties = [
            f"{{doc.doc = {q(self.docs[name])}}} {q(name)}: String[1];"
            for name in self.columns
        ]
        return f"""
            Enum t::Kind {{ {q(self.member)}, other }}
            Class t::Inner {{ {q(self.inner)}: String[1]; }}
            Class {{doc.doc = {q(self.class_doc)}}} t::Awkward [{", ".join(constraints)}]
            {{ {" ".join(properties)} {q(self.enum)}: t::Kind[1]; {q(self.nested)}: t::Inner[*]; }}
        """

    def assert_split(self, valid, rejected):
        assert records(valid) == [self.good]
        (row,) = records(rejected)
        assert set(row.pop("_violations")) == self.failures
        if row.pop("_ingested_at", None):
            assert json.loads(row.pop("_raw_record")) and row.pop("_source_file")
        assert row == self.bad

    def assert_comments(self, schema):
        assert {
            f.name: f.metadata["comment"] for f in schema if f.metadata.get("comment")
        } == self.docs


def prepare(seed, folder):
    sample = Sample(seed)
    (folder / "model.pure").write_text(sample.model(), encoding="utf-8")
    (folder / "in").mkdir()
    (folder / "in" / "rows.json").write_text(
        f"{json.dumps(sample.good)}\n{json.dumps(sample.bad)}\n"
    )
    targets = "schema,expectations,spark-sql,delta,dlt,dlt-sql,sdp,pyspark"
    generate(
        folder / "model.pure",
        "--target",
        targets,
        "--source-path",
        folder / "in",
        "--out",
        folder / "out",
    )
    return (
        sample,
        lambda suffix: (folder / "out" / f"awkward_{suffix}").read_bytes().decode(),
    )


@pytest.mark.parametrize("seed", range(6))
def test_python_json_and_views(default_spark, seed, tmp_path):
    spark = default_spark
    sample, file = prepare(seed, tmp_path)
    module = load(file("pyspark.py"))
    sample.assert_comments(module.SCHEMA)
    sample.assert_comments(module.SCHEMA.fromJson(json.loads(file("schema.json"))))
    assert json.loads(file("expectations.json")) == module.EXPECTATIONS
    sample.assert_split(
        *module.split(module.transform(module.read(spark, str(tmp_path / "in"))))
    )
    run_script(spark, file("views.sql"))
    sample.assert_split(spark.table("awkward_valid"), spark.table("awkward_rejected"))
    spark.catalog.dropTempView("awkward_checked")
    subprocess.run(
        [
            os.environ["PUREC_RUFF"],
            "check",
            "--no-cache",
            "--config",
            "pyproject.toml",
            tmp_path / "out",
        ],
        check=True,
    )


@pytest.mark.parametrize("seed", range(10, 13))
def test_delta(default_spark, seed, tmp_path):
    spark = default_spark
    sample, file = prepare(seed, tmp_path)
    run_script(spark, file("delta.sql"))
    sample.assert_comments(spark.table("awkward").schema)
    assert spark.catalog.getTable("awkward").description == sample.class_doc
    schema = spark.table("awkward").schema
    spark.createDataFrame([sample.good], schema).write.format("delta").mode(
        "append"
    ).saveAsTable("awkward")
    with pytest.raises(Exception, match="DELTA_VIOLATE_CONSTRAINT"):
        spark.createDataFrame([sample.bad], schema).write.format("delta").mode(
            "append"
        ).saveAsTable("awkward")
    assert records(spark.table("awkward")) == [sample.good]


@pytest.mark.parametrize(("seed", "target"), [(20, "dlt.py"), (21, "dlt.sql")])
@pytest.mark.slow
def test_pipelines(default_spark, seed, target, tmp_path):
    spark = default_spark
    sample, file = prepare(seed, tmp_path)
    if target == "dlt.py":
        pipelines.run_python(spark, file(target), tmp_path / "checkpoints")
        spark.catalog.dropTempView("awkward_checked")
    else:
        pipelines.run_sql(spark, file(target))
    sample.assert_split(spark.table("awkward"), spark.table("awkward_quarantine"))
    sample.assert_comments(spark.table("awkward").schema)


@pytest.mark.slow
def test_every_keyword_can_name_a_column(default_spark, tmp_path):
    words = sorted(
        {
            row.keyword.lower()
            for row in default_spark.sql("SELECT * FROM sql_keywords()").collect()
        }
    )
    constraints = [
        f"'is {word}': ($this.'{word}' > 0) && !($this.'{word}'->in([2, 3]))"
        for word in words
    ]
    properties = [f"'{word}': Int[0..1];" for word in words]
    (tmp_path / "model.pure").write_text(
        f"Class t::Words [{', '.join(constraints)}] {{ {' '.join(properties)} }}"
    )
    (tmp_path / "rows.json").write_text(json.dumps(dict.fromkeys(words, 1)))
    run_script(
        default_spark,
        generate(
            tmp_path / "model.pure",
            "--target",
            "spark-sql",
            "--source-path",
            tmp_path / "rows.json",
        ),
    )
    assert records(default_spark.table("words_valid")) == [dict.fromkeys(words, 1)]
