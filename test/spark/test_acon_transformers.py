"""Every transformer. One job holds all the cases, since a job costs more than a case."""

import re
from datetime import date, datetime, timedelta
from decimal import Decimal
from hashlib import sha256

import pytest
from harness.acon import (
    a_load,
    call,
    job,
    json_stream,
    land,
    output,
    query,
    rows,
    source,
    struct,
    transform,
)
from harness.purec import ROOT
from pyspark import StorageLevel

INPUTS = {
    "few": "VALUES (1, 'a-7', 5), (1, 'b', 6), (2, NULL, NULL) t(id, s, ranking)",
    "one": "VALUES (1, 'ab') t(id, s)",
    "other": "VALUES ('ab', 1, TRUE), ('z', 3, FALSE) t(s, id, flag)",
    "none": "VALUES (1) t(id) WHERE FALSE",
    "days": "VALUES ('31.12.2020', '2020-12-31 23:00', DATE '2021-01-03') t(a, b, c)",
    "nested": """VALUES (named_struct('x', 1, 'inner', named_struct('a.b', 2)), array(1, 2),
        map('k', 3), '{"n": 4}') t(address, list, pairs, text)""",
    "changes": "VALUES (1, 1, 'N'), (1, 2, NULL), (2, 1, 'N'), (2, 2, 'B') t(id, at, mode)",
    "many": "range(0, 7, 1, 3)",
}


def doubled(df):
    return df.union(df)


def only(*names):
    return call("column_filter_exp", exp=names)


ONE = [(1, "ab")]
JOIN = {"join_with": "other", "join_condition": "a.id = b.id"}
CDC = {"business_key": ["id"], "record_mode_col": "mode", "valid_record_modes": ["N"]}

