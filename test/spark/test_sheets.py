"""Sheets on Spark. PySpark itself, without ANSI mode, says what each cell must give."""

import csv
import io
import json

import pytest
from harness.purec import compile_text, generate, load, records, run_script
from pyspark.sql import functions as F

HEADER = "column_order,source_column_name,source_column_type,dest_column_name,dest_column_type,transform_function,default_value,validation_rule,validation_action"


def sheet(*rows):
    text = io.StringIO()
    csv.writer(text).writerows([HEADER.split(","), *[("", *row) for row in rows]])
    return text.getvalue()


def compiled(text, target, *args):
    return compile_text(text, target, *args, name="sheet.csv")


def through_both(spark, text, rows, folder):
    """The valid and the rejected rows of the module, which the views must give too."""
    folder.mkdir(exist_ok=True)
    (folder / "rows.json").write_text("\n".join(map(json.dumps, rows)))
    module = load(compiled(text, "pyspark"))
    valid, rejected = map(
        records, module.split(module.transform(module.read(spark, str(folder))))
    )
    run_script(spark, compiled(text, "spark-sql", "--source-path", folder))
    assert [
        records(spark.table(f"sheet_{view}")) for view in ("valid", "rejected")
    ] == [valid, rejected]
    return valid, rejected


INPUT = {
    "s": "string",
    "t": "string",
    "n": "int",
    "b": "bigint",
    "x": "double",
    "m": "decimal(10,2)",
    "a": "array<string>",
    "p": "struct<q:int,r:array<struct<v:int>>>",
    "k": "map<string,int>",
}
ROWS = [
    {
        "s": " Ab-c1 ",
        "t": "2024-02-29 13:05:09",
        "n": 7,
        "b": 50000000000,
        "x": -2.5,
        "m": 12.35,
        "a": ["b", "a", "b"],
        "p": {"q": 1, "r": [{"v": 2}]},
        "k": {"z": 1},
    },
    {
        "s": "12",
        "t": "2023-02-29 00:00:00",
        "n": 0,
        "b": -3,
        "x": 0.0,
        "m": -0.5,
        "a": [],
        "p": {"r": []},
        "k": {},
    },
    {"s": '{"u": [1]}', "t": "soon", "n": -4},
    {},
]
CELLS = r"""
F.col('N') + 1
F.col('n') - F.col('b') * 2
1 / F.col('n')
F.col('b') % F.col('n')
-F.col('x') ** 2
-F.col('n') + -F.col('m')
F.col('s') + 1
F.col('m') * F.col('m') + 1
F.col('m') / F.col('n')
F.col('m') % 2
(F.col('n') > 0) & ~(F.col('x') == 0) | F.col('s').isNull()
F.col('s') == 12
F.col('t').cast('date') >= '2024-01-01'
F.col('s').cast('int').alias('other')
F.col('n').isin(0, 7) != F.col('s').isin(['12'])
F.col('n').between(-4, 0).eqNullSafe(None)
F.col('s').like('1_') | F.col('s').ilike('%AB%')
F.col('s').rlike('\d\s$') & F.col('s').contains(r'-')
F.col('s').startswith('1') | F.col('s').endswith(' ') | F.col('x').isNotNull()
F.col('s').substr(2, 2)
F.when(F.col('n') > 0, F.col('b')).when(F.col('n') == 0, 1.5).otherwise(None)
F.when(F.col('n') > 0, 's').otherwise(F.col('n'))
F.concat(F.trim('s'), F.lit("it's \"\u00e9\"\n"), 'n')
F.concat_ws('s', 's', 'a', F.col('n'))
F.concat(F.lower('s'), F.upper('s'), F.initcap('s'), F.ltrim('s'), F.rtrim('s'), F.reverse('s'), F.soundex('t'))
F.concat(F.md5('s'), F.sha1('s'), F.sha2('s', 256), F.base64(F.encode('s', 'UTF-8')))
F.concat(F.lpad('s', 4, 's'), F.rpad('s', len=9, pad='*'), F.repeat('s', 2), F.left('s', F.lit(2)), F.right('s', 'n'))
F.concat(F.substring('s', 2, 3), F.substring_index('s', '-', 1), F.translate('s', 'b1', 'xy'), F.replace('s', F.lit('A'), 't'))
F.regexp_replace('s', r'(\d)', '<$1>')
F.regexp_extract('s', '(\\d+)', 1)
F.length('s') + F.instr('s', 'c') + F.locate('1', 's') + F.ascii('s') + F.levenshtein('s', 't') + F.octet_length('s')
F.format_string('%s:%d', 's', 'n')
F.format_number('x', 2)
F.split('s', '-')[1]
F.hash('s', 'n') / F.xxhash64('s') + F.crc32('s')
F.abs('n')
F.round('m', 1)
F.bround('x')
F.ceil('m')
F.floor('x')
F.sqrt(F.abs('x')) + F.exp('n') + F.log(2.0, 'b') + F.pow('n', 2) + F.signum('x')
F.pmod('b', 'n')
F.isnan('x') | F.isnull('s')
F.coalesce('n', 'b', F.lit(0))
F.coalesce('m', F.lit(1))
F.nullif('n', F.lit(0))
F.greatest('n', 'b')
F.to_timestamp('t')
F.to_timestamp('t', 'yyyy-MM-dd HH:mm:ss')
F.to_timestamp(F.lit('1/feb/24 1:02 PM +01:00'), format="d/MMM/yy h:mm a XXX")
F.to_timestamp(F.lit('2024-01-02T03:04:05.6'), "yyyy-MM-dd'T'HH:mm:ss[.SSSSSS][X]")
F.to_date('t')
F.to_date(F.lit(20240229), 'yyyyMMdd')
F.from_unixtime(F.unix_timestamp('t') + 60, 'HH:mm')
F.date_format('t', 'EEE d')
F.year('t') + F.month('t') + F.dayofmonth('t') + F.dayofweek('t') + F.weekofyear('t') + F.hour('t') + F.minute('t')
F.datediff(F.add_months(F.date_add('t', 1), 'n'), F.last_day('t'))
F.to_date('t') - 1
F.trunc('t', 'month')
F.to_utc_timestamp(F.date_trunc('hour', 't'), 'Asia/Tokyo')
F.months_between('t', F.lit('2020-01-01'))
F.current_date() > F.to_date('t')
F.col('p.q') + F.col('p')['q'] + F.col('p').q + F.col('p').getField('q')
F.col('p.r.v')
F.col('k')['z'] + F.element_at('k', 'z') + F.col('k.z')
F.element_at('a', -1)
F.array_join(F.sort_array(F.array_distinct('a'), False), ',')
F.array_contains('a', 'a')
F.array_position('a', 'a')
F.array_union(F.array_remove('a', 'b'), F.array('s', 'n'))
F.array_max(F.slice('a', 1, 2))
F.map_keys(F.create_map(F.lit('n'), 'n', F.lit('b'), 'b'))
F.map_entries('k')
F.struct('n', F.col('p.q'), (F.col('n') + 1).alias('next'))
F.transform('a', lambda s, i: F.concat(s, F.col('s'), i))
F.exists('a', lambda v: v == 'a') & F.forall(F.filter('a', lambda v: v != 'a'), lambda v: v > 'a')
F.aggregate('p.r.v', F.lit(1), lambda total, v: total + v)
F.from_json('s', 'u array<int>')
F.get_json_object('s', '$.u[0]')
F.to_json('p')
F.expr("CASE n WHEN 7 THEN 'a\\tb' ELSE s || '!' END")
F.expr("n NOT BETWEEN 1 AND 9 AND s IS NOT DISTINCT FROM '12' OR NOT x <=> NULL")
F.expr("b DIV 2 + 1L - 1.5 * 2")
F.expr("if((n > 0) IS TRUE, DATE '2020-01-01', CAST(t AS DATE))")
F.expr("to_date(t) - INTERVAL 1 YEAR < TIMESTAMP '2023-03-01 00:00:00'")
""".strip().splitlines()


