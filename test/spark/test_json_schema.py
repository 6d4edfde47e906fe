"""JSON Schema on Spark: against Ajv on random schemas, and on the corners that random ones miss."""

import json
import os
import subprocess
from functools import cache

import pytest
from harness.fixtures import IS_SPARK_4
from harness.purec import (
    ROOT,
    compile_schemas,
    compile_text,
    json_violations,
    load,
    records,
    run_script,
    validated,
)

MALFORMED = "record is malformed"


@cache
def random_cases():
    seed, count = os.environ.get("PUREC_SEED", "1"), os.environ.get("PUREC_RUNS", "60")
    command = ["node", ROOT / "test/spark/json_schema/generate.mjs", seed, count]
    cases = json.loads(
        subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    )
    assert {record["valid"] for case in cases for record in case["records"]} == {
        True,
        False,
    }
    modules = compile_schemas(
        [(case["schema"], {"draft": case["draft"]}) for case in cases]
    )
    return list(zip(cases, modules, strict=True))


def typed_violations(spark, module, texts, path):
    path.write_text("\n".join(texts), encoding="utf-8")
    checked = module.validate(module.transform(module.read(spark, str(path))))
    return [row["_violations"] for row in checked.select("_violations").collect()]


@pytest.mark.slow
def test_typed_rules_agree_with_ajv(default_spark, tmp_path):
    """On rows of the declared types they are exact. On any others, they never fail a valid record that fits."""
    for index, (case, module) in enumerate(random_cases()):
        rows = [
            each
            for each in case["records"]
            if "value" in module.SCHEMA.names or each["text"].startswith("{")
        ]
        found = typed_violations(
            default_spark,
            module,
            [row["text"] for row in rows],
            tmp_path / f"{index}.json",
        )
        for row, violations in zip(rows, found, strict=True):
            if case["isTable"]:
                assert row["valid"] == (not violations), (
                    case["schema"],
                    row,
                    violations,
                )
            elif row["valid"] and MALFORMED not in violations:
                assert not violations, (case["schema"], row, violations)


PATTERNS = {
    r"^abc$": {"abc": True, "abc\n": False},
    r"^\s$": {"\u00a0": True, "\ufeff": True, "\x0b": True, "\x85": False},
    r"^[^\S\n]$": {"\u2003": True, "\n": False, "a": False},
    r"^.$": {"\x85": True, "😀": True, "\r": False, "\u2028": False},
    r"a\b": {"aé": True, "ab": False},
    r"^\v\cc\0$": {"\x0b\x03\x00": True, "\n\x03\x00": False},
    r"^[a&&b[]+$": {"a&[": True, "c": False},
    r"^[^][\b]\u{1F600}$": {"\n\b😀": True, "a\bb": False},
    r"^\p{Alpha}\p{Lower}\p{Letter}\p{digit}\p{Script=Greek}$": {
        "éé中٣λ": True,
        "éÉ中٣λ": False,
    },
    r"^(?<a_b>['\x22])x\k<a_b>(?<!y)$": {"'x'": True, "'x\"": False},
    r"^[\w-.]+\_{$": {"a-._{": True, "a+_{": False},
}


def test_patterns_match_as_in_ecma_262(default_spark, tmp_path):
    properties = {
        f"p{index}": {"type": "string", "pattern": pattern}
        for index, pattern in enumerate(PATTERNS)
    }
    (module,) = compile_schemas([(json.dumps({"properties": properties}), {})])
    rows = [
        ({f"p{index}": text}, matches)
        for index, texts in enumerate(PATTERNS.values())
        for text, matches in texts.items()
    ]
    found = typed_violations(
        default_spark,
        module,
        [json.dumps(row) for row, _ in rows],
        tmp_path / "rows.json",
    )
    assert [
        (row, not violations) for (row, _), violations in zip(rows, found, strict=True)
    ] == rows


