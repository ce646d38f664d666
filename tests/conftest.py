import os
import shlex
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

STARTED_IN = Path.cwd()

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data():
    """Real files from the field. They belong to others, so they are not in the project."""
    if not (folder := os.environ.get("CIRCMED_TEST_DATA")):
        pytest.skip("CIRCMED_TEST_DATA does not name a folder of real files")
    return STARTED_IN / folder


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def circmed(capfd, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder. It must end with `status`."""
    from circmed_cli.commands.main import run

    monkeypatch.chdir(tmp_path)

    def call(line, *more, status=0):
        finished = Finished(run([*shlex.split(line), *map(str, more)]), *capfd.readouterr())
        assert finished.status == status, finished.err
        assert "went wrong" not in finished.err
        return finished

    return call
