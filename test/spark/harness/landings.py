"""Files as they land, in a few folders, so that one query reads many cases."""

import gzip
import json
import shutil

from harness.landing import File, Landing

ORDER = json.dumps(
    {
        "type": "object",
        "required": ["id"],
        "properties": {
            "id": {"type": "integer"},
            "amount": {"type": "number", "minimum": 0},
            "unitName": {"type": "string"},
            "day": {"type": "string", "format": "date"},
            "at": {"type": "string", "format": "date-time"},
            "paid": {"type": "boolean"},
            "lines": {
                "type": "array",
                "items": {
                    "type": "object",
                    "properties": {
                        "id": {"type": "integer"},
                        "sku": {"type": "string"},
                        "due": {"type": "string", "format": "date"},
                    },
                },
            },
        },
    }
)
FREE = json.dumps(
    {
        "type": "object",
        "required": ["id"],
        "properties": {
            "id": {"type": "integer"},
            "amount": {"type": "number"},
            "extra": {},
            "labels": {"type": "object", "additionalProperties": {"type": "string"}},
            "notes": {"type": "array", "items": {"properties": {"body": {}}}},
        },
    }
)
NEGATIVE = "amount"
MORNING = "2024-03-01T10:00:00.000000Z"


def ids(*numbers):
    return [{"id": number} for number in numbers]


def lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


NESTED = {"id": 20, "lines": ids(901, 902)}
JSON_FILES = {
    "lines.json": File('{"id":1}\n{"id":2,"undeclared":[{}]}\n', ids(1, 2)),
    "windows.json": File('\ufeff{"id":3}\r\n\r\n{ "id": 4 }\r\n\x1a', ids(3, 4)),
    "packed.json.gz": File(gzip.compress(lines(ids(5)).encode()), ids(5)),
    "one line.json": File('{"id":6}{"id":7} {"id":8}', ids(6, 7, 8)),
    "array.json": File(json.dumps(ids(9, 10, 11), indent=2), ids(9, 10, 11)),
    "objects.json": File(
        "\n".join(json.dumps(r, indent=2) for r in ids(12, 13)), ids(12, 13)
    ),
    "bad item.json": File(
        '[{"id":14},{"id":"x"},{"id":15}]', ids(14, 15), ["id has a value"]
    ),
    "empty.json": File("\n[]\n"),
    "nested.json": File(
        '{\n  "id": 20,\n  "lines": [\n    {"id": 901},\n    {"id": 902}\n  ]\n}\n',
        [NESTED],
    ),
    "unindented.json": File(
        '{"id":21,"lines":[\n{"id":903},\n{"id":904}\n]}\n',
        [],
        ["JSON object", "--source-layout", "JSON object"],
    ),
    "damaged.json": File(
        '{"id":22}\n{"id":23,"unitN\n{"id":24} junk\n{"id":25}\nnot json\n[1]\n{}\n',
        ids(22, 25),
        ["JSON object"] * 4 + ["NULLABLE"],
    ),
    "cut.json": File(
        '[\n  {"id": 26, "lines": [\n    {"id": 905}', [], ["JSON object"]
    ),
    "spelt.json": File(
        '{"id":30,"Amount":-5}\n{"ID":31,"unit_name":"Box","lines":[{"SKU":"Id"}]}\n{"id":32,"amount":1,"AMOUNT":2}',
        [
            {"id": 31, "unitName": "Box", "lines": [{"sku": "Id"}]},
            {"id": 32, "amount": 1.0},
        ],
        [NEGATIVE],
    ),
    "braces.json": File(
        '{"id":33,"unitName":"}{ \\" ],\\\\"}', [{"id": 33, "unitName": '}{ " ],\\'}]
    ),
    "digits.json": File(
        '{"id":34,"unitName":1.10,"amount":2.5,"lines":[{"id":1,"sku":12345678901234567.89}]}',
        [
            {
                "id": 34,
                "unitName": "1.10",
                "amount": 2.5,
                "lines": [{"id": 1, "sku": "12345678901234567.89"}],
            }
        ],
    ),
    "whole.json": File(
        '{"id":35.0,"unitName":2.0}\n{"id":1e2,"lines":[{"id":3.00}]}\n{"id":1.5}\n{"id":"36"}',
        [{"id": 35, "unitName": "2.0"}, {"id": 100, "lines": ids(3)}],
        ["id has a value"] * 2,
    ),
    "deep.json": File(
        '{"id":37,"lines":[{"id":1},{"id":true}]}\n{"id":38,"day":"soon"}',
        [],
        ["lines.id has", "day has"],
    ),
    "times.json": File(
        '{"id":39,"at":"2024-03-01T10:00:00.000+0000"}\n{"id":40,"at":"2024-03-01 12:00:00+02"}\n{"id":41,"at":"10:30"}',
        [{"id": 39, "at": MORNING}, {"id": 40, "at": MORNING}],
        ["at has"],
    ),
    "latin.json": File(
        ('{"id":42,"unitName":"café"}\n' * 3 + '{"id":43}').encode("cp1252"),
        ids(43),
        ["--source-encoding"] * 3,
    ),
    "replacement.json": File(
        '{"id":44,"unitName":"\ufffd"}', [{"id": 44, "unitName": "\ufffd"}]
    ),
    "wide.json": File('{"id":45}'.encode("utf-16"), [], ["--source-encoding"]),
    "envelope.json": File(json.dumps({"data": ids(46)}), [], ["--source-records"]),
    "2024/03/part-00000": File(lines(ids(50)), ids(50)),
    "day=2024-03-01/Unit=x/unitname=a%2Fb+c 5%/a.json": File(
        '{"id":51}\n{"id":52,"day":"2024-03-01"}\n{"id":53,"day":"2024-03-02"}',
        [{"id": n, "day": "2024-03-01", "unitName": "a/b+c 5%"} for n in (51, 52)],
        ["day does not agree with its folder, day=2024-03-01"],
    ),
    "at=2024-03-01 10%3A00%3A00/a.json": File(
        '{"id":55,"at":"2024-03-01T11:00:00+01:00"}', [{"id": 55, "at": MORNING}]
    ),
    "amount=much/day=__HIVE_DEFAULT_PARTITION__/a.json": File(
        lines(ids(54)), [], ["amount does not agree"]
    ),
}

