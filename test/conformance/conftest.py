import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpus():
    folder = Path(os.environ.get("PUREC_CORPUS", ""))
    if not (folder / "legend").is_dir():
        pytest.exit("set PUREC_CORPUS to the folder that holds legend/", returncode=2)
    return folder.resolve()
