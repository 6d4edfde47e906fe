import os

LAKE = os.environ["LAKE"]

acon = {
    "input_specs": [
        {
            "spec_id": "scans",
            "read_type": "streaming",
            "data_format": "csv",
            "schema_path": "scan.schema.json",
            "with_filepath": True,
            "options": {"header": False, "delimiter": "^", "dateFormat": "yyyyMMdd"},
            "location": f"{LAKE}/landing",
        }
    ],
    "transform_specs": [
        {
            "spec_id": "with_depot",
            "input_id": "scans",
            "transformers": [
                {"function": "with_row_id"},
                {
                    "function": "with_regex_value",
                    "args": {
                        "input_col": "lhe_extraction_filepath",
                        "output_col": "depot",
                        "drop_input_col": True,
                        "regex": r"/([a-z]+)_\d+\.csv$",
                    },
                },
            ],
        }
    ],
    "dq_specs": [
        {
            "spec_id": "plausible",
            "input_id": "with_depot",
            "dq_type": "validator",
            "result_sink_db_table": "scan_checks",
            "fail_on_error": False,
            "dq_functions": [
                {
                    "dq_function": "expect_column_values_to_not_be_null",
                    "args": {"column": "scanned_on"},
                },
                {
                    "dq_function": "expect_column_value_lengths_to_be_between",
                    "args": {"column": "parcel", "min_value": 5, "max_value": 8},
                },
                {
                    "dq_function": "expect_column_max_to_be_between",
                    "args": {"column": "kilograms", "min_value": 0, "max_value": 31.5},
                },
            ],
        }
    ],
    "output_specs": [
        {
            "spec_id": "silver",
            "input_id": "plausible",
            "data_format": "delta",
            "write_type": "merge",
            "merge_opts": {
                "merge_predicate": """
                    new.parcel = current.parcel
                    AND new.depot = current.depot
                    AND new.scanned_on <=> current.scanned_on
                """,
                "insert_only": True,
            },
            "db_table": "parcel_scans",
            "options": {"checkpointLocation": f"{LAKE}/checkpoints/scans"},
        }
    ],
    "terminate_specs": [
        {"function": "optimize_dataset", "args": {"db_table": "parcel_scans"}}
    ],
    "exec_env": {"spark.databricks.delta.schema.autoMerge.enabled": True},
}
