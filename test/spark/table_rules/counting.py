"""Keys and references in plain Python. Each gives whether the rule fails, its value, and the positions of the rows to blame."""

from collections import Counter


def keys(rows, columns, within=lambda row: True):
    """By position. A key with a NULL is left out."""
    found = {
        n: tuple(row[name] for name in columns.split())
        for n, row in enumerate(rows)
        if within(row)
    }
    return {n: key for n, key in found.items() if None not in key}


def failing(rows, fails):
    found = [n for n, row in enumerate(rows) if fails(row)]
    return bool(found), len(found), found


def repeats(rows, columns, within=lambda row: True):
    own = keys(rows, columns, within)
    repeated = {key for key, count in Counter(own.values()).items() if count > 1}
    return bool(repeated), len(repeated), [n for n in own if own[n] in repeated]


def orphans(rows, columns, parents, parent_columns, within=lambda row: True):
    known = set(keys(parents, parent_columns).values())
    found = [n for n, key in keys(rows, columns, within).items() if key not in known]
    return bool(found), len(found), found