def test_cells_give_what_pyspark_gives(spark, tmp_path):
    sources = [(name, type_name) for name, type_name in INPUT.items()]
    text = sheet(
        *sources, *[("", "", f"c{index}", "", cell) for index, cell in enumerate(CELLS)]
    )
    valid, rejected = through_both(spark, text, ROWS, tmp_path)
    module = load(compiled(text, "pyspark"))
    df = module.read(spark, str(tmp_path))
    types = module.transform(df).drop("_corrupt_record").dtypes
    declared = spark.createDataFrame(
        [], module.T.StructType.fromJson(json.loads(compiled(text, "schema")))
    )
    assert declared.dtypes == types
    spark.conf.set("spark.sql.ansi.enabled", "false")
    expected = df.select(
        *[eval(cell, {"F": F}).alias(f"c{index}") for index, cell in enumerate(CELLS)]
    )

    def by_cell(dtypes, rows):
        return {
            cell: (dtypes[index][1], [row.get(f"c{index}") for row in rows])
            for index, cell in enumerate(CELLS)
        }

    ours, theirs = by_cell(types, valid), by_cell(expected.dtypes, records(expected))
    wrong = [
        f"{cell}: {ours[cell]}, not {theirs[cell]}"
        for cell in CELLS
        if ours[cell] != theirs[cell]
    ]
    assert not wrong, "\n".join(wrong)
    assert rejected == []


