"""The generated readers, on files as they land."""

import json
import os

import pytest
from harness.acon import a_load, job, output, source
from harness.fixtures import IS_SPARK_4
from harness.landing import File, Landing, run_sdp
from harness.landings import LANDINGS, ORDER, ids, stored
from harness.pipelines import run_python
from harness.purec import compile_text, load, records

BY_NAME = {landing.name: landing for landing in LANDINGS}
# The two pipelines have the readers of the module and of the views, so some folders show all that is their own.
RUNS = [(name, target) for name in BY_NAME for target in ("pyspark", "spark-sql")] + [
    (name, target)
    for name in ("in_json", "in_csv", "in_parquet")
    for target in ("dlt", "dlt-sql")
]


@pytest.fixture(scope="module")
def landings(session, tmp_path_factory):
    for landing in LANDINGS:
        landing.compile(tmp_path_factory.mktemp("source"), session)
    return BY_NAME


@pytest.fixture(scope="module")
def module():
    return load(compile_text(ORDER, "pyspark", name="order.json"))


@pytest.mark.parametrize(("name", "target"), RUNS)
@pytest.mark.slow
def test_each_file_gives_its_rows(default_spark, landings, name, target):
    landing = landings[name]
    landing.assert_rows(*landing.run(default_spark, target))
    if target.startswith("dlt"):
        assert_bronze_keeps_all(default_spark, landing)


def assert_bronze_keeps_all(spark, landing):
    bronze = records(spark.table(f"{landing.name}_bronze"))
    files = landing.files.values()
    assert len(bronze) == sum(len(file.valid) + len(file.rejected) for file in files)
    assert all(row["_source_file"] and row["_ingested_at"] for row in bronze)
    assert any("undeclared" in row["_raw_record"] for row in bronze)
    properties = spark.sql(f"SHOW TBLPROPERTIES {landing.name}_bronze").collect()
    assert ("pipelines.reset.allowed", "false") in properties


# Spark 3.5 has no declarative pipelines.
if IS_SPARK_4:

    def test_each_file_gives_its_rows_under_spark_pipelines(
        session, landings, tmp_path
    ):
        for landing in LANDINGS:
            path = tmp_path / f"{landing.name}.py"
            path.write_text(landing.code("sdp.py"), encoding="utf-8")
        specification = {
            "name": "landings",
            "storage": (tmp_path / "storage").as_uri(),
            "libraries": [{"glob": {"include": f"{name}.py"}} for name in landings],
            "configuration": {"spark.sql.shuffle.partitions": "1"},
        }
        (tmp_path / "spark-pipeline.yml").write_text(json.dumps(specification))
        run_sdp(tmp_path)
        for name, landing in landings.items():
            folders = (
                tmp_path / "spark-warehouse" / t for t in (name, f"{name}_quarantine")
            )
            landing.assert_rows(*(session.read.parquet(str(each)) for each in folders))


def test_a_stream_reads_a_late_file_with_an_old_time(default_spark, tmp_path):
    (tmp_path / "in").mkdir()
    flags = ("--source-path", tmp_path / "in")
    code = compile_text("Class t::Late { id: Integer[1]; }", "sdp", *flags)
    for number, days in enumerate([0, 30]):
        file = tmp_path / f"in/{number}.json"
        file.write_text(json.dumps({"id": number}))
        os.utime(file, (0, file.stat().st_mtime - days * 86400))
        run_python(default_spark, code, tmp_path)
    assert records(default_spark.table("late").sort("id")) == ids(0, 1)


@pytest.mark.parametrize("encoding", ["IBM850", "UTF-32"])
def test_an_acon_may_name_any_encoding_of_javas(default_spark, tmp_path, encoding):
    (tmp_path / "a.pure").write_text("Class t::A { name: String[1]; }")
    (tmp_path / "a.csv").write_bytes("name\ncafé".encode(encoding))
    places = {"location": str(tmp_path / "a.csv"), "model": str(tmp_path / "a.pure")}
    rows = source("rows", "csv", options={"encoding": encoding}, **places)
    frames = job(a_load([rows], [output("rows")])).run(default_spark)
    assert records(frames["rows"]) == [{"name": "café"}]


@pytest.mark.parametrize("file_format", ["parquet", "orc", "avro"])
def test_the_module_reads_each_file_by_its_own_schema(
    default_spark, tmp_path, file_format
):
    landing = stored(file_format, differing=True).compile(tmp_path, default_spark)
    landing.assert_rows(*landing.run(default_spark, "pyspark"))


def test_a_stream_says_that_it_cannot_read_two_types(default_spark, tmp_path):
    landing = stored("parquet", differing=True).compile(tmp_path, default_spark)
    with pytest.raises(ValueError, match=r"in one file and \w+ in another"):
        landing.run(default_spark, "dlt")


def test_files_of_the_models_types_are_read_as_spark_reads_them(
    default_spark, tmp_path
):
    module = load(
        compile_text("Class t::A { id: Integer[1]; day: StrictDate[1]; }", "pyspark")
    )
    rows = default_spark.sql("SELECT 1L AS id, 'x' AS other, DATE '2024-03-01' AS day")
    rows.write.parquet(str(tmp_path / "parted"), partitionBy="day")
    rows.write.parquet(str(tmp_path / "nested/2024/03"))
    for folder in ("parted", "nested"):
        df = module.read(default_spark, str(tmp_path / folder), "parquet")
        assert df.collect() == rows.collect()


def read(spark, module, folder, files, file_format, **options):
    for name, text in files.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    rows = records(module.read(spark, str(folder), file_format, **options))
    return sorted(rows, key=lambda row: row.get("id", 0))


