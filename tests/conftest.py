import os

import pytest
from hypothesis import settings

from rcbbo_nb._running.job_runs import JobRuns

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not os.environ.get("CI"):
        pytest.skip("slow; set CI=true to run it")


@pytest.fixture(scope="session")
def need():
    """Skip a test that lacks something optional; in CI, fail it instead."""

    def require(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return require


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Start every test with nothing saved, away from the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the runs that were computed instead of loaded."""
    numbers = []
    real = JobRuns.record
    monkeypatch.setattr(JobRuns, "record", lambda *a: numbers.append(a[1]) or real(*a))
    return numbers
