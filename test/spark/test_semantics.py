"""Rules whose meaning depends on the model around them, and on how their values are stored."""

import json

import pytest
from harness.purec import compile_text, load, records

POINTS = "Class t::Point { <<equality.Key>> x: Integer[1]; label: String[0..1]; }"
MAX = 2**63 - 1

# The class body, the options, and rows with the rules that they fail.
CASES = {
    "objects are equal by their key": (
        f"{POINTS} Class t::C [same: $this.a == $this.b, origin: $this.a != ^t::Point(x=0), among: $this.a->in($this.all), once: $this.all->isDistinct()]"
        "{ a: t::Point[0..1]; b: t::Point[0..1]; all: t::Point[*]; }",
        [],
        [
            (
                {
                    "a": {"x": 1, "label": "p"},
                    "b": {"x": 1},
                    "all": [{"x": 2}, {"x": 1}],
                },
                [],
            ),
            (
                {
                    "a": {"x": 0},
                    "b": {"x": 1},
                    "all": [{"x": 2}, {"x": 2, "label": "q"}],
                },
                ["same", "origin", "among", "once"],
            ),
            ({}, ["among"]),
        ],
    ),
    "an inherited rule calls the subclass's derived property": (
        "Class t::B [small: $this.n <= $this.limit] { n: Integer[1]; limit() {1}: Integer[1]; }"
        "Class t::C extends t::B [small: $this.n > 0] { limit() {5}: Integer[1]; }",
        [],
        [({"n": 5}, []), ({"n": 6}, ["small"]), ({"n": 0}, ["small (C)"])],
    ),
    "arguments and let are evaluated even if unused": (
        "function t::first(a: Integer[1], b: Integer[1]): Boolean[1] { let unused = 1 / $a; true; }"
        "Class t::C [c: t::first($this.a, $this.b->toOne())] { a: Integer[1]; b: Integer[0..1]; }",
        [],
        [({"a": 1, "b": 1}, []), ({"a": 0, "b": 1}, ["c"]), ({"a": 1}, ["c"])],
    ),
    "a constraint of an optional Boolean": (
        "Class t::C [c: $this.ok] { ok: Boolean[0..1]; }",
        [],
        [({"ok": True}, []), ({"ok": False}, ["c"]), ({}, ["c"])],
    ),
    "a long run stops at the first operand that decides": (
        "Class t::C [c: "
        + " || ".join(f"($this.p{i}->toOne() > 0)" for i in range(12))
        + "] {"
        + "".join(f"p{i}: Integer[0..1];" for i in range(12))
        + "}",
        [],
        [
            ({"p0": 0, "p1": 1}, []),
            ({"p0": 0, "p2": 1}, ["c"]),
            ({f"p{i}": 0 for i in range(12)}, ["c"]),
        ],
    ),
    "a lambda variable does not hide a column": (
        "Class t::C [c: $this.xs->forAll(x|$this.xs->exists(X|($X > $x) || ($x == $this.x)))] { x: Integer[1]; xs: Integer[*]; }",
        [],
        [({"x": 2, "xs": [1, 2]}, []), ({"x": 1, "xs": [1, 2]}, ["c"])],
    ),
    "precise primitives": (
        "Class t::C [tenth: $this.f->isEmpty() || ($this.f <= 0.1), sum: $this.t + $this.t > 0]"
        "{ t: TinyInt[1]; u: UTinyInt[0..1]; f: Float4[0..1]; at: StrictTime[0..1]; }",
        [],
        [
            ({"t": 127, "u": 255, "f": 0.1, "at": "23:59:59"}, []),
            (
                {"t": 1, "u": 256, "at": "24:00"},
                ["[u] is out of range", "[at] has invalid type"],
            ),
        ],
    ),
    "a number kept as text": (
        "Class t::C [c: $this.n > 9] { n: Integer[1]; }",
        ["--type", "n=STRING"],
        [
            ({"n": 10}, []),
            ({"n": 2}, ["c"]),
            ({"n": "x"}, ["[n] has invalid type", "c"]),
        ],
    ),
    "overflow can fail the rule": (
        "Class t::C [c: $this.n + 1 != 0] { n: Integer[1]; }",
        ["--integer-overflow", "fail"],
        [({"n": 1}, []), ({"n": MAX}, ["c"])],
    ),
    "a step beyond any calendar fails the rule": (
        "Class t::C [c: ($this.d->adjust($this.n, DurationUnit.MONTHS) > $this.d) && ($this.t->adjust($this.n, DurationUnit.HOURS) > $this.t)]"
        "{ d: StrictDate[1]; t: DateTime[1]; n: Integer[1]; }",
        [],
        [
            ({"d": "2020-01-31", "t": "2020-01-31", "n": n}, fails)
            for n, fails in [(1, []), (MAX, ["c"]), (2**31, ["c"])]
        ],
    ),
    "decimals of different widths": (
        "Class t::C [c: ($this.a * $this.b == 0.0002) && ($this.whole > $this.a)] { a: Numeric(5, 2)[1]; b: Decimal[1]; whole: Numeric(38, 0)[1]; }",
        [],
        [
            ({"a": 0.02, "b": 0.01, "whole": 10**37}, []),
            ({"a": 0.02, "b": 0.0100001, "whole": 1}, ["c"]),
        ],
    ),
    "the 2021 order of dateDiff": (
        "Class t::C [c: $this.b->dateDiff($this.a, DurationUnit.YEARS) > 20] { a: Date[1]; b: Date[1]; }",
        ["--compat", "legend-delta-2021"],
        [
            ({"a": "1990-12-31", "b": "2011-01-01T10:00:00Z"}, []),
            ({"a": "1990-01-01", "b": "2010-12-31"}, ["c"]),
        ],
    ),
    "defaults of lists and objects": (
        f"{POINTS} Class t::C [c: ($this.p.x == 7) && ($this.xs->sum() == 3.0)] {{ p: t::Point[1] = ^t::Point(x=7); xs: Float[1..*] = [1, 2]; }}",
        [],
        [({}, []), ({"xs": [1]}, ["c"])],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_verdicts(spark, name, tmp_path):
    model, options, rows = CASES[name]
    module = load(compile_text(model, "pyspark", "--entity", "C", *options))
    (tmp_path / "rows.json").write_text("\n".join(json.dumps(row) for row, _ in rows))
    checked = module.validate(module.transform(module.read(spark, str(tmp_path))))
    assert [row["_violations"] for row in records(checked)] == [
        fails for _, fails in rows
    ]