def test_nothing_raises_on_bad_data(spark, tmp_path):
    text = sheet(
        ("n", "int", "next", "int", "F.col('n') + 1", "-1"),
        ("s", "string", "day", "date", "F.to_date('s', 'yyyy-MM-dd')"),
        ("", "", "code", "int", "F.hex('n')"),
        ("a", "array<int>", "count", "int", "F.size('a')"),
    )
    valid, _ = through_both(
        spark, text, [{"n": 2**31 - 1, "s": "2024-1-2 or so"}], tmp_path
    )
    assert valid == [{"next": -1}]


def test_wide_sheets_keep_the_order_of_steps(default_spark, tmp_path):
    """Each step reads a column that steps before and after it replace."""
    rows, values = [(f"c{index}", "int") for index in range(5)], list(range(5))
    for turn in range(40):
        target, source = turn * 3 % 5, turn * turn % 5
        rows.append(("", "", f"C{target}", "int", f"F.col('c{source}') + {turn}"))
        values[target] = values[source] + turn
    valid, _ = through_both(
        default_spark,
        sheet(*rows),
        [{f"c{index}": index for index in range(5)}],
        tmp_path,
    )
    assert valid == [{f"C{index}": value for index, value in enumerate(values)}]


def test_explode_leaves_out_empty_rows_but_no_malformed_one(default_spark, tmp_path):
    text = sheet(
        ("id", "int", "id", "int"),
        ("a", "array<string>", "a", "int", "F.explode('a')", "0"),
    )
    rows = [{"id": 1, "a": ["5", "x"]}, {"id": 2, "a": []}, {"id": 3, "a": 7}]
    valid, rejected = through_both(default_spark, text, rows, tmp_path)
    assert valid == [{"id": 1, "a": 5}, {"id": 1, "a": 0}]
    assert [row["id"] for row in rejected] == [3]


def test_flattening_loses_no_row(default_spark, tmp_path):
    text = generate(
        "import",
        "id INT, a STRUCT<b: STRUCT<c: INT, d: ARRAY<STRUCT<e: ARRAY<ARRAY<INT>>>>>>, a_b_c INT",
        "--to",
        "pushcart",
        "--flatten",
    )
    rows = [
        {"id": 1, "a": {"b": {"c": 2, "d": [{"e": [[3, 4], []]}]}}, "a_b_c": 9},
        {"id": 2, "a": {"b": {"d": []}}},
        {"id": 3},
    ]
    valid, _ = through_both(default_spark, text, rows, tmp_path)
    names = ("id", "a_b_c_2", "a_b_d_e", "a_b_c")
    assert [tuple(map(row.get, names)) for row in valid] == [
        (1, 2, 3, 9),
        (1, 2, 4, 9),
        (1, 2, None, 9),
        (2, None, None, None),
        (3, None, None, None),
    ]


def test_a_model_written_as_a_sheet_keeps_its_meaning(default_spark, tmp_path):
    model = """
Class a::C [c: $this.xs->forAll(x | $x < $this.a)] { a: Integer[1]; b: String[1]; xs: Integer[*]; }
###Relational
Database a::Db ( Table t (a VARCHAR(9), b BIGINT, xs SEMISTRUCTURED) )
###Mapping
Mapping a::M ( a::C: Relational { a: [a::Db]t.b, b: [a::Db]t.a, xs: [a::Db]t.xs } )"""
    rows = [{"a": 2, "b": "x", "xs": [1]}, {"a": 2, "b": "y", "xs": [2]}]
    valid, rejected = through_both(
        default_spark, compile_text(model, "pushcart"), rows, tmp_path
    )
    assert (valid, [row["a"] for row in rejected]) == (
        [{"b": 2, "a": "x", "xs": [1]}],
        ["y"],
    )


@pytest.mark.parametrize("target", ["pyspark", "spark-sql"])
def test_fail_leaves_the_table_as_it_was(default_spark, target, tmp_path):
    spark = default_spark
    text = sheet(
        ("n", "string", "n", "int", "", "", "n > 0", "FAIL"),
        ("", "", "", "", "", "", "n < 9", "DROP"),
    )
    run_script(spark, compiled(text, "delta"))
    spark.sql("INSERT INTO sheet VALUES (5)")
    (tmp_path / "rows.json").write_text('{"n": "1"}\n{"n": "10"}\n{"n": "x"}')
    with pytest.raises(Exception, match="fails: n > 0"):
        if target == "pyspark":
            module = load(compiled(text, target))
            valid, _ = module.split(module.transform(module.read(spark, str(tmp_path))))
            valid.write.format("delta").mode("append").saveAsTable("sheet")
        else:
            run_script(spark, compiled(text, target, "--source-path", tmp_path))
            spark.sql("INSERT INTO sheet SELECT * FROM sheet_valid")
    assert records(spark.table("sheet")) == [{"n": 5}]
