"""Writing ACONs briefly, and compiling them."""

import json

from harness.purec import compile_text, load


def job(acon, *args):
    return load(compile_text(json.dumps(acon), "pyspark", *args, name="test.json"))


def source(spec_id, data_format, read_type="batch", **more):
    spec = {"spec_id": spec_id, "read_type": read_type, "data_format": data_format}
    return spec | more


def json_stream(spec_id, folder, schema, **more):
    return source(
        spec_id, "json", "streaming", location=str(folder), schema=schema, **more
    )


def query(spec_id, text):
    return source(spec_id, "sql", query=text)


def call(function, **args):
    return {"function": function, "args": args}


def transform(spec_id, input_id, *calls, **more):
    return {"spec_id": spec_id, "input_id": input_id, "transformers": calls} | more


def quality(spec_id, input_id, checks, **more):
    spec = {"spec_id": spec_id, "input_id": input_id, "dq_type": "validator"}
    return spec | {"dq_functions": checks} | more


def output(input_id, data_format="dataframe", **more):
    return {
        "spec_id": input_id,
        "input_id": input_id,
        "data_format": data_format,
    } | more


def a_load(inputs, outputs, transforms=(), checks=(), **more):
    specs = {"input_specs": inputs, "transform_specs": transforms, "dq_specs": checks}
    # The engine's default costs a shuffle for each write, and these tables are tiny.
    settings = {"spark.databricks.delta.optimizeWrite.enabled": False}
    return specs | {"output_specs": outputs, "exec_env": settings} | more


def struct(**types):
    fields = [
        {"name": name, "type": kind, "nullable": True, "metadata": {}}
        for name, kind in types.items()
    ]
    return {"type": "struct", "fields": fields}


def rows(df):
    return sorted(map(tuple, df.collect()), key=repr)


def land(folder, name, *records):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text("\n".join(map(json.dumps, records)))
