"""The real pre-commit installs both hooks from this repository, and runs them in another."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
ORDER = "Class a::Order [c: $this.n > 0] { n: Integer[1]; s: a::Status[1]; }"


def committed_copy(folder):
    """Of the working tree, so that what is tested need not be committed, nor be in git at all."""
    built = shutil.ignore_patterns(".git", ".spark", "node_modules", "dist", "build")
    shutil.copytree(ROOT, folder, ignore=built)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for git in (
        ["init", "-q"],
        ["add", "-A"],
        ["commit", "-qm", "copy"],
        ["tag", "v0"],
    ):
        subprocess.run(["git", *identity, *git], cwd=folder, check=True)
    return folder


def test_the_hooks(tmp_path):
    repository = committed_copy(tmp_path / "purec")
    project = tmp_path / "project"
    project.mkdir()
    env = os.environ | {
        "PRE_COMMIT_HOME": str(tmp_path / "cache"),
        "PUREC_CACHE": str(tmp_path / "builds"),
    }

    def pre_commit(files, *args):
        for name, text in files.items():
            (project / name).write_text(text)
        for git in (["init", "-q"], ["add", "-A"]):
            subprocess.run(["git", *git], cwd=project, check=True)
        command = [sys.executable, "-m", "pre_commit", *args, "--all-files"]
        run = subprocess.run(
            command, cwd=project, env=env, capture_output=True, text=True, check=False
        )
        return run.returncode, run.stdout

    model = {"order.pure": ORDER, "status.pure": "Enum a::Status { NEW }"}
    code, log = pre_commit(
        model | {"data.json": "{", "data.csv": "a,b"}, "try-repo", repository
    )
    build, check = sorted(
        line for line in log.splitlines() if line.startswith("purec ")
    )
    assert (code, check[-6:], build[-6:]) == (1, "Passed", "Failed"), log
    assert "created generated/order_delta.sql" in log

    # try-repo installs anew each time, so the rest shares one installation.
    hooks = "[{id: purec-check}, {id: purec-build}]"
    config = f"repos: [{{repo: '{repository}', rev: v0, hooks: {hooks}}}]"
    assert pre_commit({".pre-commit-config.yaml": config}, "run")[0] == 0

    code, log = pre_commit(
        {"order.pure": ORDER.replace(".n", ".m")}, "run", "purec-check"
    )
    assert code == 1
    assert "order.pure:1:26: error[unknown-property]" in log

    code, log = pre_commit(
        {"order.pure": ORDER.replace("0", "1")}, "run", "purec-build"
    )
    assert code == 1
    assert "updated generated/order_delta.sql" in log
    assert pre_commit({}, "run")[0] == 0
