"""From the text of a JSON record to its fields."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .json_keys import _JSON_STRING, _key_text, _misspelt_key, _needs_care
from .json_types import _as_written, _fields_in, _innermost, _retyped, _single_fields
from .names import _any_spelling, _by_plain_name, _plain_name, _plain_name_sql
from .quote import _literal, _map_sql, _quoted, _struct_sql, _type_sql
from .source import _heading, _option, _raw_schema, _Source

_JSON_NUMBER = r"-?\d[\d.eE+-]*+"


# No text has this character, so it can mark a string that was a number.
_MARK = "\ufdd0"


# Past this many values, a fault is traced only to its column.
_MAX_TRACED_VALUES = 60


def _from_json(text: str, data_type: T.DataType, source: _Source) -> str:
    """SQL for a struct, whose `_corrupt_record` is set if the text does not fit it."""
    options = {"allowsinglequotes": "false", "allownonnumericnumbers": "false"}
    for name in (each.lower() for each in source.options):
        if name.startswith("allow") or _option(source, name) == "failfast":
            options[name] = _option(source, name)
    options["columnNameOfCorruptRecord"] = "_corrupt_record"
    return f"from_json({text}, {_literal(_type_sql(data_type))}, {_map_sql(options)})"


def _with_fields(struct: T.DataType, *names: str) -> T.StructType:
    more = [T.StructField(name, T.StringType()) for name in names]
    return T.StructType([*getattr(struct, "fields", ()), *more])


def _with_tokens(text: str, replacement: str) -> str:
    """SQL for the text with each `token` replaced: a key, a string, a number or the rest."""
    token = _literal(rf'{_JSON_STRING}(?:\s*+:)?+|{_JSON_NUMBER}|[^"\d-]++|["-]')
    tokens = f"regexp_extract_all({text}, {token}, 0)"
    return f"array_join(transform({tokens}, token -> {replacement}), '')"


def _respelt(names: dict[str, str]) -> str:
    """SQL for `_json` with the model's spelling of each key that it lacks."""
    keys = {f'"{plain}":': f"{_key_text(name)}:" for plain, name in names.items()}
    key = f"try_element_at({_map_sql(keys)}, {_plain_name_sql('token')})"
    return _with_tokens("_json", f"IF(NOT contains(_json, {key}), {key}, token)")


def _with_integers(text: str) -> str:
    """SQL for the text with 1.0 as 1, and 1e2 as 100."""
    exact = "try_cast(token AS DECIMAL(38, 18))"
    whole = f"try_cast({exact} AS BIGINT)"
    is_whole = f"{whole} = {exact} AND {whole} = try_cast(token AS DOUBLE)"
    return _with_tokens(text, f"IF({is_whole}, CAST({whole} AS STRING), token)")


def _all_as_text(texts: T.DataType, source: _Source) -> str:
    """SQL for the declared part of `_json`, with each value as a string, as it was written.

    Spark would turn a number into a double first. So numbers pass it as marked strings.
    """
    number = _literal(rf'\G((?:{_JSON_STRING}|[^"\d-]++)*+)({_JSON_NUMBER})')
    marked = f"regexp_replace(_json, {number}, '$1\"{_MARK}$2\"')"
    marks = _literal(rf'\\"{_MARK}([^\\]*)\\"|{_MARK}')
    return (
        f"regexp_replace(to_json({_from_json(marked, texts, source)}), {marks}, '$1')"
    )


def _has_misspelt_key(texts: T.DataType, source: _Source) -> str:
    """Whether more fields are found when the spelling of keys is ignored."""
    plain_type = _retyped(texts, lambda _, field: _plain_name(field.name))
    key = f"IF(endswith(token, ':'), {_plain_name_sql('token')}, token)"
    plain = f"to_json({_from_json(_with_tokens('_json', key), plain_type, source)})"
    key_end = _literal(r'(?<!\\)":')
    return f"regexp_count({plain}, {key_end}) > regexp_count(_as_text, {key_end})"


def _merged(
    typed: str, text: str, raw: T.DataType, source: _Source, path: str = ""
) -> str:
    """SQL for the typed value, with its strings taken from `text`."""
    leaves = (_innermost(each.dataType) for each in _fields_in(raw))
    if T.StringType() not in (_innermost(raw), *leaves):
        return f"CAST({typed} AS {_type_sql(raw)})"
    item, key = f"item{len(typed)}_{len(path)}", f"key{len(typed)}_{len(path)}"
    if isinstance(raw, T.ArrayType):
        each = _merged(item, f"get({text}, {key})", raw.elementType, source, path)
        return f"transform({typed}, ({item}, {key}) -> {each})"
    if isinstance(raw, T.MapType):
        each = _merged(item, f"{text}[{key}]", raw.valueType, source, path)
        return f"transform_values({typed}, ({key}, {item}) -> {each})"
    if not isinstance(raw, T.StructType):
        return f"coalesce({text}, {typed})"
    members = {}
    for field in raw:
        name, inner = _quoted(_heading(source, path, field)), f"{path}{field.name}."
        values = f"{typed}.{name}", f"{text}.{name}"
        members[field.name] = _merged(*values, field.dataType, source, inner)
    return f"IF({typed} IS NULL, NULL, {_struct_sql(members)})"


