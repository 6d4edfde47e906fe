"""`purec validate`, on DuckDB, fails the same rules on each row as the generated code does on Spark."""

import csv
import json
import re

import pytest
from functions.cases import GROUPS
from functions.models import compiled, frame, model, statements
from harness import expressions
from harness.golden import ALL
from harness.purec import generate, load, validated
from harness.sampling import COLUMNS, random_rows, schema_of, write_random_models

PURE_TYPES = {
    "bigint": "Integer",
    "double": "Float",
    "string": "String",
    "boolean": "Boolean",
    "date": "StrictDate",
    "timestamp": "DateTime",
}


def assert_same_verdicts(model_path, df, folder):
    """Gives the verdicts."""
    module = load(generate(model_path, "--target", "pyspark"))
    df.coalesce(1).write.mode("overwrite").parquet(str(folder))
    stored = df.sparkSession.read.parquet(str(folder))
    judged = module.validate(module.transform(stored)).select("_violations").collect()
    failed, unchecked = validated(model_path, folder)
    wrong = {
        name: row
        for line, (row, (names,)) in enumerate(
            zip(stored.collect(), judged, strict=True), 1
        )
        for name in failed[line] ^ set(names)
    }
    assert not wrong | unchecked, "\n".join(map(str, (wrong | unchecked).items()))
    return [set(names) for (names,) in judged]


@pytest.fixture
def utc_spark(default_spark):
    """A sheet's functions follow the session's zone, which `validate` takes for UTC."""
    zone = default_spark.conf.get("spark.sql.session.timeZone")
    default_spark.conf.set("spark.sql.session.timeZone", "UTC")
    default_spark.conf.set("spark.sql.parquet.datetimeRebaseModeInWrite", "CORRECTED")
    default_spark.conf.set("spark.sql.parquet.int96RebaseModeInWrite", "CORRECTED")
    yield default_spark
    default_spark.conf.set("spark.sql.session.timeZone", zone)


def test_random_rules_fail_the_same_rows(default_spark, tmp_path):
    write_random_models(tmp_path, 120)
    df = default_spark.createDataFrame(random_rows(300), schema_of(COLUMNS))
    for name in ("sheet.csv", "model.pure"):
        verdicts = assert_same_verdicts(tmp_path / name, df, tmp_path / "rows")
        assert len({frozenset(each) for each in verdicts}) > 100


def write_sheet(path, columns, rows):
    with path.open("w", encoding="utf-8") as file:
        names = "source_column_name source_column_type dest_column_name transform_function validation_rule validation_action"
        sources = [[name, kind, name, "", "", ""] for name, kind in columns]
        csv.writer(file).writerows([names.split(), *sources, *rows])
    return path


def test_spark_functions_give_the_same_values(utc_spark, tmp_path):
    """Spark computes each value, and a rule then compares DuckDB's with it."""
    columns, texts = expressions.COLUMNS, expressions.EXPRESSIONS
    df = utc_spark.createDataFrame(random_rows(500, columns), schema_of(columns))
    steps = [
        ["", "", f"v{i}", f"F.expr({text!r})", "", ""] for i, text in enumerate(texts)
    ]
    sheet = write_sheet(tmp_path / "values.csv", df.dtypes, steps)
    values = load(generate(sheet, "--target", "pyspark")).transform(df)
    values.coalesce(1).write.parquet(str(tmp_path / "rows"))
    tests = [
        ["", "", "", "", f"({text}) <=> v{i}", "DROP"] for i, text in enumerate(texts)
    ]
    sheet = write_sheet(tmp_path / "rules.csv", values.dtypes, tests)
    failed, unchecked = validated(sheet, tmp_path / "rows")
    wrong = {name: line for line, names in failed.items() for name in names}
    assert not wrong | unchecked, "\n".join(map(str, (wrong | unchecked).items()))


@pytest.mark.slow
@pytest.mark.parametrize("name", GROUPS)
def test_pure_functions_give_the_same_values(default_spark, name, tmp_path):
    group = GROUPS[name]
    values = frame(default_spark, group, compiled(name))
    constraints, properties = statements(name)[0], []
    for index, expression in enumerate(group.expressions):
        kind = dict(values.dtypes).get(f"value{index}", "")[len("array<") : -1]
        # In these the last bit depends on the JVM and the processor.
        declared = "Decimal" if kind.startswith("decimal") else PURE_TYPES.get(kind)
        if declared and not re.search(r"->(cbrt|sin|cos|tan)\(", expression):
            properties.append(f"value{index}: {declared}[*];")
            constraints.append(f"same{index}: ({expression}) == $this.value{index}")
    path = tmp_path / "model.pure"
    path.write_text(model(group, constraints, properties), encoding="utf-8")
    verdicts = assert_same_verdicts(path, values, tmp_path / "rows")
    same = [each.split(":")[0] for each in constraints if each.startswith("same")]
    assert (
        sum(any(each not in row for row in verdicts) for each in same) > len(same) / 2
    )