TOTAL = '{"total":12345678901234567.89,"ID":[1.0,"2"]}'
FREE_FILES = {
    "a.json": File(
        f'{{"id":1,"extra":{TOTAL},"labels":{{"Amount":1.50}},"notes":[{{"body":{TOTAL}}}]}}\n'
        '{"id":2,"Amount":5}',
        [
            {
                "id": 1,
                "extra": TOTAL,
                "labels": {"Amount": "1.50"},
                "notes": [{"body": TOTAL}],
            }
        ],
        ["the model spells Amount otherwise"],
    )
}

ENVELOPE = {
    "meta": {"page": {"items": ids(900)}},
    "page": {
        "next": "items",
        "items": [
            {
                "Nr": 1,
                "unitName": "café €",
                "day": "13.02.2024",
                "lines": [{"Artikel": "a", "due": "1.3.2024"}],
            },
            {"Nr": 2, "day": "2024-02-14", "at": "Mar 1st, 24 10:00 AM"},
            {"Nr": 3, "day": "30.02.2024"},
        ],
    },
}
ENVELOPE_FILES = {
    "page.json": File(
        json.dumps(ENVELOPE, indent=0, ensure_ascii=False).encode("cp1252"),
        [
            {
                "id": 1,
                "unitName": "café €",
                "day": "2024-02-13",
                "lines": [{"sku": "a", "due": "2024-03-01"}],
            },
            {"id": 2, "day": "2024-02-14", "at": MORNING},
        ],
        ["day has"],
    ),
    "error.json": File('{"error": "busy"}', [], ["--source-records"]),
}
ENVELOPE_FLAGS = [
    *("--source-records", "page.items", "--source-encoding", "windows-1252"),
    *("--source-heading", "id=Nr", "--source-heading", "lines.sku=Artikel"),
    *("--source-date", "dd.MM.yyyy", "--source-date", "at=MMM do, yy h:mm a"),
    *("--source-years-from", "1950", "--source-max-files", "1"),
]

