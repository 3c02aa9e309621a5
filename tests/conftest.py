import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import texsynx as tx

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture
def gravel():
    return tx.samples.load("gravel")[:96, :96]


@pytest.fixture
def tissue():
    return tx.samples.load("tissue")[:80, :96]


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("TEXSYNX_CORPUS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TEXSYNX_CORPUS does not name a folder of real data")
    return Path(folder)
