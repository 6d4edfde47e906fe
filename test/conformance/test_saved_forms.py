"""`purec validate` on legend-delta's rows, saved in the ways that people save them."""

import csv
import datetime
import io
import json
import zipfile
from xml.sax.saxutils import escape

import pytest
from harness.purec import purec

DATES = ("birthDate", "joinedDate")


def as_csv(rows, delimiter=",", header=str, date="%Y-%m-%d", number=str):
    def cell(name, value):
        if name in DATES:
            return datetime.date.fromisoformat(value).strftime(date)
        return number(value) if isinstance(value, int) else value

    names, text = list(rows[1]), io.StringIO()
    cells = [[cell(name, row.get(name)) for name in names] for row in rows]
    csv.writer(text, delimiter=delimiter).writerows([map(header, names), *cells])
    return text.getvalue()


def as_workbook(rows):
    def cell(text):
        if text.isdigit():
            return f"<c><v>{text}</v></c>"
        return f'<c t="inlineStr"><is><t>{escape(text)}</t></is></c>'

    lines = "".join(
        f"<row>{''.join(map(cell, row))}</row>"
        for row in csv.reader(io.StringIO(as_csv(rows)))
    )
    parts = {
        "workbook.xml": '<workbook><sheets><sheet name="Staff" r:id="r"/></sheets></workbook>',
        "_rels/workbook.xml.rels": '<Relationships><Relationship Id="r" Target="worksheets/a.xml"/></Relationships>',
        "worksheets/a.xml": f"<worksheet><sheetData>{lines}</sheetData></worksheet>",
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in parts.items():
            archive.writestr(f"xl/{name}", text)
    return content.getvalue()


def accented(rows):
    return [row | {"lastName": f"{row['lastName']} é€"} for row in rows]


FORMS = {
    "lines.jsonl": lambda rows: "\n".join(map(json.dumps, rows)),
    "array.json": lambda rows: json.dumps(rows, indent=2),
    "concatenated.json": lambda rows: "".join(
        json.dumps(row, indent=2) for row in rows
    ),
    "plain.csv": as_csv,
    "tabs.tsv": lambda rows: as_csv(rows, "\t"),
    "bom.csv": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "utf-16.csv": lambda rows: as_csv(accented(rows)).encode("utf-16"),
    "windows-1252.csv": lambda rows: as_csv(accented(rows)).encode("cp1252"),
    "decimal commas.csv": lambda rows: as_csv(rows, ";", number="{},00".format),
    "title.csv": lambda rows: f"Staff list\r\n\r\n{as_csv(rows)}",
    "empty rows.csv": lambda rows: as_csv(rows).replace("\r\n", "\r\n\r\n,,,,,,,,\r\n"),
    "headers.csv": lambda rows: as_csv(rows, header=lambda name: f" {name.upper()} "),
    "day first.csv": lambda rows: as_csv(rows, date="%d.%m.%Y"),
    "month first.csv": lambda rows: as_csv(rows, date="%m/%d/%Y"),
    "month names.csv": lambda rows: as_csv(rows, date="%B %d, %Y"),
    "workbook.xlsx": as_workbook,
}


def validated(project, data, *options):
    run = purec(
        "validate", project / "entities", "--data", data, "--format", "json", *options
    )
    report = json.loads(run.stdout)
    assert (run.returncode, report["rows"], report["unchecked"]) == (1, 1000, [])
    return report["violations"]


def assert_employee_counts(corpus, data):
    entity = ("--entity", "databricks::mapping::employee_delta")
    assert validated(corpus / "legend/delta-employee", data, *entity) == {
        "[id] is mandatory": 2,
        "[sme] not allowed value": 272,
        "[hiringAge] should be > 18": 36,
    }


@pytest.fixture
def source(corpus):
    return corpus / "legend/delta-employee/data/employee.json"


@pytest.mark.parametrize("name", FORMS)
def test_each_form(corpus, source, name, tmp_path):
    content = FORMS[name](
        [*map(json.loads, source.read_text(encoding="utf-8").splitlines())]
    )
    (tmp_path / name).write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    assert_employee_counts(corpus, tmp_path / name)


def test_the_file_itself_and_parquet(corpus, source, default_spark, tmp_path):
    assert_employee_counts(corpus, source)
    rows = default_spark.read.json(str(source))
    dated = rows.withColumns({name: rows[name].cast("date") for name in DATES})
    for name, df in (("text", rows), ("dated", dated)):
        df.write.parquet(str(tmp_path / name))
        assert_employee_counts(corpus, tmp_path / name)


def test_the_concatenated_file_of_2021(corpus):
    project = corpus / "legend/delta-employee-2021"
    found = validated(project, project / "data", "--compat", "legend-delta-2021")
    assert found == {"[age] should be > 20": 69}
