"""Finding the rows of CSV text, and each file's own order of columns.

Spark's own reader goes by position, and cuts a cell that spans lines. These functions
give `_cells`, and in `_places` the position of each field's cell, counted from 1.
"""

import re

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .names import _any_spelling, _by_plain_name, _plain_name_sql
from .quote import _literal, _literals, _map_sql, _quoted
from .source import _heading, _option, _Source
from .text import _MISENCODED, _is_misencoded

# Options that only Spark's own CSV reader can follow.
_CSV_PARSER_OPTIONS = (
    "quote escape charToEscapeQuoteEscaping comment lineSep emptyValue maxColumns "
    "ignoreLeadingWhiteSpace ignoreTrailingWhiteSpace unescapedQuoteHandling"
)


def _needs_csv_parser(source: _Source) -> bool:
    given = {name.lower() for name in source.options}
    is_strict = _option(source, "mode") == "failfast"
    return is_strict or not given.isdisjoint(_CSV_PARSER_OPTIONS.lower().split())


def _headings_of(source: _Source) -> list[str]:
    return [_heading(source, "", field) for field in source.schema]


def _csv_patterns(source: _Source) -> tuple[str, str, str]:
    """Java patterns for the delimiter, the quote, and a cell in quotes."""
    delimiter, quote = re.escape(source.delimiter), re.escape(source.quote)
    if len(source.delimiter) > 1 and source.delimiter.endswith(" "):
        delimiter += "?"
    inside = rf"(?:[^{quote}]++|{quote}{quote})*+"
    return delimiter, quote, rf"{quote}{inside}{quote}(?={delimiter}|[\r\n]|\z)"


def _cells_of(row: str, source: _Source) -> str:
    """SQL for a row's cells. One whose quotes are wrong is NULL."""
    delimiter, _, quoted = _csv_patterns(source)
    cell = _literal(rf"\G({quoted}|(?:(?!{delimiter})[\s\S])*+){delimiter}")
    cells = (
        f"regexp_extract_all(concat({row}, {_literal(source.delimiter)}), {cell}, 1)"
    )
    mark, doubled = _literal(source.quote), _literal(source.quote * 2)
    is_quoted = _literal(rf"^{quoted}\z")
    text = f"""CASE WHEN NOT startswith(cell, {mark}) THEN cell
        WHEN cell RLIKE {is_quoted}
        THEN replace(substring(cell, 2, length(cell) - 2), {doubled}, {mark}) END"""
    plain = f"split({row}, {_literal(delimiter)})"
    return f"IF(contains({row}, {mark}), transform({cells}, cell -> {text}), {plain})"


def _names_in(header: str, source: _Source) -> str:
    """SQL for the model's heading of each column, or NULL. An exact match wins."""
    headings = _headings_of(source)
    plain = _plain_name_sql(f"btrim(heading, {_literal(' ' + source.quote)})")
    like = f"try_element_at({_map_sql(_by_plain_name(headings) or {'': ''})}, {plain})"
    name = f"""CASE WHEN heading IN ({_literals(headings)}) THEN heading
        WHEN NOT coalesce(array_contains({header}, {like}), FALSE) THEN {like} END"""
    return f"transform({header}, heading -> {name})"


def _with_places(df: DataFrame, source: _Source) -> DataFrame:
    """From the cells in `_header` to what its rows need of it."""
    df = df.withColumn("_names", F.expr(_names_in("_header", source)))
    headings = f"array({_literals(_headings_of(source))})"
    found = "array_compact(_names)"
    cause = f"""CASE WHEN size({found}) = 0 THEN 'the header has no field of the model; \
set --source-delimiter, --source-skip-lines or --source-columns'
        WHEN size({found}) > size(array_distinct({found}))
        THEN 'the header has a field twice; set --source-heading'
        WHEN array_contains(_header, '\\u0000') IS NULL
        THEN 'a quote in the header is not closed, or text follows it' END"""
    columns = {
        "_places": f"transform({headings}, n -> int(array_position(_names, n)))",
        "_width": "size(_header)",
        "_named_width": "array_max(transform(_header, (h, i) -> IF(trim(h) = '', 0, i + 1)))",
        "_is_spaced": "size(_header) > 1 AND forall(slice(_header, 2, size(_header)), h -> startswith(h, ' '))",
        "_cause": cause,
    }
    return df.withColumns({name: F.expr(sql) for name, sql in columns.items()})