# The input, the transformers, the columns and the rows.
CASES = {
    "literals": (
        "one",
        [
            call("with_literals", literals={"2": 1.0, "1": "${x}'\\", "t": True}),
            only("typeof(`2`) k", "*"),
        ],
        "k id s 2 1 t",
        [("double", 1, "ab", 1.0, "${x}'\\", True)],
    ),
    "expressions": (
        "one",
        [
            call(
                "with_expressions",
                cols_and_exprs={"a": "id + 1 -- next", "b": "a\n* 2"},
            )
        ],
        "id s a b",
        [(1, "ab", 2, 4)],
    ),
    "row id": (
        "many",
        [call("with_row_id"), only("count(DISTINCT lhe_row_id) n")],
        "n",
        [(7,)],
    ),
    "gapless id": (
        "many",
        [
            call("expression_filter", exp="id NOT IN (2, 3)"),
            call("with_auto_increment_id", output_col="n"),
        ],
        "id n",
        [(0, 0), (1, 1), (4, 2), (5, 3), (6, 4)],
    ),
    "id of nothing": (
        "none",
        [call("with_auto_increment_id", rdd=False)],
        "id lhe_row_id",
        [],
    ),
    "regex": (
        "few",
        [
            call(
                "with_regex_value",
                input_col="s",
                output_col="s",
                regex=r"-(\d)",
                drop_input_col=True,
            ),
            only("s"),
        ],
        "s",
        [("",), ("7",), (None,)],
    ),
    "cast": (
        "one",
        [
            call("cast", cols={"id": "DecimalType(3, 1)"}),
            call("cast", cols={"id": "StringType"}),
        ],
        "id s",
        [("1.0", "ab")],
    ),
    "select": (
        "nested",
        [call("column_selector", cols={"address.x": "my x", "text": "t"})],
        ["my x", "t"],
        [(1, '{"n": 4}')],
    ),
    "drop": (
        "few",
        [call("column_dropper", cols=["s", "ranking", "absent"])],
        "id",
        [(1,), (1,), (2,)],
    ),
    "rename": (
        "one",
        [call("rename", cols={"id": "key", "s": "S"})],
        "S key",
        [("ab", 1)],
    ),
    "rename in place": (
        "one",
        [call("rename", cols={"id": "a", "s": "b"}, escape_col_names=False)],
        "a b",
        ONE,
    ),
    "flatten": (
        "nested",
        [only("address"), call("flatten_schema", shorten_names=True, num_chars=3)],
        "add_x add_inn_a.b",
        [(1, 2)],
    ),
    "flatten a level": (
        "nested",
        [only("address"), call("flatten_schema", max_level=1, alias=False)],
        "x inner",
        [(1, (2,))],
    ),
    "explode": (
        "nested",
        [
            only("list", "pairs"),
            call("explode_columns", explode_arrays=True, map_cols_to_explode=["pairs"]),
        ],
        "list pairs",
        [(1, ("k", 3)), (2, ("k", 3))],
    ),
    "from json": (
        "nested",
        [
            call(
                "from_json",
                input_col="text",
                schema=struct(n="decimal(3,1)"),
                drop_all_cols=True,
            )
        ],
        "text_json",
        [((Decimal(4),),)],
    ),
    "to json": (
        "few",
        [
            call(
                "to_json",
                in_cols=["s"],
                out_col="j",
                json_options={"ignoreNullFields": False},
            ),
            only("j"),
        ],
        "j",
        [('{"s":"a-7"}',), ('{"s":"b"}',), ('{"s":null}',)],
    ),
    "after a value": (
        "many",
        [
            call(
                "incremental_filter",
                input_col="id",
                increment_value=5,
                greater_or_equal=True,
            )
        ],
        "id",
        [(5,), (6,)],
    ),
    "latest": (
        "many",
        [
            call("expression_filter", exp="id < 5"),
            call("get_max_value", input_col="id"),
        ],
        "latest",
        [(4,)],
    ),
    "after a frame": (
        "many",
        [call("incremental_filter", input_col="id", increment_df="latest")],
        "id",
        [(5,), (6,)],
    ),
    "no latest": (
        "none",
        [call("get_max_value", input_col="id", output_col="top")],
        "top",
        [(None,)],
    ),
    "after nothing": (
        "one",
        [
            call(
                "incremental_filter",
                input_col="id",
                increment_df="no latest",
                increment_col="top",
            )
        ],
        "id s",
        ONE,
    ),
    "distinct": (
        "few",
        [call("drop_duplicate_rows", cols=["id"]), only("id")],
        "id",
        [(1,), (2,)],
    ),
    "rank": (
        "few",
        [call("group_and_rank", group_key=["id"], ranking_key=["ranking"])],
        "id s ranking",
        [(1, "b", 6), (2, None, None)],
    ),
    "condense": (
        "changes",
        [call("condense_record_mode_cdc", ranking_key_desc=["at"], **CDC)],
        "id at mode",
        [(1, 2, None)],
    ),
    "join": (
        "few",
        [
            call(
                "join",
                join_type="LEFT OUTER",
                select_cols=["DISTINCT a.id, b.flag"],
                **JOIN,
            )
        ],
        "id flag",
        [(1, True), (2, None)],
    ),
    "union": (
        "one",
        [call("union", union_with=["one"], deduplication=False)],
        "id s",
        ONE * 2,
    ),
    "union by name": (
        "one",
        [call("union_by_name", union_with=["other", "one"])],
        "id s flag",
        [(1, "ab", None), (1, "ab", True), (3, "z", False)],
    ),
    "nulls": (
        "few",
        [
            call("replace_nulls", default_string_value="?"),
            call("expression_filter", exp="id = 2"),
        ],
        "id s ranking",
        [(2, "?", -999)],
    ),
    "hash": (
        "one",
        [call("hash_masker", cols=["s"])],
        "id s s_hash",
        [(1, "ab", sha256(b"ab").hexdigest())],
    ),
    "murmur": (
        "one",
        [call("hash_masker", cols=["id"], approach="MURMUR3", suffix="")],
        "id s",
        [(-559580957, "ab")],
    ),
    "dates": (
        "days",
        [
            call("convert_to_date", cols=["a"], source_format="dd.MM.yyyy"),
            call("convert_to_timestamp", cols=["b"], source_format="yyyy-MM-dd HH:mm"),
            call("format_date", cols=["b"], target_format="d/M H'h'"),
            call("get_date_hierarchy", cols=["c"], formats={"day": "doy"}),
        ],
        "a b c c_day c_month c_week c_quarter c_year",
        [(date(2020, 12, 31), "31/12 23h", date(2021, 1, 3), 3, 1, 53, 1, 2021)],
    ),
    "sql": (
        "few",
        [call("sql_transformation", sql="SELECT * FROM one_view")],
        "id s",
        ONE,
    ),
    "custom": (
        "one",
        [call("custom_transformation", custom_transformer=f"{__name__}:doubled")],
        "id s",
        ONE * 2,
    ),
}

