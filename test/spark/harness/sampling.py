"""Seeded random rules, and rows of awkward values to run them on."""

import csv
import datetime
import json
import os
import random
import subprocess
from decimal import Decimal

from harness.purec import ROOT

SEED = os.environ.get("PUREC_SEED", "1")
NAN, INF = float("nan"), float("inf")
WHOLE = [-1, 0, 1, 2, 3, 127]
LONGS = [*WHOLE, 2**31 - 1, 3_000_000_000, 2**63 - 1, -(2**63)]
DOUBLES = [-INF, -1.0, -0.0, 0.0, 0.5, 1.0, 1.005, 2.0, 1e308, INF, NAN]
TEXTS = ["", "a", "ab", "ab\n", "b", "a.b", "axb", "é", "😀", "😀a"]
COLUMNS = {
    "byte": ("tinyint", [*WHOLE, -128]),
    "int": ("int", [*WHOLE, 2**31 - 1, -(2**31)]),
    "long": ("bigint", LONGS),
    "exact": (
        "decimal(5,2)",
        [*map(Decimal, ["-999.99", "0", "0.5", "1", "1.01", "999.99"])],
    ),
    "double": ("double", DOUBLES),
    "float": ("float", [0.0, 0.1, 1.0, 16777216.0, NAN]),
    "day": ("date", [datetime.date(2020, 1, day) for day in range(1, 6)]),
    "text": ("string", TEXTS),
    "flag": ("boolean", [True, False]),
    "longs": ("array<bigint>", LONGS),
    "texts": ("array<string>", TEXTS),
    "doubles": ("array<double>", DOUBLES),
}
PROPERTIES = "long: Integer[0..1]; double: Float[0..1]; text: String[0..1]; longs: Integer[*]; texts: String[*];"


def sampled(script, count):
    runs = os.environ.get("PUREC_RUNS", str(count))
    command = ["node", ROOT / "test/spark/optimizer" / script, SEED, runs]
    return json.loads(
        subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    )


def schema_of(columns):
    return ", ".join(f"`{name}` {each[0]}" for name, each in columns.items())


def random_rows(count, columns=COLUMNS):
    rng = random.Random(SEED)

    def value(type_name, choices):
        if type_name.startswith("array") and rng.random() > 0.1:
            return rng.choices([*choices, None, None], k=rng.randint(0, 3))
        return None if type_name.startswith("array") else rng.choice([*choices, None])

    return [[value(*column) for column in columns.values()] for _ in range(count)]


def write_random_models(folder, count):
    """As `sheet.csv` and `model.pure`, both over `COLUMNS`."""
    rules = sampled("rules.mjs", count)
    with (folder / "sheet.csv").open("w", encoding="utf-8") as file:
        sheet = csv.writer(file)
        names = "source_column_name source_column_type dest_column_name validation_rule validation_action"
        sheet.writerow(names.split())
        sheet.writerows([name, each[0], name, "", ""] for name, each in COLUMNS.items())
        sheet.writerows(["", "", "", rule, "DROP"] for rule in rules["sheet"])
    constraints = ",\n".join(f"c{i}: {rule}" for i, rule in enumerate(rules["pure"]))
    (folder / "model.pure").write_text(f"Class a::C [{constraints}] {{ {PROPERTIES} }}")
