"""The checker of an ACON's SQL, against what Spark itself takes."""

import itertools
import json

import pytest
from harness.acon import a_load, call, job, output, quality, query, source, transform
from harness.purec import purec
from pyspark.errors import AnalysisException

COLUMNS = {
    "i": "int",
    "m": "decimal(5,2)",
    "s": "string",
    "b": "boolean",
    "d": "date",
    "t": "timestamp",
    "z": "timestamp_ntz",
    "raw": "binary",
    "xs": "array<int>",
    "kv": "map<string,int>",
    "ik": "map<int,string>",
    "o": "struct<x:int>",
}
OF_TWO = ["{} + {}", "{} - {}", "{} * {}", "{} = {}", "{} < {}", "{} || {}", "{}[{}]"]
OF_TWO += ["coalesce({}, {})", "{} IN ({})", "{} AND {}"]
OF_ONE = ["NOT {}", "-{}", "upper({})", "size({})", "year({})", "round({}, 1)", "{}.x"]
OF_ONE += ["CAST({} AS INT)", "CAST({} AS STRING)", "CAST({} AS DATE)", "length({})"]
OF_ONE += ["reverse({})", "IF({}, 1, 2)", "{} LIKE 'a%'", "{} + INTERVAL 1 DAY"]
OTHERS = [
    "trim('x', s)",
    "datediff(DAY, d, t)",
    "count(*) OVER (PARTITION BY i)",
    "extract(YEAR FROM d)",
    "array_sort(xs, (p, q) -> p - q)",
    "aggregate(xs, 0, (p, q) -> p + q, p -> p * 2)",
    "s LIKE ANY ('a%', 'b%')",
    "i & 1 = 1",
    "CAST(xs AS ARRAY<STRING>)",
    "(SELECT 1) = i",
    "unix_timestamp()",
    "current_user",
    "map(1, 'a')[i]",
]


def diagnostics(folder, schema, expressions):
    """For each expression, the severities of what purec says of it."""
    steps = [call("with_expressions", cols_and_exprs={"x": e}) for e in expressions]
    rows = source("t", "json", location="in", schema=schema)
    acon = a_load([rows], [output("u")], [transform("u", "t", *steps)])
    text = json.dumps(acon).replace('{"x": ', '\n{"x": ')
    (folder / "acon.json").write_text(text)
    report = json.loads(purec("check", folder / "acon.json", "--format", "json").stdout)
    found = {expression: [] for expression in expressions}
    for each in report["diagnostics"]:
        found[expressions[each["line"] - 2]].append(each["severity"])
    return found


def test_what_spark_takes_gets_no_diagnostic(default_spark, tmp_path):
    spark = default_spark
    ddl = ", ".join(f"{name} {kind}" for name, kind in COLUMNS.items())
    empty = spark.createDataFrame([], ddl)
    pairs = list(itertools.product(COLUMNS, repeat=2))
    expressions = [form.format(*pair) for form in OF_TWO for pair in pairs]
    expressions += [form.format(name) for form in OF_ONE for name in COLUMNS] + OTHERS
    found = diagnostics(tmp_path, empty.schema.jsonValue(), expressions)
    doubted = [expression for expression, said in found.items() if said]
    assert len(doubted) > len(expressions) / 3
    assert {severity for each in found.values() for severity in each} == {"warning"}

    def is_taken(expression):
        try:
            return bool(empty.selectExpr(expression).schema)
        except AnalysisException:
            return False

    for ansi in ("true", "false"):
        spark.conf.set("spark.sql.ansi.enabled", ansi)
        assert list(filter(is_taken, doubted)) == []


def test_every_function_of_spark_is_known(default_spark, tmp_path):
    listed = (name for (name,) in default_spark.sql("SHOW SYSTEM FUNCTIONS").collect())
    calls = [f"`{name}`()" for name in listed if name.isidentifier()]
    operators = ["and", "or", "not", "in", "case", "when", "between", "div", "cast"]
    rows = source("t", "json", location="in")
    items = [each for each in calls if each[1:-3] not in operators] + ["`mine`()"]
    step = transform("u", "t", call("column_filter_exp", exp=items))
    (tmp_path / "a.json").write_text(json.dumps(a_load([rows], [output("u")], [step])))
    said = purec("check", tmp_path / "a.json").stderr
    assert len(calls) > 400
    assert (said.count("no function"), said.count("no Spark function")) == (1, 0)