FORMATS = {
    "date": (["2024-02-29"], ["2023-02-29", "2024-2-29"]),
    "date-time": (
        ["2024-02-29t10:00:00.5z"],
        ["2024-02-29T10:00:00", "2024-02-29T24:00:00Z"],
    ),
    "time": (["23:59:60Z", "15:59:60-08:00"], ["22:59:60Z", "10:00:00"]),
    "duration": (["P1Y2M3DT4H", "P2W"], ["P", "P1Y2W", "PT1D"]),
    "email": (["a.b+c@example.com", '"a b"@[127.0.0.1]'], ["a..b@example.com", "a"]),
    "hostname": (["a-1.example"], ["-a.example", "a_b"]),
    "ipv4": (["192.0.2.1"], ["192.0.2.01", "256.0.0.1"]),
    "ipv6": (["::", "2001:db8::192.0.2.1"], ["1::2::3", "1:2:3:4:5:6:7"]),
    "uri": (
        ["urn:a:b", "https://u@[::1]:80/a%20b?c#d"],
        ["/a", "https://a b", "https://é"],
    ),
    "uri-reference": (["../a#b", ""], ["\\a", "#a#b"]),
    "iri": (["https://é.example/ü"], ["é"]),
    "iri-reference": (["é"], ["a b"]),
    "uri-template": (["/a/{b:3}{?c,d*}"], ["/a/{b"]),
    "uuid": (["00000000-0000-4000-A000-00000000000f"], ["00000000"]),
    "json-pointer": (["", "/a~1b/0"], ["a", "/~2"]),
    "relative-json-pointer": (["0#", "2/a"], ["01", "/a"]),
}


def test_asserted_formats(spark, tmp_path):
    properties = {name: {"type": "string", "format": name} for name in FORMATS}
    (module,) = compile_schemas(
        [(json.dumps({"properties": properties}), {"formats": "assert"})]
    )
    rows = [
        (json.dumps({name: text}), text in good)
        for name, (good, bad) in FORMATS.items()
        for text in good + bad
    ]
    texts = [text for text, _ in rows]
    results = [typed_violations(spark, module, texts, tmp_path / "rows.json")]
    results += [json_violations(spark, module, texts)] if IS_SPARK_4 else []
    for found in results:
        assert [
            (text, not violations)
            for text, violations in zip(texts, found, strict=True)
        ] == rows


def test_a_record_that_is_not_an_object(default_spark, tmp_path):
    schema = json.dumps({"type": "array", "minItems": 1, "items": {"type": "integer"}})
    (tmp_path / "rows.json").write_text('[1, 2]\n\n[]\n{"a": 1}\n')
    run_script(
        default_spark,
        compile_text(schema, "spark-sql", "--source-path", tmp_path, name="list.json"),
    )
    assert records(default_spark.table("list_valid")) == [{"value": [1, 2]}]
    empty, other = records(default_spark.table("list_rejected"))
    assert (empty["_violations"], other["_corrupt_record"]) == (
        ["[$] SIZE"],
        '{"a": 1}',
    )


def test_a_long_number_can_be_kept_exactly(default_spark, tmp_path):
    schema = json.dumps({"properties": {"total": {"type": "number"}}})
    module = load(
        compile_text(schema, "pyspark", "--type", "total=DECIMAL(18,2)", name="t.json")
    )
    (tmp_path / "rows.json").write_text('{"total": 90071992547409.93}')
    assert (
        str(module.read(default_spark, str(tmp_path)).first()["total"])
        == "90071992547409.93"
    )


LIST = {
    "$id": "list",
    "items": {"$dynamicRef": "#item"},
    "$defs": {"item": {"$dynamicAnchor": "item"}},
}

