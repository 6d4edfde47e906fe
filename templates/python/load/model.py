"""What the compiler says about the model, and SQL about its row.

While a message is worked on, a row's values travel in the struct `_row` and its
dimensions also in `_k0`, `_k1` and so on, so that no name of the model can clash.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pyspark.sql import types as T

from ..runtime.judge import _MALFORMED, _failed_rules
from ..runtime.quote import _literal


class _Field(NamedTuple):
    name: str
    type: T.DataType
    # SQL for its value from the struct `_text`, which is NULL if the text is none.
    parse: str | None = None
    default: str = "NULL"
    # The dimensions that an attribute belongs to, if it is not the observation's own.
    attached_to: tuple[str, ...] | None = None
    # Its values come from a list of codes.
    is_coded: bool = False


class _Model(NamedTuple):
    dimensions: list[str]
    # The fields as CREATE TABLE lists them.
    columns: str
    rules: Mapping[str, str]
    fields: list[_Field]
    # The rules that read only dimensions and attached attributes, with what they read.
    key_rules: Mapping[str, tuple[str, ...]] = {}
    # The action of each rule that does not drop a row.
    actions: Mapping[str, str] = {}
    derived: Mapping[str, str] = {}
    # What CREATE TABLE ends with.
    table_options: str = ""

    def field_named(self, name: str) -> _Field | None:
        wanted = name.strip().lower()
        return next((f for f in self.fields if f.name.lower() == wanted), None)

    def row_type(self) -> T.StructType:
        return T.StructType([T.StructField(f.name, f.type) for f in self.fields])

    def row_of(self, values: Iterable[str]) -> str:
        pairs = zip(self.fields, values, strict=True)
        members = ", ".join(f"{_literal(f.name)}, {value}" for f, value in pairs)
        return f"named_struct({members})"

    def key_columns(self, dimensions: Iterable[str] | None = None) -> list[str]:
        chosen = self.dimensions if dimensions is None else list(dimensions)
        return [f"_k{i}" for i, name in enumerate(self.dimensions) if name in chosen]

    def gives(self, name: str) -> str:
        """Whether a message's row has a cell for the field."""
        return f"_given[{[field.name for field in self.fields].index(name)}]"

    def failures(self) -> str:
        """The names of the rules that `_row` fails."""
        return _failed_rules(self.rules)

    def has_action(self, failures: str, *actions: str) -> str:
        known = (*self.rules, _MALFORMED)
        chosen = (name for name in known if self.actions.get(name, "drop") in actions)
        names = ", ".join(map(_literal, chosen))
        return f"arrays_overlap({failures}, array({names}))" if names else "FALSE"

    def rejects(self, failures: str) -> str:
        return self.has_action(failures, "drop", "fail")
