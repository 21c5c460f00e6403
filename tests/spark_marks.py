"""The marks of every test that starts Spark."""

import shutil

import pytest

NEEDS_JAVA = pytest.mark.skipif(
    shutil.which("java") is None, reason="Spark needs Java, and there is none on the PATH"
)
ON_SPARK = [
    NEEDS_JAVA,
    pytest.mark.slow,
    pytest.mark.xdist_group("spark"),
    pytest.mark.filterwarnings("ignore::FutureWarning"),
]
