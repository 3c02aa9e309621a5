"""What the tests and the benchmarks share."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("TEXSYNX_CORPUS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TEXSYNX_CORPUS does not name a folder of real data")
    return Path(folder)
