"""Runs Databricks pipelines on open-source Spark, doing the part of Databricks by hand."""

import re
import sys
from unittest import mock

import pyspark
from pyspark.sql import functions as F
from pyspark.sql import types as T

from harness.doubles import dlt
from harness.purec import load, statements

ACTIONS = {"": "log", "DROP ROW": "drop", "FAIL UPDATE": "fail"}


def enforce(df, action, name, predicate):
    passes = F.expr(predicate)
    verdict = F.when(passes.isNull(), F.raise_error(f"{name} gave NULL"))
    if action == "fail":
        verdict = verdict.when(~passes, F.raise_error(f"an expectation fails: {name}"))
    return df.where(verdict.otherwise(passes if action == "drop" else F.lit(True)))


def quoted(name):
    return ".".join(f"`{part.strip('`')}`" for part in name.split("."))


def declare(spark, name, columns, layout, properties, df):
    """As Databricks does, demand that a declared schema is that of the query."""
    if spark.catalog.tableExists(quoted(name)):
        # A table of an earlier run may gain columns, and keeps its own.
        assert set(spark.table(quoted(name)).dtypes) <= set(df.dtypes)
        return
    clause = properties and f"TBLPROPERTIES ({properties})"
    spark.sql(f"CREATE TABLE {quoted(name)} ({columns}) USING DELTA {layout} {clause}")
    assert spark.table(quoted(name)).dtypes == df.dtypes


def type_sql(kind):
    if isinstance(kind, T.ArrayType):
        return f"ARRAY<{type_sql(kind.elementType)}>"
    if isinstance(kind, T.MapType):
        return f"MAP<STRING, {type_sql(kind.valueType)}>"
    if isinstance(kind, T.StructType):
        return f"STRUCT<{columns_of(kind)}>"
    return kind.simpleString()


def columns_of(schema):
    """As DDL, with names quoted at every depth."""
    return ", ".join(
        f"`{f.name.replace('`', '``')}` {type_sql(f.dataType)}" for f in schema
    )


def run_python(spark, code, checkpoints, only=None):
    """Each table is a real stream into a real Delta table; Auto Loader is the plain file source."""
    reader_class = type(spark.readStream)
    plain_option = reader_class.option

    def option(reader, key, value):
        if key == "cloudFiles.format":
            return reader.format(value)
        return plain_option(reader, key.removeprefix("cloudFiles."), value)

    dlt.datasets.clear()
    with (
        mock.patch.dict(sys.modules, {"dlt": dlt, "pyspark.pipelines": dlt}),
        mock.patch.object(pyspark, "pipelines", dlt, create=True),
        mock.patch.object(reader_class, "option", option),
    ):
        module = load(code)
        for name, dataset in dlt.datasets.items():
            if only not in (None, name):
                continue
            df = dataset.query()
            for action, rules in dlt.expectations.get(dataset.query, []):
                for rule, predicate in rules.items():
                    df = enforce(df, action, rule, predicate)
            if dataset.is_view:
                df.createOrReplaceTempView(name)
                continue
            properties = ", ".join(
                f"'{k}' = '{v}'" for k, v in dataset.properties.items()
            )
            declare(
                spark,
                name,
                dataset.schema or columns_of(df.schema),
                dataset.layout,
                properties,
                df,
            )
            if not df.isStreaming:
                df.write.insertInto(quoted(name), overwrite=True)
                continue
            writer = df.writeStream.format("delta").trigger(availableNow=True)
            writer = writer.option("checkpointLocation", str(checkpoints / name))
            writer = writer.option("mergeSchema", "true")
            writer.toTable(quoted(name)).awaitTermination()
    return module


STRING = r"'(?:[^'\\]|\\.)*'"
TABLE = re.compile(
    r"CREATE OR REFRESH (?:PRIVATE )?STREAMING TABLE (?P<name>[\w.`]+)"
    r"(?: \(\n(?P<definitions>.*?)\n\))?\n"
    r"(?:(?P<layout>(?:PARTITIONED|CLUSTER) BY [^\n]*)\n)?"
    rf"(?:COMMENT {STRING}\n)?TBLPROPERTIES \((?P<properties>[^\n]*)\)\nAS\n(?P<query>.*)",
    re.DOTALL,
)
MATERIALIZED = re.compile(
    r"CREATE OR REFRESH MATERIALIZED VIEW (?P<name>[\w.`]+)"
    rf" \((?P<definitions>\n.*?)\n\)\nCOMMENT {STRING}\nAS\n(?P<query>.*)",
    re.DOTALL,
)
VIEW = re.compile(r"CREATE TEMPORARY VIEW (?P<name>\w+) AS\n(?P<query>.*)", re.DOTALL)
EXPECTATION = re.compile(
    r"[^\n]*\n  CONSTRAINT `?(\w+)`? EXPECT \((.*)\)(?: ON VIOLATION ([A-Z ]+))?",
    re.DOTALL,
)
READ_FILES = re.compile(
    rf"STREAM read_files\(\s*({STRING})((?:,\s*[\w`]+ => {STRING})*)\s*\)"
)


def run_sql(spark, script, part=slice(None)):
    """Each streaming table becomes one batch write, with its query and expectations unchanged."""

    def read_files(match):
        pairs = re.findall(rf"(\w+)`? => ({STRING})", match[2])
        columns = ", ".join(f"{text} AS `{key}`" for key, text in pairs)
        options = spark.sql(f"SELECT {match[1]} AS path, {columns}").first().asDict()
        files = spark.read.load(**options)
        if "rescuedDataColumn" in options:
            nothing = F.lit(None).cast("string")
            files = files.withColumn(options["rescuedDataColumn"], nothing)
        # A view hides `_metadata`, and `read_files` has it apart from `*`.
        files.select("*", "_metadata").createOrReplaceTempView("files")
        return "files"

    for statement in statements(script)[part]:
        forms = (TABLE, MATERIALIZED, VIEW)
        table = next(filter(None, (form.search(statement) for form in forms)))
        query = READ_FILES.sub(read_files, table["query"])
        if query != table["query"]:
            own = ", ".join(quoted(name) for name in spark.table("files").columns[:-1])
            query = query.replace("struct(*)", f"struct({own})")
        df = spark.sql(re.sub(r"STREAM\(([\w.`]+)\)", r"\1", query))
        if table.re is VIEW:
            df.createOrReplaceTempView(table["name"])
            continue
        columns, *constraints = re.split(r"(?:^|,)\n  -- ", table["definitions"] or "")
        for constraint in constraints:
            name, predicate, action = EXPECTATION.fullmatch(constraint).groups("")
            df = enforce(df, ACTIONS[action], name, predicate)
        if table.re is MATERIALIZED:
            df.write.format("delta").saveAsTable(
                quoted(table["name"]), mode="overwrite"
            )
            continue
        declare(
            spark,
            table["name"],
            columns or columns_of(df.schema),
            table["layout"] or "",
            table["properties"],
            df,
        )
        df.write.format("delta").mode("append").saveAsTable(quoted(table["name"]))
