/** Runs `wide_sheet.py` on the newest Spark. */
import { requireJava, run, spark } from "../scripts/python-env.mjs";

requireJava();
run(spark("4.2")("python"), ["bench/wide_sheet.py"]);
