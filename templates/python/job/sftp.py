"""Files on an SFTP server, read on the driver."""

import base64
import gzip
import io
import posixpath
import stat
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd
import paramiko
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from ..runtime.quote import _quoted
from .common import JobError


class _RemoteFile(NamedTuple):
    modified: datetime
    path: str
    size: int


@contextmanager
def _sftp(
    login: dict[str, Any],
    host_key: tuple[str, str] | None = None,
    trusts_any_host: bool = False,
) -> Iterator[paramiko.SFTPClient]:
    """The server must have the given key, or else one that `known_hosts` lists."""
    host, port = login["hostname"], int(login.get("port", 22))
    with paramiko.SSHClient() as client:
        if host_key is None:
            client.load_system_host_keys()
        else:
            kind, text = host_key
            key = paramiko.PKey.from_type_string(kind, base64.b64decode(text))
            name = host if port == 22 else f"[{host}]:{port}"
            client.get_host_keys().add(name, kind, key)
        if trusts_any_host:
            client.set_missing_host_key_policy(paramiko.WarningPolicy())
        client.connect(**{"timeout": 60} | login | {"port": port})
        with client.open_sftp() as sftp:
            if channel := sftp.get_channel():
                channel.settimeout(login.get("timeout", 300))
            yield sftp


def _remote_files(
    sftp: paramiko.SFTPClient,
    folder: str,
    name_part: str = "",
    after: str = "0001-01-01",
    before: str = "9999-12-31",
    choose: Callable[[list[_RemoteFile]], _RemoteFile] | None = None,
    with_subfolders: bool = False,
) -> list[_RemoteFile]:
    """`choose` keeps one file of each folder, from those that pass the other tests."""
    low, high = datetime.fromisoformat(after), datetime.fromisoformat(before)
    here, below = [], []
    for item in sorted(sftp.listdir_attr(folder), key=lambda item: item.filename):
        path = posixpath.join(folder, item.filename)
        modified = datetime.fromtimestamp(item.st_mtime or 0)
        if stat.S_ISDIR(item.st_mode or 0):
            if with_subfolders:
                below += _remote_files(sftp, path, name_part, after, before, choose)
        elif name_part in item.filename and (
            low < modified < high or low == modified == high
        ):
            here.append(_RemoteFile(modified, path, item.st_size or 0))
    return ([choose(here)] if choose and here else here) + below


def _download(sftp: paramiko.SFTPClient, file: _RemoteFile) -> list[bytes]:
    """The file, or the files in it."""
    buffer = io.BytesIO()
    sftp.getfo(file.path, buffer)
    # A dropped connection can look like the end of the file.
    if buffer.tell() < file.size:
        raise JobError(
            f"Only {buffer.tell()} of {file.size} bytes of {file.path} arrived"
        )
    if file.path.endswith(".zip") and file.size > 0:
        with zipfile.ZipFile(buffer) as archive:
            return [archive.read(name) for name in archive.namelist()]
    data = buffer.getvalue()
    return [gzip.decompress(data) if file.path.endswith(".gz") else data]


def _read_remote(
    spark: SparkSession,
    sftp: paramiko.SFTPClient,
    files: list[_RemoteFile],
    read: Callable[..., pd.DataFrame],
    args: dict[str, Any] | None = None,
    with_metadata: bool = False,
) -> DataFrame:
    tables = []
    for file in files:
        for data in filter(bytes.strip, _download(sftp, file)):
            table = read(io.BytesIO(data), **args or {})
            if file.path.endswith(".zip"):
                table = table.astype(object).where(table.notna(), "").astype(str)
            if with_metadata:
                table = table.assign(
                    filename=file.path, modification_time=file.modified
                )
            tables += [table] * (not table.empty)
    if not tables:
        raise JobError("No files were found with the specified parameters.")
    return _from_pandas(spark, pd.concat(tables))


def _from_pandas(spark: SparkSession, table: pd.DataFrame) -> DataFrame:
    """A missing value becomes NULL, not NaN, and a column of mixed types becomes text."""
    columns: dict[str, list[Any]] = {}
    for name, series in table.items():
        values = series.astype(object).where(series.notna(), None).tolist()
        values = [
            v.to_pydatetime() if isinstance(v, pd.Timestamp) else v for v in values
        ]
        kinds = {type(value) for value in values if value is not None}
        if kinds:
            is_mixed = len(kinds) > 1
            columns[str(name)] = [
                str(v) if is_mixed and v is not None else v for v in values
            ]
    df = spark.createDataFrame(list(zip(*columns.values(), strict=True)), list(columns))
    blank = F.lit(None).cast("string")
    names = map(str, table.columns)
    return df.select(*(_quoted(n) if n in columns else blank.alias(n) for n in names))