_OF_HEADER = (
    "_header_text",
    "_places",
    "_width",
    "_named_width",
    "_is_spaced",
    "_cause",
)


def _csv_rows_of_files(pieces: DataFrame, source: _Source) -> DataFrame:
    """Each piece is a whole file, which its own header describes."""
    delimiter, quote, quoted = _csv_patterns(source)
    text = "_text"
    if source.skip_lines:
        above = _literal(rf"^(?:[^\r\n]*+(?:\r\n?|\n)){{{source.skip_lines}}}")
        text = f"regexp_replace(_text, {above}, '')"
    row = _literal(
        rf"(?!^\ufeff|[ ]*+(?:[\r\n]|\x1a?\z))"
        rf"(?:[^{quote}\r\n]+(?<!\x1a\z)|(?<=^|[\r\n\ufeff]|{delimiter}){quoted}|{quote})++"
    )
    rows = f"regexp_extract_all({text}, {row}, 0)"
    df = pieces.withColumn("_rows", F.expr(rows))
    df = df.withColumn("_header_text", F.expr("get(_rows, 0)"))
    df = df.withColumn("_header", F.expr(_cells_of("_header_text", source)))
    df = df.withColumn("_has_header", F.expr(_is_header("_header", source)))
    if source.columns:
        declared = f"array({_literals(source.columns)})"
        text = _literal(source.delimiter.join(source.columns))
        df = df.withColumns(
            {
                "_header": F.expr(f"IF(_has_header, _header, {declared})"),
                "_header_text": F.expr(f"IF(_has_header, _header_text, {text})"),
            }
        )
    records = "slice(_rows, IF(_has_header, 2, 1), size(_rows))"
    df = _with_places(df, source).selectExpr(
        f"explode({records}) AS _row", *_OF_HEADER, "_is_sound_utf8", "_source_file"
    )
    # Files that were joined repeat their header.
    is_header = "_row IN (_header_text, concat('\\uFEFF', _header_text))"
    df = df.where(f"_cause IS NOT NULL OR _width = 1 OR NOT {is_header}")
    return df.withColumn("_cells", F.expr(_cells_of("_row", source)))


def _is_header(cells: str, source: _Source) -> str:
    """Where a header may be missing, one cell that is like a name does not make one."""
    least = min(len(source.schema), 2) if source.columns else 1
    return f"size(array_compact({_names_in(cells, source)})) >= {least}"


def _with_declared_header(df: DataFrame, source: _Source) -> DataFrame:
    """For rows that cannot see their file's header. It is worked out as they are planned."""
    columns = source.columns or _headings_of(source)
    by_plain_name = _by_plain_name(_headings_of(source))
    plain = {name: plain for plain, name in _by_plain_name(columns).items()}
    like = [by_plain_name.get(plain.get(column, "")) for column in columns]
    places = [
        columns.index(name) + 1
        if name in columns
        else like.index(name) + 1
        if name in like
        else 0
        for name in _headings_of(source)
    ]
    named_width = max(i for i, name in enumerate(["-", *columns]) if name.strip())
    header = (
        source.quote + name.replace(source.quote, source.quote * 2) + source.quote
        for name in columns
    )
    cause = "the header has no field of the model; set --source-delimiter"
    return df.withColumns(
        {
            "_header_text": F.lit(source.delimiter.join(header)),
            "_places": F.array(*map(F.lit, places)),
            "_width": F.lit(len(columns)),
            "_named_width": F.lit(named_width),
            "_is_spaced": F.lit(
                len(columns) > 1 and all(c[:1] == " " for c in columns[1:])
            ),
            "_cause": F.lit(None if any(places) else cause).cast("string"),
        }
    )


