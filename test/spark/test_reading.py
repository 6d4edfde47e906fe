"""The generated readers, on files as they land."""

import pytest
from harness.landings import LANDINGS

TARGETS = ["pyspark", "spark-sql", "dlt", "dlt-sql"]


@pytest.fixture(scope="module", params=LANDINGS, ids=lambda landing: landing.name)
def landing(request, session, tmp_path_factory):
    return request.param.compile(tmp_path_factory.mktemp("source"), session)


@pytest.mark.parametrize("target", TARGETS)
def test_each_file_gives_its_rows(default_spark, landing, target):
    landing.assert_rows(*landing.run(default_spark, target))