CSV_FILES = {
    "plain.csv": File(
        "id,amount,unitName\n1,2.5, a \n2,,\n",
        [{"id": 1, "amount": 2.5, "unitName": " a "}, {"id": 2}],
    ),
    "reordered.csv": File(
        "\ufeffUnit Name,undeclared,ID\r\nb,x,3\r\n\r\n\x1a",
        [{"id": 3, "unitName": "b"}],
    ),
    "old mac.csv.gz": File(
        gzip.compress(b"\rid,paid\r4,TRUE\r"), [{"id": 4, "paid": True}]
    ),
    "quoted.csv": File(
        'id,"unitName"\n5,"ring first\nthen knock, twice"\n"6","say ""hi""\r\n"\n7,5" nail\n',
        [
            {"id": 5, "unitName": "ring first\nthen knock, twice"},
            {"id": 6, "unitName": 'say "hi"\r\n'},
            {"id": 7, "unitName": '5" nail'},
        ],
    ),
    "stray.csv": File(
        'id,unitName\n8,"open\n9,"shut"\n', [{"id": 9, "unitName": "shut"}], ["quote"]
    ),
    "spaced.csv": File(
        "id, unitName, amount\n10,Oslo,-4\n11, Oslo, 4\n",
        [],
        [NEGATIVE, "--source-delimiter"],
    ),
    "numbers.csv": File(
        "id,amount\n12,5d\n13,2F\n14,Inf\n15,NaN\n16,0x1p3\n17, 1e2 \n1.5,1\n",
        [{"id": 17, "amount": 100.0}],
        ["amount has"] * 5 + ["id has"],
    ),
    "shapes.csv": File(
        "id,amount,\n18\n19,1,,x\n20,1,,\n21,1\n",
        [{"id": n, "amount": 1.0} for n in (20, 21)],
        ["cells"] * 2,
    ),
    "joined.csv": File(
        "id,day\n22,2024-03-01\n\ufeffid,day\n23,soon\n",
        [{"id": 22, "day": "2024-03-01"}],
        ["day has"],
    ),
    "json.csv": File(
        'lines,id\n"[{""id"":1,""SKU"":""a""}]",24\n"[{""id"":""x""}]",25\n[,26\n',
        [{"id": 24, "lines": [{"id": 1, "sku": "a"}]}],
        ["lines.id has", "JSON"],
    ),
    "latin.csv": File(
        "id,unitName\n27,café\n28,\n".encode("cp1252"), ids(28), ["--source-encoding"]
    ),
    "wide.csv": File("id,unitName".encode("utf-16"), [], ["--source-encoding"]),
    "semicolons.csv": File("id;amount\n29;1\n", [], ["--source-delimiter"] * 2),
    "title.csv": File("Orders\nid\n30\n", [], ["--source-skip-lines"] * 3),
    "twice.csv": File("ID,Id\n31,32\n", [], ["twice"]),
    "open header.csv": File('id,"amount\n35,-1\n', [], ["quote in the header"]),
    "header only.csv": File("id,amount\n"),
    "empty.csv": File(""),
    "2024/day=2024-03-01/a.txt": File(
        "id,day\n33,\n34,2024-03-02\n",
        [{"id": 33, "day": "2024-03-01"}],
        ["its folder"],
    ),
}

