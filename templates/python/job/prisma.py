"""Expectations that are read from a table of rules when the job runs."""

import json
import re
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from .common import JobError, _quoted
from .quality import _Check

# The back end writes this out: each expectation's SQL, with `{holes}` for its arguments.
_EXPECTATIONS: dict[str, dict[str, str]] = {}


def _literal(value: object) -> str:
    if isinstance(value, str):
        return "'" + re.sub(r"[\\'$]", lambda c: f"\\u{ord(c[0]):04x}", value) + "'"
    return "NULL" if value is None else json.dumps(value)


def _column_sql(name: str) -> str:
    return name if "`" in name else ".".join(map(_quoted, name.split(".")))


def _condition_sql(text: str) -> str:
    """Also from the notation of Great Expectations, as in `col("a").notNull()`."""
    text = re.sub(r'\bcol\("([^"]+)"\)', lambda found: _column_sql(found[1]), text)
    return f"({re.sub(r'(?i)[.]notnull[(][)]', ' IS NOT NULL', text)}\n)"


def _filled(sql: str, args: dict[str, Any], texts: set[str]) -> str:
    """Repeat each `[[list|separator|SQL]]` for its items, then fill each `{kind:path}`."""

    def repeated(part: re.Match[str]) -> str:
        name, separator, each = part.groups()
        paths = (f"{name}.{index}" for index in range(len(args[name])))
        return separator.join(each.replace("@", path) for path in paths)

    def filled(hole: re.Match[str]) -> str:
        kind, path = hole.groups()
        value: Any = args
        for name in path.split("."):
            if kind in ("optional", "condition"):
                value = value.get(name)
            else:
                value = value[int(name) if name.isdigit() else name]
        if kind in ("value", "optional"):
            return _literal(value)
        if kind == "condition":
            return _condition_sql(value) if value else "TRUE"
        if kind == "sql":
            return str(value)
        others = [
            args.get("min_value"),
            args.get("max_value"),
            *args.get("value_set", []),
        ]
        has_numbers = any(type(other) in (int, float) for other in others)
        is_cast = kind == "compared" and has_numbers and value.lower() in texts
        return (
            f"try_cast({_column_sql(value)} AS DOUBLE)"
            if is_cast
            else _column_sql(value)
        )

    sql = re.sub(r"\[\[(\w+)\|(.*?)\|(.*?)\]\]", repeated, sql)
    return re.sub(r"\{(\w+):([\w.]+)\}", filled, sql)


def _check_of(name: str, args: dict[str, Any], texts: set[str]) -> _Check:
    parts = _EXPECTATIONS[name]
    known = re.findall(r"(?:\[\[|\{\w+:)(\w+)", " ".join(parts.values()))
    known += ["mostly", "meta", "condition_parser", "result_format", "catch_exceptions"]
    for unknown in args.keys() - known:
        raise KeyError(unknown)
    sql: dict[str, Any] = {
        part: _filled(text, args, texts) for part, text in parts.items()
    }
    return _Check(name, args, **sql)


def _table_checks(
    df: DataFrame,
    rules: str,
    execution_point: str,
    table: str,
    condition: str = "TRUE",
    has_row_conditions: bool = False,
) -> list[_Check]:
    meta = [
        "dq_rule_id",
        "execution_point",
        "filters",
        "schema",
        "table",
        "column",
        "dimension",
    ]
    chosen = df.sparkSession.table(rules).where(condition)
    chosen = chosen.where(F.col("execution_point") == execution_point)
    texts = {name.lower() for name, kind in df.dtypes if kind == "string"}
    checks: dict[tuple[str, str], _Check] = {}
    for rule in sorted(chosen.where(F.col("table") == table).collect(), key=str):
        name = rule.dq_tech_function
        try:
            args = {
                k: v for k, v in json.loads(rule.arguments).items() if v is not None
            }
            if not has_row_conditions:
                args.pop("row_condition", None)
            check = _check_of(name, args, texts)
        except (LookupError, ValueError, TypeError, AttributeError) as error:
            problem = (
                f"{error} is unknown or missing"
                if isinstance(error, KeyError)
                else error
            )
            raise JobError(f"Rule {rule.dq_rule_id} in {rules}: {problem}") from None
        args["meta"] = {column: rule[column] for column in meta}
        checks.setdefault((name, rule.arguments), check)
    if not checks:
        raise JobError(f"{rules} has no {execution_point} rule for {table}")
    return list(checks.values())


def _refuse_repeated_rules(spark: SparkSession, rules: str) -> None:
    counts = spark.table(rules).groupBy("dq_rule_id").count().where("count > 1")
    repeated = sorted(str(row.dq_rule_id) for row in counts.collect())
    if repeated:
        raise JobError(f"Duplicate dq_rule_id in {rules}: {', '.join(repeated)}")