def _unfit(path: str) -> str:
    return f"{path} has a value of another type, or too large a one"


def _json_fault(written: T.StructType, source: _Source) -> str:
    """SQL that says why `_json` does not parse, by trying one field at a time."""
    parts = list(_single_fields(written))
    if len(parts) > _MAX_TRACED_VALUES:
        parts = [([field.name], T.StructType([field])) for field in written]
    tests: list[tuple[T.DataType, str]] = [(T.StructType(), "it is not a JSON object")]
    tests += [(narrow, _unfit(".".join(path))) for path, narrow in parts]
    branches = (
        f"WHEN {_from_json('_json', _with_fields(narrow, _MARK, '_corrupt_record'), source)}"
        f"._corrupt_record IS NOT NULL THEN {_literal(fault)}"
        for narrow, fault in tests
    )
    return f"CASE {' '.join(branches)} ELSE 'it is not exactly one JSON object' END"


def _parsed(df: DataFrame, written: T.StructType, source: _Source) -> DataFrame:
    """Add `_parsed`. Its `after` is found only if no text follows the record."""
    text = """concat('{"record":', _json, ',"after":1}')"""
    struct = _with_fields(
        T.StructType().add("record", written), "after", "_corrupt_record"
    )
    df = df.withColumn("_parsed", F.expr(_from_json(text, struct, source)))
    if not source.takes_whole_floats:
        return df
    is_unfit = F.expr("_parsed._corrupt_record IS NOT NULL")
    df = df.withColumn("_json", F.when(is_unfit, F.expr(_with_integers("_json"))))
    again = F.expr(_from_json(text, struct, source))
    return df.withColumn("_parsed", F.when(is_unfit, again).otherwise(F.col("_parsed")))


def _json_fields(
    df: DataFrame, source: _Source, text: str = "_raw_record", is_plain: str = "FALSE"
) -> DataFrame:
    """Add the raw values as `_fields`, and `_fault` for a record that does not parse.

    A plain record is parsed once. Only one that needs care takes the other steps.
    """
    raw = _raw_schema(source)
    written, texts = _as_written(source, raw), _as_written(source, raw, True)
    names = {field.name for field in _fields_in(written)}
    if source.is_whole:
        text = (
            f"concat({_literal('{' + _key_text(written[0].name) + ':')}, {text}, '}}')"
        )
    df = df.withColumn("_json", F.expr(text))
    needs_care = f"NOT {is_plain} AND {_needs_care(written, names)}"
    df = df.withColumn("_needs_care", F.expr(needs_care))
    by_plain_name = _by_plain_name(names)
    if len(by_plain_name) == len(names) and not source.has_free_keys:
        respelt = f"IF(_needs_care, {_respelt(by_plain_name)}, _json)"
        df = df.withColumn("_json", F.expr(respelt))
    as_text = f"IF(_needs_care, {_all_as_text(texts, source)}, NULL)"
    df = df.withColumn("_as_text", F.expr(as_text))
    misspelt = f"regexp_extract(_json, {_literal(_misspelt_key(names))}, 1)"
    cause = f"""CASE WHEN _cause IS NOT NULL OR NOT _needs_care THEN _cause
        WHEN {misspelt} <> '' AND {_has_misspelt_key(texts, source)} THEN concat(
          'the model spells ', {misspelt}, ' otherwise; set --source-heading')
        END"""
    more = {"_texts": _from_json("_as_text", texts, source), "_cause": cause}
    df = df.withColumns({name: F.expr(sql) for name, sql in more.items()})
    return _unpacked(_parsed(df, written, source), written, source)


def _unpacked(df: DataFrame, written: T.StructType, source: _Source) -> DataFrame:
    fields = {}
    for field, own in zip(_raw_schema(source), written, strict=True):
        typed, text = (
            f"_parsed.record.{_quoted(own.name)}",
            f"_texts.{_quoted(own.name)}",
        )
        plain = f"CAST({typed} AS {_type_sql(field.dataType)})"
        merged = _merged(typed, text, field.dataType, source, f"{field.name}.")
        fields[field.name] = (
            plain if merged == plain else f"IF(_needs_care, {merged}, {plain})"
        )
    is_sound = "_parsed._corrupt_record IS NULL AND _parsed.after IS NOT NULL AND _parsed.record IS NOT NULL"
    fault = _json_fault(written, source) if source.trace else "''"
    has_none = " AND ".join(
        f"_parsed.record.{_quoted(f.name)} IS NULL" for f in written
    )
    inner = rf':\s*+\[\s*+[{{][^{{}}]*?"{_any_spelling(written.names)}"\s*+:'
    is_envelope = "TRUE" if source.records else f"_raw_record RLIKE {_literal(inner)}"
    cause = f"""CASE WHEN _cause IS NULL AND {has_none} AND {is_sound} AND {is_envelope}
        THEN 'it has no field of the model, and may be an envelope; set --source-records'
        ELSE _cause END"""
    return df.withColumns(
        {
            "_fields": F.expr(_struct_sql(fields)),
            "_fault": F.expr(f"IF({is_sound}, NULL, {fault})"),
            "_cause": F.expr(cause),
        }
    )
