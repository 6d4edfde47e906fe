"""Two JSON Schemas with every kind of configured rule, random rows for them, and a plain count of each rule."""

import datetime
import json
from decimal import Decimal

from table_rules.counting import orphans, repeats

NOW = datetime.datetime.now(datetime.UTC).replace(microsecond=0)


def schema(properties, key):
    return json.dumps({"type": "object", "properties": properties, "x-key": key})


FILES = {
    "customer.json": schema(
        {
            "region": {"type": "string"},
            "code": {"type": "integer"},
            "id": {"type": "integer", "x-unique": True},
            "parent": {"type": "integer", "x-references": "customer.id"},
            "credit": {"type": "number", "x-spark-type": "decimal(12,2)"},
            "score": {"type": "number"},
        },
        ["region", "code"],
    ),
    "sale.json": schema(
        {
            "id": {"type": "string"},
            "buyer": {"type": "integer", "x-references": "customer.id"},
            "region": {"type": "string", "x-references": "customer.region"},
            "code": {"type": "integer", "x-references": "customer.code"},
            "amount": {"type": "number", "x-spark-type": "decimal(12,2)", "minimum": 0},
            "at": {"type": "string", "format": "date-time"},
            "gift": {
                "type": "object",
                "properties": {
                    "to": {"type": "integer", "x-references": "customer.id"}
                },
            },
        },
        ["id"],
    ),
}
RULES = [
    {"table": "customer", "unique": "score"},
    {"table": "customer", "name": "average", "check": "avg(credit) BETWEEN 1 AND 2"},
    {"table": "customer", "name": "regions", "check": "count(DISTINCT region) >= 3"},
    {"table": "sale", "name": "big", "unique": ["buyer", "gift.to"], "where": "amount > 1"},
    {"table": "sale", "name": "paid", "columns": "buyer", "references": "customer.parent", "where": "amount > 0"},
    {"table": "sale", "minRows": 3, "maxRows": 25},
    {"table": "sale", "fresh": "at", "within": "36h"},
    {"table": "sale", "name": "share", "rule": "[`amount`] VALUE", "mayFail": "12.5%"},
    {"table": "sale", "name": "covered", "check": "sum(amount * 1.5 + amount * 0.5) <= 2 * sum(customer.credit)"},
    {"table": "sale", "name": "each", "check": "code > 0"},
    {"table": "sale", "name": "plain", "sql": "SELECT count(*) FROM {table} WHERE buyer = 1", "max": 0},
    {"table": "sale", "name": "joined", "sql": "SELECT count(*) FROM {table} s JOIN {customer} c ON s.buyer = c.id AND s.id <> '{x}'", "min": 5},
]  # fmt: skip
OPTIONS = [flag for rule in RULES for flag in ("--table-rule", json.dumps(rule))]
ONLY_ON_SPARK = {("sale", "joined")}


def tables(dice, sizes):
    def money():
        return dice.choice(
            [None, *map(Decimal, ["-0.01", "0", "1.10", "2.25", "3.00"])]
        )

    def number(most):
        return dice.choice([None, *range(most)])

    def region():
        return dice.choice([None, "", "a", "A", "a ", "é"])

    def moment():
        age = datetime.timedelta(days=dice.choice([1, 2, 3, 400]))
        return dice.choice([None, (NOW - age).isoformat()])

    customers = [
        {
            "region": region(),
            "code": number(3),
            "id": dice.choice([number(12), 2**53 + dice.randrange(2)]),
            "parent": number(12),
            "credit": money(),
            "score": dice.choice([None, 0.0, -0.0, 0.1, 1e300, dice.random()]),
        }
        for _ in range(sizes[0])
    ]
    sales = [
        {
            "id": dice.choice([None, "", *map(str, range(40))]),
            "buyer": dice.choice([number(6), 2**53 + dice.randrange(2)]),
            "region": region(),
            "code": number(3),
            "amount": money(),
            "at": moment(),
            "gift": dice.choice([None, {"to": number(3)}, {"to": number(14)}]),
        }
        for _ in range(sizes[1])
    ]
    return {"customer": customers, "sale": sales}


def expected(rows):
    """For each table and rule: whether it fails, its value, and the rows to blame."""
    customers = rows["customer"]
    sales = [{**row, "to": (row["gift"] or {}).get("to")} for row in rows["sale"]]

    def values(table, column):
        return [row[column] for row in table if row[column] is not None]

    def above(limit):
        return lambda row: row["amount"] is not None and row["amount"] > limit

    credits, amounts = values(customers, "credit"), values(sales, "amount")
    mean = sum(credits) / len(credits) if credits else None
    gap = 2 * (sum(amounts) - sum(credits)) if amounts and credits else None
    regions = len(set(values(customers, "region")))
    newest = max(values(sales, "at"), default=None)
    age = newest and (NOW - datetime.datetime.fromisoformat(newest)).total_seconds()
    negative = [n for n, row in enumerate(sales) if (row["amount"] or 0) < 0]
    share = 100 * len(negative) / len(sales) if sales else 0
    uncoded = [n for n, row in enumerate(sales) if not row["code"]]
    first = values(sales, "buyer").count(1)
    buyers = values([row for row in sales if row["id"] is not None], "buyer")
    pairs = sum(map(values(customers, "id").count, buyers))
    return {
        "customer": {
            "[region, code] is unique": repeats(customers, "region code"),
            "[id] is unique": repeats(customers, "id"),
            "[parent] refers to customer": orphans(customers, "parent", customers, "id"),
            "[score] is unique": repeats(customers, "score"),
            "average": (mean is None or not 1 <= mean <= 2, mean, None),
            "regions": (regions < 3, regions, None),
        },
        "sale": {
            "[id] is unique": repeats(sales, "id"),
            "[region, code] refers to customer": orphans(sales, "region code", customers, "region code"),
            "[buyer] refers to customer": orphans(sales, "buyer", customers, "id"),
            "[gift.to] refers to customer": orphans(sales, "to", customers, "id"),
            "big": repeats(sales, "buyer to", above(1)),
            "paid": orphans(sales, "buyer", customers, "parent", above(0)),
            "row count": (not 3 <= len(sales) <= 25, len(sales), None),
            "[at] is fresh": (age is None or age > 36 * 3600, age, None),
            "share": (share > 12.5, share, negative),
            "covered": (gap is None or gap > 0, gap, None),
            "each": (bool(uncoded), len(uncoded), uncoded),
            "plain": (first > 0, first, None),
            "joined": (pairs < 5, pairs, None),
        },
    }  # fmt: skip
