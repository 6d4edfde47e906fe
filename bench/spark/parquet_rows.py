"""Writes the model, its module, and a million and ten million rows, into a folder."""

import json
import sys
from pathlib import Path

from harness import module_of, session
from table import columns, model, write

folder = Path(sys.argv[1])
(folder / "orders.json").write_text(json.dumps(model(columns(1))))
module_of(folder, folder / "orders.json", "--target", "pyspark")
spark = session()
write(spark, 1, 1_000_000, folder / "rows")
write(spark, 1, 10_000_000, folder / "more rows")
