"""Reading text: how Spark is to cut a file into pieces, and what their bytes mean."""

import codecs

from pyspark.sql import DataFrame

from .quote import _literal
from .source import _option, _Source

_MISENCODED = _literal(
    "its bytes are not text in the source's encoding; set --source-encoding"
)

# Spark hands on bytes that are not UTF-8 as they are. This turns them into U+FFFD.
_AS_UTF8 = "CAST(encode(value, 'UTF-8') AS STRING)"


def _json_layout(source: _Source) -> str | None:
    if source.records or _option(source, "multiLine") == "true":
        return "array" if source.is_whole else "objects"
    if source.layout is None and (source.is_whole or _option(source, "lineSep")):
        return "lines"
    return source.layout


def _text_options(source: _Source, file_format: str) -> dict[str, str]:
    """For Spark's text source.

    A CSV file is one piece, since its header is needed for every row. JSON is cut before
    each `{` that starts a line, which keeps an indented record whole and a large file
    splittable.
    """
    layout = _json_layout(source) if file_format == "json" else source.layout or "whole"
    is_wide = source.encoding.replace("-", "").startswith(("utf16", "utf32"))
    if is_wide or layout not in (None, "lines"):
        return {"wholetext": "true"}
    return {"lineSep": "\n{"} if layout is None else {}


def _within_memory(files: DataFrame) -> DataFrame:
    """Raises as the files are listed, where Spark would run out of memory on one of them."""
    advice = " is over 1 GiB, too large to read whole; split it, or set --source-layout lines"
    refusal = f"raise_error(concat(_metadata.file_path, {_literal(advice)}))"
    return files.where(f"IF(_metadata.file_size > {2**30}, {refusal}, TRUE)")


def _as_unicode(encoding: str) -> str:
    """SQL for the bytes in `value` as text. Spark 4's `decode` knows few encodings."""
    codec = codecs.lookup(encoding.replace("windows-874", "cp874"))
    content = "CAST(value AS BINARY)"
    if codec.name == "utf-8":
        return _AS_UTF8
    if codec.name.startswith("utf-"):
        return f"decode({content}, {_literal(codec.name.upper().replace('6-', '6'))})"
    upper = bytes(range(128, 256))
    # A decoder holds back a byte that starts a longer character.
    table = [codec.incrementaldecoder("replace").decode(bytes([b])) for b in upper]
    if all(table):
        old, new = _literal(upper.decode("latin-1")), _literal("".join(table))
        return f"translate(decode({content}, 'ISO-8859-1'), {old}, {new})"
    escaped = "regexp_replace(hex(value), '..', '%$0')"
    return f"reflect('java.net.URLDecoder', 'decode', {escaped}, {_literal(encoding)})"


def _pieces(df: DataFrame, source: _Source, origin: str) -> DataFrame:
    """From bytes in `value` to `_text`.

    A byte that cannot be decoded becomes U+FFFD, which sound UTF-8 may hold too.
    """
    text = _as_unicode(source.encoding)
    is_sound = "encode(value, 'UTF-8') = CAST(value AS BINARY)"
    return df.selectExpr(
        f"{text} AS _text",
        f"{is_sound if text == _AS_UTF8 else 'FALSE'} AS _is_sound_utf8",
        f"{origin} AS _source_file",
    )


def _is_misencoded(text: str) -> str:
    return f"(NOT _is_sound_utf8 AND contains({text}, '\\uFFFD'))"
