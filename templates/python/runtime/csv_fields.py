"""From the cells of a CSV row to its fields."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .json_fields import _json_fields, _unfit
from .json_keys import _key_text
from .quote import _literal, _literals, _quoted, _struct_sql, _type_sql
from .source import _heading, _raw_schema, _Source

_NESTED_TYPES = (T.ArrayType, T.MapType, T.StructType)


def _ungrouped(cell: str, decimal: str, is_integer: bool) -> str:
    """SQL for a number without its grouping marks and with a point, or NULL."""
    mark, group = (r"\.", ",") if decimal == "point" else (",", ".")
    gap = rf"[{group}'\u2019 \u00a0\u202f\u2009]"
    whole = rf"\d*|[1-9]\d{{0,2}}({gap})\d{{3}}(\2\d{{3}}){{0,12}}"
    number = _literal(rf"^[+-]?({whole})({mark}\d+)?([eE][+-]?\d+)?\z")
    signed = f"replace({cell}, '\\u2212', '-')"
    dropped = _literal(rf"{gap}|{mark}0+\z" if is_integer else gap)
    plain = f"replace(regexp_replace({signed}, {dropped}, ''), ',', '.')"
    return f"IF({signed} RLIKE {number}, {plain}, NULL)"


def _cell_value(cell: str, raw: T.DataType, source: _Source) -> str:
    """SQL for a cell in its type, or NULL. Spark's casts alone would take `5d` and `Inf`."""
    if isinstance(raw, T.BooleanType):
        trues, falses = ["true", *source.trues], ["false", *source.falses]
        return f"""CASE WHEN lower({cell}) IN ({_literals(trues)}) THEN TRUE
            WHEN lower({cell}) IN ({_literals(falses)}) THEN FALSE END"""
    if isinstance(raw, T.BinaryType):
        return f"try_to_binary({cell}, 'base64')"
    if not isinstance(raw, T.NumericType):
        return cell
    is_integer = isinstance(raw, T.IntegralType)
    if source.decimal:
        cell = _ungrouped(cell, source.decimal, is_integer)
    elif not is_integer:
        number = _literal(r"^[+-]?[\d.]++(?:[eE][+-]?\d++)?\z")
        cell = f"IF({cell} RLIKE {number}, {cell}, NULL)"
    return f"try_cast({cell} AS {_type_sql(raw)})"


def _named_cells(source: _Source) -> str:
    """SQL for a struct of each field's cell. Only those of strings keep their padding."""
    cells = {}
    for index, field in enumerate(source.schema):
        cell = f"get(_cells, _places[{index}] - 1)"
        if field.dataType != T.StringType():
            cell = f"trim({cell})"
        for word in ("", *source.nulls):
            cell = f"nullif({cell}, {_literal(word)})"
        cells[field.name] = cell
    return _struct_sql(cells)


def _with_nested_cells(df: DataFrame, source: _Source) -> DataFrame:
    """Add `_fields` and `_fault` for the cells that hold JSON, parsed as one record."""
    fields = [f for f in source.schema if isinstance(f.dataType, _NESTED_TYPES)]
    if not fields:
        return df.withColumn("_fault", F.lit(None).cast("string"))
    members = (
        f"concat({_literal(_key_text(_heading(source, '', f)) + ':')}, _named.{_quoted(f.name)})"
        for f in fields
    )
    text = f"concat('{{', concat_ws(',', {', '.join(members)}), '}}')"
    nested = source._replace(schema=T.StructType(fields), is_whole=False, records=())
    return _json_fields(df, nested, text)


def _csv_fields(rows: DataFrame, source: _Source) -> DataFrame:
    """Add the raw values as `_fields`. `_fault` names the first cell that has none."""
    df = rows.withColumn("_named", F.expr(_named_cells(source)))
    df = _with_nested_cells(df.withColumnRenamed("_fault", "_row_fault"), source)
    values, faults = {}, ["WHEN _row_fault IS NOT NULL THEN _row_fault"]
    for field in _raw_schema(source):
        cell, value = f"_named.{_quoted(field.name)}", f"_fields.{_quoted(field.name)}"
        if isinstance(field.dataType, _NESTED_TYPES):
            values[field.name] = value
            continue
        values[field.name] = _cell_value(cell, field.dataType, source)
        if values[field.name] != cell:
            fault = _unfit(field.name)
            faults.append(
                f"WHEN {value} IS NULL AND {cell} IS NOT NULL THEN {_literal(fault)}"
            )
    df = df.withColumn("_fields", F.expr(_struct_sql(values)))
    return df.withColumn("_fault", F.expr(f"CASE {' '.join(faults)} ELSE _fault END"))
