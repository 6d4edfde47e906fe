"""A key, two references and a count on a Delta table: the audit, hand-written SQL and Great Expectations."""

import json
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import great_expectations as gx
from harness import PUREC, agree, delta_session, race, report
from pyspark.sql import SparkSession

ROWS = 3_000_000
# One key in a thousand is there twice. The rows are in no order.
KEYS = {
    "numbers": ("integer", "xxhash64(n)"),
    "texts": ("string", "md5(CAST(n AS STRING))"),
}

COUNTS = [
    "SELECT count(*) FROM (SELECT id FROM sale WHERE id IS NOT NULL GROUP BY id HAVING count(*) > 1)",
    "SELECT count(*) FROM sale ANTI JOIN customer c ON customer = c.id WHERE customer IS NOT NULL",
    "SELECT count(*) FROM sale ANTI JOIN product ON product = sku WHERE product IS NOT NULL",
    "SELECT count(*) FROM sale",
]
JOINED = """sale
    LEFT JOIN (SELECT DISTINCT id AS known_customer FROM customer) ON customer = known_customer
    LEFT JOIN (SELECT DISTINCT sku AS known_product FROM product) ON product = known_product"""
NO_CUSTOMER = "customer IS NOT NULL AND known_customer IS NULL"
NO_PRODUCT = "product IS NOT NULL AND known_product IS NULL"
# Each gives the repeated keys, the two numbers of orphans, and the rows.
BY_HAND = {
    "a subquery each": "SELECT " + ", ".join(f"({query})" for query in COUNTS),
    "a union": " UNION ALL ".join(COUNTS),
    "two scans": f"""SELECT ({COUNTS[0]}), count_if({NO_CUSTOMER}), count_if({NO_PRODUCT}), count(*)
        FROM {JOINED}""",
    "count distinct": f"""SELECT count(id) - count(DISTINCT id), count_if({NO_CUSTOMER}),
        count_if({NO_PRODUCT}), count(*) FROM {JOINED}""",
    "not exists": """SELECT count_if(n > 1 AND id IS NOT NULL), sum(a), sum(b), sum(n) FROM (
        SELECT id, count(*) AS n, count_if(a) AS a, count_if(b) AS b FROM (
            SELECT id,
                customer IS NOT NULL AND NOT EXISTS (SELECT 1 FROM customer c WHERE c.id = customer) AS a,
                product IS NOT NULL AND NOT EXISTS (SELECT 1 FROM product WHERE sku = product) AS b
            FROM sale
        ) GROUP BY id)""",
    "window": f"""SELECT count_if(place = 2 AND id IS NOT NULL), count_if(a), count_if(b), count(*) FROM (
        SELECT *, row_number() OVER (PARTITION BY id ORDER BY id) AS place
        FROM (SELECT id, {NO_CUSTOMER} AS a, {NO_PRODUCT} AS b FROM {JOINED}))""",
}


def create_tables(spark: SparkSession, key: str) -> None:
    queries = {
        "customer": "SELECT id FROM range(100000)",
        "product": "SELECT concat('p', id) AS sku FROM range(10000)",
        "sale": f"""SELECT {key} AS id,
            pmod(xxhash64(id, 1), 101000) AS customer,
            IF(id % 7 = 0, NULL, concat('p', pmod(xxhash64(id, 2), 10100))) AS product,
            rand(1) AS amount
            FROM (SELECT id, IF(id % 1000 = 0, id + 1, id) AS n FROM range(0, {ROWS}, 1, 2))""",
    }
    for name, query in queries.items():
        spark.sql(f"DROP TABLE IF EXISTS {name}")
        spark.sql(f"CREATE TABLE {name} USING DELTA AS {query}")


def audit_of(folder: Path, key_type: str) -> str:
    schemas = {
        "customer": {"properties": {"id": {"type": "integer"}}},
        "product": {"properties": {"sku": {"type": "string"}}},
        "sale": {
            "x-key": ["id"],
            "properties": {
                "id": {"type": key_type},
                "customer": {"type": "integer", "x-references": "customer.id"},
                "product": {"type": "string", "x-references": "product.sku"},
                "amount": {"type": "number"},
            },
        },
    }
    for name, schema in schemas.items():
        (folder / f"{name}.json").write_text(json.dumps({"type": "object", **schema}))
    command = [
        *("node", str(PUREC), *(str(folder / f"{name}.json") for name in schemas)),
        *("--target", "audit", "--table-rule", "{table: sale, minRows: 1}"),
    ]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def great_expectations(spark: SparkSession, persist: bool) -> int:
    """It has no expectation for a reference, so its manual has that written as a query."""
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    source = context.data_sources.add_spark("spark", persist=persist)
    asset = source.add_dataframe_asset("sale")
    orphans = "SELECT s.* FROM {{batch}} s ANTI JOIN {0} p ON s.{0} = p.{1} WHERE s.{0} IS NOT NULL"
    suite = gx.ExpectationSuite("rules")
    for expectation in (
        gx.expectations.ExpectColumnValuesToBeUnique(column="id"),
        gx.expectations.ExpectTableRowCountToBeBetween(min_value=1),
        *(
            gx.expectations.UnexpectedRowsExpectation(
                unexpected_rows_query=orphans.format(*parent)
            )
            for parent in (("customer", "id"), ("product", "sku"))
        ),
    ):
        suite.add_expectation(expectation)
    df = spark.table("sale")
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch(
        {"dataframe": df}
    )
    results = [each.result for each in batch.validate(suite).results]
    df.unpersist(blocking=True)
    # It counts both rows of a key that is there twice.
    return sum(
        each["observed_value"]
        if "observed_value" in each
        else each["unexpected_count"] // 2
        for each in results
    )


def contenders(spark: SparkSession, audit: str) -> dict[str, Callable[[], int]]:
    """Each gives the sum of the four values."""

    def by_hand(query: str) -> int:
        return int(sum(map(sum, spark.sql(query).collect())))

    return {
        "purec": lambda: int(sum(row.value for row in spark.sql(audit).collect())),
        **{name: partial(by_hand, query) for name, query in BY_HAND.items()},
        "gx": partial(great_expectations, spark, True),
        "gx uncached": partial(great_expectations, spark, False),
    }


def main() -> None:
    times = {}
    with tempfile.TemporaryDirectory() as scratch:
        spark = delta_session(Path(scratch))
        for kind, (key_type, key) in KEYS.items():
            create_tables(spark, key)
            works = contenders(spark, audit_of(Path(scratch), key_type))
            agree({name: work() for name, work in works.items()})
            # Apart, since whatever runs after Great Expectations pays for its garbage.
            for peer, rivals in (("sql", BY_HAND), ("gx", ["gx", "gx uncached"])):
                rounds = 9 if peer == "sql" else 3
                seconds = race(
                    {name: works[name] for name in ["purec", *rivals]}, rounds
                )
                print(kind, seconds)
                times[f"{kind} purec beside {peer}"] = seconds.pop("purec")
                times[f"{kind} {peer}"] = min(seconds.values())
    report(times)


main()
