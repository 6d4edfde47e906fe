"""The types that JSON text is parsed with."""

from collections.abc import Callable, Iterator
from typing import cast

from pyspark.sql import types as T

from .source import _heading, _Source


def _retyped(
    data_type: T.DataType,
    name_of: Callable[[str, T.StructField], str],
    as_text: bool = False,
    path: str = "",
) -> T.DataType:
    """The same shape with other names and, if `as_text`, with strings for all values."""
    if isinstance(data_type, T.ArrayType):
        return T.ArrayType(_retyped(data_type.elementType, name_of, as_text, path))
    if isinstance(data_type, T.MapType):
        values = _retyped(data_type.valueType, name_of, as_text, path)
        return T.MapType(data_type.keyType, values)
    if not isinstance(data_type, T.StructType):
        return T.StringType() if as_text else data_type
    fields: dict[str, T.DataType] = {}
    for field in data_type:
        name = name_of(path, field)
        inner = _retyped(field.dataType, name_of, as_text, f"{path}{field.name}.")
        # A name that is taken gives way to one that no record has.
        fields[f"{name} {len(fields)}" if name in fields else name] = inner
    return T.StructType([T.StructField(*field) for field in fields.items()])


def _as_written(
    source: _Source, raw: T.StructType, as_text: bool = False
) -> T.StructType:
    """The type under the source's headings."""
    written = _retyped(raw, lambda path, field: _heading(source, path, field), as_text)
    return cast(T.StructType, written)


def _innermost(data_type: T.DataType) -> T.DataType:
    """What a list or a map holds, however deeply they nest; or the type itself."""
    if isinstance(data_type, T.ArrayType):
        return _innermost(data_type.elementType)
    if isinstance(data_type, T.MapType):
        return _innermost(data_type.valueType)
    return data_type


def _fields_in(data_type: T.DataType) -> Iterator[T.StructField]:
    """At every depth."""
    inner = _innermost(data_type)
    for field in inner if isinstance(inner, T.StructType) else ():
        yield field
        yield from _fields_in(field.dataType)


def _single_fields(data_type: T.DataType) -> Iterator[tuple[list[str], T.DataType]]:
    """For each field at every depth: its path, and the type with nothing but that field."""
    if isinstance(data_type, T.ArrayType):
        for path, inner in _single_fields(data_type.elementType):
            yield path, T.ArrayType(inner)
    for field in data_type if isinstance(data_type, T.StructType) else ():
        for path, inner in _single_fields(field.dataType):
            yield [field.name, *path], T.StructType([T.StructField(field.name, inner)])
    if not isinstance(data_type, T.ArrayType | T.StructType):
        yield [], data_type
