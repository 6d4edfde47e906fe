"""The only place where generated Python writes a name or a text into SQL."""

import re


def _quoted(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


def _literal(text: str) -> str:
    """Spark's versions disagree on a doubled quote, and fill in `${...}` even in quotes."""
    return "'" + re.sub(r"[\\'$]", lambda c: f"\\u{ord(c[0]):04x}", text) + "'"