# A schema, its options, and raw records with the rules that they fail.
EXACT = {
    "not one JSON value": (
        {},
        {},
        {
            "1": [],
            " {}\n": [],
            "": [MALFORMED],
            "{} x": [MALFORMED],
            "1, 2": [MALFORMED],
            "1]": [MALFORMED],
            "NaN": [MALFORMED],
            '{"a":1,"a":1}': [MALFORMED],
        },
    ),
    "integers": (
        {"type": "integer"},
        {},
        {"1.0": [], "1e2": [], "1" * 45: [], "1.5": ["[$] type"], '"1"': ["[$] type"]},
    ),
    "integers in draft 4": (
        {"type": "integer"},
        {"draft": "4"},
        {"1" * 25: [], "1.0": ["[$] type"]},
    ),
    "an exclusive bound in draft 4": (
        {"minimum": 1, "exclusiveMinimum": True},
        {"draft": "4"},
        {"2": [], "1": ["[$] VALUE"]},
    ),
    "beyond a double": (
        {"maximum": 2**53},
        {},
        {str(2**53): [], str(2**53 + 1): ["[$] VALUE"], "1e300": ["[$] VALUE"]},
    ),
    "decimal steps": (
        {"multipleOf": 0.1},
        {},
        {
            "0.3": [],
            "3e-1": [],
            "0.35": ["[$] multipleOf"],
            "1e-50": ["[$] multipleOf"],
        },
    ),
    "equal items": (
        {"uniqueItems": True},
        {},
        {
            '[1, "1", true, [1], "1.0", ["1.0"], ["1"]]': [],
            "[10, 1e1]": ["[$] uniqueItems"],
            '[{"a":1,"b":[2.0]}, {"b":[2e0],"a":1}]': ["[$] uniqueItems"],
        },
    ),
    "awkward keys": (
        {"required": ['a"b', "c?", ""], "properties": {"a.b": {"type": "null"}}},
        {},
        {
            '{"a\\"b":1,"c?":null,"":1,"a":{"b":1}}': [],
            '{"a\\"b":1,"":1,"a.b":1}': ["[`c?`] NULLABLE", "[`a.b`] type"],
        },
    ),
    "unevaluated properties": (
        {
            "allOf": [{"properties": {"a": True}}],
            "anyOf": [{"properties": {"b": {"const": 1}}}, True],
            "if": {"required": ["c"], "patternProperties": {"^c": True}},
            "unevaluatedProperties": False,
        },
        {},
        {
            '{"a":1,"b":1,"c":1,"cc":1}': [],
            '{"b":2}': ["[$] unevaluatedProperties"],
            '{"cc":1}': ["[$] unevaluatedProperties"],
        },
    ),
    "unevaluated items": (
        {
            "anyOf": [{"prefixItems": [{"type": "null"}]}, True],
            "contains": {"type": "string"},
            "minContains": 0,
            "unevaluatedItems": {"type": "integer"},
        },
        {},
        {'[null, "a", 1]': [], "[1, null]": ["[[]] type"]},
    ),
    "a dynamic reference": (
        {
            "$id": "https://example.com/root",
            "$ref": "list",
            "$defs": {
                "own": {"$dynamicAnchor": "item", "type": "string"},
                "list": LIST,
            },
        },
        {},
        {'["a"]': [], "[1]": ["[[]] type"]},
    ),
    "too deep, even under a not": (
        {"properties": {"a": {"not": {"$ref": "#"}}}},
        {"maxDepth": 0},
        {"{}": [], '{"a":{"a":{}}}': ["[`a`] not", "[`a`] is nested too deeply"]},
    ),
    "the meta-schema": (
        {"$ref": "http://json-schema.org/draft-07/schema#"},
        {"draft": "7", "maxDepth": 0},
        {
            '{"type":"string"}': [],
            '{"minLength":-1}': ["[`minLength`] VALUE"],
        },
    ),
}


def exact_violations_without_spark(folder, schema, texts, *flags):
    (folder / "record.json").write_text(schema, encoding="utf-8")
    (folder / "rows.jsonl").write_text("\n".join(texts), encoding="utf-8")
    failed, unchecked = validated(
        folder / "record.json",
        folder / "rows.jsonl",
        *("--from", "json-schema", "--json", "exact", *flags),
    )
    assert not unchecked
    return [failed[line] for line in range(1, len(texts) + 1)]


# Exact checks need VARIANT.
if IS_SPARK_4:

    def test_exact_rules_agree_with_ajv_and_with_validate(spark, tmp_path):
        for case, module in random_cases():
            texts = [record["text"] for record in case["records"]]
            found = json_violations(spark, module, texts)
            assert list(map(set, found)) == exact_violations_without_spark(
                tmp_path, case["schema"], texts, "--draft", case["draft"]
            ), (case["schema"], texts)
            for record, violations in zip(case["records"], found, strict=True):
                assert record["valid"] == (not violations), (
                    case["schema"],
                    record,
                    violations,
                )

    @pytest.mark.parametrize("name", EXACT)
    def test_exact_corners(spark, name, tmp_path):
        schema, options, verdicts = EXACT[name]
        (module,) = compile_schemas([(json.dumps(schema), options)])
        df = spark.createDataFrame(
            [(text,) for text in [*verdicts, None]], "body string"
        )
        checked = module.validate_json(df, column="body")
        assert checked.columns == ["body", "_violations"]
        assert dict(checked.collect()) == {**verdicts, None: [MALFORMED]}
        lines = {text.strip(): set(names) for text, names in verdicts.items() if text}
        flags = [
            f"--{key.replace('maxDepth', 'max-depth')}={value}"
            for key, value in options.items()
        ]
        assert list(lines.values()) == exact_violations_without_spark(
            tmp_path, json.dumps(schema), list(lines), *flags
        )
