"""One value as Pure text, as a Spark input, and as Legend prints it."""

import math
import re
from datetime import date, datetime, timezone
from decimal import Decimal
from pathlib import Path

from harness.purec import pure_string

EXPECTED = Path(__file__).with_name("expected.tsv")
DATE_TYPES = ("Date", "StrictDate", "DateTime")


def split_type(declared):
    return re.fullmatch(r"(\w+)\[(.+)\]", declared).groups()


def literal(value, type_name):
    if type_name in DATE_TYPES:
        return f"%{value}" + ("->cast(@Date)" if type_name == "Date" else "")
    if isinstance(value, str):
        return pure_string(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        text = repr(value).replace("nan", "NaN").replace("inf", "Infinity")
        return text if re.fullmatch(r"\d+\.\d+", text) else f"parseFloat('{text}')"
    text = f"{value:f}D" if isinstance(value, Decimal) else str(value)
    return text if value >= 0 else f"parse{type_name}('{text}')"


def argument(value, declared):
    """An expression with exactly the declared type and multiplicity."""
    type_name, multiplicity = split_type(declared)
    if multiplicity == "1":
        return literal(value, type_name)
    items = [] if value is None else value if multiplicity == "*" else [value]
    text = f"[{', '.join(literal(item, type_name) for item in items)}]"
    text += "" if items else f"->cast(@{type_name})"
    return text + ("->drop(0)" if multiplicity == "*" else "->first()")


def closed(expression, group, row):
    values = dict(zip(group.parameters, row, strict=True))
    pattern = rf"\$({'|'.join(values)})\b"
    return re.sub(
        pattern, lambda m: argument(values[m[1]], group.parameters[m[1]]), expression
    )


def moment(text):
    """A date counts as its midnight, since a column of `Date` cannot tell the two apart."""
    year, month, day, *time = re.findall(r"\d+", re.sub(r"\+0000|Z", "", text))
    hour, minute, second, fraction = [*time, "0", "0", "0", "0"][:4]
    micros = fraction.ljust(6, "0")[:6]
    return datetime(
        *map(int, (year, month, day, hour, minute, second, micros)), timezone.utc
    )


def spark_input(value, declared):
    type_name, _ = split_type(declared)
    if value is None or type_name not in DATE_TYPES:
        return value
    return date.fromisoformat(value) if type_name == "StrictDate" else moment(value)


def read_expected():
    lines = EXPECTED.read_text(encoding="utf-8").rstrip("\n").split("\n")
    return dict(line.split("\t") for line in lines)


def printed_items(printed):
    return re.findall(r"'(?:[^'\\]|\\.)*'|[^\[\], ]+", printed)


def agrees(found, printed):
    """Whether a value from Spark's JSON is the item that Legend printed."""
    if printed.startswith("'"):
        escapes = {"n": "\n", "t": "\t"}
        return found == re.sub(
            r"\\(.)", lambda m: escapes.get(m[1], m[1]), printed[1:-1]
        )
    if printed in ("true", "false"):
        return found is (printed == "true")
    if re.match(r"\d+-\d\d-\d\d", printed):
        return isinstance(found, str) and moment(found) == moment(printed)
    if re.fullmatch(r"-?\d+|-?[\d.]+D", printed):
        return not isinstance(found, str | bool) and found == Decimal(
            printed.rstrip("D")
        )
    if re.match(r"-?\d", printed):
        # Two correct mathematics libraries may differ in the last bit.
        return math.isclose(float(found), float(printed), rel_tol=4e-16)
    return found == printed
