"""A case for every expectation, on one small table."""

TABLE = """SELECT * FROM VALUES
  (1, 'ab',  1.5D, 1,    1,    '7',  DATE '2000-01-01', DATE '2000-01-01', 'ab'),
  (2, 'ab',  2.5D, 2,    1,    '10', DATE '2999-01-01', DATE '2000-01-01', NULL),
  (3, "o'c", 2.0D, 1,    3,    '8',  NULL,              DATE '2000-01-01', "o'c"),
  (4, '',    NULL, NULL, 2,    '9',  DATE '2999-01-01', DATE '3000-01-01', 'x'),
  (5, NULL,  90D,  NULL, NULL, NULL, DATE '2999-01-01', NULL,              NULL)
  AS t(id, s, x, a, b, digits, day, due, alias)"""
COLUMNS = ["id", "s", "x", "a", "b", "digits", "day", "due", "alias"]

S, X, AB = {"column": "s"}, {"column": "x"}, {"column_A": "a", "column_B": "b"}
BOTH = {"column_list": ["a", "b"]}


def between(low, high, **more):
    return {"min_value": low, "max_value": high} | more


def grouped(condition, **bounds):
    template = {"column": "id", "group_column_list": "s", "agg_type": "sum"}
    return {"template_dict": template | {"condition": condition} | bounds}


# The name, the arguments, and the ids of the failing rows or else the verdict.
CASES = [
    ("column_values_to_not_be_null", S, [5]),
    ("column_values_to_be_null", {"column": "a"}, [1, 2, 3]),
    ("column_values_to_not_be_null_or_empty_string", S, [4, 5]),
    ("column_values_to_be_unique", S, [1, 2]),
    ("column_values_to_be_in_set", S | {"value_set": ["ab", "o'c"]}, [4]),
    ("column_values_to_be_in_set", {"column": "digits", "value_set": [7, 10]}, [3, 4]),
    ("column_values_to_not_be_in_set", S | {"value_set": ["o'c"]}, [3]),
    ("column_values_to_be_between", X | between(1.5, 2.5, strict_min=True), [1, 5]),
    ("column_values_to_be_between", {"column": "digits", "max_value": 9}, [2]),
    ("column_values_to_be_between", {"column": "day", "min_value": "2001-01-01"}, [1]),
    ("column_value_lengths_to_be_between", S | between(1, 2), [3, 4]),
    ("column_value_lengths_to_equal", S | {"value": 3}, [1, 2, 4]),
    ("column_values_to_match_regex", S | {"regex": r"^\w+$"}, [3, 4]),
    ("column_values_to_not_match_regex", S | {"regex": "'"}, [3]),
    ("column_values_to_match_regex_list", S | {"regex_list": ["b", "c"]}, [4]),
    (
        "column_values_to_match_regex_list",
        {"column": "alias", "regex_list": ["a", "ab"], "match_on": "all"},
        [3, 4],
    ),
    (
        "column_values_to_not_match_regex_list",
        S | {"regex_list": ["b", "c"]},
        [1, 2, 3],
    ),
    ("column_values_to_match_like_pattern", S | {"like_pattern": "a_"}, [3, 4]),
    ("column_values_to_not_match_like_pattern", S | {"like_pattern": "%c"}, [3]),
    (
        "column_values_to_match_like_pattern_list",
        S | {"like_pattern_list": ["a%", ""]},
        [3],
    ),
    (
        "column_values_to_not_match_like_pattern_list",
        S | {"like_pattern_list": ["a%"]},
        [1, 2],
    ),
    (
        "column_values_to_be_date_not_older_than",
        {"column": "day", "timeframe": {"years": 2}},
        [1],
    ),
    (
        "column_value_z_scores_to_be_less_than",
        X | {"threshold": 1, "double_sided": True},
        [5],
    ),
    ("column_pair_values_to_be_equal", AB, [2, 3, 4]),
    ("column_pair_values_a_to_be_greater_than_b", AB | {"or_equal": True}, [3]),
    (
        "column_pair_values_to_be_in_set",
        AB | {"value_pairs_set": [[1, 1], [2, 1]]},
        [3, 4],
    ),
    ("column_pair_a_to_be_smaller_or_equal_than_b", AB | {"margin": 0.5}, [2]),
    ("column_pair_a_to_be_not_equal_to_b", AB, [1, 5]),
    (
        "column_pair_date_a_to_be_greater_than_or_equal_to_date_b",
        {"column_A": "day", "column_B": "due"},
        [3, 4, 5],
    ),
    ("multicolumn_sum_to_equal", BOTH | {"sum_total": 2}, [2, 3]),
    ("compound_columns_to_be_unique", {"column_list": ["s", "b"]}, [1, 2]),
    ("select_column_values_to_be_unique_within_record", BOTH, [1]),
    (
        "multicolumn_column_a_must_equal_b_or_c",
        {"column_list": ["s", "alias", "s"], "validation_regex_c": "^a"},
        [4, 5],
    ),
    (
        "column_values_to_be_null",
        X | {"row_condition": "id > 3", "condition_parser": "spark"},
        [5],
    ),
    (
        "column_values_to_be_unique",
        {
            "column": "b",
            "row_condition": 'col("id")>1',
            "condition_parser": "great_expectations",
        },
        [],
    ),
    ("table_row_count_to_be_between", between(5, 6, strict_min=True), False),
    ("table_row_count_to_equal", {"value": 5}, True),
    ("column_min_to_be_between", X | between(1.5, 1.5), True),
    ("column_max_to_be_between", X | {"max_value": 89}, False),
    ("column_mean_to_be_between", X | between(24, 24), True),
    ("column_median_to_be_between", X | between(2.25, 2.25), True),
    ("column_sum_to_be_between", X | between(96, 96), True),
    ("column_stdev_to_be_between", X | between(44, 44.1), True),
    ("column_unique_value_count_to_be_between", S | between(3, 3), True),
    ("column_proportion_of_unique_values_to_be_between", S | between(0.75, 0.75), True),
    ("column_proportion_of_non_null_values_to_be_between", S | between(0.9, 1), False),
    (
        "column_distinct_values_to_be_in_set",
        {"column": "a", "value_set": [1, 3]},
        False,
    ),
    (
        "column_distinct_values_to_contain_set",
        {"column": "b", "value_set": [1, 3]},
        True,
    ),
    (
        "column_distinct_values_to_equal_set",
        {"column": "b", "value_set": [1, 3]},
        False,
    ),
    (
        "queried_column_agg_value_to_be",
        grouped("between", min_value=3, max_value=5),
        True,
    ),
    ("table_column_count_to_be_between", between(1, 8), False),
    ("table_column_count_to_equal", {"value": 9}, True),
    ("table_columns_to_match_ordered_list", {"column_list": COLUMNS[::-1]}, False),
    (
        "table_columns_to_match_set",
        {"column_set": ["s", "id"], "exact_match": False},
        True,
    ),
    ("column_to_exist", {"column": "x", "column_index": 2}, True),
    ("column_values_to_be_of_type", X | {"type_": "DoubleType"}, True),
    (
        "column_values_to_be_in_type_list",
        S | {"type_list": ["DateType", "LongType"]},
        False,
    ),
]