@pytest.mark.parametrize("whole_up_to", [2**20, 1], ids=["whole", "split"])
def test_without_a_trace_the_cause_follows_the_text(
    default_spark, module, tmp_path, monkeypatch, whole_up_to
):
    monkeypatch.setattr(module, "_MAX_WHOLE_FILE", whole_up_to)
    files = {"a.csv": "id,unitName\n1,café\n2,a,b".encode("cp1252")}
    first, second = read(default_spark, module, tmp_path, files, "csv")
    assert first["_corrupt_record"].startswith("1,caf\ufffd <- its bytes are not text")
    assert second["_corrupt_record"] == "2,a,b"


@pytest.mark.parametrize(
    ("text", "file_format", "options"),
    [
        ('{"id":1}\n{"id":2}', "json", {"multiLine": "true"}),
        (
            "{'id':1}\n{id:2}",
            "json",
            {"allowSingleQuotes": "true", "allowUnquotedFieldNames": "true"},
        ),
        (
            "id;paid\n1;-\n2;-".encode("utf-16"),
            "csv",
            {"sep": ";", "encoding": "UTF-16", "nullValue": "-"},
        ),
        ("1,,,,,,\n2,,,,,,", "csv", {"header": "false"}),
        ("paid,id\n#3\n,1\n,2", "csv", {"comment": "#"}),
    ],
)
def test_options_of_sparks_readers(
    default_spark, module, tmp_path, text, file_format, options
):
    assert read(
        default_spark, module, tmp_path, {"a": text}, file_format, **options
    ) == ids(1, 2)


def test_a_large_csv_file_is_split_and_read_by_its_header(
    default_spark, module, tmp_path, monkeypatch
):
    monkeypatch.setattr(module, "_MAX_WHOLE_FILE", 30)
    files = {
        "small.csv": 'unitName,id\n"a\nb",1',
        "large [1].csv": "\ufeffother, ID\r\n"
        + "".join(f"x,{n}\r\n" for n in range(2, 60)),
        "large 2.csv": "id,other\n" + "".join(f"{n},x\n" for n in range(60, 90)),
    }
    default_spark.conf.set("spark.sql.files.maxPartitionBytes", 100)
    try:
        rows = read(default_spark, module, tmp_path, files, "csv")
    finally:
        default_spark.conf.unset("spark.sql.files.maxPartitionBytes")
    assert rows == [{"id": 1, "unitName": "a\nb"}, *ids(*range(2, 90))]
    long = {"long.csv": f'id,unitName\n90,"a\n{"b" * 30}"'}
    with pytest.raises(Exception, match=r"long.csv has a cell that spans lines"):
        read(default_spark, module, tmp_path, long, "csv")
    rows = read(default_spark, module, tmp_path, long, "csv", multiLine="true")
    assert (len(rows), rows[-1]["unitName"]) == (90, "a\n" + "b" * 30)


@pytest.mark.parametrize("layout", ["lines", "objects"])
def test_a_declared_layout_rejects_a_lone_brace(default_spark, tmp_path, layout):
    flags = ("--source-layout", layout)
    module = load(compile_text("Class t::A { id: Integer[1]; }", "pyspark", *flags))
    rows = read(default_spark, module, tmp_path, {"a": '{"id":1}\n{'}, "json")
    assert rows == [{"_corrupt_record": "{"}, {"id": 1}]


def test_a_split_file_with_another_header_stops_the_read(default_spark, tmp_path):
    flags = ("--source-format", "csv", "--source-layout", "lines")
    module = load(
        compile_text("Class t::A { a: String[1]; b: String[1]; }", "pyspark", *flags)
    )
    with pytest.raises(Exception, match="other columns than --source-columns: b,a"):
        read(default_spark, module, tmp_path, {"a.csv": "b,a\nx,y"}, "csv")


def test_a_file_too_large_to_read_whole_is_named(default_spark, module, tmp_path):
    with (tmp_path / "huge.json").open("wb") as sparse:
        sparse.truncate(2**30 + 1)
    with pytest.raises(Exception, match=r"huge.json is over 1 GiB"):
        read(default_spark, module, tmp_path, {}, "json", multiLine="true")


@pytest.mark.parametrize(
    ("file_format", "text"),
    [("json", '{"id":"A1","note":"kept"}'), ("csv", "note,id\nkept,A1")],
)
def test_a_rejected_row_is_replayed_after_the_model_is_mended(
    default_spark, tmp_path, file_format, text
):
    def compiled(fields):
        flags = ("--trace", "--source-format", file_format)
        return load(compile_text(f"Class t::A {{ {fields} }}", "pyspark", *flags))

    (tmp_path / "day=2024-03-01").mkdir()
    (tmp_path / "day=2024-03-01/a").write_text(text)
    old = compiled("id: Integer[1];")
    new = compiled("id: String[1]; note: String[1]; day: StrictDate[1];")
    _, rejected = old.split(old.transform(old.read(default_spark, str(tmp_path))))
    valid, _ = new.split(new.transform(new.replay(rejected)))
    assert records(valid) == [{"id": "A1", "note": "kept", "day": "2024-03-01"}]


def test_columns_of_the_model_may_have_the_names_of_the_readers_own(
    default_spark, tmp_path
):
    names = [
        "_source_file",
        "_problem",
        "_ingested_at",
        "_cause",
        "_fields",
        "_text",
        "value",
    ]
    schema = json.dumps(
        {"type": "object", "properties": {name: {"type": "string"} for name in names}}
    )
    row = {name: name.upper() for name in names}
    landing = Landing("clash", schema, [], {"a.json": File(json.dumps(row), [row])})
    landing.compile(tmp_path, default_spark)
    for target in ("pyspark", "spark-sql"):
        valid, rejected = landing.run(default_spark, target)
        assert (records(valid), rejected.columns[-3:-1]) == (
            [row],
            ["_source_file_", "_problem_"],
        )
