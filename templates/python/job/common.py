"""What any job may need: its settings, its secrets and its errors."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from pyspark import StorageLevel  # noqa: F401 (for the code that purec writes)
from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T


class JobError(Exception):
    """The job cannot go on, for the reason that the message gives."""


def _configure(spark: SparkSession, settings: dict[str, str]) -> None:
    for key, value in settings.items():
        try:
            spark.conf.set(key, value)
        except AnalysisException:
            if spark.conf.get(key, None) != value:
                print(f"{key} is left as it is: it must be set before Spark starts")


def _require_env(*names: str) -> None:
    """Stop before anything is written, and not half-way."""
    missing = [name for name in names if name not in os.environ]
    if missing:
        raise JobError(f"Set these environment variables: {', '.join(missing)}")


def _env(text: str) -> str:
    return re.sub(r"\$\{env:(\w+)\}", lambda found: os.environ[found[1]], text)


def _imported(path: str) -> Callable[[DataFrame], DataFrame]:
    module, _, name = path.rpartition(".")
    try:
        function: Callable[[DataFrame], DataFrame] = getattr(
            import_module(module), name
        )
    except (ImportError, AttributeError) as error:
        raise JobError(f"Could not import the transformer {path}: {error}") from error
    return function


def _read_text(spark: SparkSession, path: str) -> str:
    """Through Spark, which knows every file system that the cluster does."""
    found = spark.read.text(path, wholetext=True).take(2)
    if len(found) != 1:
        raise JobError(f"{path} must be one file, and not an empty one")
    return str(found[0].value).removeprefix("\ufeff")


def _read_schema(spark: SparkSession, path: str) -> T.StructType:
    return T.StructType.fromJson(json.loads(_read_text(spark, path)))


def _brief(error: BaseException) -> str:
    """An error and its causes, without stack frames and passwords."""
    lines = (line.strip() for line in str(error).splitlines())
    text = " ".join(
        dict.fromkeys(n for n in lines if not n.startswith(("at ", "... ")))
    )
    text = re.sub(r"(?i)(password|pwd|secret|token|key)=[^;&\s]+", r"\1=***", text)
    return re.sub(r"(://[^/:@\s]*):[^/\s]*@", r"\1:***@", text) or type(error).__name__


@contextmanager
def _trying_to(action: str) -> Iterator[None]:
    """Say what failed. The original error is left out, since it may hold a password."""
    try:
        yield None
    except JobError:
        raise
    except Exception as error:
        raise JobError(f"Could not {action}: {_brief(error)}") from None