@pytest.mark.parametrize("golden", ALL, ids=lambda each: each.name)
def test_golden_rows(golden, tmp_path):
    """`test_golden.py` holds Spark to the same verdicts."""
    (model_path,) = golden.folder.glob("model.*")
    config = {
        "version": 1,
        "models": {
            "m": {
                "input": str(model_path),
                "out": "out",
                "target": "ir",
                **golden.options,
            }
        },
    }
    (tmp_path / "purec.config.json").write_text(json.dumps(config))
    data = golden.write(tmp_path / "rows", golden.cases)
    failed, unchecked = validated(f"--config={tmp_path}/purec.config.json", data)
    assert not unchecked
    for line, case in enumerate(golden.cases, len(golden.header) + 1):
        wanted = set(case["fails"])
        # The names are then those of `validate_json`, to which only text that is no JSON is
        # malformed. A reader also says so of a record that does not fit the columns.
        if golden.options.get("json") == "exact" and "record is malformed" in wanted:
            malformed = {"record is malformed"}
            wanted = malformed if "text" in case else wanted - malformed
        assert failed[line] == wanted, case["about"]


FIELDS = {
    "n": "Integer[0..1]",
    "x": "Float[0..1]",
    "m": "Decimal[0..1]",
    "b": "Boolean[0..1]",
    "s": "String[0..1]",
    "d": "StrictDate[0..1]",
    "t": "DateTime[0..1]",
}
PROPER = ["7", "0.5", "0.5", "true", "a", "2024-02-29", "2024-02-29T10:00:00Z"]
ODD = [
    "-3",
    "1.5",
    "1e2",
    "9223372036854775808",
    "1e400",
    "1e-30",
    "false",
    "null",
    "[]",
]
ODD_TEXT = [
    "",
    "1",
    "+1",
    "1.5",
    ".5",
    "NaN",
    "Inf",
    "-Inf",
    "Infinity",
    "TRUE",
    "0x1",
    "1d",
]
ODD_TEXT += [
    "2024-02-30",
    "2024-2-9",
    "2024",
    "2024-02-29 10:00",
    "2024-02-29T23:00:00.5-02:00",
]


@pytest.mark.parametrize("data_format", ["json", "csv"])
def test_odd_values_are_read_as_the_generated_reader_reads_them(
    default_spark, data_format, tmp_path
):
    rules = [f"has_{name}: $this.{name}->isNotEmpty()" for name in FIELDS]
    rules += [
        "n: $this.n > 0",
        "x: $this.x > 1.0",
        "b: $this.b == true",
        "t: $this.t < %2024-03-01",
    ]
    properties = " ".join(f"{name}: {kind};" for name, kind in FIELDS.items())
    path = tmp_path / "model.pure"
    path.write_text(
        f"Class a::C [{', '.join(rules)}] {{ id: Integer[1]; {properties} }}"
    )
    is_json = data_format == "json"
    quoted = json.dumps if is_json else str
    proper = dict(zip(FIELDS, [*PROPER[:4], *map(quoted, PROPER[4:])], strict=True))
    rows = [
        proper | {name: value}
        for name in FIELDS
        for value in [*ODD, *map(quoted, ODD_TEXT)]
    ]
    lines = [] if is_json else [",".join(["id", *FIELDS])]
    for row in rows:
        own = {"id": str(len(lines) + 1)} | row
        members = ",".join(f'"{name}":{value}' for name, value in own.items())
        lines.append(f"{{{members}}}" if is_json else ",".join(own.values()))
    data = tmp_path / f"rows.{data_format}"
    data.write_text("\n".join(lines))
    module = load(generate(path, "--target", "pyspark"))
    judged = module.validate(
        module.transform(module.read(default_spark, str(data), data_format))
    )
    failed, _ = validated(path, data)
    verdicts = dict(judged.select("id", "_violations").collect())
    assert len(verdicts) == len(rows)
    wrong = [
        (lines[line - 1], failed[line], names)
        for line, names in verdicts.items()
        if failed[line] != set(names)
    ]
    assert not wrong, "\n".join(map(str, wrong))
