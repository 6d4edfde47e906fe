"""Names that differ only in case, in padding, or in what stands between words."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from .quote import _literal

_NAME_GAP = r"[\s\p{Z}\p{Cf}_.-]"


def _plain_name(name: str) -> str:
    """Without what `_NAME_GAP` matches in Java."""
    gaps = ("Zs", "Zl", "Zp", "Cf")
    kept = (each for each in name.lower() if unicodedata.category(each) not in gaps)
    return re.sub(r"[\s_.-]", "", "".join(kept))


def _plain_name_sql(text: str) -> str:
    return f"regexp_replace(lower({text}), {_literal(_NAME_GAP)}, '')"


def _by_plain_name(names: Iterable[str]) -> dict[str, str]:
    """Names that share their plain form are left out, and match only as they are."""
    plain = {name: _plain_name(name) for name in names}
    counts = Counter(plain.values())
    return {form: name for name, form in plain.items() if counts[form] == 1}


def _any_spelling(names: Iterable[str]) -> str:
    """A Java pattern for the names, however they are spelt."""
    gap = r"[\s_.\-\u00a0\u200b\ufeff]*+"
    forms = sorted({_plain_name(name) for name in names})
    words = (gap.join(map(re.escape, form)) for form in forms)
    return f"{gap}(?iu:{'|'.join(words)}){gap}"


def _any_of(texts: Iterable[str]) -> str:
    """A Java pattern for the texts. Java tries each in turn, so many are grouped by their starts."""
    ordered = sorted(set(texts))
    if len(ordered) <= 8:
        return "|".join(map(re.escape, ordered))
    parts = []
    for first, group in groupby(ordered, key=lambda text: text[:1]):
        rests = [text[1:] for text in group]
        parts.append(f"{re.escape(first)}(?:{_any_of(rests)})")
    return "|".join(parts)
