"""Spark SQL that `validate` must evaluate as Spark does, and the values to try it on."""

from datetime import date, datetime, timezone
from decimal import Decimal

from harness.sampling import DOUBLES, LONGS, TEXTS


def utc(*parts):
    return datetime(*parts, tzinfo=timezone.utc)


WORDS = [*TEXTS, " a b\t", "AbC d", "straße", "İ", "a,b,,c,", "a\r\n", "_%", "a1b22"]
NUMERALS = ["1", " -7 ", "+1.5", "1e3", "1.", ".5", "2147483648", "1d", "NaN", "-inf"]
NUMERALS += ["0x1F", "1_000", "true", "Y", "0", "1.005", "١", "", "1 2"]
MOMENTS = ["2024", "2024-2", "2024-02-29", "2023-02-29", " 2024-2-9 x", "1500-03-01"]
MOMENTS += ["2024-02-29 13:05:09.1234567", "2024-02-29T23:30+01:00", "2024-02-29T24:00"]
MOMENTS += [
    "2024-02-29T1:2:3Z",
    "29.02.2024",
    "1.2.2024",
    "31.04.2024",
    "soon",
    "20240229",
]
DAYS = [(2020, 2, 29), (2021, 1, 3), (1969, 12, 28), (2024, 1, 31), (2019, 12, 30)]
EXACT = ["-999.99", "-2.5", "0", "0.05", "0.5", "1.01", "2.5", "12.35", "999.99"]
WIDE = ["0.000000000000000001", "-1.5", "3", "99999999999999999999.999999999999999999"]

COLUMNS = {
    "s": ("string", WORDS),
    "t": ("string", ["", "a", "b", ",", "😀", "ab", "a%", "_"]),
    "numeral": ("string", NUMERALS),
    "moment": ("string", MOMENTS),
    "i": ("int", [-7, -2, -1, 0, 1, 2, 3, 9]),
    "n": ("int", [-(2**31), -3, 0, 1, 15, 25, 2**31 - 1]),
    "b": ("bigint", LONGS),
    "x": ("double", [*DOUBLES, -2.5, 2.5, 0.1, 1e7, 1e-4, 2.0**63]),
    "y": ("double", DOUBLES),
    "f": ("float", [0.0, 0.1, -1.5, 16777216.0, 3e38, float("nan")]),
    "m": ("decimal(5,2)", [*map(Decimal, EXACT)]),
    "w": ("decimal(38,18)", [*map(Decimal, WIDE)]),
    "d": ("date", [date(*each) for each in DAYS]),
    "ts": ("timestamp", [utc(*each, 23, 30, 15, 250) for each in DAYS]),
    "flag": ("boolean", [True, False]),
    "a": ("array<string>", ["", "a", "b", "😀", "\uffff"]),
    "c": ("array<string>", ["a", "b"]),
    "l": ("array<bigint>", [-1, 0, 1, 2]),
    "xs": ("array<double>", [0.0, 1.5, float("nan")]),
}

