"""Random rows, saved in random forms and now and then damaged. No record is lost, changed or invented."""

import csv
import gzip
import io
import json
import os
import random

import pytest
from harness.landing import File, Landing
from harness.purec import purec

SEED = int(os.environ.get("PUREC_SEED", "17"))
MODEL = """
Class t::Line [positive: $this.quantity > 0] { quantity: Integer[1]; unitName: String[0..1]; }
Class t::Sale [cheap: $this.unitPrice < 900]
{ id: Integer[1]; unitPrice: Float[1]; note: String[0..1]; isGift: Boolean[0..1]; soldOn: StrictDate[0..1]; lines: t::Line[*]; }
"""
PIECES = [
    '"',
    ",",
    ";",
    "\n",
    "\r\n",
    "\n{",
    "}{",
    "[",
    "\\",
    " ",
    "é",
    "𝄞",
    "id",
    '":',
    "1.10",
    "'",
]
SPELLINGS = [
    str,
    str,
    str.upper,
    lambda name: name.replace("P", "_p").replace("N", " N"),
]


def text(rng):
    return "a" + "".join(rng.choices(PIECES, k=rng.randrange(6)))


def sale(rng, number):
    """A row, and some words of why it is rejected, if it is."""
    lines = [
        {"quantity": rng.randrange(1, 9), "unitName": text(rng)}
        for _ in range(rng.randrange(3))
    ]
    optional = {
        "note": text(rng),
        "isGift": rng.random() < 0.5,
        "soldOn": f"2024-02-{rng.randrange(1, 30):02}",
        "lines": lines,
    }
    row = {"id": number, "unitPrice": rng.randrange(8000) / 8}
    row |= {name: value for name, value in optional.items() if rng.random() < 0.7}
    if rng.random() < 0.15:
        name = rng.choice(["id", "unitPrice", "isGift", "soldOn"])
        return row | {name: rng.choice(["5d", "Inf", "2024-02-30"])}, f"{name} has"
    return row, "cheap" if row["unitPrice"] >= 900 else None


def as_json(rng, rows, reasons):
    spell = rng.choice(SPELLINGS)
    rows = [
        {spell(name): value for name, value in row.items()} | {"more": [{}]}
        for row in rows
    ]
    style = {"ensure_ascii": rng.random() < 0.5}
    form = rng.choice(
        ["lines", "lines", "array", "indented array", "indented", "joined"]
    )
    if form.endswith("array"):
        return json.dumps(rows, indent=2 if form != "array" else None, **style)
    texts = [
        json.dumps(row, indent=1 if form == "indented" else None, **style)
        for row in rows
    ]
    if form == "lines" and rng.random() < 0.6:
        whole = json.dumps(sale(rng, 0)[0])
        damaged = rng.choice(
            [whole[: rng.randrange(2, len(whole) - 1)], f"{whole} x", "nothing"]
        )
        texts.insert(rng.randrange(len(texts) + 1), damaged)
        reasons.append("JSON object")
    return ("" if form == "joined" else rng.choice(["\n", "\r\n", "\n\n"])).join(texts)


def as_csv(rng, rows, reasons):
    names = ["id", "unitPrice", "note", "isGift", "soldOn", "lines", "more"]
    rng.shuffle(names)
    table = [[cell(row.get(name)) for name in names] for row in rows]
    if rng.random() < 0.4:
        table.insert(rng.randrange(len(table) + 1), ["1"] * rng.choice([2, 9]))
        reasons.append("cells")
    out = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(out, quoting=quoting, lineterminator=rng.choice(["\n", "\r\n"]))
    writer.writerows([map(rng.choice(SPELLINGS), names), *table])
    return out.getvalue()


def cell(value):
    return value if isinstance(value, str | None) else json.dumps(value)


def random_files(seed, file_format):
    rng, files = random.Random(seed), {}
    for index in range(40):
        sales = [sale(rng, 100 * index + n) for n in range(1, rng.randrange(2, 12))]
        reasons = [reason for _, reason in sales if reason]
        save = as_json if file_format == "json" else as_csv
        content = save(rng, [row for row, _ in sales], reasons).encode(
            rng.choice(["utf-8", "utf-8-sig"])
        )
        name = f"{rng.choice(['', '2024/', 'a/b/'])}{index}.{file_format}"
        if rng.random() < 0.2:
            name, content = f"{name}.gz", gzip.compress(content)
        files[name] = File(
            content, [row for row, reason in sales if not reason], reasons
        )
    return files


@pytest.mark.parametrize("file_format", ["json", "csv"])
@pytest.mark.slow
def test_every_record_is_valid_or_rejected_and_validate_agrees(
    default_spark, tmp_path, file_format
):
    files = random_files(SEED, file_format)
    flags = ["--source-format", file_format, "--entity", "Sale"]
    landing = Landing("sale", MODEL, flags, files).compile(tmp_path, default_spark)
    for target in ("pyspark", "spark-sql"):
        landing.assert_rows(*landing.run(default_spark, target))
    run = purec(
        "validate",
        landing.model_path,
        *flags,
        "--data",
        landing.path,
        "--format",
        "json",
    )
    report = json.loads(run.stdout)
    counts = [
        sum(len(getattr(file, kind)) for file in files.values())
        for kind in ("valid", "rejected")
    ]
    assert [report.get("valid"), report.get("rejected")] == counts, report[
        "diagnostics"
    ]
