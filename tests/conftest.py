import gc
import os
import signal
from pathlib import Path

import duckdb
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# A shell starts its background jobs with Ctrl-C ignored, and the tests that send it would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
# At Python's usual 700, the collector keeps walking the lists of baskets that tests build, which hold no cycles.
gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()  # The modules and the tests live to the end, so no collection need walk them.


@pytest.fixture(scope="session")
def data_folder():
    """The folder of public data sets, which are other people's and not part of this repository."""
    folder = os.environ.get("DUCKFI_DATA")
    if not folder:
        pytest.skip("DUCKFI_DATA does not name a folder of the public data sets")
    return Path(folder)


@pytest.fixture
def con():
    with duckdb.connect() as connection:
        yield connection