EXPRESSIONS = r"""
upper(s) ## lower(s) ## length(s) ## octet_length(s) ## bit_length(s) ## ascii(s) ## reverse(s)
trim(s) ## ltrim(s) ## rtrim(s) ## initcap(moment) ## md5(s) ## sha1(s) ## sha2(s, 256)
concat(s, t) ## concat_ws('-', s, t, n) ## substring(s, i) ## substring(s, i, n) ## substring(s, -2, i)
substring_index(s, ',', i) ## left(s, i) ## right(s, i) ## repeat(t, i) ## lpad(s, i, 'xy') ## rpad(s, i, '')
replace(s, t) ## replace(s, t, 'x') ## translate(s, 'aba😀', 'xy') ## instr(s, t) ## locate('a', s, i)
regexp_replace(s, '(\\d)|b$', '<$1>') ## regexp_replace(numeral, '1*', '-') ## regexp_extract(s, '(\\d+)', 1)
split(s, ',') ## split(s, '\\d', 2) ## split(s, '') ## startswith(s, t) ## endswith(s, t) ## contains(s, t)
s LIKE t ## s ILIKE 'a_c%' ## s RLIKE 'b$' ## s RLIKE '^.$' ## s RLIKE '\\s' ## s RLIKE '(?i)^abc' ## s RLIKE '\\bb'
s RLIKE '^\\w+\\z' ## s RLIKE '\\p{L}{2}' ## s RLIKE '(.)\\1' ## s RLIKE 'a(?!b)' ## s RLIKE '^[^a-c]+$' ## s RLIKE '^a.$'
s < t ## s <=> t ## greatest(s, t) ## s IN ('a', NULL) ## octet_length(encode(s, 'UTF-16BE'))
n + i ## n - b ## b * i ## n / i ## b % i ## pmod(n, i) ## b DIV i ## -n ## abs(i) ## abs(x) ## abs(m)
x + y ## x * y ## x / y ## x % y ## pmod(x, y) ## f * f ## f + x ## f + i ## x = y ## x < y ## x > b ## f = 0.1 ## f < n
m + w ## m * m ## m * w ## w * w ## m / i ## m / w ## w / m ## m % 2 ## m - b ## m * x ## w > b ## m = x ## w < m
round(x) ## round(x, 2) ## bround(x) ## round(m, 1) ## bround(m) ## round(m, -1) ## round(i, -1) ## round(f, 1)
ceil(x) ## floor(x) ## ceil(m) ## floor(w) ## signum(x) ## isnan(x) ## greatest(x, y) ## least(n, b, m)
sqrt(x) ## ln(x) > 0.5 ## log10(n) > 1 ## exp(i) > 2 ## pow(i, 2) ## pow(x, y) > 1 ## degrees(x) ## atan2(x, y) > 1
coalesce(m, x) ## coalesce(f, i) ## nullif(i, 0) ## if(flag, m, n) ## CASE WHEN i > 0 THEN s ELSE n END ## flag OR i > 0
CAST(numeral AS INT) ## CAST(numeral AS BIGINT) ## CAST(numeral AS DOUBLE) ## CAST(numeral AS DECIMAL(5,2))
CAST(numeral AS BOOLEAN) ## CAST(numeral AS FLOAT) ## numeral > 1 ## CAST(moment AS DATE) ## CAST(moment AS TIMESTAMP)
CAST(x AS INT) ## CAST(x AS BIGINT) ## CAST(x AS FLOAT) ## CAST(x AS DECIMAL(5,2)) ## CAST(x AS STRING) ## CAST(x AS BOOLEAN)
CAST(f AS STRING) ## CAST(f AS DECIMAL(20,10)) ## CAST(b AS INT) ## CAST(b AS DOUBLE) ## CAST(b AS FLOAT) ## CAST(n AS DECIMAL(5,2))
CAST(m AS INT) ## CAST(m AS STRING) ## CAST(w AS STRING) ## CAST(w AS DOUBLE) ## CAST(m AS DECIMAL(4,1)) ## CAST(flag AS INT)
CAST(d AS STRING) ## CAST(ts AS STRING) ## CAST(ts AS DATE) ## CAST(d AS TIMESTAMP) ## CAST(ts AS BIGINT) ## CAST(l AS ARRAY<STRING>)
to_date(moment, 'dd.MM.yyyy') ## to_date(moment, 'd.M.yyyy') ## to_timestamp(moment, "yyyy-MM-dd'T'HH:mmXXX") ## to_date(moment, 'yyyyMMdd')
year(d) ## quarter(d) ## month(ts) ## day(d) ## dayofweek(d) ## weekday(d) ## dayofyear(d) ## weekofyear(d) ## d < ts
hour(ts) ## minute(ts) ## second(ts) ## unix_seconds(ts) ## unix_millis(ts) ## unix_date(d) ## timestamp_seconds(n)
date_add(d, i) ## date_sub(d, i) ## add_months(d, i) ## datediff(d, ts) ## last_day(d) ## trunc(d, 'week') ## trunc(d, 'quarter')
size(a) ## get(a, i) ## element_at(a, 2) ## element_at(a, -1) ## array_contains(a, t) ## array_position(a, t) ## array_remove(a, t)
array_distinct(a) ## array_compact(a) ## sort_array(a) ## sort_array(xs, false) ## slice(a, -2, 2) ## slice(a, 2, 1) ## reverse(a)
array_union(a, c) ## array_except(a, c) ## array_intersect(a, c) ## arrays_overlap(a, c) ## concat(a, c) ## a = c
array_min(a) ## array_max(xs) ## array_join(a, '-') ## array_join(a, '-', '?') ## flatten(array(a, c)) ## array_distinct(xs)
forall(l, v -> v > 0) ## exists(l, v -> v = i) ## filter(l, (v, k) -> v >= k) ## transform(l, (v, k) -> v * k)
aggregate(l, 0L, (total, v) -> total + v) ## exists(a, v -> forall(c, u -> u <> v)) ## named_struct('p', i, 'q', s).q
element_at(map('a', i, 'b', n), t) ## map_keys(map('a', i)) ## map_values(transform_values(map('a', i), (k, v) -> v + 1))
"""
EXPRESSIONS = [
    each for line in EXPRESSIONS.strip().splitlines() for each in line.split(" ## ")
]
