"""Whether a keyed table exists, and who may commit to it."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession

from ..runtime.tables import _path_of


def _exists(spark: SparkSession, table: str) -> bool:
    path = _path_of(table)
    if path is None:
        return spark.catalog.tableExists(table)
    try:
        return len(spark.read.format("delta").load(path).columns) > 0
    except AnalysisException as error:
        if re.search(
            "NOT_FOUND|DOES_NOT_EXIST|MISSING_DELTA|SCHEMA_NOT_SET", str(error)
        ):
            return False
        raise


@contextmanager
def _one_commit_at_a_time(table: str) -> Iterator[None]:
    """On a local disk, Delta can let two processes write the same commit, and lose one."""
    path = re.sub("^file:(//)?", "", _path_of(table) or "")
    if not path.startswith("/") or sys.platform == "win32":
        yield None
        return
    digest = hashlib.sha256(os.path.realpath(path).encode()).hexdigest()[:16]
    name = os.path.join(tempfile.gettempdir(), f"purec-{digest}.lock")
    lock = os.open(
        name, os.O_RDONLY | (0 if os.path.exists(name) else os.O_CREAT), 0o644
    )
    try:
        # The system frees it if this process dies.
        fcntl = import_module("fcntl")
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield None
    finally:
        os.close(lock)
