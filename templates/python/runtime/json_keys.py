"""Patterns that tell plain JSON text from text that needs more than parsing."""

import json

from pyspark.sql import types as T

from .json_types import _fields_in, _innermost
from .names import _any_of, _any_spelling
from .quote import _literal

_JSON_STRING = r'"(?:[^"\\\n]++|\\.)*+"'


def _key_text(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def _string_keys(written: T.DataType) -> set[str]:
    """Of the fields that hold strings, at every depth."""
    return {
        _key_text(field.name)
        for field in _fields_in(written)
        if isinstance(_innermost(field.dataType), T.StringType)
    }


def _misspelt_key(names: set[str]) -> str:
    """A Java pattern for a key that is one of the names, but spelt otherwise."""
    exact = _any_of(map(_key_text, names))
    return rf'(?!{exact})"({_any_spelling(names)})"\s*+:'


def _needs_care(written: T.DataType, names: set[str]) -> str:
    """Whether a key may be misspelt, or a string's field may hold numbers."""
    keys = _any_of(_string_keys(written)) or "(?!)"
    no_string = rf"(?:{keys})\s*+:\s*+(?:\[(?:{_JSON_STRING}|[\s,])*+)?+[-\d{{\[]"
    pattern = rf"[{{,]\s*+(?:{no_string}|{_misspelt_key(names)})"
    return f"_json RLIKE {_literal(pattern)}"


def _is_plain(text: str, written: T.DataType) -> str:
    """SQL that proves in one pass: one line, one value at most, no NUL, no need of care."""
    names = {field.name for field in _fields_in(written)}
    for_strings = _string_keys(written)
    for_others = set(map(_key_text, names)) - for_strings
    string_key, other_key = (
        _any_of(f"{key[1:]}:" for key in keys) or "(?!)"
        for keys in (for_strings, for_others)
    )
    rest = r'[^"\\\r\n\x00]*+(?:"|(?:\\[!-~][^"\\\r\n\x00]*+)++")'
    strings = rf' ?(?:"{rest}|null|\[(?: *+"{rest},?)*+ *+\])'
    unknown = rf'(?!{_any_spelling(names)}"\s*+:){rest}'
    token = f'"(?:(?:{string_key}){strings}|{other_key}|{unknown})'
    gap = r'[^"}\n\x00]*+(?:\}[ \r\]}]*+(?:,[^"}\n\x00]*+|\z)|)'
    pattern = rf"^{gap}(?:{token}{gap})*+\z"
    return f"{text} RLIKE {_literal(pattern)}"
