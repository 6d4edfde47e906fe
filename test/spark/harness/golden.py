"""The cases in `golden/`: generated files, and rows with the verdicts that they must get."""

import json
from dataclasses import dataclass
from decimal import Decimal

from harness.fixtures import IS_SPARK_4
from harness.purec import ROOT, load, records

MALFORMED = "record is malformed"


@dataclass
class Golden:
    name: str

    def __post_init__(self):
        self.folder = ROOT / "golden" / self.name
        options = self.folder / "options.json"
        self.options = json.loads(options.read_text()) if options.exists() else {}
        self.format = self.options.get("sourceFormat", "json")
        self.stops = self.options.get("onViolation") == "fail"
        lines = (self.folder / "cases.jsonl").read_text(encoding="utf-8").splitlines()
        entries = [json.loads(line) for line in lines]
        self.header = [entry["header"] for entry in entries if "header" in entry]
        self.cases = [entry for entry in entries if "header" not in entry]
        (module,) = (self.folder / "expected").glob("*_pyspark.py")
        self.stem = module.name.removesuffix("_pyspark.py")
        self.key = (json.loads(self.file("ir.json"))["key"] or ["id"])[0]

    def file(self, suffix):
        path = self.folder / "expected" / f"{self.stem}_{suffix}"
        return path.read_text(encoding="utf-8")

    def module(self):
        return load(self.file("pyspark.py"))

    @property
    def valid(self):
        return [case for case in self.cases if not case["fails"] or case.get("kept")]

    @property
    def rejected(self):
        return [case for case in self.cases if case not in self.valid]

    @property
    def runnable(self):
        """The rows that a run gets through without stopping."""
        return self.valid if self.stops else self.cases

    def write(self, folder, cases):
        folder.mkdir(parents=True, exist_ok=True)
        lines = [
            case.get("text") or json.dumps(case["row"], separators=(",", ":"))
            for case in cases
        ]
        (folder / f"rows.{self.format}").write_text(
            "\n".join(self.header + lines) + "\n", encoding="utf-8"
        )
        return str(folder)

    def assert_verdicts(self, rows, cases):
        found = [
            (row.get(self.key), sorted(row.get("_violations", []))) for row in rows
        ]
        wanted = [(id_of(case), sorted(case["fails"])) for case in cases]
        assert sorted(found, key=repr) == sorted(wanted, key=repr), [
            each for each in found if each not in wanted
        ]

    def assert_split(self, valid, rejected):
        """Each row is in exactly one of the two, with its reasons and its values."""
        valid_rows, rejected_rows = records(valid), records(rejected)
        self.assert_verdicts(valid_rows, self.valid)
        self.assert_verdicts(rejected_rows, [] if self.stops else self.rejected)
        for row in rejected_rows:
            assert ("_corrupt_record" in row) == (MALFORMED in row["_violations"])
        by_id = {row[self.key]: row for row in valid_rows}
        for case in self.valid:
            for column, value in case.get("gives", {}).items():
                assert plain(by_id[id_of(case)].get(column)) == value, case["about"]


def id_of(case):
    return case["id"] if "id" in case else case["row"].get("id")


def plain(value):
    if isinstance(value, Decimal):
        return f"{value:f}".rstrip("0").rstrip(".")
    return value.replace(".000000Z", "Z") if isinstance(value, str) else value


ALL = [Golden(path.parent.name) for path in sorted(ROOT.glob("golden/*/cases.jsonl"))]
# Exact checks need VARIANT.
GOLDENS = [each for each in ALL if IS_SPARK_4 or each.options.get("json") != "exact"]
