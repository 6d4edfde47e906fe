"""A folder of files with what each must give, and the ways to run it through every target."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from harness import pipelines
from harness.purec import generate, load, records, run_script


@dataclass
class File:
    """`valid` are its valid rows. `rejected` has, for each other row, some words of its reasons."""

    content: str | bytes
    valid: list = field(default_factory=list)
    rejected: list = field(default_factory=list)


@dataclass
class Landing:
    """`name` is the table's too."""

    name: str
    model: str
    flags: list
    files: dict

    def prepare(self, folder, spark):
        """Writes the files, and gives the source's path."""
        for name, file in self.files.items():
            path = folder / "landing" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            is_text = isinstance(file.content, str)
            path.write_bytes(file.content.encode() if is_text else file.content)
        return folder / "landing"

    def compile(self, folder, spark, *more):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.path = folder, str(self.prepare(folder, spark))
        is_schema = self.model.lstrip().startswith("{")
        self.model_path = folder / ("model.json" if is_schema else "model.pure")
        self.model_path.write_text(self.model, encoding="utf-8")
        generate(
            self.model_path,
            *("--target", "pyspark,spark-sql,dlt,sdp", "--out", folder / "code"),
            *self.all_flags(),
            *more,
        )
        return self

    def all_flags(self):
        return [
            "--table",
            self.name,
            "--source-path",
            self.path,
            "--trace",
            *self.flags,
        ]

    def code(self, suffix):
        path = self.folder / "code" / f"{self.name}_{suffix}"
        return path.read_text(encoding="utf-8")

    def run(self, spark, target):
        """The valid and the rejected rows."""
        if target == "pyspark":
            module = load(self.code("pyspark.py"))
            df = module.read(spark, self.path)
            return module.split(module.validate(module.transform(df)))
        if target == "spark-sql":
            run_script(spark, self.code("views.sql"))
            return [
                spark.table(f"{self.name}_{each}") for each in ("valid", "rejected")
            ]
        spark.catalog.dropTempView(f"{self.name}_checked")
        if target == "dlt":
            pipelines.run_python(
                spark, self.code("dlt.py"), self.folder / "checkpoints"
            )
        else:
            script = generate(self.model_path, "--target", target, *self.all_flags())
            pipelines.run_sql(spark, script)
        return spark.table(self.name), spark.table(f"{self.name}_quarantine")

    def assert_rows(self, valid, rejected):
        def texts(rows):
            return sorted(
                json.dumps(row, sort_keys=True, default=float) for row in rows
            )

        reasons = defaultdict(list)
        for row in records(rejected):
            name = unquote(row["_source_file"]).split("/landing/")[-1]
            reasons[name].append(row.get("_problem") or str(row["_violations"]))
        wrong = {}
        for name, file in self.files.items():
            left = reasons.pop(name, [])
            found = list(left)
            for words in file.rejected:
                match = next((each for each in left if words in each), None)
                left.remove(match) if match else left.append(f"lacks {words}")
            if left:
                wrong[name] = found
        wanted = texts(row for file in self.files.values() for row in file.valid)
        found = texts(records(valid))
        surplus, lacking = set(found) - set(wanted), set(wanted) - set(found)
        faults = [wrong, dict(reasons), surplus, lacking]
        assert not any(faults), faults
        assert found == wanted


def run_sdp(folder, *settings):
    """Runs `spark-pipeline.yml` in the folder."""
    programs = Path(sys.executable).parent
    command = [programs / "spark-pipelines", "run"]
    for setting in (
        "spark.connect.grpc.binding.address=127.0.0.1",
        "spark.driver.host=127.0.0.1",
        "spark.ui.enabled=false",
        "spark.driver.extraJavaOptions=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djdk.lang.Process.launchMechanism=VFORK",
        *settings,
    ):
        command += ["--conf", setting]
    env = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    run = subprocess.run(
        command,
        cwd=folder,
        env=env,
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
    )
    assert run.returncode == 0, run.stdout[-3000:] + run.stderr[-3000:]
