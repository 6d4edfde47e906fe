"""Views of the current observations and of their history, for those who have only SQL."""

import hashlib
import warnings

from pyspark.sql import SparkSession

from ..runtime.quote import _quoted
from ..runtime.tables import _name_beside, _path_of
from .log import _OBSERVATION, _open_stored
from .model import _Model

# A view that the loader made has a digest of its query under this property.
_VIEW_DIGEST = "purec.query"


def _view_queries(model: _Model, table: str, stored: list[str]) -> dict[str, str]:
    """They give what `current` and `history` do. A column that is yet to come is left out."""
    known = {name.lower() for name in stored}
    fields = [_quoted(f.name) for f in model.fields if f.name.lower() in known]
    is_whole = len(fields) == len(model.fields)
    derived = [f"{value} AS {_quoted(name)}" for name, value in model.derived.items()]
    columns = ", ".join(fields + derived * is_whole)
    key = f"PARTITION BY {', '.join(map(_quoted, model.dimensions))} ORDER BY _sequence"
    revisions = (
        f"(SELECT *, lead(_published_at) OVER ({key}) AS _superseded_at "
        f"FROM {table} WHERE _kind = '{_OBSERVATION}')"
    )
    about = (
        "_change, _message_id, _sequence, _published_at, _superseded_at, _violations"
    )
    is_live = "_superseded_at IS NULL AND _change <> 'delete'"
    return {
        "current": f"SELECT {columns} FROM {revisions} WHERE {is_live}",
        "history": f"SELECT {columns}, {about} FROM {revisions}",
    }


def _create_view(spark: SparkSession, view: str, query: str) -> None:
    digest = hashlib.sha256(query.encode()).hexdigest()[:16]
    properties = f"TBLPROPERTIES ('{_VIEW_DIGEST}' = '{digest}')"
    if not spark.catalog.tableExists(view):
        spark.sql(f"CREATE VIEW IF NOT EXISTS {view} {properties} AS {query}")
        return
    found = {
        row[0]: row[1] for row in spark.sql(f"SHOW TBLPROPERTIES {view}").collect()
    }
    if _VIEW_DIGEST not in found:
        warnings.warn(
            f"{view} is not the loader's view, and is left as it is", stacklevel=2
        )
    elif found[_VIEW_DIGEST] != digest:
        # A view that is replaced would lose its grants.
        spark.sql(f"ALTER VIEW {view} AS {query}")
        spark.sql(f"ALTER VIEW {view} SET {properties}")


def _create_views(model: _Model, spark: SparkSession, table: str, name: str) -> None:
    queries = _view_queries(model, table, _open_stored(spark, table).columns)
    for suffix, query in queries.items():
        _create_view(spark, _name_beside(name, suffix), query)


def _keep_views_current(model: _Model, spark: SparkSession, table: str) -> None:
    """The message is committed by now, so a view that cannot be made is only a warning."""
    try:
        if _path_of(table) is None:
            _create_views(model, spark, table, table)
    except Exception as error:
        problem = str(error).partition("\n")[0]
        warnings.warn(f"The views of {table} were not made: {problem}", stacklevel=2)
