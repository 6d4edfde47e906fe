"""Checks raw JSON records against a schema of the corpus. Arguments: its folder, and `employee` or `loan`."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import fastjsonschema
import jsonschema
import pandas as pd
from harness import agree, drain, module_of, race, report, session
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

ROWS = 300_000
FIRE = "https://raw.githubusercontent.com/SuadeLabs/fire/master/"


def inlined(value: Any, path: Path) -> Any:
    """With its references expanded, which spares the Python validators from following them."""
    if isinstance(value, list):
        return [inlined(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    if "$ref" not in value:
        return {key: inlined(item, path) for key, item in value.items()}
    address, _, pointer = value["$ref"].partition("#")
    file = path.with_name(address.rpartition("/")[2]) if address else path
    target = json.loads(file.read_text())
    for key in pointer.split("/")[1:]:
        target = target[key]
    return inlined(target, file)


def samples(corpus: Path, name: str) -> tuple[Path, list[dict[str, Any]]]:
    if name == "employee":
        lines = (corpus / "employee/records.jsonl").read_text().splitlines()
        return corpus / "employee/model/employee.json", [json.loads(lines[0])]
    files = sorted(corpus.glob("fire/examples/*.json"))
    loans = [json.loads(file.read_text())["data"].get("loan", []) for file in files]
    return corpus / "fire/schemas/loan.json", [loan for each in loans for loan in each]


# Ways to write a record. The shortcut does not look into an unknown value of three levels.
FORMS: dict[str, Callable[[dict[str, Any]], str]] = {
    "value": json.dumps,
    "unknown": lambda record: json.dumps(record | {"source_system": "core"}),
    "spaced": lambda record: json.dumps(record, indent="\t"),
    "parsed": lambda record: json.dumps(record | {"audit": {"by": {"ids": [1]}}}),
}


def records(valid: list[dict[str, Any]]) -> Iterator[list[str]]:
    """In each form. One in 64 has an id of the wrong type."""
    for index in range(ROWS):
        record = valid[index % len(valid)]
        number = index if isinstance(record["id"], int) else str(index)
        record = record | {"id": [number] if index % 64 == 0 else number}
        yield [write(record) for write in FORMS.values()]


def with_udf(
    df: DataFrame, build: Callable[[], Callable[[Any], list[str]]]
) -> DataFrame:
    def check(batches: Iterator[pd.Series]) -> Iterator[pd.Series]:
        faults = build()
        for batch in batches:
            yield batch.map(lambda text: faults(json.loads(text)))

    return df.withColumn("_violations", F.pandas_udf(check, "array<string>")("value"))


def slow_validator(schema: dict[str, Any]) -> Callable[[Any], list[str]]:
    formats = jsonschema.Draft7Validator.FORMAT_CHECKER
    validator = jsonschema.Draft7Validator(schema, format_checker=formats)
    return lambda record: [error.json_path for error in validator.iter_errors(record)]


def fast_validator(schema: dict[str, Any]) -> Callable[[Any], list[str]]:
    validate = fastjsonschema.compile(schema, use_default=False)

    def first_fault(record: Any) -> list[str]:
        try:
            validate(record)
        except fastjsonschema.JsonSchemaValueException as error:
            return [error.name]
        return []

    return first_fault


def main(folder: Path, corpus: Path, name: str) -> None:
    spark = session()
    path, examples = samples(corpus, name)
    schema = inlined(json.loads(path.read_text()), path)
    valid = [record for record in examples if not fast_validator(schema)(record)]
    texts = pd.DataFrame(records(valid), columns=list(FORMS))
    spark.createDataFrame(texts).repartition(2).write.parquet(str(folder / "data"))
    forms = spark.read.parquet(str(folder / "data"))
    df = forms.select("value")
    args = ("--ref", f"{FIRE}={corpus / 'fire'}", "--target", "pyspark")
    validate = module_of(folder, path, *args)["validate_json"]
    frames = {
        **{form: validate(forms.select(form), form) for form in FORMS},
        "jsonschema": with_udf(df, partial(slow_validator, schema)),
        "fastjsonschema": with_udf(df, partial(fast_validator, schema)),
    }
    agree(
        {
            key: each.where("size(_violations) > 0").count()
            for key, each in frames.items()
        }
    )
    report(race({key: partial(drain, each) for key, each in frames.items()}, rounds=3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), Path(sys.argv[1]), sys.argv[2])