TABLE = """SELECT * FROM VALUES
    (1, named_struct('zip', 'z'), NULL, 'col("a").notNull()', 1),
    (2, named_struct('zip', NULL), 'z', 'other', 50),
    (3, named_struct('zip', NULL), 'z', 'other', 70)
    AS t(id, addr, `addr.zip`, note, cost_per_row)"""
# Every row fails the expectation, so the rows that are counted are those of the condition.
CONDITIONS = {
    'col("addr.zip").notNull()': 1,
    'col("`addr.zip`").notNull()': 2,
    "`addr.zip` IS NOT NULL": 2,
    """note = 'col("a").notNull()'""": 1,
    'col("cost_per_row") > 10': 2,
}
GROUPS = {
    "template_dict": {
        "column": "id",
        "agg_type": "sum",
        "group_column_list": "note",
        "condition": "between",
        "min_value": 5,
        "max_value": 5,
    },
    "row_condition": "cost_per_row > 10",
}


@pytest.mark.parametrize("stored", [False, True], ids=["in the ACON", "in a table"])
def test_a_row_condition_has_one_meaning(default_spark, tmp_path, stored):
    spark = default_spark
    checks = [
        call("expect_column_values_to_be_null", column="id", row_condition=condition)
        for condition in CONDITIONS
    ] + [call("expect_queried_column_agg_value_to_be", **GROUPS)]
    spec = {"result_sink_location": str(tmp_path / "p/result_sink")}
    if stored:
        rules = [
            (str(n), check["function"], json.dumps(check["args"]), "t", "in_motion")
            for n, check in enumerate(checks)
        ]
        names = [
            "dq_rule_id",
            "dq_tech_function",
            "arguments",
            "table",
            "execution_point",
        ]
        blank = [f"'' AS `{n}`" for n in ("filters", "schema", "column", "dimension")]
        frame = spark.createDataFrame(rules, names).selectExpr("*", *blank)
        frame.createOrReplaceTempView("rules")
        spec = {"dq_type": "prisma", "dq_db_table": "rules", "dq_bucket": str(tmp_path)}
        spec |= {"dq_table_table_filter": "t", "data_product_name": "p"}
    spec |= {"unexpected_rows_pk": ["id"], "enable_row_condition": True}
    spec |= {"fail_on_error": False, "result_sink_format": "parquet"}
    suite = quality("q", "t", None if stored else checks, **spec)
    job(a_load([query("t", TABLE)], [output("q")], checks=[suite])).run(spark)
    results = spark.read.parquet(str(tmp_path / "p/result_sink")).collect()
    by_condition = {json.loads(r.kwargs)["row_condition"]: r for r in results}
    details = {c: json.loads(by_condition[c].validation_results) for c in CONDITIONS}
    counts = {c: each["result"]["unexpected_count"] for c, each in details.items()}
    assert counts == CONDITIONS
    assert by_condition[GROUPS["row_condition"]].expectation_success


def test_a_selection_leaves_out_partition_columns(default_spark, tmp_path):
    """The schema lists just the selected column, so the selection looks as if it did nothing."""
    folder = tmp_path / "day=1"
    folder.mkdir()
    (folder / "rows.json").write_text('{"id": 1}')
    schema = default_spark.createDataFrame([], "id long").schema.jsonValue()
    rows = source("t", "json", location=str(tmp_path), schema=schema)
    step = transform("len", "t", call("column_selector", cols={"id": "id"}))
    frames = job(a_load([rows], [output("t"), output("len")], [step])).run(
        default_spark
    )
    assert (frames["t"].columns, frames["len"].columns) == (["id", "day"], ["id"])
