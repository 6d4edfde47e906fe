"""Who may commit to a keyed table."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from ..runtime.tables import _path_of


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
