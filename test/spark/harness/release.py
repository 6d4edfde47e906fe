"""What the generated modules of a build offer, as facts to hold later builds to."""

import ast
import inspect
import subprocess
from dataclasses import dataclass
from pathlib import Path

from harness.fixtures import IS_SPARK_4
from harness.pipelines import run_python
from harness.purec import ROOT, load

MESSAGES = {"first": "2026-01-05", "second": "2026-02-05"}
# Exact checks need Spark 4, so each of their facts starts with this word.
EXACT = "exact"


def public_names(code):
    for node in ast.parse(code).body:
        targets = getattr(node, "targets", [getattr(node, "target", node)])
        names = (getattr(each, "id", getattr(each, "name", "_")) for each in targets)
        yield from (name for name in names if not name.startswith("_"))


def signature_facts(name, function):
    """A parameter with a default may be added at the end."""
    parameters = inspect.signature(function).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and p.kind < 2]
    yield f"{name} requires {required}"
    for index, each in enumerate(parameters):
        place = index if each.kind == each.POSITIONAL_OR_KEYWORD else each.kind.name
        yield f"{name} takes at {place} {each.replace(annotation=each.empty)}"


def name_facts(code, module):
    for name in {*public_names(code), *getattr(module, "__all__", ())}:
        value = getattr(module, name)
        if inspect.isclass(value):
            yield f"{name} is a class of {value.__base__.__name__}"
            for index, field in enumerate(getattr(value, "_fields", ())):
                yield f"{name} has at {index} {field}"
        elif callable(value):
            yield from signature_facts(name, value)
        else:
            yield f"{name} is a {type(value).__name__}"
            if isinstance(value, dict):
                yield from (f"{name} has {key}" for key in value)
            elif name in ("TARGET_TABLE", "DIMENSIONS", "SCHEMA"):
                yield f"{name} is {value}"


def frame_facts(**frames):
    return [f"{name} gives {df.schema.simpleString()}" for name, df in frames.items()]


@dataclass
class Release:
    """The models in a release's folder, as the build in `checkout` compiles them."""

    folder: Path
    checkout: Path = ROOT

    @property
    def data(self):
        return self.folder / "project/data"

    def code(self, model, target, *flags):
        path = self.folder / "project/models" / model
        command = ["node", self.checkout / "dist/purec.cjs", path, "--target", target]
        return subprocess.run(
            [*command, *flags], capture_output=True, encoding="utf-8", check=True
        ).stdout

    def loader(self):
        return load(self.code("parcel.pure", "load", "--key-column", "label"))

    def module_facts(self, spark, folder):
        parts = {
            "pure": self._pyspark(spark, "parcel.pure"),
            "sheet": self._pyspark(spark, "driver.csv"),
            "schema": self._pyspark(spark, "scan.json"),
            "dlt": self._pipeline(spark, folder),
            "load": self._load(spark),
            "job": self._job(spark),
        }
        if IS_SPARK_4:
            parts[EXACT] = self._pyspark(spark, "scan.json", "--json", "exact")
        return {f"{part}: {fact}" for part, facts in parts.items() for fact in facts}

    def _pyspark(self, spark, model, *flags):
        code = self.code(model, "pyspark", *flags)
        module = load(code)
        yield from name_facts(code, module)
        sources = {
            "json": module.read(spark, str(self.data / "parcel.jsonl")),
            "csv": module.read(spark, str(self.data / "first.csv"), "csv"),
            "frame": spark.createDataFrame([], module.SCHEMA),
        }
        for source, read in sources.items():
            transform = module.transform(read)
            validate = module.validate(transform)
            valid, rejected = module.split(validate)
            facts = frame_facts(
                read=read,
                transform=transform,
                validate=validate,
                valid=valid,
                rejected=rejected,
            )
            yield from (f"from {source}, {fact}" for fact in facts)
        if flags:
            texts = spark.createDataFrame([], "value STRING")
            yield from frame_facts(validate_json=module.validate_json(texts))

    def _pipeline(self, spark, folder):
        (folder / "landing").mkdir()
        flags = ("--duplicates", "--source-path", folder / "landing")
        code = self.code("parcel.pure", "dlt", *flags)
        yield from name_facts(code, run_python(spark, code, folder))
        yield from frame_facts(
            silver=spark.table("parcel"), duplicates=spark.table("parcel_duplicates")
        )
        # These two may gain columns.
        for table in ("parcel_bronze", "parcel_quarantine"):
            yield from (f"{table} has {each}" for each in spark.table(table).dtypes)

    def _load(self, spark):
        code = self.code("parcel.pure", "load")
        module = load(code)
        yield from name_facts(code, module)
        message = module.read_message(spark, str(self.data / "first.csv"))
        module.apply(spark, "keyed", message.limit(0), "empty")
        yield from frame_facts(
            read_message=message,
            table=spark.table("keyed"),
            current=module.current(spark, "keyed"),
            as_of=module.as_of(spark, "keyed", "empty"),
            history=module.history(spark, "keyed"),
            rejected=module.rejected(spark, "keyed"),
        )

    def _job(self, spark):
        code = self.code("copy.acon.json", "pyspark")
        module = load(code)
        yield from name_facts(code, module)
        yield from frame_facts(**module.run(spark))


RELEASES = [Release(path.parent) for path in ROOT.glob("test/release/*/modules.txt")]
