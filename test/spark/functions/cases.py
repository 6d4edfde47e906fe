"""Pure expressions, and the values to run each on. `expected.tsv` has Legend's results."""

from dataclasses import dataclass
from decimal import Decimal as D
from itertools import product


@dataclass
class Group:
    """Every expression is run on every row."""

    parameters: dict
    rows: list
    expressions: list


def group(parameters, rows, expressions):
    declared = dict(part.split(": ") for part in parameters.split(", "))
    rows = [row if isinstance(row, tuple) else (row,) for row in rows]
    lines = [line.strip() for line in expressions.strip().splitlines()]
    return Group(
        declared, rows, [each.strip() for line in lines for each in line.split(" ## ")]
    )


MAX, MIN = 2**63 - 1, -(2**63)
NAN, INF = float("nan"), float("inf")
TEXTS = ["", "abc", " a b\t", "\x01a\u2003", "a😀b", "AbC", "12", "straße", "a\n"]
ORDERINGS = "$a < $b ## $a <= $b ## $a > $b ## $a >= $b ## $a == $b ## $a != $b"
DAYS = ["2020-02-29", "2021-01-03", "2019-12-31", "1969-12-28", "2024-03-10"]
TIMES = [
    "2020-02-29T23:59:59",
    "2021-01-03T00:00:01",
    "1969-12-31T23:30:15.250",
    "2024-03-10T07:30:00",
    "2024-11-03T06:30:00.123456",
]
CALENDAR = """
    $a->year() ## $a->monthNumber() ## $a->dayOfMonth() ## $a->dayOfYear() ## $a->weekOfYear()
    $a->quarterNumber() ## $a->dayOfWeekNumber() ## $a->dayOfWeek() ## $a->month() ## $a->quarter()
    $a->hour() ## $a->minute() ## $a->second() ## $a->datePart() ## $a->toString()
    $a->hasYear() ## $a->hasMonth() ## $a->hasDay() ## $a->hasHour() ## $a->hasMinute() ## $a->hasSecond()
    $a->firstDayOfWeek() ## $a->firstDayOfMonth() ## $a->firstDayOfQuarter() ## $a->firstDayOfYear()
    $a->firstHourOfDay() ## $a->toEpochValue() ## $a->toEpochValue(DurationUnit.DAYS)
    $a->mostRecentDayOfWeek(DayOfWeek.Sunday) ## $a->previousDayOfWeek(DayOfWeek.Sunday)
    $a->timeBucket(3, DurationUnit.DAYS) ## $a->timeBucket(2, DurationUnit.WEEKS)
    $a->timeBucket(5, DurationUnit.MONTHS) ## $a->timeBucket(2, DurationUnit.YEARS)
    $a > %2020 ## $a <= %2020-02 ## $a == %2020-02-29 ## $a > %2020-02-29 ## $a <= %2020-02-29
    $a >= %2020-02-29T00:00:00 ## %2021-01-03T01:00:01+0100 == $a ## $a->in([%2020-02-29, %2021-01-03])
"""
DISTANCES = " ## ".join(
    f"$a->dateDiff($b, DurationUnit.{unit})"
    for unit in (
        "YEARS",
        "MONTHS",
        "WEEKS",
        "DAYS",
        "HOURS",
        "MINUTES",
        "SECONDS",
        "MILLISECONDS",
    )
)
DAY_ORDERINGS = """
    $a->isBeforeDay($b) ## $a->isOnOrBeforeDay($b) ## $a->isOnDay($b) ## $a->isOnOrAfterDay($b) ## $a->isAfterDay($b)
"""
ARITHMETIC = "$a + $b ## $a - $b ## $a * $b ## $a / $b ## $a->rem($b) ## $a->max($b) ## $a->min($b)"
ROUNDING = "$a->abs() ## $a->sign() ## $a->floor() ## $a->ceiling() ## $a->round() ## -$a ## $a->toFloat()"
AGGREGATES = """
    $a->sum() ## $a->plus() ## $a->times() ## $a->minus() ## $a->average() ## $a->mean() ## $a->median()
    $a->max() ## $a->min() ## $a->sort()
"""

