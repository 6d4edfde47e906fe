"""Finding the records in JSON text. Spark's own reader sees only the first on a line."""

import json
import re

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .json_keys import _JSON_STRING, _is_plain
from .json_types import _as_written
from .quote import _literal
from .source import _raw_schema, _Source
from .text import _MISENCODED, _is_misencoded, _json_layout, _text_options

# An object or a list. Java's patterns cannot refer to themselves, so it is written out
# for 64 levels. Each repetition is possessive, and so needs no stack.
_JSON_NESTED = (
    rf'[{{\[](?:[^{{}}\[\]"]++|{_JSON_STRING}|' * 64 + "(?!)" + r")*+[}\]]" * 64
)


# A value that nothing continues; or else a damaged line, with the lines that continue it.
_JSON_AT_TOP = (
    _JSON_NESTED + r"(?=[ \t]*+(?:[{\[\x1a\x1e\ufeff]|\z|[\r\n]\s*+(?![,:}\]])))"
    r'|[^\s\x1a\x1e\ufeff][^\r\n]*+(?:[\r\n]++(?:[ \t]++\S|[,"}\]])[^\r\n]*+)*+'
)


def _list_in_envelope(value: str, names: list[str]) -> str:
    """SQL for the list that the names lead to, or else for the value itself."""
    other = rf'{_JSON_STRING}|[^{{}}\[\]"]++|{_JSON_NESTED}'
    keys = [re.escape(json.dumps(name, ensure_ascii=False)) + r"\s*:" for name in names]
    way = "".join(rf"[{{](?:(?!{key})(?:{other}))*+{key}\s*" for key in keys)
    found = f"regexp_extract({value}, {_literal(f'^{way}({_JSON_NESTED})')}, 1)"
    return f"coalesce(nullif({found}, ''), {value})"


def _values_in(source: _Source, is_cut_at_brace: bool) -> str:
    """SQL for the values in `_text`. A line that plainly has one object needs no search."""
    if source.is_whole and _json_layout(source) == "lines":
        return "IF(_text RLIKE '\\\\S', array(_text), array())"
    text = line = "_text"
    is_one = "startswith(_text, '{')"
    if is_cut_at_brace:
        # The cut has taken the brace from each piece but a file's first.
        is_first = _literal(r"^[\s\x1e\ufeff]*+(?:[{\[]|\z)")
        line = "concat('{', _text)"
        text = f"IF(_text RLIKE {is_first}, _text, {line})"
        is_one = "startswith(_text, '\"')"
    has_second = _literal(r"\}[\s\x1e\ufeff]*+[{\[]")
    is_one += f""" AND (endswith(_text, '}}') OR endswith(_text, '}}\\r'))
        AND (_is_plain OR NOT (contains(_text, '\\n') OR _text RLIKE {has_second}))"""
    found = f"regexp_extract_all({text}, {_literal(_JSON_AT_TOP)}, 0)"
    bare = f"IF(endswith(_text, '}}'), {line}, replace({line}, '}}\\r', '}}'))"
    return f"IF({is_one}, array({bare}), {found})"


def _records_in(source: _Source) -> str:
    """SQL for the items of `_value` if it is a list of records, or else for itself."""
    layout = _json_layout(source)
    if source.is_whole and layout != "array":
        return "array(_value)"
    start = r"\[" if layout == "array" or source.records else r"\[\s*+[{\]]"
    is_list = _literal(rf"^(?={start}){_JSON_NESTED}\z")
    item = _literal(rf"{_JSON_NESTED}|{_JSON_STRING}|[^\s,]++")
    items = f"regexp_extract_all(substring(_value, 2, length(_value) - 2), {item}, 0)"
    return f"IF(startswith(_value, '[') AND _value RLIKE {is_list}, {items}, array(_value))"


def _json_records(pieces: DataFrame, source: _Source, kind: str = "piece") -> DataFrame:
    """A row for each record, with its text in `_raw_record`.

    A `piece` is as `_text_options` cuts a file. A `message` is whole, and gives a row
    even if it is empty. `_cause` has a fault that the text alone does not show.
    """
    cut = _text_options(source, "json") if kind == "piece" else {"wholetext": "true"}
    is_by_line = not cut and source.layout == "lines" and not source.is_whole
    is_indented = "_text RLIKE '^[ \\\\t]'" if is_by_line else "FALSE"
    explode = "explode_outer" if kind == "message" else "explode"
    written = _as_written(source, _raw_schema(source))
    is_plain = "FALSE" if source.is_whole else _is_plain("_text", written)
    kept = ("_is_indented", "_is_plain", "_is_sound_utf8", "_source_file")
    df = pieces.selectExpr(
        "*", f"{is_indented} AS _is_indented", f"{is_plain} AS _is_plain"
    )
    df = df.selectExpr(
        f"{explode}({_values_in(source, 'lineSep' in cut)}) AS _value", *kept
    )
    if source.records:
        df = df.withColumn(
            "_value", F.expr(_list_in_envelope("_value", [*source.records]))
        )
    records = df.selectExpr(f"{explode}({_records_in(source)}) AS _raw_record", *kept)
    cause = f"""CASE
        WHEN _raw_record IS NULL THEN 'the message is empty'
        WHEN {_is_misencoded("_raw_record")}
          OR (NOT _is_plain AND contains(_raw_record, '\\u0000')) THEN {_MISENCODED}
        WHEN _is_indented OR endswith(_raw_record, '}},')
          THEN 'it is a part of a value of several lines; set --source-layout array'
        END"""
    return records.selectExpr(
        "coalesce(_raw_record, '') AS _raw_record",
        f"{cause} AS _cause",
        "coalesce(_is_plain, FALSE) AS _is_plain",
        "_source_file",
    )