def _csv_rows_of_lines(pieces: DataFrame, source: _Source) -> DataFrame:
    """Each piece is a line of a file that Spark may have split, and has the declared columns.

    Another header, or a cell of several lines, would spoil rows in other parts of the
    file. So either one stops the read.
    """
    delimiter, quote, quoted = _csv_patterns(source)
    columns = source.columns or _headings_of(source)
    cells = [rf"{quote}?{_any_spelling([name])}{quote}?" for name in columns]
    header = _literal(rf"^\ufeff?{delimiter.join(cells)}\z")
    name = rf"(?:^|{delimiter}) *+{quote}?{_any_spelling(columns)}{quote}?(?={delimiter}|\z)"
    least = max(2, (len(columns) + 1) // 2)
    unclosed = rf"^(?:[^{quote}]++|(?<=^|{delimiter}){quoted}|(?<!^|{delimiter}){quote})*+{quote}(?:[^{quote}]++|{quote}{quote})*+\z"
    advice = "leave out --source-layout lines, or pass multiLine=true to read"
    is_row = f"""CASE WHEN _text RLIKE {header} OR trim(_text) IN ('', '\\u001A') THEN FALSE
        WHEN _text RLIKE {_literal(f"^(?>.*?{name}){{{least}}}")} THEN raise_error(concat(
          _source_file, ' has other columns than --source-columns: ', _text))
        WHEN contains(_text, {_literal(source.quote)}) AND _text RLIKE {_literal(unclosed)}
        THEN raise_error(concat(_source_file, ' has a cell that spans lines; {advice}'))
        ELSE TRUE END"""
    df = pieces.where(is_row).withColumnRenamed("_text", "_row")
    df = df.withColumn("_cells", F.expr(_cells_of("_row", source)))
    return _with_declared_header(df, source)


def _csv_parser_options(source: _Source) -> dict[str, str]:
    """For Spark's own CSV reader. It raises on a header other than the declared one."""
    return {
        "header": "true",
        "enforceSchema": "false",
        "multiLine": str(source.layout != "lines").lower(),
        "sep": source.delimiter,
        "quote": source.quote,
        "escape": source.quote,
        "encoding": source.encoding,
        "columnNameOfCorruptRecord": "_corrupt_record",
    }


def _csv_parser_schema(source: _Source) -> T.StructType:
    names = [*(source.columns or _headings_of(source)), "_corrupt_record"]
    return T.StructType([T.StructField(name, T.StringType()) for name in names])


def _csv_rows_of_parser(df: DataFrame, source: _Source) -> DataFrame:
    """From what Spark's own CSV reader gives for `_csv_parser_schema`."""
    names = ", ".join(map(_quoted, source.columns or _headings_of(source)))
    style = {"sep": source.delimiter, "quote": source.quote, "escape": source.quote}
    style |= {"ignoreLeadingWhiteSpace": "false", "ignoreTrailingWhiteSpace": "false"}
    cells = f"transform(array({names}), cell -> coalesce(cell, ''))"
    df = df.selectExpr(
        f"coalesce(_corrupt_record, to_csv(struct({names}), {_map_sql(style)})) AS _row",
        f"concat({cells}, IF(_corrupt_record IS NULL, array(), array('?'))) AS _cells",
        "FALSE AS _is_sound_utf8",
        "_metadata.file_path AS _source_file",
    )
    return _with_declared_header(df, source)


def _checked_rows(rows: DataFrame, source: _Source) -> DataFrame:
    """Add `_fault` and `_raw_record`, which has the header too, so that it can be read again."""
    if source.skips_empty_rows:
        delimiter, quote, _ = _csv_patterns(source)
        empty = _literal(rf"^(?:{delimiter}| |{quote}{quote})*+\z")
        rows = rows.where(f"_row NOT RLIKE {empty}")
    further = "slice(_cells, _width + 1, size(_cells))"
    fault = f"""CASE WHEN array_contains(_cells, '\\u0000') IS NULL
          THEN 'a quote is not closed, or text follows it'
        WHEN size(_cells) < _named_width
          OR (size(_cells) > _width AND trim(array_join({further}, '')) <> '')
          THEN concat('it does not have the ', _width, ' cells of the header') END"""
    is_spaced = "exists(slice(_cells, 2, size(_cells)), cell -> startswith(cell, ' '))"
    cause = f"""CASE WHEN contains(_header_text, '\\u0000') OR {_is_misencoded("_row")}
          OR {_is_misencoded("_header_text")} THEN {_MISENCODED}
        WHEN _cause IS NULL AND _is_spaced AND {is_spaced}
          THEN 'a space follows each delimiter; add it to --source-delimiter'
        ELSE _cause END"""
    columns = {
        "_raw_record": "concat(_header_text, '\\n', _row)",
        "_fault": fault,
        "_cause": cause,
    }
    return rows.withColumns({name: F.expr(sql) for name, sql in columns.items()})
