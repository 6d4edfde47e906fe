"""Asks the Legend engine for the result of every case that `expected.tsv` lacks.

    LEGEND_ORACLE=<command> python test/spark/functions/record.py

The command takes `eval <file>` or `exec <file>`, with an expression a line, and prints
the expression, its type and its value, separated by tabs.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from functions.cases import GROUPS
from functions.values import EXPECTED, closed, read_expected


def ask(mode, expressions):
    if not expressions:
        return {}
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        file.write("\n".join(expressions))
        file.flush()
        # In this locale Legend's weeks are the ISO ones.
        env = os.environ | {"JAVA_OPTS": "-Duser.language=en -Duser.country=GB"}
        command = [os.environ["LEGEND_ORACLE"], mode, file.name]
        output = subprocess.run(
            command, env=env, stdout=subprocess.PIPE, encoding="utf-8", check=False
        ).stdout
    answers = {}
    for line in output.rstrip("\n").split("\n"):
        expression, static_type, value = line.split("\t", 2)
        if static_type == "-" or "Not Implemented" in value:
            print(f"Legend cannot run {expression}: {value[:160]}", file=sys.stderr)
        else:
            answers[expression] = "raises" if value.startswith("error:") else value
    return answers


def main():
    wanted = dict.fromkeys(
        closed(expression, group, row)
        for group in GROUPS.values()
        for expression in group.expressions
        for row in group.rows
    )
    known = read_expected() if EXPECTED.exists() else {}
    missing = [expression for expression in wanted if expression not in known]
    # Pure's own runtime cannot run these here, so they go through an execution plan.
    planned = [
        each for each in missing if re.search(r"->(forAll|is|containsAll)\(", each)
    ]
    known |= ask("eval", [each for each in missing if each not in planned])
    known |= ask("exec", planned)
    lines = [f"{each}\t{known[each]}\n" for each in wanted if each in known]
    EXPECTED.write_text("".join(lines), encoding="utf-8")


main()
