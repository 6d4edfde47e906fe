"""Running purec, and the code that it generates."""

import json
import re
import subprocess
import tempfile
import types
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

from pyspark.sql import functions as F

ROOT = Path(__file__).parents[3]


def purec(*args):
    command = ["node", ROOT / "dist/purec.cjs", *args]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def generate(*args):
    result = purec(*args)
    assert result.returncode == 0, result.stderr
    return result.stdout


def compile_text(model, target, *args, name="model.pure"):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_text(model, encoding="utf-8")
        return generate(path, "--target", target, *args)


def compile_schemas(jobs):
    """Each job is a schema's text and options. One process compiles all; a refusal gives None."""
    command = ["node", ROOT / "test/spark/harness/compile-schemas.mjs"]
    run = subprocess.run(
        command,
        input=json.dumps(jobs),
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    )
    return [code and load(code) for code in json.loads(run.stdout)]


def json_violations(spark, module, texts):
    """Through literal rows, which Spark evaluates without starting a job."""
    rows = ", ".join(f"(CAST(X'{text.encode().hex()}' AS STRING))" for text in texts)
    df = spark.sql(f"SELECT * FROM VALUES {rows} AS records(value)")
    return [row["_violations"] for row in module.validate_json(df).collect()]


def load(code):
    module = types.ModuleType("generated")
    exec(compile(code, "generated.py", "exec"), module.__dict__)
    return module


SQL_TOKEN = re.compile(r"--[^\n]*|'(?:[^'\\]|\\.)*'|`[^`]*`|.", re.DOTALL)


def statements(script):
    found = [""]
    for token in SQL_TOKEN.findall(script):
        if token == ";":
            found.append("")
        else:
            found[-1] += token
    assert found.pop().strip() == ""
    return found


def run_script(spark, script):
    for statement in statements(script):
        spark.sql(statement)


def records(df):
    """Rows as JSON values, so that times do not depend on the machine's zone."""
    options = {
        "timeZone": "UTC",
        "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    }
    texts = df.select(F.to_json(F.struct("*"), options)).collect()
    return [json.loads(text, parse_float=Decimal) for (text,) in texts]


def pure_string(text):
    escaped = re.sub(r"[\\']", r"\\\g<0>", text)
    return "'" + re.sub(r"[\x00-\x1f]", lambda m: f"\\u{ord(m[0]):04x}", escaped) + "'"


def validated(model_path, data, *options):
    """By `purec validate`: the rules that each line fails, and those that were not checked."""
    flags = ("--data", data, "--samples", "999999", "--format", "json", *options)
    run = purec("validate", model_path, *flags)
    report = json.loads(run.stdout)
    assert "rules" in report, run.stdout
    assert run.returncode == (report["rejected"] > 0)
    failed = defaultdict(set)
    for rule in report["rules"]:
        for sample in rule["samples"]:
            failed[sample["line"]].add(rule["name"])
    return failed, {each["rule"]: each["reason"] for each in report["unchecked"]}
