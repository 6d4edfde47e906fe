"""`purec validate --json exact` on the official JSON Schema test suite and other people's records."""

import json
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness.fixtures import IS_SPARK_4
from harness.purec import purec
from test_json_schema import DRAFTS, read, refs


def rejected_places(schemas, schema, data, *flags):
    """The files and lines of the rejected rows. None if the schema is refused."""
    run = purec(
        *("validate", schema, *refs(schemas), "--from", "json-schema"),
        *(part for path in data for part in ("--data", path)),
        *("--json", "exact", "--formats", "annotate"),
        *("--samples", "9999", "--format", "json", *flags),
    )
    report = json.loads(run.stdout)
    if "rules" not in report:
        print(f"refused: {schema}: {report['diagnostics'][0]['message']}")
        return None, 0
    assert not report["unchecked"]
    samples = [sample for rule in report["rules"] for sample in rule["samples"]]
    return {(sample["file"], sample["line"]) for sample in samples}, report["rows"]


# No Spark is involved, so once is enough.
if IS_SPARK_4:

    @pytest.mark.parametrize("name", DRAFTS)
    def test_official_suite(corpus, name, tmp_path):
        schemas = corpus / "json-schema"
        files = sorted(schemas.glob(f"test-suite/tests/{name}/*.json"))
        groups = [group for path in files for group in read(path)]

        def outcomes_of(index):
            group, schema = groups[index], tmp_path / f"s{index}.json"
            data, tests = schema.with_suffix(".jsonl"), group["tests"]
            schema.write_text(json.dumps(group["schema"]))
            data.write_text("\n".join(json.dumps(test["data"]) for test in tests))
            places, rows = rejected_places(
                schemas, schema, [data], "--draft", DRAFTS[name]
            )
            if places is None:
                return Counter(refused=len(tests))
            assert rows == len(tests), group["description"]
            wrong = [
                test["description"]
                for line, test in enumerate(tests, 1)
                if test["valid"] == ((str(data), line) in places)
            ]
            assert not wrong, group["description"]
            return Counter(right=len(tests))

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = sum(pool.map(outcomes_of, range(len(groups))), Counter())
        print(f"{name}: {dict(outcomes)}")
        assert outcomes["right"] >= 0.97 * outcomes.total() > 0

    def test_wild_verdicts(corpus):
        schemas, count = corpus / "json-schema", 0
        for entry in read(schemas / "wild/index.json"):
            verdicts = {
                str(schemas / "wild" / example["file"]): example["valid"]
                for example in entry["examples"]
            }
            if verdicts:
                schema = schemas / "wild" / entry["schema"]
                places, rows = rejected_places(schemas, schema, verdicts)
                rejected = {file for file, _ in places}
                assert {file: file not in rejected for file in verdicts} == verdicts
                assert rows == len(verdicts), entry["schema"]
                count += rows
        assert count == 105