EXPORT = """Orders of "March
Nr;amount;unitName;day;at;paid
1,0;1.234,5;'a;ż';13/02/2024;45352,4166667;Ja
;;;;;
2;−0;k. A.;k. A.;;nein
3;1,234.5;;;;
""".replace("\n", "\r\n")
EXPORT_FILES = {
    "export.csv": File(
        EXPORT.encode("utf-16"),
        [
            {
                "id": 1,
                "amount": 1234.5,
                "unitName": "a;ż",
                "day": "2024-02-13",
                "at": MORNING,
                "paid": True,
            },
            {"id": 2, "amount": -0.0, "paid": False},
        ],
        ["amount has"],
    )
}
EXPORT_FLAGS = [
    *("--source-delimiter", ";", "--source-quote", "'", "--source-encoding", "utf-16"),
    *("--source-skip-lines", "1", "--source-skip-empty", "--source-heading", "id=Nr"),
    *("--source-decimal", "comma", "--source-true", "ja", "--source-false", "nein"),
    *(
        "--source-null",
        "k. A.",
        "--source-date",
        "day=dd/MM/yyyy",
        "--source-date",
        "at=serial",
    ),
]

SPLIT_FILES = {
    "header.csv": File(
        '"Unit Name"|ID\n"a|日本"|1\nb\n'.encode("shift_jis"),
        [{"id": 1, "unitName": "a|日本"}],
        ["cells"],
    ),
    "none.csv": File("c|2\n", [{"id": 2, "unitName": "c"}]),
}
SPLIT_FLAGS = [
    *("--source-layout", "lines", "--source-columns", "unitName,id"),
    *("--source-option", "sep=|", "--source-encoding", "shift_jis"),
]

ESCAPED_FILES = {
    "a.csv": File(
        '# made today\nid,unitName\n1,"a \\"b\\"\nc"\n2,x,y\n',
        [{"id": 1, "unitName": 'a "b"\nc'}],
        ["cells"],
    )
}
ESCAPED_FLAGS = [
    *("--source-columns", "id,unitName"),
    *("--source-option", "escape=\\", "--source-option", "comment=#"),
]


class Stored(Landing):
    """A file's content is a query, which Spark writes in the source's format."""

    def prepare(self, folder, spark):
        for name, file in self.files.items():
            spark.sql(file.content).coalesce(1).write.save(
                str(folder / "part"), self.flags[1], "overwrite"
            )
            path = folder / "landing" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(next((folder / "part").glob("part-*")), path)
        return folder / "landing"


def stored(file_format, differing=False):
    """The files have other types than the model, and other columns than one another.

    If they are `differing`, one column also has several types.
    """
    files = {
        "a": File(
            "SELECT id, amount, 'x' AS undeclared FROM VALUES (1, '2.5'), (2, NULL) t(id, amount)",
            ids(2),
            ["amount has"],
        ),
        "2024/b": File(
            "SELECT 3 AS id, 'Box' AS unit_name, array(named_struct('SKU', 'a')) AS lines",
            [{"id": 3, "unitName": "Box", "lines": [{"sku": "a"}]}],
        ),
        "day=2024-03-01/c": File(
            "SELECT id, day, TIMESTAMP '2024-03-01 10:00:00Z' AS at, array(named_struct('id', 7.0)) AS lines "
            "FROM VALUES (4, NULL), (5, DATE '2024-03-02') t(id, day)",
            [{"id": 4, "day": "2024-03-01", "at": MORNING, "lines": ids(7)}],
            ["its folder"],
        ),
    }
    if differing:
        files["d"] = File("SELECT 6L AS ID, 1.5D AS amount", [{"id": 6, "amount": 1.5}])
        files["e"] = File("SELECT 'seven' AS id", [], ["id has"])
    named = {f"{name}.{file_format}": file for name, file in files.items()}
    return Stored(f"in_{file_format}", ORDER, ["--source-format", file_format], named)


CSV = ["--source-format", "csv"]
LANDINGS = [
    Landing("in_json", ORDER, [], JSON_FILES),
    Landing("in_free", FREE, [], FREE_FILES),
    Landing("in_envelope", ORDER, ENVELOPE_FLAGS, ENVELOPE_FILES),
    Landing("in_csv", ORDER, CSV, CSV_FILES),
    Landing("in_export", ORDER, CSV + EXPORT_FLAGS, EXPORT_FILES),
    Landing("in_split", ORDER, CSV + SPLIT_FLAGS, SPLIT_FILES),
    Landing("in_escaped", ORDER, CSV + ESCAPED_FLAGS, ESCAPED_FILES),
    stored("parquet"),
]
