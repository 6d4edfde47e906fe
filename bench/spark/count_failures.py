"""What a modeller would run on local Spark in place of `purec validate`: one scan, with a count for each rule."""

import json
import runpy
import sys
from pathlib import Path

from harness import session

folder = Path(sys.argv[1])
module = runpy.run_path(str(folder / "generated.py"))
rows = module["transform"](module["read"](session(), str(folder / "rows"), "parquet"))
names = module["validate"](rows).selectExpr("explode(_violations) AS name")
print(json.dumps(dict(names.groupBy("name").count().collect())))