GROUPS = {
    "logic": group(
        "a: Boolean[0..1], b: Boolean[0..1]",
        list(product([True, False, None], repeat=2)),
        f"""
        $a->toOne() && $b->toOne() ## $a->toOne() || $b->toOne() ## !($a->toOne() && $b->toOne())
        $a->isEmpty() || $a->toOne() || $b->toOne() ## ($a->toOne() || $b->toOne()) && !$b->toOne()
        $a->toOne()->xor($b->toOne()) ## not($a->toOne()) ## $a->isTrue() ## $a->isFalse()
        if($a->toOne(), |$b->toOne(), |false) ## if($a == true, |$b, |[]) ## $a->toOne()->assert('no')
        $a->coalesce($b) ## $a->coalesce($b, true) ## $a->orElse(false) ## $a->concatenate($b)->and()
        $a->concatenate($b)->or() ## $a->toOne()->toString() ## !($a == $b) ## {ORDERINGS}
        """,
    ),
    "text": group(
        "a: String[1]",
        TEXTS,
        r"""
        $a->length() ## $a->length() > 0 ## $a->trim() ## $a->ltrim() ## $a->rtrim() ## $a->isEmpty()
        $a->toUpper() ## $a->toLower() ## $a->toUpperFirstCharacter() ## $a->toLowerFirstCharacter()
        $a->isUpperCase() ## $a->isLowerCase() ## $a->isDigit() ## $a->isLetter() ## $a->isAlphaNumeric()
        $a->reverseString() ## $a + '-' + $a ## $a->substring(0, 1) ## $a->toString() ## $a->size()
        $a->matches('a|abc') ## $a->matches('\\d+') ## $a->matches('(?i)a.c') ## $a->matches('\\Qa\\E.?')
        $a->regexpLike('b') ## $a->in(['abc', '12']) ## $a->in([]) ## $a < 'b' ## $a->eq('abc')
        """,
    ),
    "two texts": group(
        "a: String[1], b: String[1]",
        [
            ("a,,b,", ","),
            ("a::b:c", "::"),
            ("", ","),
            ("a b", ""),
            ("", ""),
            ("a😀b%_", "b%"),
            ("a]b^c\\d-e&f", "]^\\-&&"),
            ("a.b", "."),
            ("😀", "\ufb01"),
            ("STRASSE", "straße"),
            ("Abc", "aBC"),
        ],
        f"""
        $a->split($b) ## $a->split(',:') ## $a->split('^]') ## $a->indexOf($b) ## $a->indexOf($b, 2)
        $a->indexOf($b, 99) ## $a->indexOf($b, -1) ## $a->contains($b) ## $a->startsWith($b) ## $a->endsWith($b)
        $a->replace($b, '$0') ## $a->substringBefore($b) ## $a->substringAfter($b) ## $a->equalIgnoreCase($b)
        [$a, $b]->max() ## [$a, $b]->sort() ## {ORDERINGS}
        """,
    ),
    "positions": group(
        "a: String[1], b: Integer[1]",
        [
            ("abc", -1),
            ("abc", 0),
            ("abc", 2),
            ("abc", 3),
            ("abc", 4),
            ("", 0),
            ("😀ab", 2),
            ("a😀b", 3),
            ("a,b", 1),
            ("abc", -(10**9)),
        ],
        """
        $a->substring($b) ## $a->substring(0, $b) ## $a->substring($b, 3) ## $a->left($b) ## $a->right($b)
        $a->lpad($b) ## $a->rpad($b, 'xy') ## $a->lpad($b + 3, 'xy') ## $a->lpad($b + 3, '')
        $a->splitPart(',', $b) ## $a->repeatString($b)
        """,
    ),
    "optional text": group(
        "a: String[0..1], b: Integer[1]",
        [(None, 0), (None, 1), ("", 0), ("ab", 1), ("ab", 2), ("ab", -1)],
        """
        $a->contains('') ## $a->startsWith('a') ## $a->endsWith('b') ## $a->in(['ab', '']) ## $a == 'ab' ## $a != 'ab'
        $a->isNoLongerThan($b) ## $a->isNoShorterThan($b) ## $a->splitPart(',', $b) ## $a->repeatString($b)
        $a->isEmpty() ## $a->isNotEmpty() ## $a->size() ## $a->toOne() ## $a->toOneMany()
        $a == [] ## $a->between('a', 'b') ## $a->map(x|$x->length()) ## $a->filter(x|$x != '') ## $a->first()
        $a->exists(x|$x->substring(1) == 'b') ## $a->forAll(x|$x->length() > 0) ## $a->at($b) ## $a->joinStrings(',')
        """,
    ),
    "parsing": group(
        "a: String[1]",
        [
            "1",
            "+1",
            "-07",
            " 1",
            "1.0",
            "1.50d",
            "1e2",
            ".5",
            "9223372036854775808",
            "NaN",
            "-Infinity",
            "inf",
            "TRUE",
            "yes",
            "",
            "1,5",
        ],
        "$a->parseInteger() ## $a->parseFloat() ## $a->parseDecimal() ## $a->parseBoolean()",
    ),
    "parsing dates": group(
        "a: String[1]",
        [
            "2020-02-29",
            "2021-02-29",
            "2020-01-01T10:15",
            "2020-01-01T10:15:30.5Z",
            "2020-01-01T00:15:30+0100",
            "2020-01-01 10:15:30",
            "junk",
            "",
        ],
        "$a->parseDate() ## $a->parseDate()->cast(@StrictDate)",
    ),
    "integers": group(
        "a: Integer[1], b: Integer[1]",
        [
            (3, 2),
            (-12, 5),
            (12, -5),
            (7, 0),
            (0, 7),
            (MAX, 1),
            (MIN, -1),
            (MAX, MAX),
            (2**31, 2**31),
        ],
        f"""
        {ARITHMETIC} ## {ROUNDING} ## $a->mod($b) ## $a->mod(7) ## $a * $b + $a - 1 ## $a - $b - $b ## ($a + $b) * ($a - 1) * $b ## $a / 4
        $a + 0.5 ## $a->toString() ## $a->toDecimal() ## $a->pow(2) ## $a->is($b) ## $a > 2.5 ## [$a, $b]->sum()
        """,
    ),
    "optional integers": group(
        "a: Integer[0..1], b: Integer[0..1]",
        list(product([None, 1, 2], repeat=2)),
        f"{ORDERINGS} ## !($a > $b) ## -$a ## $a->between(1, $b) ## $a->in($b) ## $a->sum() ## $a->max() ## $a->defaultIfEmpty([7, 8])",
    ),
    "floats": group(
        "a: Float[1], b: Float[1]",
        [
            (0.1, 0.2),
            (5.5, 2.0),
            (-5.5, 2.0),
            (1.0, 0.0),
            (0.0, -0.0),
            (1e308, 1e308),
            (NAN, 1.0),
            (1.0, NAN),
            (NAN, NAN),
            (INF, 1.0),
        ],
        f"{ARITHMETIC} ## {ORDERINGS} ## $a > 0 ## $a->pow($b) ## $a->atan2($b + 1.0)",
    ),
    "one float": group(
        "a: Float[1]",
        [
            0.0,
            0.5,
            16.5,
            17.5,
            -2.5,
            2.675,
            1250.0,
            1.5e-7,
            134210000.0,
            123456789.125,
            -1e30,
            NAN,
            INF,
        ],
        f"""
        {ROUNDING} ## $a->round(2) ## $a->round(-2) ## $a->toString() ## $a->sqrt() ## $a->asin() ## $a->acos()
        $a->log() ## $a->log10() ## $a->exp() ## $a->cbrt() ## $a->sin() ## $a->cos() ## $a->tan() ## $a->atan() ## $a * pi()
        """,
    ),
    "decimals": group(
        "a: Decimal[1], b: Decimal[1]",
        [
            (D("1"), D("3")),
            (D("2.5"), D("0.1")),
            (D("-2.675"), D("2")),
            (D("0.123456789"), D("0.000000007")),
            (D("123456789012.345678"), D("1000.001")),
            (D("0.000000000000000001"), D("1")),
            (D("5"), D("0")),
        ],
        f"""
        {ARITHMETIC} ## {ROUNDING} ## {ORDERINGS} ## $a->round(2) ## $a->round(-1) ## divide($a, $b, 2)
        $a * 3 ## $a + 0.2 ## $a * 1.5D + $b ## $a >= 2.5 ## $a < 1.0e25 ## $a->toString() ## $a->in([1D, 2.5D])
        """,
    ),
    "to decimal": group(
        "a: Float[1]", [3.8, -0.1, 1e15, NAN], "$a->toDecimal() ## $a + 1.5D"
    ),
    "days": group("a: StrictDate[1]", DAYS, CALENDAR),
    "times": group(
        "a: DateTime[1]", TIMES, f"{CALENDAR} $a->timeBucket(7, DurationUnit.MINUTES)"
    ),
    "days or times": group(
        "a: Date[1]",
        [*DAYS[:2], *TIMES[:2]],
        "$a->toString() ## $a->hasHour() ## $a == %2020-02-29 ## $a > %2020-02-29 ## $a > %2020 ## $a->year() ## $a->cast(@StrictDate)",
    ),
    "two days": group(
        "a: StrictDate[0..1], b: StrictDate[0..1]",
        [
            ("2019-12-31", "2020-01-01"),
            ("2020-01-12", "2020-01-04"),
            ("2020-01-11", "2020-01-05"),
            ("2020-01-12", "2020-01-11"),
            ("2020-01-04", "2020-01-05"),
            ("2020-01-05", "2020-01-11"),
            ("1960-06-15", "2020-02-29"),
            ("2020-01-01", "2020-01-01"),
            (None, "2020-01-01"),
            ("2020-01-01", None),
        ],
        f"{DISTANCES} ## {ORDERINGS} {DAY_ORDERINGS} $a->year() ## $a->monthNumber() ## $a->weekOfYear() ## $a->datePart() ## $a->between($b, %2020-01-11)",
    ),
    "two times": group(
        "a: DateTime[1], b: DateTime[1]",
        [(a, b) for a, b in zip(TIMES, [*TIMES[1:], TIMES[0]], strict=True)]
        + [("2020-01-01T00:00:00.0009", "2020-01-01T00:00:01.0001")],
        f"{DISTANCES} ## {ORDERINGS} {DAY_ORDERINGS} $a->max($b) ## [$a, $b]->min()",
    ),
    "a day and a time": group(
        "a: StrictDate[1], b: DateTime[1]",
        [
            ("2020-01-01", "2020-01-01T00:00:00"),
            ("2020-01-01", "2019-12-31T23:59:59"),
            ("2020-01-01", "2020-01-02T03:00:00"),
        ],
        f"{DISTANCES} ## {ORDERINGS} {DAY_ORDERINGS} $b < $a ## $b >= $a",
    ),
    "steps": group(
        "a: StrictDate[1], b: DateTime[1], n: Integer[1]",
        [
            ("2020-02-29", "2020-02-29T23:30:00.000", 1),
            ("2020-01-31", "2024-03-10T06:30:00.000", 13),
            ("2020-03-31", "1970-01-31T01:00:00.000", -1),
            ("2020-01-01", "2020-01-01T00:00:00.000", 0),
        ],
        " ## ".join(
            f"${date}->adjust($n, DurationUnit.{unit})"
            for date in "ab"
            for unit in ("YEARS", "MONTHS", "WEEKS", "DAYS")
        )
        + """
        $b->adjust($n, DurationUnit.HOURS) ## $b->adjust($n, DurationUnit.MINUTES) ## $b->adjust($n, DurationUnit.SECONDS)
        $b->adjust($n, DurationUnit.MILLISECONDS) ## $a->adjust(1, DurationUnit.HOURS) ## date(2021, $n, 29) ## date(800, 2, $n)
        """,
    ),
    "the clock": group(
        "a: StrictDate[0..1]",
        ["2000-01-01", "2999-01-01", None],
        """
        $a < today() ## $a < now() ## today() == now()->datePart() ## firstDayOfThisWeek()->dayOfWeekNumber()
        firstDayOfThisMonth()->dayOfMonth() ## firstDayOfThisQuarter()->dayOfMonth() ## firstDayOfThisYear()->dayOfYear()
        mostRecentDayOfWeek(DayOfWeek.Friday)->dayOfWeek() ## previousDayOfWeek(DayOfWeek.Friday) < today()
        """,
    ),
    "lists": group(
        "a: Integer[*], n: Integer[1]",
        [
            (None, 0),
            ([], 1),
            ([5], 0),
            ([5], 5),
            ([3, 1, 2], 1),
            ([3, 1, 3], 3),
            ([2, 0, 4, 1], -1),
            ([0, 2], 2),
            ([MAX, 2], MAX),
        ],
        f"""
        {AGGREGATES} $a->isEmpty() ## $a->isNotEmpty() ## $a->size() ## $a->count() ## $a->toOne() ## $a->toOneMany()
        $a->at($n) ## $a->first() ## $a->head() ## $a->last() ## $a->tail() ## $a->init() ## $a->reverse()
        $a->take($n) ## $a->limit(2) ## $a->drop($n) ## $a->slice(1, $n) ## $a->slice($n, 9) ## $a->concatenate($n)
        $a->removeDuplicates() ## $a->distinct() ## $a->isDistinct() ## $a->contains($n) ## $n->in($a) ## $a->indexOf($n)
        $a->containsAll([1, $n]) ## $a->containsAny([1, $n]) ## $a == $n ## $a == [3, 1, 2] ## $a == [] ## $a->greatest() ## $a->least()
        $a->filter(x|$x > $n) ## $a->map(x|$x + 1) ## $a->map(x|[$x, $n]) ## $a->map(x|if($x > 1, |$x, |[])) ## $a->map(x|4 / $x)
        $a->exists(x|$x > $n) ## $a->exists(x|4 / $x > 1) ## !$a->exists(x|4 / $x > 1) ## $a->forAll(x|$x > 0) ## $a->forAll(x|$x >= $n)
        $a->sortBy(x|$x->mod(2)) ## $a->fold({{x, total|$total * 10 + $x}}, 0) ## $a->fold({{x, text|$text + $x->toString()}}, '')
        $a->makeString() ## $a->makeString(';') ## $a->makeString('[', ';', ']') ## $a->defaultIfEmpty($n)
        """,
    ),
    "lists of floats": group(
        "a: Float[*]", [None, [1.5], [0.1, 0.2, -4.0]], AGGREGATES
    ),
    "lists of decimals": group(
        "a: Decimal[*]",
        [None, [D("1.5")], [D("0.1"), D("0.000000002"), D("-4")]],
        AGGREGATES,
    ),
    "lists of texts": group(
        "a: String[*]",
        [None, [], [""], ["b", "ab", "b"]],
        """
        $a->joinStrings() ## $a->joinStrings(', ') ## $a->joinStrings('<', '|', '>') ## $a->plus() ## $a->contains('a')
        $a->contains('b') ## $a->sort() ## $a->max() ## $a->min() ## $a->sortBy(x|$x->length()) ## $a->removeDuplicates()
        """,
    ),
}

# Where purec departs from Legend on purpose, as docs/pure.md lists: the result by expression and arguments.
DEPARTURES = {
    # Spark has no half characters.
    "'a😀b'->lpad(3 + 3, 'xy')": "'xyxya😀'",
    # A product keeps 18 places.
    "0.000000000000000001D * 1.5D + 1D": "1.000000000000000002D",
    # Slips of Legend's runtime: one less than its floor, and a failed cast of the zero.
    "parseFloat('Infinity')->round()": str(MAX),
    "[]->cast(@Float)->drop(0)->sum()": "0.0",
}