# What these do does not show in the rows.
EFFECTS = {
    "now": ("one", [call("add_current_date", output_col="at")]),
    "spread": ("many", [call("repartition", num_partitions=5, cols=["id"])]),
    "gathered": ("many", [call("coalesce", num_partitions=2)]),
    "cached": ("other", [call("cache")]),
    "on disk": ("changes", [call("persist", storage_level="DISK_ONLY")]),
    "let go": ("days", [call("cache"), call("unpersist", blocking=True)]),
    "marked": (
        "ticks",
        [
            call(
                "with_watermark",
                watermarker_column="timestamp",
                watermarker_time="1 hour",
            )
        ],
    ),
}


@pytest.fixture(scope="module")
def outputs(session):
    inputs = [query(name, f"SELECT * FROM {text}") for name, text in INPUTS.items()]
    inputs[1] = source("one", "dataframe", df_name="one", temp_view="one_view")
    cases = CASES | EFFECTS
    del cases["marked"]
    specs = [transform(name, case[0], *case[1]) for name, case in cases.items()]
    module = job(a_load(inputs, [output(name) for name in cases], specs))
    yield module.run(session, session.sql(f"SELECT * FROM {INPUTS['one']}"))
    session.catalog.clearCache()


@pytest.mark.parametrize("name", CASES)
def test_rows(outputs, name):
    *_, columns, wanted = CASES[name]
    assert outputs[name].columns == (
        columns.split() if isinstance(columns, str) else columns
    )
    assert rows(outputs[name]) == wanted


def test_effects(outputs):
    assert abs(outputs["now"].first().at - datetime.now()) < timedelta(minutes=30)
    assert [
        outputs[name].rdd.getNumPartitions() for name in ("spread", "gathered")
    ] == [5, 2]
    assert outputs["cached"].storageLevel.useMemory
    assert outputs["on disk"].storageLevel == StorageLevel.DISK_ONLY
    assert outputs["let go"].storageLevel == StorageLevel.NONE


def test_a_watermark_drops_late_rows(default_spark, tmp_path):
    ticks = json_stream("ticks", tmp_path / "in", struct(timestamp="timestamp"))
    once = call("drop_duplicate_rows", cols=["timestamp"])
    steps = transform("marked", "ticks", *EFFECTS["marked"][1], once)
    options = {"checkpointLocation": str(tmp_path / "checkpoint")}
    module = job(
        a_load(
            [ticks],
            [output("marked", "json", location=str(tmp_path / "out"), options=options)],
            [steps],
        )
    )
    for name, hours in (("1.json", [12]), ("2.json", [3, 13])):
        land(
            tmp_path / "in",
            name,
            *[{"timestamp": f"2026-01-01T{hour:02}:00:00"} for hour in hours],
        )
        module.run(default_spark)
    written = default_spark.read.json(str(tmp_path / "out"), "timestamp timestamp")
    assert rows(written.selectExpr("hour(timestamp)")) == [(12,), (13,)]


def test_every_transformer_has_a_case():
    """A unit test holds the manual's list to the compiler's. The Kafka test decodes Avro."""
    manual = (
        (ROOT / "docs/acon.md")
        .read_text()
        .split("## Transformers")[1]
        .split("\n## ")[0]
    )
    listed = {
        name
        for row in re.findall(r"^\| (`.*?) \|", manual, re.M)
        for name in re.findall(r"\w+", row)
    }
    tested = {
        each["function"] for case in (CASES | EFFECTS).values() for each in case[1]
    }
    assert listed - tested == {"from_avro", "from_avro_with_registry"}