# Where the engine passes bad data, or fails.
STRICTER = [
    ("column_to_exist", {"column": "absent"}, False),
    (
        "multicolumn_column_a_must_equal_b_or_c",
        {"column_list": ["s", "alias", "s"], "validation_regex_b": "^a"},
        [3, 4, 5],
    ),
    ("column_values_to_be_between", S | {"min_value": 0}, [1, 2, 3, 4]),
    (
        "column_values_to_be_in_set",
        {"column": "alias", "value_set": ["ab", None]},
        [3, 4],
    ),
    ("column_max_to_be_between", {"column": "digits", "max_value": 9}, False),
    ("queried_column_agg_value_to_be", grouped("greater", min_value=3), False),
    ("queried_column_agg_value_to_be", grouped("lesser", max_value=5), False),
    ("column_values_to_not_be_null", {"column": "absent"}, False),
]


def functions(cases):
    return [
        {"function": f"expect_{name}", "args": args | {"meta": {"notes": str(index)}}}
        for index, (name, args, _) in enumerate(cases)
    ]


def verdicts(sink, case_of=lambda row: int(row.meta.notes)):
    """By the index of the case: whether it passed, and the ids of its failing rows."""
    return {
        case_of(row): (
            row.expectation_success,
            sorted(entry.id for entry in row.unexpected_index_list or []),
        )
        for row in sink.collect()
    }


def wanted(cases):
    return {
        index: (not found, found) if isinstance(found, list) else (found, [])
        for index, (*_, found) in enumerate(cases)
    }
