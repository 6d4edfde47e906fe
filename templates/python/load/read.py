"""Reads a message file as text cells under the model's names."""

import csv
import io
import json
import re
from collections.abc import Iterable

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T

from .model import _Field, _Model
from .sql import LoadError

_ACTION_CODES = {
    "M": "merge",
    "A": "merge",
    "I": "merge",
    "R": "replace",
    "D": "delete",
}


_ROW_ACTIONS = ("merge", "replace", "delete", "update")


# What SDMX-CSV has besides the components and the action.
_ENVELOPE = {
    "DATAFLOW",
    "STRUCTURE",
    "STRUCTURE_ID",
    "STRUCTURE_NAME",
    "SERIES_KEY",
    "OBS_KEY",
}


def _decoded(content: bytes) -> str:
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _component(model: _Model, heading: str) -> str:
    """`OBS_STATUS: Status` and `SOURCE[]` without what follows the name."""
    name = heading if model.field_named(heading) else re.split(r"[:\[]", heading)[0]
    field = model.field_named(name)
    return field.name if field else name.strip()


def _split_header(line: str, separator: str) -> list[str]:
    # The brackets of `STRUCTURE[;]` and `TITLE[en;fr]` may hold any separator.
    masked = re.sub(r"\[.*?]", lambda m: m[0].replace(separator, "\x1f"), line)
    cells = next(csv.reader([masked], delimiter=separator), [])
    return [cell.replace("\x1f", separator) for cell in cells]


def _find_header(model: _Model, lines: list[str], path: str) -> tuple[int, str]:
    """Its line, from 1, and its separator. A title or Excel's `sep=;` may stand above it."""
    for number, line in enumerate(lines[:20], 1):
        counts = {
            separator: sum(
                bool(model.field_named(name)) or name.upper() in {*_ENVELOPE, "ACTION"}
                for name in (
                    _component(model, each) for each in _split_header(line, separator)
                )
            )
            for separator in ",;\t|"
        }
        if any(counts.values()):
            return number, max(counts, key=counts.__getitem__)
    raise LoadError(f"{path} has no header with any of {', '.join(model.dimensions)}")


def _read_rows(
    model: _Model, text: str, path: str
) -> tuple[str, list[str], dict[int, list[str]]]:
    """The separator, the header, and by its line each row that has a cell."""
    lines = io.StringIO(text, newline="").readlines()
    start, separator = _find_header(model, lines, path)
    header = _split_header(lines[start - 1], separator)
    reader = csv.reader(lines[start:], delimiter=separator, strict=True)
    rows = {}
    try:
        for row in reader:
            if "".join(row).strip():
                rows[start + reader.line_num] = row
    except csv.Error as error:
        raise LoadError(f"{path}, line {start + reader.line_num}: {error}") from None
    for line, row in rows.items():
        if len(row) < len(header) or "".join(row[len(header) :]):
            raise LoadError(
                f"{path}, line {line}: {len(row)} cells under {len(header)} headings"
            )
    return separator, header, rows


def _without_labels(
    model: _Model, cells: list[str], field: _Field, mark: str
) -> list[str]:
    """`A: Normal value` as `A`. Free text may have a colon too, so there all must look so."""
    is_free = (
        isinstance(field.type, T.StringType)
        and not field.is_coded
        and field.name not in model.dimensions
    )
    code = r"[A-Z0-9_@$.+-]+" if is_free else r"[\w@$.,+-]+"
    # The colon of a time of day starts no label.
    matches = [re.match(rf"(?!\S*T\d\d:\d)({code}){mark}", cell) for cell in cells]
    pairs = list(zip(matches, cells, strict=True))
    if is_free and any(
        cell not in ("", "-", "#N/A") for match, cell in pairs if not match
    ):
        return cells
    return [match[1] if match else cell for match, cell in pairs]


def _as_list(cell: str, separator: str, field: _Field) -> str:
    if cell in ("", "-", "#N/A") or not isinstance(field.type, T.ArrayType):
        return cell
    items = cell.split(separator)
    is_bare = isinstance(field.type.elementType, T.NumericType | T.BooleanType)
    return f"[{','.join(items)}]" if is_bare else json.dumps(items)


def _check_envelope(
    model: _Model, columns: dict[str, list[str]], lines: list[int], path: str
) -> None:
    for name, cells in columns.items():
        if model.field_named(name):
            continue
        if name.upper() in ("DATAFLOW", "STRUCTURE_ID"):
            found = sorted({re.split(r"(?<=\)):|: ", cell)[0] for cell in cells})
            if len(found) > 1:
                raise LoadError(
                    f"{path} mixes {' and '.join(found)}; a table takes one structure"
                )
        for line, cell in (
            zip(lines, cells, strict=True) if name.upper() == "ACTION" else ()
        ):
            action = cell.strip()
            if (
                action.upper() not in ("", *_ACTION_CODES)
                and action.lower() not in _ROW_ACTIONS
            ):
                raise LoadError(
                    f"{path}, line {line}: '{cell}' is no action; write M, R or D"
                )


def _read_message(
    model: _Model, spark: SparkSession, path: str, ignore: Iterable[str]
) -> DataFrame:
    """The driver parses the file, which keeps its rows in order and gives each fault its line."""
    files = spark.read.format("binaryFile").load(str(path)).select("content").take(2)
    if len(files) != 1:
        raise LoadError(f"{path} must be one file that is not empty")
    separator, header, rows = _read_rows(model, _decoded(bytes(files[0][0])), path)
    names = [_component(model, heading) for heading in header]
    label = next(
        (
            m[0]
            for h in header
            if not model.field_named(h) and (m := re.search(": ?", h))
        ),
        "",
    )
    list_separator = re.fullmatch(r"STRUCTURE\[(.)]", header[0].strip())
    columns: dict[str, list[str]] = {}
    is_label = False
    for index, name in enumerate(names):
        cells = [row[index] for row in rows.values()]
        field = model.field_named(name)
        # With STRUCTURE_NAME, each component is followed by a column of its names.
        is_component = name not in (*_ENVELOPE, "ACTION")
        is_skipped = is_label
        is_label = "STRUCTURE_NAME" in names and is_component and not is_skipped
        if is_skipped or name in ignore or not (name or any(cells)):
            continue
        if name in columns:
            raise LoadError(f"{path} has the column {name} twice")
        if field and label:
            cells = _without_labels(model, cells, field, label)
        if field and list_separator and header[index].strip().endswith("[]"):
            cells = [_as_list(cell, list_separator[1], field) for cell in cells]
        if field and separator == ";" and isinstance(field.type, T.NumericType):
            cells = [cell.replace(",", ".") for cell in cells]
        columns[name] = cells
    _check_envelope(model, columns, list(rows), path)
    kept = {
        n: c
        for n, c in columns.items()
        if model.field_named(n) or n.upper() not in _ENVELOPE
    }
    schema = T.StructType([T.StructField(name, T.StringType()) for name in kept])
    values = [
        tuple(cell or None for cell in row) for row in zip(*kept.values(), strict=True)
    ]
    return spark.createDataFrame(values, schema)
